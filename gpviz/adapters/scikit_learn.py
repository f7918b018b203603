"""scikit-learn's `GaussianProcessRegressor`, alone or at the end of a pipeline.

Its `predict` takes the prior variance from `kernel.diag`, which includes a `WhiteKernel`. `alpha`
goes only on the diagonal of the training matrix. With `normalize_y`, both are in units of y's sd.
"""

import copy
import math
import warnings
from typing import Any

import numpy as np
from sklearn.gaussian_process import GaussianProcessRegressor, kernels
from sklearn.pipeline import Pipeline

from gpviz.adapters.library_model import LibraryModel, refusal
from gpviz.errors import SettingError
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


def _last_step(model: Any) -> tuple[list[Any], GaussianProcessRegressor]:
    """Return the transformers of any pipelines, in their order, and the regressor after them."""
    steps = []
    while isinstance(model, Pipeline):
        steps += [step for _, step in model.steps[:-1] if step not in (None, "passthrough")]
        model = model[-1]
    if not isinstance(model, GaussianProcessRegressor):
        raise refusal(f"A {type(model).__name__} is no GaussianProcessRegressor.")
    if not hasattr(model, "X_train_"):
        raise SettingError("model: It has not been fitted. Call its fit(X, y) first.", "model")
    if np.size(model.y_train_) != len(model.X_train_):
        raise refusal("It has several outputs.")
    return steps, model


def adapted(model: Any) -> LibraryModel:
    """Take apart a fitted regressor, or a pipeline that ends in one."""
    model = copy.deepcopy(model)
    steps, regressor = _last_step(model)
    theirs, x = regressor.kernel_, np.asarray(regressor.X_train_, dtype=float)
    y_mean, y_sd = float(np.ravel(regressor._y_train_mean)[0]), np.ravel(regressor._y_train_std)[0]
    if (kernel := _translated(theirs, x.shape[1])) is None:
        raise refusal("Its kernel is only noise.")
    white = y_sd**2 * _white_variances(theirs, x)

    def features_of(inputs: Any) -> Floats:
        for step in steps:
            inputs = step.transform(inputs)
        return np.asarray(inputs, dtype=float)

    def own_forecast(inputs: Any) -> tuple[Floats, Floats]:
        with warnings.catch_warnings(action="ignore"):  # of the variances that it clips
            mean, sd = model.predict(inputs, return_std=True)
        noise = y_sd**2 * _white_variances(theirs, features_of(inputs))
        return np.ravel(mean), np.ravel(sd) ** 2 - noise

    return LibraryModel(
        library="scikit-learn",
        description=str(theirs),
        features_of=features_of,
        kernel=Scaled(float(y_sd**2), kernel),
        prior_mean=lambda at: np.full(len(at), y_mean),
        training_features=x,
        training_y=y_mean + y_sd * np.ravel(regressor.y_train_),
        noise_variances=white + y_sd**2 * np.ravel(regressor.alpha),
        own_forecast=own_forecast,
        about_its_sd=(
            "scikit-learn’s predict(return_std=True) includes the noise of a WhiteKernel, but not "
            "alpha. The band for a new y here includes both."
        ),
        noise_in_its_sd=float(white.mean()),
        smoothness=_smoothness(kernel),
        at_bounds=_at_bounds(theirs),
    )
