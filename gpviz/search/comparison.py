"""The rows on which models are compared, and how each is scored there for the use."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gpviz.checks import folds
from gpviz.checks.folds import Fold
from gpviz.checks.outcomes import Outcomes
from gpviz.gp.opening import mean_variance
from gpviz.gp.refits import Subsets
from gpviz.model.dataset import Dataset
from gpviz.model.integrated import IntegratedForecaster
from gpviz.model.latent import LatentForecaster
from gpviz.model.prediction import Forecast, GpForecaster
from gpviz.numerics.randomness import generator
from gpviz.numerics.tier import Floats, Ints
from gpviz.validation.cross_validation import over_one_fold
from gpviz.validation.use import Use

LEVEL = 0.95  # of the band that is scored, so that the choice does not depend on the one on view
FEWEST_SITES = 12
_FEWEST_BLIND = 20  # sites
_ORIGINS = 12
_MOST_FOLDS = 10
_FEWEST_KEPT = 5  # sites, in a fold
_FEWEST_SETS = 3  # for a standard error
_PARTS = 5  # of the rows, groups or blocks, of which each trial of the proof hides one
_ENOUGH_TO_PROVE = 60  # hidden rows, after which there is no further trial
_HIDDEN_TIME = (0.1, 0.2)  # the least and the most, as shares of the time's range
_SAFE_NOISE = 1e-11  # of the largest term's variance; with it, float64 has digits enough to rank


def rows_to_use(dataset: Dataset, use: Use, most: int) -> Ints:
    """Choose the rows of up to `most` random sites. For the future, half are the latest."""
    order = np.arange(len(dataset.sites))
    if use.kind == "forward" and len(order) > most:
        times = dataset.inputs[use.along].values[dataset.first_rows]
        latest = np.argsort(times, kind="stable")[-(most // 2) :]
        order = np.append(latest, np.setdiff1d(order, latest))
    return np.flatnonzero(np.isin(dataset.site_of, order[:most]))


def _splits_a_site(dataset: Dataset, fold: Fold) -> bool:
    """Say whether a fold keeps only some of a site's rows, as it may when groups share inputs."""
    return np.isin(dataset.site_of, dataset.site_of[fold.kept]).sum() > len(fold.kept)


def _with_one_matrix(forecaster: GpForecaster, plan: Sequence[Fold]) -> list[Forecast]:
    """Predict each fold with the kernel held fixed, from parts of one matrix in float64."""
    dataset, found = forecaster.dataset, []
    kept = [np.unique(dataset.site_of[fold.kept]) for fold in plan]
    if isinstance(forecaster, IntegratedForecaster):
        each = zip(*(_with_one_matrix(one, plan) for one in forecaster.each_draw), strict=True)
        plug_ins = _with_one_matrix(forecaster.plug_in, plan)
        rows = (round(dataset.sites.counts[sites].sum()) for sites in kept)
        return [*map(forecaster.mixing, each, plug_ins, rows)]
    hidden = [dataset.site_of[fold.hidden] for fold in plan]
    forecasts = Subsets(forecaster.model, dataset.sites).forecasts(kept, hidden)
    for fold, (mean, *variances) in zip(plan, forecasts, strict=True):
        with np.errstate(invalid="ignore"):
            sds = dataset.output.span * np.sqrt(variances)
        mean = dataset.output.start + dataset.output.span * mean
        found.append(
            Forecast.normal(dataset.x[fold.hidden], mean, sds[0], sds[1], dataset.transform)
        )
    return found


@dataclass(frozen=True)
class CrossValidation:
    """A dataset with folds that mimic a use. With none, each site is left out in turn."""

    dataset: Dataset
    folds: Sequence[Fold]
    sets: Ints  # for each outcome; errors hang together within one

    @classmethod
    def of(cls, whole: Dataset, use: Use, rows: Ints) -> "CrossValidation":
        """Plan the folds of a use within some rows of the dataset that it was planned for."""
        dataset = whole.of_rows(rows).solved_by(None)
        labels = None if use.sets is None else use.sets[rows]
        plan: list[Fold] = []
        if use.kind == "forward":
            plan = folds.forward_in_time(dataset.inputs[use.along].values, use.horizon, _ORIGINS)
        elif labels is not None:
            plan = folds.by_labels(labels, _MOST_FOLDS)
        plan = [one for one in plan if len(np.unique(dataset.site_of[one.kept])) >= _FEWEST_KEPT]
        return cls.with_folds(dataset, plan, labels) if plan else cls(dataset, (), dataset.site_of)

    @classmethod
    def with_folds(
        cls, dataset: Dataset, plan: Sequence[Fold], labels: Ints | None
    ) -> "CrossValidation":
        """Take the rows' labels for the sets, or else the folds themselves."""
        sets = [
            np.full(len(fold.hidden), place) if labels is None else labels[fold.hidden]
            for place, fold in enumerate(plan)
        ]
        return cls(dataset, plan, np.concatenate(sets))

    @property
    def rows(self) -> Ints:
        """The dataset's row of each outcome."""
        if not self.folds:
            return np.arange(len(self.dataset.lines))
        return np.concatenate([fold.hidden for fold in self.folds])

    def outcomes(self, forecaster: GpForecaster) -> Outcomes:
        """Score a GP of this dataset's rows, with its kernel or its draws held fixed."""
        if not self.folds:
            return forecaster.left_out()
        dataset, models = forecaster.dataset, [forecaster.model]
        if isinstance(forecaster, IntegratedForecaster):
            models += forecaster.draws.models
        x = dataset.sites.x
        is_safe = not isinstance(forecaster, LatentForecaster) and all(
            gp.noise.shares(x).min() > _SAFE_NOISE * mean_variance(gp.kernel, x) for gp in models
        )
        if is_safe and not any(_splits_a_site(dataset, fold) for fold in self.folds):
            pairs = zip(_with_one_matrix(forecaster, self.folds), self.folds, strict=True)
            return Outcomes.joined([one.outcomes(dataset, fold.hidden) for one, fold in pairs])
        return Outcomes.joined([over_one_fold(forecaster.held_fixed(), one) for one in self.folds])

    def standard_error(self, values: Floats) -> float:
        """Return that of the mean of a value for each outcome, or NaN if the sets are too few.

        Each set counts as one draw, and forecasts of one and the same row count once.
        """
        totals = np.bincount(np.unique(self.sets, return_inverse=True)[1], values - values.mean())
        if (count := len(totals)) < _FEWEST_SETS:
            return math.nan
        repeats = len(values) / len(np.unique(self.rows))
        return math.sqrt(repeats * count / (count - 1) * (totals @ totals)) / len(values)


def _last_stretch(times: Floats, horizon: float) -> list[Fold]:
    """Hide the end of a series, in pieces that are each forecast from all that comes before."""
    length = np.clip(horizon, *np.multiply(_HIDDEN_TIME, np.ptp(times)))
    count = int(np.clip(round(length / horizon), 1, _ORIGINS))
    origins = times.max() - length * np.arange(count, 0, -1) / count
    ends = np.append(origins[1:], np.inf)
    plan = (
        Fold(np.flatnonzero(times <= origin), np.flatnonzero((times > origin) & (times <= end)))
        for origin, end in zip(origins, ends, strict=True)
    )
    return [fold for fold in plan if len(fold.hidden)]


@dataclass(frozen=True)
class Trial:
    """The rows on which a search is repeated, and the folds that hide the others from it."""

    blind: CrossValidation
    unseen: CrossValidation


@dataclass(frozen=True)
class NestedCrossValidation:
    """Where a search chooses, and where it is put to the proof if there are rows enough."""

    use: Use
    whole: CrossValidation
    first: CrossValidation  # on which every fit starts, which is blind to the first trial's rows
    trials: tuple[Trial, ...] = ()

    @classmethod
    def of(cls, dataset: Dataset, use: Use, rows: Ints, seed: int) -> "NestedCrossValidation":
        """Plan all of them within some rows of a dataset."""
        whole = CrossValidation.of(dataset, use, rows)
        labels = None
        if use.kind == "forward":
            plans = [_last_stretch(whole.dataset.inputs[use.along].values, use.horizon)]
        else:
            labels = whole.dataset.site_of if use.sets is None else use.sets[rows]
            shuffled = generator(seed, "proof").permutation(np.unique(labels))
            parts = np.array_split(shuffled, min(_PARTS, len(shuffled)))
            hidden = (np.isin(labels, part) for part in parts)
            plans = [[Fold(np.flatnonzero(~one), np.flatnonzero(one))] for one in hidden]
        trials: list[Trial] = []
        for plan in plans:
            has_enough = sum(len(one.unseen.sets) for one in trials) >= _ENOUGH_TO_PROVE
            if (
                not has_enough
                and len(np.unique(whole.dataset.site_of[plan[0].kept])) >= _FEWEST_BLIND
            ):
                blind = CrossValidation.of(dataset, use, rows[plan[0].kept])
                trials.append(Trial(blind, CrossValidation.with_folds(whole.dataset, plan, labels)))
        return cls(use, whole, trials[0].blind if trials else whole, (*trials,))

    @property
    def unseen(self) -> CrossValidation:
        """The folds of all the trials together."""
        each = [one.unseen for one in self.trials]
        plan = [fold for one in each for fold in one.folds]
        return CrossValidation(self.whole.dataset, plan, np.concatenate([one.sets for one in each]))
