"""SMT's kriging on continuous inputs: `KRG`, `KPLS` and `KPLSK`.

Its `predict_variances` is for f, with the doubt about the trend and without the noise. The noise
and the nugget are shares of σ², and the inputs are standardised first.
"""

import copy
import math
from functools import partial
from itertools import combinations_with_replacement
from typing import Any

import numpy as np

from gpviz.adapters.library_model import LibraryModel, refusal
from gpviz.errors import SettingError
from gpviz.gp.trend import CONSTANT, Trend
from gpviz.kernels.base import Kernel
from gpviz.kernels.combined import OnInputs, Product, Scaled
from gpviz.kernels.gaussian import Gaussian
from gpviz.kernels.matern import Matern
from gpviz.kernels.own import FunctionKernel
from gpviz.numerics.tier import Floats

_SMOOTHNESS = {"abs_exp": 0.5, "matern32": 1.5, "matern52": 2.5, "squar_exp": math.inf}
_LEAST_RATE = 1e-200  # in place of 0, for an input that plays no part


def _powered_exponential(rates: Floats, power: float, x: Floats, y: Floats) -> Floats:
    return np.exp(-(np.abs(x[:, None] - y) ** power) @ rates)


def _correlation(model: Any) -> Kernel:
    """Write the correlation in gpviz's kernels: so small a nugget needs more than float64."""
    name = model.options["corr"]
    # KPLS has a θ for each component. A step of 1 in each input shows what they come to there.
    steps = model._componentwise_distance(np.eye(model.nx))
    rates = (steps @ np.ravel(model.optimal_theta)).clip(min=_LEAST_RATE)
    if name == "squar_exp":
        return Gaussian(length_scale=tuple((2 * rates) ** -0.5))
    if name == "pow_exp":
        return FunctionKernel(partial(_powered_exponential, rates, model.options["pow_exp_power"]))
    return Product.of(
        OnInputs(Matern(nu=_SMOOTHNESS[name], length_scale=1 / rate), (place,))
        for place, rate in enumerate(rates.tolist())
    )


def _product(first: int, second: int, x: Floats) -> Floats:
    return x[:, first] * x[:, second]


def _trend(name: str, dim: int) -> Trend:
    if name == "constant":
        return CONSTANT
    pairs = combinations_with_replacement(range(dim), 2) if name == "quadratic" else ()
    return Trend(name, 0.0, np.eye(dim), tuple(partial(_product, *pair) for pair in pairs))


def _orthonormalise_trend(model: Any) -> None:
    """Give a copy the basis in which G is the identity, which changes no exact prediction.

    SMT 2.15 solves with the lower triangle Gᵀ as if it were upper, and so uses only its diagonal.
    Its variances are then off, unless the trend is constant.
    """
    fitted, name = model.optimal_par, model.options["poly"]
    inverse, basis = np.linalg.inv(fitted["G"]), model._regression_types[name]
    model._regression_types = {name: lambda x: basis(x) @ inverse}
    fitted |= {
        "Ft": fitted["Ft"] @ inverse,
        "beta": fitted["G"] @ fitted["beta"],
        "G": np.eye(len(inverse)),
    }


def _forecast(model: Any, inputs: Any) -> tuple[Floats, Floats]:
    x = np.asarray(inputs, dtype=float)
    return model.predict_values(x).ravel(), model.predict_variances(x).ravel()


def adapted(model: Any) -> LibraryModel:
    """Take apart a trained kriging model with one output."""
    name = type(model).__name__
    if name not in ("KRG", "KPLS", "KPLSK"):
        raise refusal(f"Of SMT’s models it may be a KRG, a KPLS or a KPLSK, not a {name}.")
    if not getattr(model, "optimal_par", None):
        raise SettingError("model: It has not been trained. Call its train() first.", "model")
    options = model.options
    if model.ny != 1 or not model.is_continuous:
        raise refusal("It must have one output, and continuous inputs.")
    if options["corr"] not in (*_SMOOTHNESS, "pow_exp"):
        raise refusal(f"Its correlation may be {', '.join(_SMOOTHNESS)} or pow_exp.")
    untouched, model = copy.deepcopy(model), copy.deepcopy(model)
    _orthonormalise_trend(model)
    about_its_sd = (
        "SMT’s predict_variances leaves out the noise. The band for a new y here includes it."
    )
    variance = float(np.ravel(model.optimal_par["sigma2"])[0])
    nugget = 0.0 if options["eval_noise"] else options["nugget"]

    # With use_het_noise and eval_noise, SMT keeps only the mean of each point's replicates.
    x, y = (np.asarray(one, dtype=float) for one in model.training_points[None][0])
    features = (x - model.X_offset) / model.X_scale
    shares = (nugget + np.ravel(model.optimal_noise)) * np.ones(model.nt)
    if options["use_het_noise"] and options["eval_noise"]:
        _, point_of, counts = np.unique(features, axis=0, return_inverse=True, return_counts=True)
        shares = (shares * counts)[point_of]

    return LibraryModel(
        library="SMT",
        description=f"{name}(corr={options['corr']!r}, poly={options['poly']!r})",
        features_of=lambda inputs: (np.asarray(inputs, float) - model.X_offset) / model.X_scale,
        kernel=Scaled(variance, _correlation(model)),
        prior_mean=lambda at: np.zeros(len(at)),
        training_features=features,
        training_y=np.ravel(y),
        noise_variances=variance * shares,
        careful_forecast=partial(_forecast, model),
        usual_forecast=partial(_forecast, untouched),
        usual_call="predict_variances",
        about_its_sd=about_its_sd,
        advice_on_a_gap=(
            "Raise the nugget or set eval_noise=True, so that float64 can solve the equations."
            if options["poly"] == "constant"
            else "Set poly='constant'. SMT 2.15 leaves the correlations of a trend’s coefficients "
            "out of its variance."
        ),
        smoothness=_SMOOTHNESS.get(options["corr"]),
        trend=_trend(options["poly"], model.nx),
    )
