"""Functions drawn from the prior or from the posterior."""

import numpy as np

from gpviz.gp.fit import GrowingBand
from gpviz.gp.posterior import Posterior
from gpviz.gp.problem import Problem
from gpviz.gp.variance_rules import VarianceRule
from gpviz.numerics.arithmetic import Arithmetic, Floats, Rough, to_float
from gpviz.numerics.ladder import Ladder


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

    def attempt(arithmetic: Arithmetic) -> tuple[Floats, Floats]:
        posterior = Posterior(problem, arithmetic)
        sigma = rule.sigma(posterior)
        growing = GrowingBand(problem, x)  # afresh: the covariance needs one tier for all of x
        growing.fill(posterior, sigma)
        band = growing.band
        free = ~(problem.kernel.pins(x) if prior else band.certain)
        if prior:
            covariance = arithmetic.rough(problem.kernel.matrix(x[free], x[free], arithmetic))
        else:
            covariance = posterior.covariance(x[free])
        draws = np.zeros(normals.shape)
        draws[free] = to_float(correlate(covariance, normals[free]) * sigma)
        mean = band.mean[:, None]
        return (draws, draws - mean) if prior else (draws + mean, draws)

    return Ladder().climb(attempt, problem.work(variances=3 * len(x)))
