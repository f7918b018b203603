"""Functions drawn from the prior or from the posterior."""

import numpy as np

from gpviz.checks.band import GrowingBand
from gpviz.gp.posterior import Posterior
from gpviz.gp.variance_rules import VarianceRule
from gpviz.numerics.ladder import Ladder
from gpviz.numerics.tier import Floats, Rough, Tier, to_float
from gpviz.worlds.problem import Problem


def correlate(covariance: Rough, normals: Floats) -> Rough:
    """By the symmetric root of the correlation, so that paths change smoothly with the model."""
    sd = np.sqrt(np.diagonal(covariance))
    values, vectors = np.linalg.eigh((covariance / sd / sd[:, None]).astype(float))
    # The correlations are right to 1e-6; what is negative lies within that.
    kept = values > 0
    draws = (vectors[:, kept] * np.sqrt(values[kept])) @ (vectors[:, kept].T @ normals)
    return draws * sd[:, None]


def draw_paths(
    problem: Problem, rule: VarianceRule, x: Floats, normals: Floats, prior: bool
) -> tuple[Floats, Floats]:
    """The paths, one for each column of `normals`, and the same less the posterior mean."""

    def attempt(tier: Tier) -> tuple[Floats, Floats]:
        posterior = Posterior(problem, tier)
        sigma = rule.sigma(posterior)
        growing = GrowingBand(problem, x)  # afresh: the covariance needs one tier for all of x
        growing.fill(posterior, sigma)
        band = growing.band
        free = ~(problem.kernel.pins(x) if prior else band.certain)
        if prior:
            covariance = tier.rough(problem.kernel.matrix(x[free], x[free], tier))
        else:
            covariance = posterior.covariance(x[free])
        draws = np.zeros(normals.shape)
        draws[free] = to_float(correlate(covariance, normals[free]) * sigma)
        mean = band.mean[:, None]
        return (draws, draws - mean) if prior else (draws + mean, draws)

    return Ladder().climb(attempt, problem.work(variances=3 * len(x)))
