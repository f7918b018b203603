"""Predictive distributions, in the output's own units."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from gpviz.errors import SettingError
from gpviz.gp.transforms import IDENTITY, Transform
from gpviz.gp.variance_rules import normal_threshold
from gpviz.numerics.tier import Bools, Floats

_ROUNDING = 1e-6  # of the largest prediction, which is the accuracy that is promised


@dataclass(frozen=True, eq=False)
class Predictive:
    """One distribution for each of n rows, which is normal after the output's transform.

    The methods are named as those of a frozen distribution in `scipy.stats`. An argument is
    broadcast against the n rows, so a column of k values gives a result of shape (k, n).

    Attributes
    ----------
    centres, sds : ndarray of shape (n,)
        The mean and the standard deviation of the transformed output.
    transform : Transform
        The rising map from the output to the scale on which it is normal.

    Examples
    --------
    >>> two = Predictive(np.array([0.0, 5.0]), np.array([1.0, 2.0]))
    >>> two.cdf(5.0).round(3), two.ppf(0.975).round(2)
    (array([1. , 0.5]), array([1.96, 8.92]))
    """

    centres: Floats
    sds: Floats
    transform: Transform = IDENTITY

    def __len__(self) -> int:
        return len(self.centres)

    def mean(self) -> Floats:
        """Return each row's expected value."""
        return self.transform.mean(self.centres, self.sds)

    def median(self) -> Floats:
        """Return each row's median."""
        return self.transform.back(self.centres)

    def std(self) -> Floats:
        """Return each row's standard deviation."""
        return self.transform.sd(self.centres, self.sds)

    def _at_scores(self, scores: Floats | float) -> Floats:
        with np.errstate(invalid="ignore"):
            return self.transform.back(self.centres + np.where(self.sds == 0, 0, scores * self.sds))

    def ppf(self, q: ArrayLike) -> Floats:
        """Return the quantiles at the probabilities `q`, or NaN where `q` is not from 0 to 1."""
        return self._at_scores(special.ndtri(np.asarray(q, dtype=float)))

    def interval(self, level: float) -> tuple[Floats, Floats]:
        """Return the lower and the upper edge of the central band with the probability `level`."""
        if not 0 <= level <= 1:
            raise SettingError(f"level must be from 0 to 1, not {level:g}.", "level")
        threshold = normal_threshold(level)
        return self._at_scores(-threshold), self._at_scores(threshold)

    def _is_certain(self, y: Floats) -> Bools:
        """Say where a row has no spread and `y` is its prediction, but for rounding errors."""
        medians = self.median()
        return (self.sds == 0) & (np.abs(y - medians) <= _ROUNDING * np.abs(medians).max())

    def _scores(self, y: Floats) -> Floats:
        """Return the standard scores of some values, which are infinite outside the support."""
        with np.errstate(all="ignore"):
            errors = self.transform.forward(y) - self.centres
            scores = np.where(self._is_certain(y), np.inf, errors / self.sds)
            outside = np.sign(y - self.transform.back(np.ones(1))) * np.inf
        return np.where(self.transform.allows(y), scores, outside)

    def cdf(self, y: ArrayLike) -> Floats:
        """Return the probability of a value of at most `y`."""
        return special.ndtr(self._scores(np.asarray(y, dtype=float)))

    def logpdf(self, y: ArrayLike) -> Floats:
        """Return the logarithm of the density at `y`.

        Some values have a probability of their own: 0 under a square root, and the prediction of
        a row whose standard deviation is 0. There it is the logarithm of that probability.
        """
        values = np.asarray(y, dtype=float)
        scores = self._scores(values)
        with np.errstate(all="ignore"):
            slopes = self.transform.slope(values)
            smooth = np.log(slopes / self.sds) - (scores**2 + np.log(2 * np.pi)) / 2
            found = np.where(np.isinf(slopes), special.log_ndtr(scores), smooth)
            found = np.where(np.isinf(scores), -np.inf, found)
        return np.where(self._is_certain(values), 0.0, found)
