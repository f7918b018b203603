"""The kernel of functions that repeat exactly."""

import numpy as np

from gpviz.kernels.base import Kernel
from gpviz.kernels.pairs import Pairs
from gpviz.kernels.parameters import Parameter
from gpviz.numerics.tier import Array, Floats

_SAME_PHASE = 8 * np.finfo(float).eps  # relative to the points' size, in periods


class Periodic(Kernel):
    """exp(−2·Σᵢ sin²(π(xᵢ − x′ᵢ)/p) / ℓ²), after MacKay."""

    key, title, rank = "periodic", "Periodic", 6
    is_stationary = True
    period = Parameter(0.3, (1e-3, 100), "period", "Period", "The distance after which f repeats.")
    length_scale = Parameter(
        1.0,
        bounds=(1e-3, 100),
        label="Length scale ℓ",
        doc="How smooth f is within one period. It has no unit.",
        for_each_input=True,
    )

    def covariance(self, pairs: Pairs) -> Array:
        frequency = pairs.tier.pi() / self.period
        scales = self.length_scale
        if not isinstance(scales, tuple):
            scales = (scales,) * pairs.dim
        squares = (
            np.square(np.sin(gap * frequency) / scale)
            for gap, scale in zip(pairs.gaps, scales, strict=True)
        )
        return np.exp(sum(squares, start=next(squares)) * -2.0)

    def roundings(self, x: Floats) -> float:
        # An angle is off by a rounding of itself, and K changes by up to 1/ℓ with a radian.
        periods = max(np.ptp(x, axis=0).max(), self.period) / self.period
        return 1 + periods / np.min(self.length_scale)

    def span(self, x: Floats) -> Floats | None:
        turns = x / self.period
        same = np.ones((len(x), len(x)), dtype=bool)
        for along in turns.T:
            apart = along[:, None] - along
            same &= np.abs(apart - apart.round()) <= _SAME_PHASE * np.abs(along).max()
        if same.sum() == len(x):
            return None
        first_alike = same.argmax(axis=1)
        return (first_alike[:, None] == first_alike).astype(float)
