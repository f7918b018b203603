"""A user's own model as a `Forecaster`: a library's Gaussian process, or any function."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from scipy.spatial import KDTree

from gpviz.adapters.library_model import LibraryModel
from gpviz.errors import SettingError
from gpviz.gp.noise import SettledNoise
from gpviz.gp.predictive import Predictive
from gpviz.gp.process import GP
from gpviz.kernels.combined import Scaled
from gpviz.model.dataset import Dataset, shuffled_sites
from gpviz.model.originals import Originals
from gpviz.model.prediction import Forecast, Forecaster, GpForecaster
from gpviz.numerics.tier import Floats, Ints
from gpviz.numerics.users_functions import naming_faults

_AS_TRAINED = 1e-5  # of a column's size, which allows for a model in float32
_PASS_ITS_ROWS = "Pass the rows that it was fitted to as X and y, and any others as test."
_NEXT_TO_NONE = 1e-20  # of the typical noise variance; its effect lies beyond the last digit shown


@dataclass(frozen=True)
class FunctionForecaster(Forecaster):
    """A function of the training inputs, their outputs and new inputs, to a mean and an sd."""

    function: Callable[..., Any]
    as_given: Originals
    name: str

    def trained_on(self, rows: Ints) -> Self:
        return replace(self, dataset=self.dataset.of_rows(rows))

    def _at(self, x: Floats) -> Forecast:
        dataset, name = self.dataset, self.name
        seen, new = self.as_given(dataset.x), self.as_given(x)
        with naming_faults("model", name):
            answer = self.function(seen, dataset.output.values.copy(), new)
        if isinstance(answer, Predictive):  # from one of gpviz's own estimators
            return Forecast(x, answer.without(np.ones(len(x), dtype=bool)), answer)
        try:
            mean, sd = (np.asarray(part, dtype=float).reshape(len(x)) for part in answer)
        except (TypeError, ValueError):
            raise SettingError(
                f"model: {name} must return a mean and an sd, each with one number for each of the "
                f"{len(x)} new rows.",
                "model",
            ) from None
        if not (np.isfinite([mean, sd]).all() and sd.min() >= 0):
            problem = f"model: {name} returned a value that is not finite, or a negative sd."
            raise SettingError(problem, "model")
        return Forecast.normal(x, mean, np.full(len(x), np.nan), sd, dataset.transform)


@dataclass(frozen=True)
class _Features:
    """The way from rows of inputs to what a library's kernel sees."""

    as_given: Originals
    library: LibraryModel

    def __call__(self, x: Floats) -> Floats:
        with naming_faults("model", f"The {self.library.library} model"):
            return self.library.features_of(self.as_given(x))


@dataclass(frozen=True)
class _NoiseOfNewRows:
    """The noise that a library's kernel gives at some features, and the mean of any other noise."""

    library: LibraryModel
    other: float

    def __call__(self, features: Floats) -> Floats:
        return self.library.noise_in_its_sd(features) + self.other


def require_its_outputs(dataset: Dataset, training_y: Floats) -> None:
    """Raise a `SettingError` unless a model was fitted to the dataset's very outputs."""
    theirs, ours = np.sort(training_y), np.sort(dataset.output.values)
    size = np.ptp(theirs) + 0.1 * np.abs(theirs).max()
    gaps = (KDTree(a[:, None]).query(b[:, None])[0] for a, b in ((theirs, ours), (ours, theirs)))
    if max(one.max() for one in gaps) > _AS_TRAINED * size:
        raise SettingError(
            f"model: It was fitted to other rows than these. {_PASS_ITS_ROWS}", "model"
        )


def _order_of_training(dataset: Dataset, features: Floats, library: LibraryModel) -> Ints:
    """Find each row among those that the model was fitted to, or raise a `SettingError`."""
    theirs = np.column_stack([library.training_features, library.training_y])
    ours = np.column_stack([features, dataset.output.values])
    advice = _PASS_ITS_ROWS
    if ours.shape != theirs.shape:
        raise SettingError(
            f"model: It was fitted to {len(theirs):,} rows of {theirs.shape[1] - 1} features, and "
            f"here are {len(ours):,} complete rows of {ours.shape[1] - 1}. {advice}",
            "model",
        )
    sizes = np.ptp(theirs, axis=0) + 0.1 * np.abs(theirs).max(axis=0) + np.finfo(float).tiny
    if np.abs((ours - theirs) / sizes).max() < _AS_TRAINED:
        return np.arange(len(ours))
    gaps, order = KDTree(theirs / sizes).query(ours / sizes, p=np.inf)
    if gaps.max() < _AS_TRAINED:
        return order
    if np.abs((ours - theirs) / sizes)[:, :-1].max() < _AS_TRAINED:
        advice = "If it was fitted to the logarithm, the root or the logit of y, set transform."
        raise SettingError(f"model: It was fitted to other outputs than these. {advice}", "model")
    raise SettingError(f"model: It was fitted to other rows than these. {advice}", "model")


def library_forecaster(
    dataset: Dataset, as_given: Originals, library: LibraryModel, seed: int
) -> GpForecaster:
    """Condition a library's model on the dataset, once it is known to be the model's own data."""
    features_of = _Features(as_given, library)
    features = features_of(dataset.x)
    noise_variances = library.noise_variances[_order_of_training(dataset, features, library)]
    typical = float(noise_variances.mean())
    if np.ptp(noise_variances) > 1e-12 * typical:
        # A row's weight is the inverse of its noise variance, and must be finite.
        noise_variances = np.maximum(noise_variances, _NEXT_TO_NONE * typical)
        dataset = replace(
            dataset, noise_sds=np.sqrt(noise_variances), typical_noise_sd=typical**0.5
        )
    span = dataset.output.span
    standard_y = (dataset.output.values - library.prior_mean(features)) / span
    sites, site_of = shuffled_sites(features, standard_y, dataset.weights, seed)
    # It is checked exactly whatever its size, which its own library could factorise.
    dataset = replace(dataset, standard_y=standard_y, sites=sites, site_of=site_of)
    variance = float(library.kernel.diagonal(sites.x).mean())
    noise = SettledNoise(typical / variance, variance / span**2)
    gp = GP(Scaled(1 / variance, library.kernel), noise, library.trend)
    in_kernel = library.noise_in_its_sd(features)
    varies = np.ptp(in_kernel) > 1e-12 * typical
    at_new_rows = _NoiseOfNewRows(library, max(typical - in_kernel.mean(), 0.0)) if varies else None
    return GpForecaster(dataset, gp, features_of, library.prior_mean, at_new_rows)
