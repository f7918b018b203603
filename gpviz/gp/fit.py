"""A fit with its band and scores, in the cheapest tier that gets every number right."""

from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

from gpviz.gp import accuracy
from gpviz.gp.posterior import Posterior
from gpviz.gp.problem import Problem, keys_of
from gpviz.gp.variance_rules import VarianceRule
from gpviz.numerics.arithmetic import Arithmetic, Floats, Rough, to_float
from gpviz.numerics.ladder import Ladder, Precision, require


@dataclass(frozen=True)
class Band:
    """Values at the points asked for. NaN stands for a value beyond the range of float64."""

    truth: Floats
    mean: Floats
    error: Floats
    sd: Floats
    score: Floats
    certain: NDArray[np.bool_]  # a design point of a model without noise, or a pinned point


@dataclass(frozen=True)
class Fit:
    precision: Precision
    sigma: float
    sigma_ml: float
    sigma_cv: float | None  # None with a single point
    loo_mse: float | None
    band: Band


def _certain_values(problem: Problem, x: Floats) -> tuple[NDArray[np.bool_], Floats]:
    """Where the model has no doubt at all, and the noise that it takes for truth there."""
    certain, noise = problem.kernel.pins(x), np.zeros(len(x))
    if problem.nugget == 0:
        keys = keys_of(problem.sites.points)
        order = np.argsort(keys)
        nearest = order[np.searchsorted(keys[order], keys_of(x)).clip(max=len(keys) - 1)]
        observed = keys[nearest] == keys_of(x)
        noise[observed] = problem.sites.mean_noise[nearest[observed]]
        certain = certain | observed
    return certain, noise


def _scores_without_width(error: Rough) -> Floats:
    return np.where(np.asarray(error == 0, dtype=bool), 1.0, np.inf)  # 0/0 counts as 1


def band_of(posterior: Posterior, sigma: Rough, x: Floats) -> Band:
    problem, arithmetic = posterior.problem, posterior.arithmetic
    certain, noise = _certain_values(problem, x)
    truth, mean, error, sd, score = np.zeros((5, len(x)))
    free = ~certain
    if free.any():
        prediction = posterior.predict(x[free])
        width = sigma * np.sqrt(prediction.unscaled_variance)
        if sigma == 0:
            score[free] = _scores_without_width(prediction.error)
        else:
            scores = np.abs(prediction.error) / width
            tolerance = np.maximum(accuracy.SCORE_RELATIVE * scores, accuracy.SCORE_ABSOLUTE)
            require(prediction.error_bound / width, tolerance)
            score[free] = scores.astype(float)
        truth[free], mean[free] = prediction.truth.astype(float), prediction.mean.astype(float)
        error[free], sd[free] = prediction.error.astype(float), to_float(width)
    if certain.any():
        truth[certain] = arithmetic.rough(problem.target.values(x[certain], arithmetic))
        error[certain] = np.where(problem.kernel.pins(x), truth, -noise)[certain]
        mean[certain] = truth[certain] - error[certain]
        score[certain] = _scores_without_width(error[certain])
    return Band(truth, mean, error, sd, score, certain)


def fit_in(problem: Problem, rule: VarianceRule, x: Floats, arithmetic: Arithmetic) -> Fit:
    posterior = Posterior(problem, arithmetic)
    sigma_cv = loo_mse = None
    if len(problem.sites.points) > 1:
        scale, root = posterior.leave_one_out
        sigma_cv, loo_mse = float(to_float(scale)), float(to_float(root * root))
    sigma = rule.sigma(posterior)
    return Fit(
        precision=Precision.of(arithmetic),
        sigma=float(to_float(sigma)),
        sigma_ml=float(to_float(posterior.sigma_ml)),
        sigma_cv=sigma_cv,
        loo_mse=loo_mse,
        band=band_of(posterior, sigma, x),
    )


def fit(problem: Problem, rule: VarianceRule, x: Floats, ladder: Ladder | None = None) -> Fit:
    attempt = partial(fit_in, problem, rule, x)
    return (ladder or Ladder()).climb(attempt, problem.work(variances=len(x)))
