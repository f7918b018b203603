"""Tests on standardised errors z, which are errors divided by their predicted sds.

Each test raises a false alarm on about one data set in a hundred.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from gpviz.numerics.tier import Floats, Ints

_STRETCHES = 5
_LEAST_PER_STRETCH = 5
# Each test's chance of a false alarm.
_TREND_CHANCE = 0.01
_PATCH_CHANCE = 0.004
_OUTLIER_CHANCE = 0.004
_LEAST_FACTOR = 1.6  # with thousands of rows, a smaller unevenness is real but does no harm
_LEAST_OUTLIER = 2.5  # in the predicted sds
_SHARE_KEPT = 0.8  # of the errors, for an sd that outliers do not move


def robust_sd(z: Floats) -> float:
    """Estimate the sd of centred normal errors from the smallest 80% of them.

    Their mean square is divided by the variance of a standard normal that is trimmed likewise.
    """
    edge = special.ndtri(0.5 + _SHARE_KEPT / 2)
    trimmed_variance = 1 - 2 * edge * np.exp(-edge * edge / 2) / np.sqrt(2 * np.pi) / _SHARE_KEPT
    return float(
        np.sqrt(np.mean(np.sort(z * z)[: max(round(_SHARE_KEPT * len(z)), 1)]) / trimmed_variance)
    )


def _ranks(values: Floats) -> Floats:
    """Return each value's rank, scaled to lie between 0 and 1.

    Ties stay in their order, which is random.
    """
    return (np.argsort(np.argsort(values, kind="stable")) + 0.5) / len(values)


def stretches_of(x: Floats) -> Ints:
    """Return which fifth of the rows, 0 to 4, each value of one input is in.

    Equal values share a stretch.
    """
    return np.searchsorted(np.quantile(x, np.arange(1, _STRETCHES) / _STRETCHES), x)


def local_sds(x: Floats, z: Floats) -> Floats:
    """Return for each row the robust sd of the errors in its stretch of the input x, shape (n,)."""
    stretch = stretches_of(x)
    present, place_of = np.unique(stretch, return_inverse=True)
    return np.array([robust_sd(z[stretch == one]) for one in present])[place_of]


@dataclass(frozen=True)
class Unevenness:
    """An input along which the size of the errors changes, and by how much."""

    place: int  # the input's column
    factor: float  # the ratio of the sds of its wildest and its calmest stretch


def unevenness(x: Floats, z: Floats) -> Unevenness | None:
    """Find the input on which the size of independent errors most clearly depends.

    `x` has shape (n, d) and `z` shape (n,). Two χ² rank tests, which outliers cannot sway, look for
    a trend and for differences between stretches, with Bonferroni's correction for d inputs. The
    result is None if there are too few rows, or no dependence is both clear and large.
    """
    n, dim = x.shape
    if n < _STRETCHES * _LEAST_PER_STRETCH:
        return None
    sizes = -np.log1p(-_ranks(np.abs(z)))  # Savage's scores, which suit a change of scale
    sizes = (sizes - sizes.mean()) / sizes.std()

    def p_value_over_limit(place: int) -> float:
        stretch = np.unique(stretches_of(x[:, place]), return_inverse=True)[1]
        if not stretch.any():
            return np.inf
        trend_p_value = special.chdtrc(1, n * np.corrcoef(sizes, _ranks(x[:, place]))[0, 1] ** 2)
        patch_p_value = special.chdtrc(
            stretch.max(), (np.bincount(stretch, sizes) ** 2 / np.bincount(stretch)).sum()
        )
        return dim * min(trend_p_value / _TREND_CHANCE, patch_p_value / _PATCH_CHANCE)

    place = min(range(dim), key=p_value_over_limit)
    sds = local_sds(x[:, place], z)
    factor = sds.max() / sds.min() if sds.min() else np.inf
    if p_value_over_limit(place) < 1 and factor > _LEAST_FACTOR:
        return Unevenness(place, float(factor))
    return None


def outliers(z: Floats, sds: Floats | float, counted: int) -> Ints:
    """Return the indices of the errors that are too large for their sds, the worst first.

    Each sd was estimated from `counted` errors and is itself in doubt, so the limit is a quantile
    of Student's t, with Bonferroni's correction. With `counted` below 10, none is reported. Nor is
    an error that the model itself expects, however small the others are.
    """
    if counted < 10:
        return np.empty(0, dtype=int)
    limit = -special.stdtrit(0.6 * counted, _OUTLIER_CHANCE / (2 * len(z)))
    far = np.flatnonzero(np.abs(z) > np.maximum(limit * sds, _LEAST_OUTLIER))
    return far[np.argsort(-np.abs(z[far]))]
