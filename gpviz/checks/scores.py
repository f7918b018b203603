"""How well forecasts fit what was observed."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special
from scipy.linalg import lapack, solve_triangular

from gpviz.gp.variance_rules import normal_threshold
from gpviz.numerics.tier import Floats, Ints


@dataclass(frozen=True)
class Score:
    """The scores of a 95% band in y's units. Each name in `_se` is a standard error, or NaN."""

    interval_score: float
    interval_score_se: float
    ratio: float  # of the interval score to that of the model which it is compared with
    ratio_se: float
    rmse: float
    rmse_se: float
    coverage: float
    coverage_se: float


def interval_scores(lower: Floats, upper: Floats, level: float) -> Floats:
    """Return each band's width, plus 2/(1 − level) times the distance by which it missed.

    The edges are measured from the value that the band should hold.
    """
    return upper - lower + 2 / (1 - level) * (np.maximum(lower, 0) - np.minimum(upper, 0))


def recalibration(z: Floats, level: float) -> float:
    """Return the factor by which to widen the band so that it holds `level` of the errors.

    It comes from the conformal rank ⌈(n + 1)·level⌉ among the n standardised errors |z|, and is NaN
    if there are too few of them for that level.
    """
    rank = math.ceil((len(z) + 1) * level)
    if rank > len(z):
        return math.nan
    return float(np.sort(np.abs(z))[rank - 1] / normal_threshold(level))


@dataclass(frozen=True)
class Decorrelated:
    """Pivoted Cholesky errors and their squared Mahalanobis distance.

    They are from Bastos and O'Hagan, "Diagnostics for Gaussian process emulators" (2009). Under a
    right model the errors are independent standard normals.
    """

    order: Ints  # the points' indices, from the least certain on
    errors: Floats
    mahalanobis: float
    usual: tuple[float, float]  # the central range of its χ² law

    @classmethod
    def of(cls, order: Ints, errors: Floats, level: float) -> "Decorrelated":
        """Take errors that have been made independent."""
        low, high = special.chdtri(len(errors), [(1 + level) / 2, (1 - level) / 2])
        return cls(order, errors, float(errors @ errors), (float(low), float(high)))


def decorrelate(errors: Floats, covariance: Floats, level: float) -> Decorrelated | None:
    """Whiten errors of shape (n,) by the pivoted Cholesky factor of their (n, n) covariance.

    The result is None if the covariance is too near singular for float64.
    """
    factor, pivots, rank, _ = lapack.dpstrf(covariance, lower=True, tol=-1)
    order = pivots - 1
    if rank < len(errors) or (factor.diagonal() ** 2 < 1e-9 * covariance.diagonal()[order]).any():
        return None
    return Decorrelated.of(order, solve_triangular(factor, errors[order], lower=True), level)
