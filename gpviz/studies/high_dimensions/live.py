"""The sparse grid on one data set: its test points and two slices through it."""

import math
from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from cachetools import LRUCache

from gpviz.errors import ComputationError
from gpviz.gp.solvers.sparse_grid.basis import Hats
from gpviz.gp.solvers.sparse_grid.kernels import KERNELS
from gpviz.gp.solvers.sparse_grid.points import Cloud
from gpviz.gp.variance_rules import normal_threshold
from gpviz.numerics.tier import Floats
from gpviz.studies.high_dimensions.case import Experiment
from gpviz.studies.high_dimensions.methods import Fitted, Trials, fit, measures, standard_scores
from gpviz.studies.high_dimensions.settings import (
    OF_THE_PLANE,
    OF_THE_RATES,
    HighDimensionsSettings,
)
from gpviz.studies.study import key_of

OF_A_COMPARISON = ("methods", "features", "replicates", "sweeps")
OF_A_PICTURE = ("slice_along", "slice_distance", "surfaces", *OF_THE_PLANE, "at")
NOT_OF_A_FIT = (*OF_A_COMPARISON, "surfaces", *OF_THE_PLANE, "misspecification", *OF_THE_RATES)
_SLICE_POSITIONS = np.arange(1, 128) / 128  # with the grid's own points, where the band pinches
_ROUND_OFF = 1e-16

# So that a move of the slice does not fit again.
_last_fit: LRUCache[Hashable, tuple[Experiment, Fitted, "Values"]] = LRUCache(1)


@dataclass(frozen=True)
class Values:
    """The truth at some points, with the posterior's mean and variance there."""

    truth: Floats
    mean: Floats
    variance: Floats

    @property
    def sd(self) -> Floats:
        """The posterior sd at each point."""
        return np.sqrt(self.variance)

    @property
    def score(self) -> Floats:
        """The standard score |error|/sd at each point."""
        return standard_scores(self.truth, self.mean, self.variance)

    def __getitem__(self, rows: slice) -> "Values":
        return Values(self.truth[rows], self.mean[rows], self.variance[rows])


@dataclass(frozen=True)
class LiveFit:
    """What the page shows of one fit: its summary, its test points and its slices."""

    summary: dict[str, Any]
    level: float
    threshold: float
    rule: str
    trials: Trials
    tests: Values
    along: int  # the input that the slices run along, counted from 1
    x: Floats  # the positions along it
    slices: tuple[Values, Values]  # through the centre, and away from it
    data: tuple[Floats, Floats]  # on the first of them
    at: Values
    notes: list[str]


def underflow(case: Experiment, theta: float) -> list[str]:
    """Return a note if, at this θ, the hats vanish at most test points, and else no notes."""
    hats = Hats(case.grid, KERNELS[case.settings.kernel](theta))
    x = case.tests.rows(0, 9)
    if np.median(hats.at(x)[0].max(axis=0)) > _ROUND_OFF:
        return []
    power = -np.median(hats.log_covariance_with_centre(x))
    return [
        (
            "The kernel underflows: a test point’s correlation with the centre is about "
            f"exp(−{power:.0f}), so its prediction is the prior mean. Choose θ near 1/d."
        )
    ]


def _fitted(settings: HighDimensionsSettings) -> tuple[Experiment, Fitted, Values]:
    key = tuple(key_of(settings, *NOT_OF_A_FIT, *OF_A_PICTURE, "level").items())
    if key not in _last_fit:
        _last_fit.clear()
        case = Experiment(settings, settings.the_target.n)
        try:
            found = fit(case, "sparse_grid")
        except ComputationError as error:
            raise ComputationError(f"The sparse grid has no fit: {error}") from None
        _last_fit[key] = (
            case,
            found,
            Values(case.truth_at_tests, *found.solution.predict(case.tests)),
        )
    return _last_fit[key]


def fitted_grid(settings: HighDimensionsSettings) -> tuple[Experiment, Fitted]:
    """Return the first data set and the sparse grid's fit to it, which may be the last one kept."""
    case, found, _ = _fitted(settings)
    return case, found


def _data_on_axis(case: Experiment, y: Floats, axis: int) -> tuple[Floats, Floats]:
    """Return the positions and values of the data on one axis through the centre."""
    axes = case.grid.axes
    places = case.grid.walk[2][:, 0]
    on_it = ((axes == axis) | (axes < 0)).all(axis=1)
    return np.where(axes[:, 0] < 0, 0.5, places)[on_it], y[on_it]


def live_fit(settings: HighDimensionsSettings) -> Iterator[LiveFit]:
    """Yield the sparse grid's fit to the first data set.

    The last fit is kept, so a change to the slices or the level does not fit again.
    """
    case, found, tests = _fitted(settings)
    solution = found.solution
    target = case.target
    axis = settings.slice_along - 1
    count = len(_SLICE_POSITIONS)
    lines = np.full((2, count, target.dim), 0.5)
    lines[1] = case.off_centre(settings.slice_distance)
    lines[:, :, axis] = _SLICE_POSITIONS
    points = Cloud.of(np.vstack([*lines, np.reshape(settings.at, (-1, target.dim))]))
    values = Values(case.truth(points), *solution.predict(points))
    summary = {
        "theta": found.theta if KERNELS[settings.kernel].theta_below else None,
        "scale_sd": math.sqrt(solution.scale),
        "prior_mean": solution.prior_mean,
        "log_likelihood": solution.log_likelihood,
        "grid_points": case.grid.count,
        "factor_entries": case.grid.elimination[1].entries if found.data.noisy else 0,
        **measures(tests.truth, tests.mean, tests.variance, settings.level),
        "constant_rmse": float(tests.truth.std()),
    }
    notes = [*underflow(case, found.theta), *found.notes_on_theta]
    if target.caveat:
        notes.append(target.caveat)
    if case.grid.excess.max() == 1 and target.dim > 1:
        notes.append("This grid moves one input at a time, so it sees no interactions.")
    yield LiveFit(
        summary,
        settings.level,
        normal_threshold(settings.level),
        target.theta_rule,
        found.trials,
        tests,
        settings.slice_along,
        _SLICE_POSITIONS,
        (values[:count], values[count : 2 * count]),
        _data_on_axis(case, found.data.y, axis),
        values[2 * count :],
        notes,
    )
