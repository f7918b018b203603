"""Learning from a model's errors where its band is too narrow, and where too wide."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from gpviz.numerics.tier import Floats, Ints

_PENALTY = 10.0  # times the squared slopes, against twice the log likelihood
_MOST_STEPS = 50
_FOLDS = 10
_LEAST_SQUARE = 1e-12  # of an error in sds, so that errors of 0 leave the likelihood a peak


def _coefficients(design: Floats, squares: Floats, start: Floats) -> Floats:
    """Minimise Σ (η + z²·exp(−η)) and the penalty, for η = design·β, by Newton's method."""
    penalties = np.full(len(start), _PENALTY)
    penalties[0] = 0

    def cost(beta: Floats) -> float:
        with np.errstate(over="ignore"):
            logs = design @ beta
            return float(np.sum(logs + squares * np.exp(-logs)) + penalties @ beta**2)

    beta = start
    for _ in range(_MOST_STEPS):
        ratios = squares * np.exp(-design @ beta)
        slope = design.T @ (1 - ratios) + 2 * penalties * beta
        step = np.linalg.solve((design.T * ratios) @ design + np.diag(2 * penalties), slope)
        if slope @ step < 1e-12:
            break
        present = cost(beta)
        while cost(beta - step) > present and np.abs(step).max() > 1e-14:
            step /= 2
        beta = beta - step
    return beta


@dataclass(frozen=True)
class Spread:
    """A factor on a forecast's sd, whose logarithm is linear in some features of that forecast.

    Each feature is standardised, and held within the range that it had among the errors.
    """

    lowest: Floats
    highest: Floats
    means: Floats
    sds: Floats
    coefficients: Floats  # of the log variance: a constant, and then a slope for each feature

    @classmethod
    def fitted(cls, features: Floats, z: Floats) -> Self:
        """Fit the normal likelihood of standardised errors z, each with a row of features."""
        means, sds = features.mean(axis=0), features.std(axis=0)
        sds = np.where(sds > 1e-9 * np.abs(means), sds, np.inf)  # a constant one counts as 0
        squares = z**2 + _LEAST_SQUARE
        design = np.column_stack([np.ones(len(z)), (features - means) / sds])
        start = np.append(np.log(squares.mean()), np.zeros(len(means)))
        coefficients = _coefficients(design, squares, start)
        return cls(features.min(axis=0), features.max(axis=0), means, sds, coefficients)

    def factors(self, features: Floats) -> Floats:
        """Return the factor for each row of features."""
        standard = (features.clip(self.lowest, self.highest) - self.means) / self.sds
        return np.exp((self.coefficients[0] + standard @ self.coefficients[1:]) / 2)


def unflattered_factors(features: Floats, z: Floats, sets: Ints) -> Floats:
    """Give each row the factor of a `Spread` that saw no error of its set, in ten folds."""
    factors, fold_of = np.ones(len(z)), sets % _FOLDS
    for fold in np.unique(fold_of):
        hidden = fold_of == fold
        factors[hidden] = Spread.fitted(features[~hidden], z[~hidden]).factors(features[hidden])
    return factors
