"""How a model does on rows that were hidden from it: those of some folds, or of a test table."""

from collections import deque
from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import dataclass, replace

import numpy as np

from gpviz.checks.folds import Fold, block_labels
from gpviz.checks.outcomes import Outcomes
from gpviz.execution.pool import own_workers
from gpviz.execution.replicates import Replicates, is_using, this_thread, using
from gpviz.gp.likelihoods.discrete import Counts
from gpviz.model.dataset import Dataset
from gpviz.model.ensemble import Ensemble
from gpviz.model.new_rows import NewRows
from gpviz.model.prediction import LEAST_SD, Forecast, Forecaster, GpForecaster
from gpviz.numerics.ladder import BeyondLimit
from gpviz.numerics.tier import Floats, Ints
from gpviz.progress import step
from gpviz.validation.use import Use, positions

_WORTH_WORKERS = 600  # sites; fewer are done before a process has started
_PLAIN_MISS = 1e4  # times the least sd
_HORIZONS = 5


@dataclass(frozen=True)
class Validation:
    """The outcomes on hidden rows. A row may have been hidden more than once."""

    outcomes: Outcomes
    rows: Ints  # of the dataset, or of the test table
    sets: Ints  # within which the errors hang together
    horizons: Floats | None = None  # how far ahead each was, in a kernel's units
    unscored: int = 0  # forecasts whose sd could not be had

    def by_horizon(self, level: float, factor: float) -> dict[str, list[float]]:
        """Score the forecasts in a few even ranges of their horizon, each named by its far end."""
        assert self.horizons is not None
        ends = self.horizons.max(initial=0) * np.arange(1, _HORIZONS + 1) / _HORIZONS
        ranges = np.searchsorted(ends * (1 + 1e-9), self.horizons)
        found: dict[str, list[float]] = {"horizon": [], "count": [], "coverage": [], "rmse": []}
        for place in np.unique(ranges):
            within = ranges == place
            scores = self.outcomes[within].widened(factor).scores(level)
            row = {"horizon": self.horizons[within].max(), "count": within.sum(), **scores}
            for name, values in found.items():
                values.append(row[name])
        return found


def over_one_fold(forecaster: Forecaster, fold: Fold) -> Outcomes:
    """Predict a fold's hidden rows from its kept ones."""
    x = forecaster.dataset.x[fold.hidden]
    try:
        forecast = forecaster.trained_on(fold.kept).at(x)
    except BeyondLimit:
        forecast = forecaster.at(np.full(x.shape, np.nan))
    return forecast.outcomes(forecaster.dataset, fold.hidden)


def _fold_outcomes(given: tuple[Forecaster, Sequence[Fold]], index: int) -> Outcomes:
    forecaster, folds = given
    with step(f"{index} of {len(folds)} folds", index, len(folds)):
        return over_one_fold(forecaster, folds[index])


def over_folds(forecaster: Forecaster, folds: Sequence[Fold]) -> Outcomes:
    """Predict each fold's hidden rows from its kept ones, on the executor that is in use.

    gpviz starts no processes of its own for a small table, or for a user's model, which may not
    survive pickling. The folds of a large table stay in this process.
    """
    if forecaster.dataset.sites.vecchia:  # each fold has threads enough, and would be slow to send
        given = forecaster, folds
        return Outcomes.joined([_fold_outcomes(given, index) for index in range(len(folds))])
    is_ours = isinstance(forecaster, Ensemble) or (
        isinstance(forecaster, GpForecaster) and not forecaster.features_of
    )
    is_here = is_using(own_workers) and not (
        is_ours and len(forecaster.dataset.sites) > _WORTH_WORKERS
    )
    work = Replicates(_fold_outcomes, None, (forecaster, folds), len(folds), 1, "folds")
    with using(this_thread) if is_here else nullcontext():
        return Outcomes.joined([*deque(work.results(), maxlen=1)[0].values()])


def _scored(
    outcomes: Outcomes, rows: Ints, sets: Ints, horizons: Floats | None = None
) -> Validation:
    known = np.isfinite(outcomes.z)
    horizons = None if horizons is None else horizons[known]
    return Validation(outcomes[known], rows[known], sets[known], horizons, int((~known).sum()))


def validated(forecaster: Forecaster, use: Use) -> Validation:
    """Check a model for a use that has folds."""
    rows = np.concatenate([fold.hidden for fold in use.folds])
    outcomes = over_folds(forecaster, use.folds)
    if use.sets is not None:
        return _scored(outcomes, rows, use.sets[rows])
    time = forecaster.dataset.inputs[use.along]
    origins = np.concatenate(
        [np.full(len(one.hidden), time.values[one.kept].max()) for one in use.folds]
    )
    sets = np.unique(origins, return_inverse=True)[1]
    return _scored(outcomes, rows, sets, (time.values[rows] - origins) / time.unit)


def _with_plain_misses(forecast: Forecast, observed: Floats, dataset: Dataset) -> Forecast:
    """Give some width to a band that has none and plainly misses its row, so that it is scored."""
    y = dataset.transform.forward(observed)
    least = 2 * LEAST_SD * np.maximum(np.abs(y), dataset.output.span)
    first, *others = forecast.new_y.parts
    is_missed = (first.sd < least) & (np.abs(y - first.centre) > _PLAIN_MISS * least)
    first = replace(first, scales=np.where(is_missed, least, first.scales))
    return replace(forecast, new_y=replace(forecast.new_y, parts=(first, *others)))


def tested(dataset: Dataset, forecaster: Forecaster | None, test: NewRows) -> Validation:
    """Score a model on the complete rows of a test table, or else the predictions in that table."""
    assert test.observed is not None
    rows = np.flatnonzero(test.complete)
    observed, x = test.observed[rows], test.x[rows]
    if forecaster:
        forecast = forecaster.at(x)
    else:
        mean, sd = (test.predicted[role][rows] for role in ("predicted_mean", "predicted_sd"))
        forecast = Forecast.normal(x, mean, np.full(len(x), np.nan), sd, dataset.transform)
    if forecaster and test.stated_noise_sds is not None:
        forecast = forecast.with_noise(
            test.stated_noise_sds[rows] * dataset.transform.slope(observed)
        )
    forecast = forecast.with_trials(None if test.trials is None else test.trials[rows])
    if not isinstance(forecast.new_y, Counts):
        forecast = _with_plain_misses(forecast, observed, dataset)
    bounds = None if test.bounds is None else test.bounds[rows]
    sets = block_labels(positions(dataset, x), halvings=4)
    return _scored(forecast.against(observed, bounds, dataset.seed), rows, sets)
