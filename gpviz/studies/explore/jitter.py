"""What common GP software would say: float64, a jitter, clipped variances, and no checks.

This is the one place where gpviz computes that way, and it is only ever drawn as a comparison.
"""

from dataclasses import dataclass

import numpy as np

from gpviz.gp.solvers.dense import System
from gpviz.gp.variance_rules import VarianceRule
from gpviz.numerics.float64 import FLOAT64
from gpviz.numerics.tier import Floats, NotEnoughPrecision
from gpviz.worlds.problem import Problem


@dataclass(frozen=True)
class JitteredFit:
    sigma_ml: float
    mean: Floats
    sd: Floats


@np.errstate(all="ignore")
def fit_with_jitter(
    problem: Problem, rule: VarianceRule, jitter: float, x: Floats
) -> JitteredFit | None:
    """None if the factorisation fails even so."""
    sites = problem.sites
    n = len(sites.points)
    try:
        factor = FLOAT64.cholesky(System(problem, FLOAT64).matrix + jitter * np.eye(n))
        data = problem.target.values(sites.points, FLOAT64) + sites.mean_noise
        cross = problem.kernel.matrix(sites.points, x, FLOAT64)
    except NotEnoughPrecision:
        return None
    if len(factor) < n:
        return None
    z, whitened = FLOAT64.solve_lower(factor, data), FLOAT64.solve_lower(factor, cross)
    form = z @ z + (sites.scatter.sum() / (problem.nugget + jitter))
    sigma_ml = float(np.sqrt(form / sites.observations))

    def sigma_cv() -> float:
        inverse = FLOAT64.invert_lower(factor)
        return np.sqrt(np.mean((inverse.T @ z) ** 2 / FLOAT64.column_squares(inverse)))

    sigma = rule.choose(sigma_ml, sigma_cv, sites.observations)
    variance = problem.kernel.prior_variance(x, FLOAT64) - FLOAT64.column_squares(whitened)
    return JitteredFit(sigma_ml, whitened.T @ z, sigma * np.sqrt(variance.clip(min=0)))
