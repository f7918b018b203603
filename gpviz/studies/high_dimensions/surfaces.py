"""The truth and one method's prediction over a plane of two inputs, with the others held."""

import math
from collections.abc import Hashable, Iterator
from dataclasses import dataclass

import numpy as np
from cachetools import LRUCache
from scipy import sparse

from gpviz.errors import ComputationError
from gpviz.gp.solvers.sparse_grid.points import Cloud
from gpviz.gp.variance_rules import normal_threshold
from gpviz.numerics.tier import Floats
from gpviz.studies.high_dimensions.case import Experiment
from gpviz.studies.high_dimensions.live import Values, fitted_grid, underflow
from gpviz.studies.high_dimensions.methods import fit, measures
from gpviz.studies.high_dimensions.settings import OF_THE_RATES, HighDimensionsSettings
from gpviz.studies.study import key_of
from gpviz.worlds.simulators.base import METHODS

NOT_OF_A_SURFACE = (
    *("methods", "replicates", "sweeps", "surfaces", "slice_along", "at", "misspecification"),
    *OF_THE_RATES,
)
POSITIONS = np.arange(1, 32) / 32  # along each input, with the grid's own points among them
NEEDS_TWO_INPUTS = "A surface needs two inputs, and this problem has only one."
_ROUND_OFF = 1e-12  # of a surface's size; one that varies by less is flat

# So that the methods share one truth, which can take seconds to simulate.
_last_truth: LRUCache[Hashable, Floats] = LRUCache(1)


@dataclass(frozen=True)
class Surface:
    """One method on the plane.

    Each surface is a square array, with a row for each of the `POSITIONS` of the second input.
    """

    method: str
    inputs: tuple[int, int]  # counted from 1
    through: Floats  # the point whose other inputs are held
    truth: Floats
    predicted: Values | None  # None if the method could not be run
    scores: dict[str, float]  # of that prediction
    level: float
    data: Floats  # the points of the sparse grid that lie in the plane, with shape (k, 2)
    notes: list[str]

    @property
    def threshold(self) -> float:
        """The standard score at the edge of the band."""
        return normal_threshold(self.level)

    @property
    def mean_error(self) -> float:
        """By how much the prediction lies above the truth on average, or 0 if there is none."""
        return float(np.mean(self.predicted.mean - self.truth)) if self.predicted else 0.0

    @property
    def constant_rmse(self) -> float:
        """The error of the constant that is best on this plane."""
        return float(self.truth.std())


def _plane(through: Floats, axes: list[int]) -> Cloud:
    """Return the plane's points, row by row. With many inputs they are too large to hold."""
    pairs = np.column_stack([values.ravel() for values in np.meshgrid(POSITIONS, POSITIONS)])

    def rows(start: int, stop: int) -> Floats:
        x = np.tile(through, (stop - start, 1))
        x[:, axes] = pairs[start:stop]
        return x

    return Cloud(len(pairs), len(through), rows)


def _grid_in_plane(case: Experiment, through: Floats, axes: list[int]) -> Floats:
    """Return the two coordinates of each point of the sparse grid that lies in the plane."""
    offsets = sparse.csc_array(case.grid.coordinates().offsets())
    others = np.delete(np.arange(len(through)), axes)
    held = through[others] - 0.5
    moved = offsets[:, others]
    # The squared distance from the plane, without rounding where it is 0: the grid is dyadic.
    distances = moved.multiply(moved).sum(axis=1) - 2 * (moved @ held) + held @ held
    return offsets[:, axes].toarray()[distances == 0] + 0.5


def _correlation(truth: Floats, mean: Floats) -> float:
    """Return how alike two surfaces are in shape, from −1 to 1, or NaN if one is flat."""
    if any(np.ptp(values) <= _ROUND_OFF * np.abs(values).max() for values in (truth, mean)):
        return math.nan
    return float(np.corrcoef(truth.ravel(), mean.ravel())[0, 1])


def map_surface(given: tuple[HighDimensionsSettings, str]) -> Iterator[Surface]:
    """Yield one method's surface, from its fit to the first data set."""
    settings, method = given
    case = Experiment(settings, settings.the_target.n)
    axes = [number - 1 for number in settings.plane_inputs]
    through = case.off_centre(settings.slice_distance)
    points = _plane(through, axes)
    square = len(POSITIONS), len(POSITIONS)
    notes = [case.target.caveat] if case.target.caveat else []
    try:
        case, found = (
            fitted_grid(settings) if method == "sparse_grid" else (case, fit(case, method))
        )
        mean, variance = (part.reshape(square) for part in found.solution.predict(points))
    except ComputationError as error:
        if method == "sparse_grid":
            raise
        found = None
        notes.append(f"The method “{METHODS[method]}” has no surface: {error}")

    key = tuple(key_of(settings, *NOT_OF_A_SURFACE, "level").items())
    if key not in _last_truth:
        _last_truth[key] = case.truth(points).reshape(square)
    truth = _last_truth[key]

    predicted, scores = None, {}
    if found:
        predicted = Values(truth, mean, variance)
        scores = measures(truth, mean, variance, settings.level)
        scores["correlation"] = _correlation(truth, mean)
        notes += underflow(case, found.theta) if method == "sparse_grid" else []
    on_the_grid = method.endswith("sparse_grid")
    data = _grid_in_plane(case, through, axes) if on_the_grid else np.empty((0, 2))
    inputs = settings.plane_inputs
    yield Surface(method, inputs, through, truth, predicted, scores, settings.level, data, notes)
