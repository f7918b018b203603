"""Scales on which an output may be modelled, and a normal forecast on one, seen in y's units."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import pairwise

import numpy as np
from scipy import special

from gpviz.gp.draws import correlation_of
from gpviz.numerics.tier import Bools, Floats

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(64)
MOST_AVERAGED = 5000  # forecasts at once, since each takes a column of nodes
_HERMITE_TERMS = 30
_REACH = 9.0  # sds, beyond which a normal law has no mass in float64


def _hermite_times(degree: int, means: Floats, z: Floats, y: Floats) -> Floats:
    return special.eval_hermitenorm(degree, z) / math.sqrt(math.factorial(degree)) * (y - means)


@dataclass(frozen=True)
class Transform:
    """The identity. A subclass supplies another rising map from y to the model's scale."""

    name: str = "none"
    domain: str = "finite"  # words that follow "must be"

    def allows(self, y: Floats) -> Bools:
        """Say which values are in the domain."""
        return np.isfinite(y)

    def forward(self, y: Floats) -> Floats:
        """Take values to the model's scale."""
        return y

    def back(self, values: Floats) -> Floats:
        """Take values to y's units. A quantile stays that quantile, so a mean becomes a median."""
        return values

    def slope(self, y: Floats) -> Floats:
        """Return the derivative of `forward`."""
        return np.ones_like(y)

    def expectation(
        self,
        function: Callable[[Floats, Floats], Floats],
        centres: Floats,
        sds: Floats,
        kinks: Floats | float = 0.0,
    ) -> Floats:
        """Average `function(z, back(centre + sd·z))` over a standard normal z, for each forecast.

        The function gets a column for each forecast, and may have a kink at z = `kinks`. The rule
        is Gauss–Legendre's, in pieces that end there and where `back` bends most.
        """
        bend = -centres / np.where(sds > 0, sds, 1.0)
        upper = _REACH + 2 * sds * isinstance(self, Log)  # where a log-normal's variance lies
        inner = [np.clip(one, -_REACH, upper) for one in (bend, kinks)]
        ends = np.sort(np.broadcast_arrays(-_REACH, *inner, upper), axis=0)
        total = np.zeros(len(centres))
        for start, end in pairwise(ends):
            z = start + (end - start) * (_NODES[:, None] + 1) / 2
            with np.errstate(over="ignore", invalid="ignore"):
                values = function(z, self.back(centres + sds * z)) * np.exp(-z * z / 2)
                total += (end - start) / 2 * (_WEIGHTS @ values)
        return total / np.sqrt(2 * np.pi)

    def mean(self, centres: Floats, sds: Floats) -> Floats:
        """Return the mean in y's units of forecasts that are normal on the model's scale."""
        if self == IDENTITY:
            return centres
        runs = range(MOST_AVERAGED, len(centres), MOST_AVERAGED)
        parts = zip(np.split(centres, runs), np.split(sds, runs), strict=True)
        return np.concatenate([self.expectation(lambda _, y: y, *part) for part in parts])

    def covariance(self, centres: Floats, covariance: Floats) -> Floats:
        """Return the covariance in y's units of a forecast that is jointly normal on this scale.

        By Mehler's formula it is Σₖ aᵢₖ·aⱼₖ·ρᵢⱼᵏ, where aᵢₖ are the coefficients of `back` in the
        orthonormal Hermite polynomials. The variance that the first terms leave goes into one more
        term, so the diagonal is exact and the matrix is positive semidefinite.
        """
        if self == IDENTITY:
            return covariance
        sds, correlation = np.sqrt(np.diagonal(covariance)), correlation_of(covariance)
        means, rest = self.mean(centres, sds), self.sd(centres, sds) ** 2
        total, power = np.zeros_like(covariance), correlation.copy()
        for degree in range(1, _HERMITE_TERMS + 1):
            coefficients = self.expectation(partial(_hermite_times, degree, means), centres, sds)
            total += np.outer(coefficients, coefficients) * power
            rest, power = rest - coefficients**2, power * correlation
        remainders = np.sqrt(np.maximum(rest, 0))  # which rounding alone can take below 0
        return total + np.outer(remainders, remainders) * power

    def sd(self, centres: Floats, sds: Floats) -> Floats:
        """Return the sd in y's units of forecasts that are normal on the model's scale."""
        if self == IDENTITY:
            return sds
        if len(centres) > MOST_AVERAGED:
            runs = range(MOST_AVERAGED, len(centres), MOST_AVERAGED)
            return np.concatenate([*map(self.sd, np.split(centres, runs), np.split(sds, runs))])
        mean = self.mean(centres, sds)
        variance = self.expectation(lambda _, y: (y - mean) ** 2, centres, sds)
        return np.where(sds == 0, 0.0, np.sqrt(variance))


class Log(Transform):
    """The natural logarithm."""

    def allows(self, y: Floats) -> Bools:
        return y > 0

    def forward(self, y: Floats) -> Floats:
        return np.log(y)

    def back(self, values: Floats) -> Floats:
        with np.errstate(over="ignore"):
            return np.exp(values)

    def slope(self, y: Floats) -> Floats:
        return 1 / y

    def mean(self, centres: Floats, sds: Floats) -> Floats:
        return self.back(centres + sds**2 / 2)

    def sd(self, centres: Floats, sds: Floats) -> Floats:
        with np.errstate(over="ignore", invalid="ignore"):
            return self.mean(centres, sds) * np.sqrt(np.expm1(sds**2))

    def covariance(self, centres: Floats, covariance: Floats) -> Floats:
        means = np.exp(centres + np.diagonal(covariance) / 2)
        return np.outer(means, means) * np.expm1(covariance)


class SquareRoot(Transform):
    """The square root. All that a forecast has below 0 counts as 0."""

    def allows(self, y: Floats) -> Bools:
        return y >= 0

    def forward(self, y: Floats) -> Floats:
        return np.sqrt(y)

    def back(self, values: Floats) -> Floats:
        return np.maximum(values, 0) ** 2

    def slope(self, y: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            return 0.5 / np.sqrt(y)


class Logit(Transform):
    """The logarithm of the odds, for a share."""

    def allows(self, y: Floats) -> Bools:
        return (y > 0) & (y < 1)

    def forward(self, y: Floats) -> Floats:
        return special.logit(y)

    def back(self, values: Floats) -> Floats:
        return special.expit(values)

    def slope(self, y: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            return 1 / (y * (1 - y))


IDENTITY = Transform()
TRANSFORMS = {
    one.name: one
    for one in (
        IDENTITY,
        Log("log", "above 0"),
        SquareRoot("sqrt", "0 or more"),
        Logit("logit", "above 0 and below 1"),
    )
}
