"""Learning from a model's errors where its band is too narrow, and where too wide."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from gpviz.numerics.tier import Floats, Ints
from gpviz.threads import one_openmp_thread

_PENALTY = 10.0  # times the squared slopes, against twice the log likelihood
_FOLDS = 10
_LEAST_SQUARE = 1e-12  # of an error in sds, so that errors of 0 leave the likelihood a peak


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
        from sklearn.linear_model import GammaRegressor  # which is slow to load

        means, sds = features.mean(axis=0), features.std(axis=0)
        sds = np.where(sds > 1e-9 * np.abs(means), sds, np.inf)  # a constant one counts as 0
        model = GammaRegressor(alpha=2 * _PENALTY / len(z), solver="newton-cholesky", tol=1e-9)
        with one_openmp_thread():  # its threads would spin for longer than so small a fit takes
            model.fit((features - means) / sds, z**2 + _LEAST_SQUARE)
        coefficients = np.append(model.intercept_, model.coef_)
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
