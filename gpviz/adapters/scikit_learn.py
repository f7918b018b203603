"""scikit-learn's `GaussianProcessRegressor`, alone or within pipelines and searches.

Its `predict` takes the prior variance from `kernel.diag`, which includes a `WhiteKernel`. `alpha`
goes only on the diagonal of the training matrix. With `normalize_y`, both are in units of y's sd.
"""

import copy
import math
import warnings
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from sklearn.base import clone
from sklearn.compose import TransformedTargetRegressor
from sklearn.gaussian_process import GaussianProcessRegressor, kernels
from sklearn.pipeline import Pipeline
from sklearn.preprocessing import TargetEncoder

from gpviz.adapters.library_model import LibraryModel, RefittedModel, refusal
from gpviz.adapters.target_transform import scale_of
from gpviz.errors import SettingError
from gpviz.gp.predictive import Predictive
from gpviz.gp.transforms import IDENTITY, Transform
from gpviz.kernels.base import Kernel, Value
from gpviz.kernels.combined import Product, Scaled, Sum
from gpviz.kernels.constant import Constant
from gpviz.kernels.gaussian import Gaussian
from gpviz.kernels.linear import Linear
from gpviz.kernels.matern import Matern
from gpviz.kernels.own import FunctionKernel
from gpviz.kernels.periodic import Periodic
from gpviz.kernels.rational_quadratic import RationalQuadratic
from gpviz.numerics.tier import Floats


def _lengths(kernel: Any) -> Value:
    lengths = np.ravel(kernel.length_scale).astype(float).tolist()
    return tuple(lengths) if len(lengths) > 1 else lengths[0]


def _translated(kernel: Any, dim: int) -> Kernel | None:
    """Write a kernel in gpviz's own, which have every precision. None stands for white noise.

    A kind that has no equal here is called as it is, in float64.
    """
    kind = type(kernel)
    if kind in (kernels.Sum, kernels.Product):
        parts = [one for part in (kernel.k1, kernel.k2) if (one := _translated(part, dim))]
        if kind is kernels.Sum:
            return Sum.of(parts) if parts else None
        return Product.of(parts) if len(parts) == 2 else None
    if kind is kernels.WhiteKernel:
        return None
    if kind is kernels.ConstantKernel:
        return Scaled(float(kernel.constant_value), Constant())
    if kind is kernels.RBF or (kind is kernels.Matern and kernel.nu == math.inf):
        return Gaussian(length_scale=_lengths(kernel))
    if kind is kernels.Matern:
        return Matern(nu=float(kernel.nu), length_scale=_lengths(kernel))
    if kind is kernels.RationalQuadratic:
        return RationalQuadratic(alpha=float(kernel.alpha), length_scale=_lengths(kernel))
    if kind is kernels.ExpSineSquared and dim == 1:
        return Periodic(period=float(kernel.periodicity), length_scale=_lengths(kernel))
    if kind is kernels.DotProduct:
        return Sum(Scaled(float(kernel.sigma_0) ** 2, Constant()), Linear(centre=0.0))
    return FunctionKernel(kernel)


def _white_variances(kernel: Any, x: Floats) -> Floats:
    """Return what a kernel has on the diagonal of K(x) beyond K(x, x), with no cancellation."""
    kind = type(kernel)
    if kind in (kernels.Sum, kernels.Product):
        first, second = (_white_variances(part, x) for part in (kernel.k1, kernel.k2))
        if kind is kernels.Sum:
            return first + second
        return first * kernel.k2.diag(x) + second * (kernel.k1.diag(x) - first)
    if not isinstance(_translated(kernel, x.shape[1]), FunctionKernel | None):
        return np.zeros(len(x))
    extra = kernel.diag(x) - kernel(x, x).diagonal()
    return np.where(extra > 1e-13 * kernel.diag(x), extra, 0.0)


def _smoothness(kernel: Kernel) -> float | None:
    """Return the ν of the roughest part, if every part is of a known kind."""
    if kernel.float_only:
        return None
    return min(leaf.smoothness or math.inf for leaf in kernel.leaves())


def _at_bounds(kernel: Any) -> tuple[str, ...]:
    free = [one for one in kernel.hyperparameters if not one.fixed]
    names = [one.name for one in free for _ in range(one.n_elements)]
    ended = np.isclose(kernel.bounds, kernel.theta[:, None]).any(axis=1) if names else []
    # No noise at all is a fair answer for a simulator, and the checks judge the noise themselves.
    found = (name for name, is_on in zip(names, ended, strict=True) if is_on)
    return tuple(dict.fromkeys(name for name in found if not name.endswith("noise_level")))


@dataclass(frozen=True)
class _Parts:
    """What stands round a regressor: the transformers of its inputs, and any of its output."""

    steps: list[Any]
    regressor: Any
    of_the_output: Any = None

    def transformed(self, inputs: Any) -> Any:
        """Pass inputs through the steps."""
        for step in self.steps:
            inputs = step.transform(inputs)
        return inputs

    def features_of(self, inputs: Any) -> Floats:
        """Return what the kernel sees of some inputs."""
        return np.asarray(self.transformed(inputs), dtype=float)

    def fitted_again(self, regressor: Any, inputs: Any, y: Floats) -> "_Parts":
        """Fit copies of the steps, and a new regressor after them."""
        steps = [*map(clone, self.steps)]
        for step in steps:
            unseeded = (
                k for k, v in step.get_params().items() if "random_state" in k and v is None
            )
            step.set_params(**dict.fromkeys(unseeded, 0))
            inputs = step.fit_transform(inputs, y)
        return _Parts(steps, regressor.fit(inputs, y))

    @property
    def encodes_the_output(self) -> bool:
        """Whether some step learns a row's features from the outputs, its own among them."""
        inner = (one for step in self.steps for one in (step, *step.get_params().values()))
        return any(isinstance(one, TargetEncoder) for one in inner)


def _is_gpvizs(regressor: object) -> bool:
    return any(kind.__module__.startswith("gpviz.") for kind in type(regressor).__mro__)


def _parts_of(model: Any) -> _Parts:
    """Open any pipelines, searches and `TransformedTargetRegressor` round a fitted regressor."""
    steps: list[Any] = []
    of_the_output = None
    while True:
        if isinstance(model, Pipeline):
            steps += [step for _, step in model.steps[:-1] if step not in (None, "passthrough")]
            model = model[-1]
        elif hasattr(model, "best_estimator_"):
            model = model.best_estimator_
        elif hasattr(model, "regressor_") and of_the_output is None:
            of_the_output, model = model.transformer_, model.regressor_
        else:
            break
    is_a_wrapper = isinstance(model, TransformedTargetRegressor) or hasattr(model, "refit")
    if not (isinstance(model, GaussianProcessRegressor) or _is_gpvizs(model) or is_a_wrapper):
        raise refusal(f"A {type(model).__name__} is no GaussianProcessRegressor.")
    if not (hasattr(model, "X_train_") or hasattr(model, "settings_")):
        raise SettingError("model: It has not been fitted. Call its fit(X, y) first.", "model")
    if hasattr(model, "X_train_") and np.size(model.y_train_) != len(model.X_train_):
        raise refusal("It has several outputs.")
    return _Parts(steps, model, of_the_output)


def _scale_of(parts: _Parts, y: Floats) -> tuple[Transform, float, float]:
    """Return the transform of the output, with a shift and a factor from the regressor's own y."""
    return scale_of(parts.of_the_output, y) if parts.of_the_output else (IDENTITY, 0.0, 1.0)


def _normalisation(regressor: Any) -> tuple[float, float]:
    return float(np.ravel(regressor._y_train_mean)[0]), float(np.ravel(regressor._y_train_std)[0])


def _training_y(regressor: Any) -> Floats:
    mean, sd = _normalisation(regressor)
    return mean + sd * np.ravel(regressor.y_train_)


def _mean_and_sd(parts: _Parts, inputs: Any) -> tuple[Floats, Floats]:
    with warnings.catch_warnings(action="ignore"):  # of the variances that it clips
        mean, sd = parts.regressor.predict(parts.transformed(inputs), return_std=True)
    return np.ravel(mean), np.ravel(sd)


def _with_a_target_encoder(parts: _Parts) -> RefittedModel:
    """Fit the encoder again in each fold. Otherwise it would tell a hidden row its own output."""
    regressor, own_y = parts.regressor, _training_y(parts.regressor)
    transform, shift, factor = _scale_of(parts, own_y)
    alpha = float(np.mean(regressor.alpha))

    def forecast(inputs: Any, y: Floats, new: Any) -> tuple[Floats, Floats]:
        fitted = parts
        if len(y) < len(own_y):
            again = clone(regressor).set_params(
                kernel=regressor.kernel_, optimizer=None, alpha=alpha
            )
            fitted = parts.fitted_again(again, inputs, (y - shift) / factor)
        mean, sd = _mean_and_sd(fitted, new)
        noise_variance = alpha * _normalisation(fitted.regressor)[1] ** 2
        return shift + factor * mean, factor * np.sqrt(sd**2 + noise_variance)

    how = "Its TargetEncoder is fitted again in each fold, and its kernel stays as it is."
    training_y = shift + factor * own_y
    return RefittedModel(
        "scikit-learn", str(regressor.kernel_), forecast, training_y, how, transform
    )


def _with_gpvizs_regressor(parts: _Parts) -> RefittedModel:
    regressor = parts.regressor
    own_transform, own_y = regressor._training_outputs()
    if parts.of_the_output and own_transform != IDENTITY:
        raise refusal("It has two transforms of the output.")
    transform, shift, factor = _scale_of(parts, own_y)

    def forecast(inputs: Any, y: Floats, new: Any) -> Predictive:
        fitted = parts
        if len(y) < regressor.n_samples_fit_:
            use = {name: getattr(regressor, name) for name in ("validation", "level", "seed")}
            again = type(regressor)(improve=False, settings=regressor.settings_, **use)
            with warnings.catch_warnings(action="ignore"):  # the first fit has given them
                fitted = parts.fitted_again(again, inputs, own_transform.back((y - shift) / factor))
        found = fitted.regressor.predict_distribution(fitted.transformed(new))
        if not parts.of_the_output:
            return found
        if not found.is_plain:
            raise refusal("It has two transforms of the output.")
        own = found.first
        centres, scales = shift + factor * own.centres, abs(factor) * own.scales
        return Predictive((replace(own, centres=centres, scales=scales, transform=transform),))

    how = "In each fold it is fitted again with its settings_, and with no search."
    if regressor._has_searched:
        how += " Its search has seen all these rows, so only a test table scores it fairly."
    return RefittedModel(
        "gpviz.Regressor",
        regressor.description_,
        forecast,
        shift + factor * own_y,
        how,
        transform if parts.of_the_output else own_transform,
    )


def adapted(model: Any) -> LibraryModel | RefittedModel:
    """Take apart a fitted regressor, or a pipeline or a search that holds one."""
    parts = _parts_of(copy.deepcopy(model))
    if _is_gpvizs(regressor := parts.regressor):
        return _with_gpvizs_regressor(parts)
    if parts.encodes_the_output:
        return _with_a_target_encoder(parts)
    theirs, x = regressor.kernel_, np.asarray(regressor.X_train_, dtype=float)
    transform, shift, factor = _scale_of(parts, _training_y(regressor))
    y_mean, y_sd = _normalisation(regressor)
    y_mean, y_sd = shift + factor * y_mean, factor * y_sd
    if (kernel := _translated(theirs, x.shape[1])) is None:
        raise refusal("Its kernel is only noise.")

    def white_noise(features: Floats) -> Floats:
        return y_sd**2 * _white_variances(theirs, features)

    def usual_forecast(inputs: Any) -> tuple[Floats, Floats]:
        mean, sd = _mean_and_sd(parts, inputs)
        return shift + factor * mean, (factor * sd) ** 2

    def careful_forecast(inputs: Any) -> tuple[Floats, Floats]:
        mean, variance = usual_forecast(inputs)
        return mean, variance - white_noise(parts.features_of(inputs))

    return LibraryModel(
        library="scikit-learn",
        description=str(theirs),
        features_of=parts.features_of,
        kernel=Scaled(y_sd**2, kernel),
        prior_mean=lambda at: np.full(len(at), y_mean),
        training_features=x,
        training_y=shift + factor * _training_y(regressor),
        noise_variances=white_noise(x) + y_sd**2 * np.ravel(regressor.alpha),
        careful_forecast=careful_forecast,
        usual_forecast=usual_forecast,
        usual_call="predict(return_std=True)",
        about_its_sd=(
            "scikit-learn’s predict(return_std=True) includes the noise of a WhiteKernel, but not "
            "alpha. The band for a new y here includes both."
        ),
        advice_on_a_gap=(
            "The covariance matrix is too nearly singular for float64. Raise alpha, set "
            "normalize_y=True, or use a rougher kernel such as Matern(nu=2.5)."
        ),
        noise_in_its_sd=white_noise,
        smoothness=_smoothness(kernel),
        transform=transform,
        at_bounds=_at_bounds(theirs),
    )
