"""Functions drawn from the prior or from the posterior."""

import numpy as np

from gpviz.gp.draws import correlate
from gpviz.gp.variance_rules import VarianceRule
from gpviz.numerics.ladder import Ladder
from gpviz.numerics.tier import Floats, Tier, to_float
from gpviz.worlds.band import GrowingBand
from gpviz.worlds.problem import Problem


def draw_paths(
    problem: Problem, rule: VarianceRule, x: Floats, normals: Floats, prior: bool
) -> tuple[Floats, Floats]:
    """Return the paths, one for each column of `normals`, and the same less the posterior mean.

    Paths from the prior lie about the fitted trend.
    """

    def attempt(tier: Tier) -> tuple[Floats, Floats]:
        posterior = problem.posterior(tier)
        sigma = rule.sigma(posterior)
        growing = GrowingBand(problem, x)  # afresh: the covariance needs one tier for all of x
        growing.fill(posterior, sigma)
        band = growing.band
        if prior:
            uncertain = ~problem.kernel.pins(x)
            covariance = tier.rough(problem.kernel.matrix(x[uncertain], x[uncertain], tier))
        else:
            uncertain = ~band.certain
            uncertain[growing.determined] = False
            covariance = posterior.covariance(x[uncertain])
        draws = np.zeros(normals.shape)
        if uncertain.any():
            draws[uncertain] = to_float(correlate(covariance, normals[uncertain]) * sigma)
        mean = band.mean[:, None]
        if prior:
            draws += (problem.trend.basis(x) @ posterior.coefficients.astype(float))[:, None]
            return draws, draws - mean
        return draws + mean, draws

    return Ladder().climb(attempt, problem.work(variances=3 * len(x)))
