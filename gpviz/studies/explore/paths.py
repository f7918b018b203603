"""Functions drawn from the prior or from the posterior."""

import numpy as np

from gpviz.checks.band import GrowingBand
from gpviz.gp.draws import correlate
from gpviz.gp.variance_rules import VarianceRule
from gpviz.numerics.ladder import Ladder
from gpviz.numerics.tier import Floats, Tier, to_float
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
        free = ~(problem.kernel.pins(x) if prior else band.certain)
        if not prior:
            free[growing.determined] = False
        if prior:
            covariance = tier.rough(problem.kernel.matrix(x[free], x[free], tier))
        else:
            covariance = posterior.covariance(x[free])
        draws = np.zeros(normals.shape)
        if free.any():
            draws[free] = to_float(correlate(covariance, normals[free]) * sigma)
        if prior:
            draws += (problem.trend.basis(x) @ posterior.coefficients.astype(float))[:, None]
        mean = band.mean[:, None]
        return (draws, draws - mean) if prior else (draws + mean, draws)

    return Ladder().climb(attempt, problem.work(variances=3 * len(x)))
