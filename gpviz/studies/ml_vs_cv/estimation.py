"""σ² and ℓ by maximum likelihood or cross-validation, when the noise variance δ is held fixed.

The model is R = σ²·C_ℓ + δ·I. A local search can stop at the wrong minimum, so a coarse grid over
the whole box comes first, on which one reduction of C_ℓ to a tridiagonal matrix serves every σ² and
δ. All is in float64, which δ > 0 makes enough.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import minimum_filter

from gpviz.gp.data import Data
from gpviz.gp.noise import Nugget
from gpviz.gp.process import GP
from gpviz.gp.solvers.spectral import SpectralSolver
from gpviz.kernels.matern import Matern
from gpviz.numerics.float64 import FLOAT64
from gpviz.numerics.optimizer import Stopping, Trial, highest, maximize
from gpviz.numerics.tier import Floats
from gpviz.studies.ml_vs_cv.criteria import Criteria

ESTIMATORS = ("ml", "cv")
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


def _chosen(name: str, starts: list[MaternModel], criteria: Criteria, box: Box) -> ChosenModel:
    """Climb from each start, in log ℓ and −log σ², and take the highest peak."""
    n, nu, noise_variance = criteria.size, starts[0].nu, starts[0].noise_variance
    stopping = Stopping(scale=n / 2, least_gain=1e-13, least_slope=1e-6)
    bounds = np.log([box.length_scale, (1 / box.variance[1], 1 / box.variance[0])])

    def trial(point: Floats) -> Trial[None]:
        length_scale, precision = np.exp(point).tolist()
        value, *slopes = criteria.at(name, length_scale, noise_variance * precision, noise_variance)
        return Trial(point, value, np.array(slopes), None)

    points = (np.log([one.length_scale, 1 / one.variance]) for one in starts)
    peak = highest(maximize(trial, point, bounds, stopping) for point in points)
    assert peak  # every trial has a value
    length_scale, precision = np.exp(peak.point).tolist()
    depth = -2 * peak.height / n
    criterion = math.exp(depth) if name == "cv" else depth - math.log(2 * math.pi)
    model = MaternModel(nu, 1 / precision, length_scale, noise_variance)
    return ChosenModel(model, criterion, bool((peak.point[:, None] == bounds).any()))


def estimate(
    data: Data, nu: float, noise_variances: Sequence[float], box: Box
) -> list[dict[str, ChosenModel]]:
    """Return each estimator's choice, for each noise variance."""
    variances, length_scales = box.grid(*_COARSE)
    criteria = Criteria(data, nu)
    columns = []
    for length_scale in length_scales:
        solver = criteria.reduced(length_scale)
        columns.append([solver.criteria(data.y, variances, noise) for noise in noise_variances])

    def best(name: str, place: int) -> ChosenModel:
        surface = np.column_stack([column[place][name] for column in columns])
        starts = [
            MaternModel(nu, variances[i], length_scales[j], noise_variances[place])
            for i, j in _starts(name, surface)
        ]
        return _chosen(name, starts, criteria, box)

    return [
        {name: best(name, place) for name in ESTIMATORS} for place in range(len(noise_variances))
    ]
