"""GPyTorch's exact GPs, and BoTorch's with their transforms.

`model(x)` and BoTorch's `posterior(x)` are for f: the likelihood adds the noise, and it does so
only when asked. The prior comes from `forward`, so any mean and any deep kernel will do.
"""

import copy
import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import gpytorch
import numpy as np
import torch

from gpviz.adapters.library_model import LibraryModel, refusal
from gpviz.gp.data import rows_among
from gpviz.gp.transforms import IDENTITY, TRANSFORMS, Transform
from gpviz.kernels.own import FunctionKernel
from gpviz.numerics.rows import distinct_rows
from gpviz.numerics.tier import Floats

_LIKELIHOODS = (
    gpytorch.likelihoods.GaussianLikelihood,
    gpytorch.likelihoods.FixedNoiseGaussianLikelihood,
)
_POINTS_AT_ONCE = 500


@contextmanager
def _exactly() -> Iterator[None]:
    """Turn off the iterative solvers, which GPyTorch uses on more than 800 rows."""
    with (
        torch.no_grad(),
        gpytorch.settings.fast_computations(False, False, False),
        gpytorch.settings.max_cholesky_size(math.inf),
        warnings.catch_warnings(action="ignore"),  # such as that of predicting at training rows
    ):
        yield


def _tensor(values: Any) -> Any:
    return torch.tensor(np.asarray(values, dtype=float))


class _Prior:
    """A model's `forward`, as a mean and a covariance of arrays, in the units of y."""

    def __init__(self, model: Any, training_features: Floats, shift: float, scale: float) -> None:
        self._model = model
        self._shift = shift
        self._scale = scale
        self._known = distinct_rows(training_features)[0]
        self._known_matrix = self._matrix(self._known)

    def _matrix(self, points: Floats) -> Floats:
        with _exactly():
            law = self._model.forward(_tensor(points))
            return self._scale**2 * law.covariance_matrix.numpy()

    def mean(self, points: Floats) -> Floats:
        """Return the prior mean at each point."""
        parts = np.array_split(points, 1 + len(points) // _POINTS_AT_ONCE)
        with _exactly():
            means = [self._model.forward(_tensor(part)).mean.numpy() for part in parts]
        return self._shift + self._scale * np.concatenate(means)

    def covariance(self, x: Floats, y: Floats) -> Floats:
        """Return K(x, y). It is cut from one matrix, since only that has distances of exactly 0."""
        points = np.vstack([x, y])
        matrix, places = self._known_matrix, rows_among(self._known, points)
        if places.min() < 0:
            distinct, _, places = distinct_rows(points)
            matrix = self._matrix(distinct)
        return matrix[np.ix_(places[: len(x)], places[len(x) :])]


def _outcome_transform(model: Any) -> tuple[Transform, float, float]:
    """Return BoTorch's transform of y, as one of gpviz's and then a shift and a scale."""
    given = getattr(model, "outcome_transform", None)
    is_chain = isinstance(given, torch.nn.ModuleDict)
    steps = [] if given is None else [*given.values()] if is_chain else [given]
    transform, shift, scale = IDENTITY, 0.0, 1.0
    for place, step in enumerate(steps):
        name = type(step).__name__
        if name == "Log" and place == 0:
            transform = TRANSFORMS["log"]
        elif name == "Standardize":
            shift, scale = shift + scale * step.means.item(), scale * step.stdvs.item()
        else:
            raise refusal(f"Of the outcome transforms it may have Log and Standardize, not {name}.")
    return transform, shift, scale


def _leaves(model: Any) -> list[Any]:
    kernels = (one for one in model.modules() if isinstance(one, gpytorch.kernels.Kernel))
    return [one for one in kernels if not any(True for _ in one.sub_kernels())]


def _smoothness(model: Any) -> float | None:
    smooth = (gpytorch.kernels.RBFKernel, gpytorch.kernels.PeriodicKernel)
    nus = [math.inf if isinstance(one, smooth) else vars(one).get("nu") for one in _leaves(model)]
    return None if None in nus else min(filter(None, nus), default=None)


def _in_float64(model: Any) -> Any:
    """Copy a model to float64, with the very features that it was trained on."""
    model = copy.deepcopy(model).cpu()
    model.train()  # which drops what it has cached, and has BoTorch undo its input transform
    model = model.double()
    model.eval()
    return model


def _forecast(model: Any, transform: Transform, inputs: Any) -> tuple[Floats, Floats]:
    """Return the mean and the variance of f, from the model in its own precision and device."""
    x = _tensor(inputs).to(model.train_inputs[0])
    with torch.no_grad(), warnings.catch_warnings(action="ignore"):
        law = model.posterior(x) if hasattr(model, "posterior") else model(x)
        mean, variance = (one.cpu().double().numpy().ravel() for one in (law.mean, law.variance))
    if transform == IDENTITY:
        return mean, variance
    log_variance = np.log1p(variance / mean**2)  # it gave the moments of a log-normal law
    return np.log(mean) - log_variance / 2, log_variance


def _call_with_noise(model: Any) -> str:
    """Return the call that gives the band for a new observation."""
    if hasattr(model, "posterior"):
        return "observation_noise=True"
    if isinstance(model.likelihood, gpytorch.likelihoods.FixedNoiseGaussianLikelihood):
        return "likelihood(model(x), noise=…), given the new rows’ noise variances,"
    return "likelihood(model(x))"


def _advice_on_a_gap(model: Any) -> str:
    rows, limit = len(model.train_targets), gpytorch.settings.max_cholesky_size.value()
    if rows > limit and not hasattr(model, "posterior"):
        return (
            f"On more than {limit} rows GPyTorch solves by conjugate gradients, which may stop too "
            f"early. Predict within gpytorch.settings.max_cholesky_size({rows})."
        )
    if model.train_targets.dtype != torch.float64:
        return "Convert the model and its data to float64, with .double()."
    return "The covariance matrix is too nearly singular for float64. Give the model more noise."


def adapted(model: Any) -> LibraryModel:
    """Take apart an exact GP with one output and normal noise. A copy in float64 does the work."""
    if not isinstance(model, gpytorch.models.ExactGP):
        raise refusal(f"A {type(model).__name__} is no ExactGP.")
    if not isinstance(model.likelihood, _LIKELIHOODS):
        raise refusal(f"Its likelihood is a {type(model.likelihood).__name__}, not a Gaussian one.")
    if model.train_targets is None or model.train_targets.ndim > 1 or len(model.train_inputs) > 1:
        raise refusal("It must have training data, with one output and no batch.")
    untouched, model = copy.deepcopy(model).eval(), _in_float64(model)
    is_botorch = hasattr(model, "posterior")
    transform, shift, scale = _outcome_transform(model)
    features = model.train_inputs[0].detach().numpy()
    prior = _Prior(model, features, shift, scale)

    def features_of(inputs: Any) -> Floats:
        with _exactly():
            return (model.transform_inputs if is_botorch else _tensor)(_tensor(inputs)).numpy()

    def careful_forecast(inputs: Any) -> tuple[Floats, Floats]:
        with _exactly():
            return _forecast(model, transform, inputs)

    usual = "posterior(X)" if is_botorch else "model(x)"
    library = "BoTorch" if is_botorch else "GPyTorch"
    return LibraryModel(
        library=library,
        description=", ".join(type(one).__name__ for one in _leaves(model)),
        features_of=features_of,
        kernel=FunctionKernel(prior.covariance),
        prior_mean=prior.mean,
        training_features=features,
        training_y=shift + scale * model.train_targets.detach().numpy(),
        noise_variances=scale**2 * model.likelihood.noise.detach().numpy() * np.ones(len(features)),
        careful_forecast=careful_forecast,
        usual_forecast=partial(_forecast, untouched, transform),
        usual_call=usual,
        advice_on_a_gap=_advice_on_a_gap(untouched),
        about_its_sd=(
            f"{library}’s {usual} leaves out the noise. The band for a new y here includes it, as "
            f"{_call_with_noise(model)} does."
        ),
        smoothness=_smoothness(model),
        transform=transform,
    )
