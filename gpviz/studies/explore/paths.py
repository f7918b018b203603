"""The joint distribution of f at many points, and functions drawn from it."""

from dataclasses import dataclass

import numpy as np

from gpviz.gp.draws import correlate
from gpviz.gp.variance_rules import VarianceRule
from gpviz.numerics.ladder import Ladder
from gpviz.numerics.tier import Bools, Floats, Rough, Tier, to_float
from gpviz.worlds.band import GrowingBand
from gpviz.worlds.problem import Problem


@dataclass(frozen=True)
class Joint:
    """A multivariate normal distribution of f, under the prior or the posterior."""

    centre: Floats  # its mean, which for the prior is the fitted trend
    posterior_mean: Floats
    uncertain: Bools  # the points whose variance is not 0
    unscaled: Rough  # their covariance over σ²
    sigma: Rough | float

    def deviations(self, normals: Floats) -> Floats:
        """Turn each column of standard normals into a draw, less the centre."""
        draws = np.zeros(normals.shape)
        if self.uncertain.any():
            unscaled = correlate(self.unscaled, normals[self.uncertain])
            draws[self.uncertain] = to_float(unscaled * self.sigma)
        return draws

    @property
    def covariance(self) -> Floats:
        """The covariance matrix of all the points."""
        matrix = np.zeros((len(self.centre),) * 2)
        matrix[np.ix_(self.uncertain, self.uncertain)] = to_float(self.unscaled * self.sigma**2)
        return matrix


def joint_without_data(problem: Problem, sigma: float, x: Floats) -> Joint:
    """Return the prior at the rows of x. Nothing cancels in it, so float64 will do."""
    free, zeros = ~problem.kernel.pins(x), np.zeros(len(x))
    return Joint(zeros, zeros, free, problem.kernel.matrix(x[free], x[free]), sigma)


def joint_with_data(problem: Problem, rule: VarianceRule, x: Floats, prior: bool) -> Joint:
    """Return the posterior at the points in the rows of x, or the prior with the fitted scale."""

    def attempt(tier: Tier) -> Joint:
        posterior = problem.posterior(tier)
        sigma = rule.sigma(posterior)
        growing = GrowingBand(problem, x)  # afresh: the covariance needs one tier for all of x
        growing.fill(posterior, sigma)
        mean = growing.band.mean
        if prior:
            free = ~problem.kernel.pins(x)
            trend = problem.trend.basis(x) @ posterior.coefficients.astype(float)
            unscaled = tier.rough(problem.kernel.matrix(x[free], x[free], tier))
            return Joint(trend, mean, free, unscaled, sigma)
        free = ~growing.band.certain
        free[growing.determined] = False
        return Joint(mean, mean, free, posterior.covariance(x[free]), sigma)

    return Ladder().climb(attempt, problem.work(variances=3 * len(x)))
