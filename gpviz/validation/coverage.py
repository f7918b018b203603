"""The share of new rows that a band can be expected to hold, as a beta distribution."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import special

from gpviz.checks.outcomes import Outcomes
from gpviz.checks.verdict import coverage_if_narrowed, least_coverage

_PRIOR_AT_95 = 0.93  # the coverage that is expected of a 95% band before any row is scored
_PRIOR_ROWS = 10  # that this is worth
_CHANCE_OF_ANYTHING = 0.05  # the prior probability that any coverage is as likely as another
_FEW_MISSES = 2.5
_SPREAD_OVER_DRAWS = 1 / 3  # of the variance of a plug-in band's coverage; the rest is the path's
_OUTSIDE = 0.05  # the probability outside the interval
_MOST_ROWS = 10**6


@dataclass(frozen=True)
class Coverage:
    """The beta distribution of a band's real coverage, as if so many rows were held and missed."""

    held: float
    missed: float
    level: float

    @classmethod
    def after(cls, share: float, count: float, level: float) -> Self:
        """Update the prior with the share that the band held of some independent rows."""
        mean = coverage_if_narrowed(level, _PRIOR_AT_95)
        worth = max(_PRIOR_ROWS, 1 / max(min(mean, 1 - mean), 1e-12))
        priors = np.array([[mean * worth, max(1 - mean, 1e-12) * worth], [1.0, 1.0]]).T
        held, missed = priors + count * np.array([[share], [1 - share]])
        evidence = special.betaln(held, missed) - special.betaln(*priors)
        weights = special.softmax(evidence + np.log([1 - _CHANCE_OF_ANYTHING, _CHANCE_OF_ANYTHING]))
        means = held / (held + missed)
        variances = means * (1 - means) / (held + missed + 1) + (means - weights @ means) ** 2
        return cls.with_moments(weights @ means, weights @ variances, level)

    @classmethod
    def with_moments(cls, mean: float, variance: float, level: float) -> Self:
        """Take the beta distribution of this mean and variance."""
        count = max(mean * (1 - mean) / variance - 1, 2.0)
        return cls(mean * count, (1 - mean) * count, level)

    @property
    def count(self) -> float:
        """The number of rows that all the evidence is worth."""
        return self.held + self.missed

    @property
    def mean(self) -> float:
        """The expected coverage."""
        return self.held / self.count

    @property
    def interval(self) -> tuple[float, float]:
        """Its 95% credible interval. It reaches 1 if hardly any row is known to be missed."""
        low, high = special.betaincinv(self.held, self.missed, [_OUTSIDE / 2, 1 - _OUTSIDE / 2])
        return float(low), 1.0 if self.missed < _FEW_MISSES and self.mean > 0.5 else float(high)

    @property
    def _is_mostly_enough(self) -> bool:
        return self.mean >= (self.level + least_coverage(self.level)) / 2

    @property
    def confirms(self) -> bool:
        """Whether the band is known to cover enough: at 95%, surely 80% and probably 87.5%."""
        return self._is_mostly_enough and self.interval[0] >= least_coverage(self.level)

    @property
    def refutes(self) -> bool:
        """Whether it is known to cover too little: at 95%, surely less, and probably 87.5%."""
        return not self._is_mostly_enough and self.interval[1] < self.level

    def rows_to_confirm(self) -> int:
        """Return how many more rows would confirm the band, if it held its level of them."""
        count, level = 5, self.level
        while count < _MOST_ROWS:
            if Coverage(
                self.held + level * count, self.missed + (1 - level) * count, level
            ).confirms:
                break
            count += max(5, 10 ** math.floor(math.log10(count)) // 2)
        return count

    def lowered(self, by: float, variance: float) -> "Coverage":
        """Take some optimism off the mean, and add the variance with which that is known."""
        if by <= 0:
            return self
        mean = max(self.mean - by, 0.01 * self.mean)
        variance += self.mean * (1 - self.mean) / (self.count + 1)
        return self.with_moments(mean, variance, self.level)


def chance_of_holding(plug_in: Outcomes, integrated: Outcomes, level: float) -> tuple[float, float]:
    """Return the probability that a plug-in band holds a row, by an integrated model of the rows.

    Each row is left out under each draw from the posterior of all the rows. The second value is
    the variance of the band's coverage.
    """
    edges, chances, weights = plug_in.predictive.interval(level), [], []
    for part in integrated.predictive.parts:
        lower, upper = (part.below(part.standardised(part.offsets_of(edge))) for edge in edges)
        chances.append(upper - lower)
        weights += [part.weights.mean()] * len(part.weights)
    by_draw = np.vstack(chances).mean(axis=1)
    mean = float(np.average(by_draw, weights=weights))
    return mean, float(np.average((by_draw - mean) ** 2, weights=weights)) / _SPREAD_OVER_DRAWS
