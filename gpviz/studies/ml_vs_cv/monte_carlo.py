"""Bachoc's Monte Carlo study: the fits to each of many data sets, and the means over them."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from gpviz.execution.replicates import Replicates
from gpviz.gp.variance_rules import normal_threshold
from gpviz.numerics.averages import mean_and_error
from gpviz.numerics.tier import Floats
from gpviz.studies.ml_vs_cv import published
from gpviz.studies.ml_vs_cv.estimation import ESTIMATORS, ChosenModel, estimate
from gpviz.studies.ml_vs_cv.random_truth import RandomTruth
from gpviz.studies.ml_vs_cv.settings import BOX, PAPER_SCALE, SWEEP_SETTINGS, MlVsCvSettings
from gpviz.studies.study import key_of

SPECIFICATIONS = ("well", "mis")
FIELDS = (
    "length_scale",
    "variance",
    "criterion",
    "on_bound",
    "prediction_error",
    "kl_divergence",
    "coverage",
)
NOT_OF_THE_TABLE = ("replicate", "noise_sweep", *SWEEP_SETTINGS)
NOT_OF_THE_SWEEP = ("replicate", "replicates", "assumed_noise_sd")
_POINTS_A_BATCH = 500


def values_of(data: RandomTruth, found: ChosenModel, level: float) -> dict[str, float]:
    """Return the `FIELDS` of one fit: its estimates, and its scores against the truth."""
    return {
        "length_scale": found.model.length_scale,
        "variance": found.model.variance,
        "criterion": found.criterion,
        "on_bound": found.on_bound,
        **data.scores(found.model, normal_threshold(level)),
    }


def _fit(settings: MlVsCvSettings, replicate: int, models: Sequence[tuple[float, float]]) -> Floats:
    """Fit models to one replicate, and return an array indexed by model, estimator and field.

    A model is a pair of a ν and a noise sd. Those with the same ν are estimated together.
    """
    data = settings.draw(replicate)
    fits = {}
    for nu in {nu for nu, _ in models}:
        sds = sorted({sd for other, sd in models if other == nu})
        found = estimate(data.data, nu, [sd * sd for sd in sds], BOX)
        for sd, estimates in zip(sds, found, strict=True):
            values = (values_of(data, estimates[name], settings.level) for name in ESTIMATORS)
            fits[nu, sd] = [[one[field] for field in FIELDS] for one in values]
    return np.array([fits[model] for model in models])


def fit_right_and_wrong(settings: MlVsCvSettings, replicate: int) -> Floats:
    """Fit the true model and then the assumed one to one replicate.

    The array is indexed by `SPECIFICATIONS`, `ESTIMATORS` and `FIELDS`.
    """
    models = (settings.nu, settings.noise_sd), (settings.assumed_nu, settings.assumed_noise_sd)
    return _fit(settings, replicate, models)


def _fit_each_noise(settings: MlVsCvSettings, replicate: int) -> Floats:
    """Fit the assumed model to one replicate with each noise sd of the sweep, from the least up."""
    sds = sorted(set(settings.assumed_noise_sds))
    return _fit(settings, replicate, [(settings.assumed_nu, sd) for sd in sds])


def _sd_and_error(values: Floats) -> tuple[float, float]:
    """Return the sample sd and its standard error, by the delta method. One value gives NaNs."""
    if len(values) < 2:
        return math.nan, math.nan
    sd = values.std(ddof=1)
    if not sd:
        return sd, 0.0
    _, variance_error = mean_and_error((values - values.mean()) ** 2)
    return sd, float(variance_error / (2 * sd))


@dataclass(frozen=True)
class Fits:
    """The fits to the replicates that are finished, of the `wanted` number."""

    wanted: int
    replicates: NDArray[np.int_]
    values: Floats  # by replicate, model, estimator and field

    def of(self, field: str) -> Floats:
        """Return one of the `FIELDS`, indexed by replicate, model and estimator."""
        return self.values[..., FIELDS.index(field)]


def _gather(
    settings: MlVsCvSettings,
    task: Callable[[MlVsCvSettings, int], Floats],
    count: int,
    ignored: Sequence[str],
) -> Iterator[Fits]:
    """Run a task on `count` replicates, and yield all the fits so far as more come in.

    `ignored` names the settings that the task's results do not depend on.
    """
    key = tuple(key_of(settings, *ignored, "replicates", "sweep_replicates").items())
    batch_size = min(max(_POINTS_A_BATCH // settings.n, 1), 10)
    for done in Replicates(task, key, settings, count, batch_size).results():
        yield Fits(count, np.array(list(done)), np.array(list(done.values())))


@dataclass(frozen=True)
class EstimatorRow:
    """A row of Bachoc's Table 1: one estimator's results, under the right model or the wrong one.

    The last two fields compare it with the paper, and are None if that has no such row.
    """

    specification: str
    estimator: str
    values: dict[str, float]
    standard_error: dict[str, float]
    published: dict[str, float] | None
    standard_errors_apart: dict[str, float] | None


@dataclass(frozen=True)
class MonteCarlo:
    """The fits so far, and the table that sums them up."""

    fits: Fits
    table: list[EstimatorRow]
    true_length_scale: float
    level: float


def _row(settings: MlVsCvSettings, fits: Fits, model: int, estimator: int) -> EstimatorRow:
    """Sum up the fits of the model and the estimator that have these indices."""

    def of(field: str) -> Floats:
        return fits.of(field)[:, model, estimator]

    with_errors: dict[str, tuple[Floats | float, Floats | float]] = {
        "paper_length_scale_mean": mean_and_error(PAPER_SCALE * of("length_scale")),
        "paper_length_scale_sd": _sd_and_error(PAPER_SCALE * of("length_scale")),
        **{
            field_name: mean_and_error(of(field_name))
            for field_name in ("prediction_error", "kl_divergence", "coverage", "on_bound")
        },
    }
    values = {name: float(value) for name, (value, _) in with_errors.items()}
    errors = {name: float(error) for name, (_, error) in with_errors.items()}
    names = SPECIFICATIONS[model], ESTIMATORS[estimator]
    apart = None
    if published_values := published.published_row(settings, *names):
        count = len(fits.replicates)
        apart = {
            name: published.standard_errors_apart(
                values[name], errors[name], count, value, settings.n
            )
            for name, value in published_values.items()
        }
    return EstimatorRow(*names, values, errors, published_values, apart)


def run_monte_carlo(settings: MlVsCvSettings) -> Iterator[MonteCarlo]:
    """Fit the right and the wrong model to every replicate, and yield the table as they come in."""
    for fits in _gather(settings, fit_right_and_wrong, settings.replicates, NOT_OF_THE_TABLE):
        table = [_row(settings, fits, *place) for place in np.ndindex(2, 2)]
        yield MonteCarlo(fits, table, settings.length_scale, settings.level)


@dataclass(frozen=True)
class NoiseSweep:
    """How ML and CV fare against the assumed noise sd, over the replicates so far."""

    fits: Fits
    assumed_noise_sd: Floats
    means: dict[str, tuple[Floats, Floats]]  # with standard errors, by noise and estimator
    advantage: tuple[Floats, Floats]  # ML's prediction error less CV's, on the same data sets
    crossings: list[float]  # the noise sds at which that changes sign
    truth: dict[str, float]


def sweep_noise(settings: MlVsCvSettings) -> Iterator[NoiseSweep]:
    """Fit every assumed noise sd to each replicate, and yield the means as they come in."""
    sds = np.unique(settings.assumed_noise_sds)
    truth: dict[str, float] = {
        "noise_sd": settings.noise_sd,
        "length_scale": settings.length_scale,
        "coverage": settings.level,
    }
    for fits in _gather(settings, _fit_each_noise, settings.sweep_replicates, NOT_OF_THE_SWEEP):
        names = ("prediction_error", "kl_divergence", "coverage", "length_scale")
        means = {name: mean_and_error(fits.of(name)) for name in names}
        advantage = mean_and_error(-np.diff(fits.of("prediction_error"))[..., 0])
        # Each change of sign is located by linear interpolation in the log of the sd.
        crossings = [
            float(low_sd * (high_sd / low_sd) ** (before / (before - after)))
            for (low_sd, before), (high_sd, after) in pairwise(zip(sds, advantage[0], strict=True))
            if before * after < 0
        ]
        yield NoiseSweep(fits, sds, means, advantage, crossings, truth)
