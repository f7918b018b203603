"""The prior and posterior covariance matrices on a grid, and the joint normal of two points."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from gpviz.numerics.tier import Floats
from gpviz.studies.explore.paths import joint_with_data, joint_without_data
from gpviz.studies.explore.prior import prior_sd
from gpviz.studies.explore.settings import ExploreSettings
from gpviz.studies.scenes.estimates import with_estimates

GRID = np.arange(101) / 100
# The correlations are right to six digits, so a smaller share of a variance cannot be told from 0.
_RESOLVED = 1e-5
_PLUG_IN = "This is for normal noise, with the estimated hyperparameters plugged in."


@dataclass(frozen=True)
class Covariances:
    """The distribution of f at the points of `GRID`. Without data, the posterior is the prior."""

    mean: Floats
    prior: Floats
    posterior: Floats
    has_data: bool
    notes: tuple[str, ...] = ()


def compute_covariances(settings: ExploreSettings) -> Iterator[Covariances]:
    """Yield the one result for a scene with one input."""
    problem, x = settings.problem(), GRID[:, None]
    if not len(problem.points):
        matrix = joint_without_data(problem, prior_sd(settings), x).covariance
        yield Covariances(np.zeros(len(x)), matrix, matrix, False)
        return
    problem = with_estimates(settings, problem).problem
    prior, posterior = (joint_with_data(problem, settings.rule, x, one) for one in (True, False))
    notes = (_PLUG_IN,) if settings.averages or settings.is_robust else ()
    yield Covariances(posterior.centre, prior.covariance, posterior.covariance, True, notes)


@dataclass(frozen=True)
class Pair:
    """Two points of the grid, and what follows if f at the first had a supposed value."""

    found: Covariances
    first: int
    second: int
    standard_score: float  # of the supposed value

    @classmethod
    def at(cls, found: Covariances, first: float, second: float, standard_score: float) -> "Pair":
        """Take the points of the grid that are nearest to two values of x."""
        one, other = (int(np.abs(GRID - x).argmin()) for x in (first, second))
        return cls(found, one, other, standard_score)

    @property
    def sds(self) -> Floats:
        """The standard deviation at each point of the grid, before anything is supposed."""
        return np.sqrt(np.diagonal(self.found.posterior))

    @property
    def correlations(self) -> Floats:
        """The correlation of each point with the first, or 0 where either is known exactly."""
        products = self.sds * self.sds[self.first]
        covariances = self.found.posterior[self.first]
        return np.divide(covariances, products, out=np.zeros(len(GRID)), where=products > 0)

    @property
    def supposed(self) -> float:
        """The value that f is supposed to have at the first point."""
        return float(self.found.mean[self.first] + self.standard_score * self.sds[self.first])

    @property
    def conditional_means(self) -> Floats:
        """The mean at each point of the grid, given the supposed value."""
        return self.found.mean + self.correlations * self.sds * self.standard_score

    @property
    def conditional_sds(self) -> Floats:
        """The standard deviations to go with those. One too small to be resolved is 0."""
        left = 1 - self.correlations**2
        return self.sds * np.sqrt(np.where(left < _RESOLVED, 0, left))

    def ellipse(self, probability: float) -> tuple[Floats, Floats]:
        """Return the contour of the two points' joint density that holds this probability."""
        radius = math.sqrt(-2 * math.log1p(-probability))
        angles = np.linspace(0, 2 * np.pi, 121)
        along, across = radius * np.cos(angles), radius * np.sin(angles)
        mean, one, other = self.found.mean, self.first, self.second
        slope = self.correlations[other] * self.sds[other]
        return (
            mean[one] + self.sds[one] * along,
            mean[other] + slope * along + self.conditional_sds[other] * across,
        )
