"""A user's own model as a `Forecaster`: a library's Gaussian process, or any function."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from scipy.spatial import KDTree

from gpviz.adapters.library_model import LibraryModel, refusal
from gpviz.errors import SettingError
from gpviz.gp.noise import SettledNoise
from gpviz.gp.posterior import Posterior
from gpviz.gp.process import GP
from gpviz.kernels.combined import Scaled
from gpviz.numerics.float64 import FLOAT64
from gpviz.numerics.tier import Floats, Ints
from gpviz.numerics.users_functions import name_of, naming_faults
from gpviz.settings.randomness import generator
from gpviz.studies.diagnose.prediction import Forecaster, GpForecaster
from gpviz.studies.diagnose.sample import Sample, shuffled_sites

_AS_TRAINED = 1e-5  # of a column's size, which allows for a model in float32
_POINTS_COMPARED = 40
# The library's own float64 is the less exact side, and a wrong adapter is off by far more.
_MEAN_SLACK = 1e-2  # of the forecast's sd
_VARIANCE_SLACK = 1e-2
_MEAN_FLOOR = 1e-4  # of the output's sd
_LARGEST_SLIP = 0.2  # of the output's spread, that the library's rounding may excuse
_VARIANCE_FLOOR = 1e-9  # of the prior variance


def as_given(sample: Sample, model: object, x: Floats) -> Any:
    """Put rows of inputs in the form that a user's model takes: a data frame, or else an array."""
    known_names = getattr(model, "feature_names_in_", ())
    is_plain = not any(one.levels or one.is_date for one in sample.inputs)
    wants_a_frame = len(known_names) or (sample.is_a_frame and not hasattr(model, "fit"))
    if is_plain and not wants_a_frame:
        return x.copy()
    import pandas as pd

    columns: dict[str, Any] = {}
    for one, values in zip(sample.inputs, x.T, strict=True):
        if one.levels:
            columns[one.name] = np.array(one.levels, dtype=object)[values.astype(int) - 1]
        else:
            columns[one.name] = pd.to_datetime(values, unit="ms") if one.is_date else values
    frame = pd.DataFrame(columns)
    if len(known_names) == len(columns):
        frame.columns = [*known_names]
    return frame if wants_a_frame or not hasattr(model, "fit") else frame.to_numpy()


@dataclass(frozen=True)
class FunctionForecaster(Forecaster):
    """A function of the training inputs, their outputs and new inputs, to a mean and an sd."""

    function: Callable[..., Any]

    def trained_on(self, rows: Ints) -> Self:
        return replace(self, sample=self.sample.of_rows(rows))

    def _at(self, x: Floats) -> Floats:
        sample, name = self.sample, name_of(self.function)
        seen, new = (as_given(sample, self.function, rows) for rows in (sample.x, x))
        with naming_faults("model", name):
            answer = self.function(seen, sample.output.values.copy(), new)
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
        return np.array([mean, np.full(len(x), np.nan), sd])


@dataclass(frozen=True)
class _Features:
    """The way from rows of inputs to what a library's kernel sees."""

    sample: Sample
    model: object
    library: LibraryModel

    def __call__(self, x: Floats) -> Floats:
        with naming_faults("model", type(self.model).__name__):
            return self.library.features_of(as_given(self.sample, self.model, x))


def _order_of_training(sample: Sample, features: Floats, library: LibraryModel) -> Ints:
    """Find each row among those that the model was fitted to, or raise a `SettingError`."""
    theirs = np.column_stack([library.training_features, library.training_y])
    ours = np.column_stack([features, sample.output.values])
    advice = "Pass the rows that it was fitted to as X and y, and any others as test."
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


def _float64_slips(forecaster: GpForecaster, x: Floats) -> Floats:
    """Estimate the rounding errors of a mean and a variance that are worked out in float64."""
    assert forecaster.features_of
    features, span = forecaster.features_of(x), forecaster.sample.output.span

    def slips(posterior: Posterior) -> Floats:
        found = posterior.predict(features)
        bounds = [span * found.mean_bound, span**2 * posterior.variance * found.variance_bound]
        return np.array(bounds) * FLOAT64.epsilon / posterior.tier.epsilon

    found = forecaster.model.exactly(forecaster.sample.sites, slips)
    return np.minimum(found, [[_LARGEST_SLIP * span], [_LARGEST_SLIP * span**2]])


def compare_with_the_library(
    forecaster: GpForecaster, model: object, library: LibraryModel
) -> list[str]:
    """Refuse an adapter that predicts otherwise than the library, at and between the rows.

    If only the library's rounding parts the two, return a note that says so.
    """
    sample, random = forecaster.sample, generator(0, "tests")
    x = sample.x
    points = np.column_stack([random.choice(column, _POINTS_COMPARED) for column in x.T])
    for place in sample.numeric:
        if np.any(x[:, place] % 1):  # whole numbers may be codes, with nothing between them
            points[::2, place] = (points[::2, place] + points[1::2, place]) / 2
    ours = forecaster.at(points)
    with naming_faults("model", type(model).__name__):
        mean, variance = library.own_forecast(as_given(sample, model, points))
    prior_variance = library.kernel.diagonal(sample.sites.x).mean()
    our_variance = np.nan_to_num(ours.sd) ** 2
    mean_gaps, variance_gaps = np.abs(ours.mean - mean), np.abs(our_variance - variance)
    mean_slack = _MEAN_SLACK * our_variance**0.5 + _MEAN_FLOOR * sample.output.span
    variance_slack = _VARIANCE_SLACK * our_variance + _VARIANCE_FLOOR * prior_variance
    gaps, slack = np.array([mean_gaps, variance_gaps]), np.array([mean_slack, variance_slack])
    if (gaps <= slack).all():
        return []
    sizes = (
        f"the means differ by up to {mean_gaps.max():.2g}, and the variances by "
        f"{variance_gaps.max():.2g}"
    )
    if not (gaps <= slack + _float64_slips(forecaster, points)).all():
        raise refusal(
            f"gpviz’s copy of it does not predict as {library.library} does: {sizes}. It may have "
            "a predict of its own, or be too ill-conditioned for float64."
        )
    return [
        f"The model’s matrix is so nearly singular that {library.library}’s own predictions suffer "
        f"from rounding: {sizes}. This report is on the model without that rounding."
    ]


def library_forecaster(
    sample: Sample, model: object, library: LibraryModel, seed: int
) -> GpForecaster:
    """Condition a library's model on the sample, once it is known to be the model's own data."""
    features_of = _Features(sample, model, library)
    features = features_of(sample.x)
    noise_variances = library.noise_variances[_order_of_training(sample, features, library)]
    typical = float(noise_variances.mean())
    if np.ptp(noise_variances) > 1e-12 * typical:
        if not noise_variances.all():
            raise refusal("Some of its rows have noise, and others have none.")
        sample = replace(sample, noise_sds=np.sqrt(noise_variances), typical_noise_sd=typical**0.5)
    span = sample.output.span
    standard_y = (sample.output.values - library.prior_mean(features)) / span
    sites, site_of = shuffled_sites(features, standard_y, sample.weights, seed)
    # It is checked exactly whatever its size, which its own library could factorise.
    sample = replace(sample, standard_y=standard_y, sites=sites, site_of=site_of)
    variance = float(library.kernel.diagonal(sites.x).mean())
    noise = SettledNoise(typical / variance, variance / span**2)
    gp = GP(Scaled(1 / variance, library.kernel), noise, library.trend)
    return GpForecaster(sample, gp, features_of, library.prior_mean)
