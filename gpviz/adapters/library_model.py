"""What an adapter makes of a library's fitted model."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from gpviz.errors import SettingError
from gpviz.gp.transforms import IDENTITY, Transform
from gpviz.gp.trend import ZERO, Trend
from gpviz.kernels.base import Kernel
from gpviz.numerics.tier import Floats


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
    # The library's own mean and variance of f, for inputs as it takes them.
    own_forecast: Callable[[Any], tuple[Floats, Floats]]
    about_its_sd: str  # says what the library's usual sd includes, and what is checked here
    noise_in_its_sd: float = 0.0  # a variance
    smoothness: float | None = None  # infinite for a Gaussian kernel, and None if it is unknown
    trend: Trend = ZERO
    transform: Transform = IDENTITY
    at_bounds: tuple[str, ...] = ()  # the parameters that ended on a bound of the library's search


def refusal(reason: str) -> SettingError:
    """Make the error for a model that cannot be taken apart, and point to what always works."""
    return SettingError(
        f"model: {reason} Any model can be checked as a function (X_train, y_train, X_new) that "
        "returns a mean and an sd.",
        "model",
    )
