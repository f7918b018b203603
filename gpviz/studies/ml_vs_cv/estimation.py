"""σ² and ℓ by maximum likelihood or cross-validation, when the noise variance δ is held fixed.

The model is R = σ²·C_ℓ + δ·I. A local search can stop at the wrong minimum, so a coarse grid over
the whole box comes first, on which one eigendecomposition of C_ℓ serves every σ² and δ. All is in
float64, which δ > 0 makes enough.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import minimum_filter

from gpviz.gp.criteria import CRITERIA
from gpviz.gp.data import Data
from gpviz.gp.fit import fit
from gpviz.gp.noise import Nugget
from gpviz.gp.process import GP
from gpviz.gp.solvers.spectral import SpectralSolver
from gpviz.kernels.matern import Matern
from gpviz.kernels.parameters import Free, Range
from gpviz.numerics.float64 import FLOAT64
from gpviz.numerics.optimizer import Stopping
from gpviz.numerics.tier import Floats

ESTIMATORS = tuple(CRITERIA)
_COARSE = (41, 15)  # values of σ², and of ℓ
_MOST_STARTS = 3
_RIVAL = {"ml": 0.03, "cv": 0.01}  # how far above the grid's best a local minimum is still tried


@dataclass(frozen=True)
class Box:
    """The bounds of σ² and of ℓ."""

    variance: tuple[float, float]
    length_scale: tuple[float, float]

    def grid(self, variances: int, length_scales: int) -> tuple[Floats, Floats]:
        """Return that many values of each, evenly on log axes."""
        return (
            np.geomspace(*self.variance, variances),
            np.geomspace(*self.length_scale, length_scales),
        )


@dataclass(frozen=True)
class MaternModel:
    """A Matérn process with noise, in the paper's terms."""

    nu: float
    variance: float
    length_scale: float
    noise_variance: float

    @property
    def gp(self) -> GP:
        """The same model for the core, in which the noise is a share of σ²."""
        noise = Nugget(self.noise_variance / self.variance, math.sqrt(self.noise_variance))
        return GP(Matern(nu=self.nu, length_scale=self.length_scale), noise)

    def free_within(self, box: Box) -> GP:
        """Return the `gp` with ℓ, and then the noise's share, marked to be estimated."""
        low, high = box.variance
        shares = Range(1 / high, 1 / low, unit=self.noise_variance)
        share = Free(self.noise_variance / self.variance, shares)
        kernel = Matern(nu=self.nu, length_scale=Free(self.length_scale, Range(*box.length_scale)))
        return GP(kernel, Nugget(share, math.sqrt(self.noise_variance)))


@dataclass(frozen=True)
class ChosenModel:
    """What one estimator chose, and the paper's criterion there, which it minimises."""

    model: MaternModel
    criterion: float
    on_bound: bool


def spectrum_of(nu: float, length_scale: float, data: Data) -> SpectralSolver:
    """Decompose the correlations C_ℓ at the data's points."""
    return SpectralSolver(Matern(nu=nu, length_scale=length_scale), data.triangle(FLOAT64))


def _starts(name: str, surface: Floats) -> list[tuple[int, ...]]:
    """Return the grid's best local minima."""
    surface = np.log(surface) if name == "cv" else surface
    lowest = surface == minimum_filter(surface, size=3, mode="nearest")
    places = np.argwhere(lowest & (surface <= surface.min() + _RIVAL[name]))
    return sorted(map(tuple, places), key=surface.__getitem__)[:_MOST_STARTS]


def _chosen(name: str, starts: list[MaternModel], data: Data, box: Box) -> ChosenModel:
    n, nu, noise_variance = len(data), starts[0].nu, starts[0].noise_variance
    stopping = Stopping(scale=n / 2, least_gain=1e-13, least_slope=1e-6)
    found = fit([one.free_within(box) for one in starts], data, CRITERIA[name], stopping, None)
    length_scale, share = map(float, found.gp.free())
    depth = -2 * found.value / n
    criterion = math.exp(depth) if name == "cv" else depth - math.log(2 * math.pi)
    model = MaternModel(nu, noise_variance / share, length_scale, noise_variance)
    return ChosenModel(model, criterion, found.on_bound)


def estimate(
    data: Data, nu: float, noise_variances: Sequence[float], box: Box
) -> list[dict[str, ChosenModel]]:
    """Return each estimator's choice, for each noise variance."""
    variances, length_scales = box.grid(*_COARSE)
    columns = []
    for length_scale in length_scales:
        spectrum = spectrum_of(nu, length_scale, data)
        columns.append([spectrum.criteria(data.y, variances, noise) for noise in noise_variances])

    def best(name: str, place: int) -> ChosenModel:
        surface = np.column_stack([column[place][name] for column in columns])
        starts = [
            MaternModel(nu, variances[i], length_scales[j], noise_variances[place])
            for i, j in _starts(name, surface)
        ]
        return _chosen(name, starts, data, box)

    return [
        {name: best(name, place) for name in ESTIMATORS} for place in range(len(noise_variances))
    ]
