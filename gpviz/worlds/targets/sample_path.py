"""A target that is drawn from a Matérn process, by sampling its spectrum."""

import math
from functools import lru_cache

import numpy as np
from flint import arb

from gpviz.numerics.enclosure import by_way_of_arb
from gpviz.numerics.randomness import generator
from gpviz.numerics.tier import Array, Floats, Tier
from gpviz.settings.common import seed_parameter
from gpviz.worlds.targets.base import Target, eta_parameter, length_scale_parameter

_HIGHEST_FREQUENCY = 2e6  # radians over the unit length


def _band_edges(dim: int) -> Floats:
    """Return the edges of the bands of frequency, in radians over the unit length.

    They are narrow near 0, where a long length scale has all its power, and wide in the far tail.
    """
    edges = [0.0]
    plateau, tail_from = {1: (2.5, 1600), 2: (0.12, 120)}.get(dim, (0.03, 50))
    while (edge := edges[-1]) < _HIGHEST_FREQUENCY:
        tail = 0.02 * (edge - tail_from)
        edges.append(edge + max(min(0.05 + 0.05 * edge, plateau), tail))
    return np.array(edges)


@lru_cache(maxsize=8)
def waves(eta: float, length_scale: float, dim: int, seed: int) -> tuple[Floats, Floats, Floats]:
    """Draw one wave from each band of frequency, with the Matérn spectrum's power there.

    It returns the frequencies in cycles, shape (m, dim); the phases in cycles; and the amplitudes.
    """
    random = generator(seed, "target")
    edges = _band_edges(dim)
    widths = np.diff(edges)
    radians = edges[:-1] + widths * random.random(len(widths))
    corner = math.sqrt(2 * eta) / length_scale
    ratio = radians / corner
    constant: float | Floats
    if dim == 1:
        constant = 2 * math.exp(math.lgamma(eta + 0.5) - math.lgamma(eta)) / math.sqrt(math.pi)
        directions = np.ones((len(widths), 1))
    elif dim == 2:
        constant = 2 * eta * ratio
        angles = math.pi * (random.random() + np.arange(len(widths)) * (math.sqrt(5) - 1) / 2)
        directions = np.column_stack([np.cos(angles), np.sin(angles)])
    else:
        log_constant = math.lgamma(eta + dim / 2) - math.lgamma(eta) - math.lgamma(dim / 2)
        constant = 2 * math.exp(log_constant) * ratio ** (dim - 1)
        directions = random.standard_normal((len(widths), dim))
        directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    power = constant * (1 + ratio**2) ** -(eta + dim / 2) * widths / corner
    amplitudes = np.sqrt(power) * random.rayleigh(size=len(widths))
    return radians[:, None] * directions / (2 * math.pi), random.random(len(widths)), amplitudes


class SamplePath(Target):
    """A draw from the Matérn process of smoothness η and variance 1, as a fixed sum of cosines.

    Rayleigh amplitudes and uniform phases make it Gaussian. Being a finite sum, it is one function
    whatever the design, and can be evaluated anywhere in any precision.
    """

    key, title, rank = "sample_path", "GP sample path", 3
    terms = 1000
    random = True

    eta = eta_parameter(1.5)
    target_length_scale = length_scale_parameter()
    seed = seed_parameter()

    def _waves(self) -> tuple[Floats, Floats, Floats]:
        return waves(self.eta, self.target_length_scale, self.dim, self.seed)

    @property
    def magnitude(self) -> float:  # type: ignore[override]
        """The sum of the amplitudes, which no value can exceed."""
        return float(self._waves()[2].sum())

    @property
    def sobolev_order(self) -> float:
        """The smoothness η of the process that it is drawn from."""
        return self.eta

    def evaluate(self, x: Floats, tier: Tier) -> Array:
        return tier.cosine_sum(x, *self._waves())

    def integral(self, tier: Tier) -> Array:
        def total(_: int) -> list[arb]:
            waves = np.column_stack(self._waves()).tolist()
            return [sum(a * (arb(f) + 2 * p).cos_pi() * arb(f).sinc_pi() for f, p, a in waves)]

        return by_way_of_arb(total, tier)
