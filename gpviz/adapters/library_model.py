"""What an adapter makes of a library's fitted model."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from gpviz.errors import SettingError
from gpviz.gp.predictive import Predictive
from gpviz.gp.transforms import IDENTITY, Transform
from gpviz.gp.trend import ZERO, Trend
from gpviz.kernels.base import Kernel
from gpviz.numerics.tier import Floats

# From inputs, as the model itself takes them, to means and variances on the model's scale.
Prediction = Callable[[Any], tuple[Floats, Floats]]


def _no_noise(features: Floats) -> Floats:
    return np.zeros(len(features))


@dataclass(frozen=True, eq=False)
class LibraryModel:
    """transform(y) = prior mean + trend + f + noise, where f has the covariance `kernel`.

    All is a function of the features, which are the inputs after the model's own preprocessing.
    Nothing in it is estimated, but for the trend's coefficients.
    """

    library: str  # its name
    description: str  # of the kernel, in that library's words
    features_of: Callable[[Any], Floats]  # takes inputs as the model itself does
    kernel: Kernel
    prior_mean: Callable[[Floats], Floats]
    training_features: Floats
    training_y: Floats  # after the transform
    noise_variances: Floats  # of each training row
    # The library's mean and variance of f, as exactly as it can give them. This checks the adapter.
    careful_forecast: Prediction
    # The same as the user's own call gives them, with the variance of its usual sd.
    usual_forecast: Prediction
    usual_call: str  # such as predict(return_std=True)
    about_its_sd: str  # says what the library's usual sd includes, and what is checked here
    advice_on_a_gap: str  # what to do if the usual call does not give the model's true forecast
    noise_in_its_sd: Callable[[Floats], Floats] = _no_noise  # a variance, at any features
    smoothness: float | None = None  # infinite for a Gaussian kernel, and None if it is unknown
    trend: Trend = ZERO
    transform: Transform = IDENTITY
    at_bounds: tuple[str, ...] = ()  # the parameters that ended on a bound of the library's search


@dataclass(frozen=True, eq=False)
class RefittedModel:
    """A fitted model that has no one kernel to take out, and is checked by fitting it again."""

    library: str
    description: str
    # From training inputs, their outputs and new inputs to means and sds, on the model's scale.
    function: Callable[[Any, Floats, Any], tuple[Floats, Floats] | Predictive]
    training_y: Floats  # after the transform
    how: str  # it is fitted again, as a sentence
    transform: Transform = IDENTITY


def refusal(reason: str) -> SettingError:
    """Make the error for a model that cannot be taken apart, and point to what always works."""
    return SettingError(
        f"model: {reason} Any model can be checked as a function (X_train, y_train, X_new) that "
        "returns a mean and an sd.",
        "model",
    )
