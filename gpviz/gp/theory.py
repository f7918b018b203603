"""The rate at which σ_ML grows, from Karvonen, Wynne, Tronarp, Oates and Särkkä (2020)."""

import numpy as np
from numpy.typing import NDArray

from gpviz.numerics.arithmetic import Floats

FIRST_FITTED_SIZE = 16  # below this a fitted slope misleads


def growth_rate(nu: float, target_order: float, dim: int) -> float:
    """r in σ_ML ≍ n^r, up to logarithms, for a target of the given Sobolev order.

    >>> growth_rate(nu=3.5, target_order=1.5, dim=1)
    2.0
    """
    return max(nu + dim / 2 - target_order, 0) / dim - 0.5


def fitted_line(n: NDArray[np.int_], values: Floats) -> tuple[float, float] | None:
    """The least-squares slope and intercept on log-log axes, given three usable points."""
    usable = (n >= FIRST_FITTED_SIZE) & np.isfinite(values) & (values > 0)
    if usable.sum() < 3:
        return None
    slope, intercept = np.polyfit(np.log(n[usable]), np.log(values[usable]), 1)
    return float(slope), float(intercept)
