"""Rates in n, from Karvonen, Wynne, Tronarp, Oates and Särkkä (2020) and from Wang."""

import math
from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from gpviz.numerics.tier import Bools, Floats
from gpviz.studies.caveats import fewer_sizes

FIRST_FITTED_SIZE = 16  # below this a fitted slope misleads
WHY_NO_SLOPE = f"A slope needs at least three positive values at n = {FIRST_FITTED_SIZE} or more."


def growth_rate(nu: float, target_order: float, dim: int) -> float:
    """Return r in σ_ML ≍ n^r, up to logarithms, for a target of the given Sobolev order.

    The rate is that of Karvonen et al. (2020).

    >>> growth_rate(nu=3.5, target_order=1.5, dim=1)
    2.0
    """
    return max(nu + dim / 2 - target_order, 0) / dim - 0.5


def regular_score_rate(nu: float, dim: int) -> float | None:
    """Return 1 − α/d, which bounds the ML scores' slope if f is in the integral operator's range.

    α = ν + d/2 is the kernel's Sobolev order. This is Theorem 4.11 of Karvonen et al. (2020), which
    needs ⌊α⌋ > d/2. Without that the result is None.

    >>> [regular_score_rate(nu, dim=2) for nu in (0.9, 1, 2.5)]
    [None, 0.0, -0.75]
    """
    order = nu + dim / 2
    return round(1 - order / dim, 10) if math.floor(order) > dim / 2 else None


def optimal_exponent(order: float, dim: int) -> float:
    """Return Wang's α* = d/(2m + d), for a kernel of Sobolev order m.

    With μ ≍ n^α*, the worst squared error falls as fast as it can.

    >>> optimal_exponent(order=2, dim=1)
    0.2
    """
    return dim / (2 * order + dim)


def worst_case_rate(exponent: float, order: float, dim: int, noisy: bool) -> float:
    """Return the limiting slope of the worst squared error against n, on log-log axes.

    It is that of the squared bias, μ/n, or with noise that of the variance if this falls more
    slowly. It is NaN for an exponent at which neither rate holds.

    >>> [worst_case_rate(exponent, 2, 1, noisy=True) for exponent in (0, 0.2, 0.5)]
    [-0.75, -0.8, -0.5]
    """
    if not 1 - 2 * order / dim < exponent < 1:  # the fit then interpolates, or never converges
        return math.nan
    return max(exponent - 1, (1 - exponent) * dim / (2 * order) - 1) if noisy else exponent - 1


def noiseless_bound_rate(exponent: float, order: float, dim: int) -> float:
    """Return the slope of Wang's bound on the largest squared error without noise (Theorem 4.3)."""
    return (max(exponent, 0) - 1) * (1 - dim / (2 * order)) if exponent < 1 else math.nan


def counts_in_a_slope(n: NDArray[np.int_], values: Floats) -> Bools:
    """Flag the sizes that a slope is fitted to: those from n = 16 on that have a positive value."""
    return (n >= FIRST_FITTED_SIZE) & np.isfinite(values) & (values > 0)


def fitted_line(n: NDArray[np.int_], values: Floats) -> tuple[float, float] | None:
    """Return the least-squares slope and intercept on log-log axes.

    Only positive values from n = 16 on count, and with fewer than three the result is None.
    """
    usable = counts_in_a_slope(n, values)
    if usable.sum() < 3:
        return None
    slope, intercept = np.polyfit(np.log(n[usable]), np.log(values[usable]), 1)
    return float(slope), float(intercept)


def notes_on_slopes(n: NDArray[np.int_], curves: Mapping[str, Floats], asked: int) -> list[str]:
    """Say which of the curves' slopes rest on fewer than the `asked` number of the sizes n.

    The curves go by their names in words, which are left out if the same holds for all of them.
    """
    by_sizes: dict[tuple[int, ...], list[str]] = {}
    for name, values in curves.items():
        if fitted_line(n, values):
            by_sizes.setdefault(tuple(n[counts_in_a_slope(n, values)].tolist()), []).append(name)
    notes = []
    for used, names in by_sizes.items():
        subject = "The slope" if len(by_sizes) == 1 else f"The slope of {' and of '.join(names)}"
        notes += fewer_sizes(used, asked, subject)
    return notes
