"""How well normal forecasts fit what was observed."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special
from scipy.linalg import lapack, solve_triangular

from gpviz.gp.variance_rules import normal_threshold
from gpviz.numerics.tier import Floats


def scores_of(y: Floats, mean: Floats, sd: Floats, level: float) -> dict[str, float]:
    """Lower is better for the last three."""
    error, half = y - mean, normal_threshold(level) * sd
    z = error / sd
    density = np.exp(-z * z / 2) / math.sqrt(2 * math.pi)
    spread = np.var(y)
    return {
        "rmse": float(np.sqrt(np.mean(error**2))),
        "q2": float(1 - np.mean(error**2) / spread) if spread else math.nan,
        "coverage": float(np.mean(np.abs(error) <= half)),
        "log_score": float(np.mean(z * z / 2 + np.log(sd))) + math.log(2 * math.pi) / 2,
        "crps": float(
            np.mean(sd * (z * (2 * special.ndtr(z) - 1) + 2 * density - 1 / math.sqrt(math.pi)))
        ),
        "interval_score": float(
            np.mean(2 * half + 2 / (1 - level) * (np.abs(error) - half).clip(min=0))
        ),
    }


def recalibration(z: Floats, level: float) -> float:
    """The factor on the band with which it would have held this share, by the conformal rank.

    NaN if there are too few rows for that level.
    """
    rank = math.ceil((len(z) + 1) * level)
    return (
        float(np.sort(np.abs(z))[rank - 1] / normal_threshold(level))
        if rank <= len(z)
        else math.nan
    )


@dataclass(frozen=True)
class Decorrelated:
    """Bastos and O'Hagan's diagnostics. A right model makes the errors independent."""

    order: np.ndarray  # of the points, from the least certain on
    errors: Floats
    mahalanobis: float
    usual: tuple[float, float]  # the central range of its χ² law


def decorrelate(errors: Floats, covariance: Floats, level: float) -> Decorrelated | None:
    """None if the covariance is too near singular for float64."""
    factor, pivots, rank, _ = lapack.dpstrf(covariance, lower=True, tol=-1)
    order = pivots - 1
    if rank < len(errors) or (factor.diagonal() ** 2 < 1e-9 * covariance.diagonal()[order]).any():
        return None
    whitened = solve_triangular(factor, errors[order], lower=True)
    low, high = special.chdtri(len(errors), [(1 + level) / 2, (1 - level) / 2])
    return Decorrelated(order, whitened, float(whitened @ whitened), (float(low), float(high)))
