"""Tests on standardised errors. Each raises a false alarm on about one data set in a hundred."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from gpviz.numerics.tier import Floats

_STRETCHES = 5
_LEAST_PER_STRETCH = 5
_TREND_CHANCE, _PATCH_CHANCE, _OUTLIER_CHANCE = 0.01, 0.004, 0.004
_LEAST_FACTOR = 1.6  # with thousands of rows, a smaller unevenness is real but does no harm
_KEPT = 0.8  # of the errors, for a scale that outliers do not move


def robust_sd(z: Floats) -> float:
    edge = special.ndtri(0.5 + _KEPT / 2)
    share = 1 - 2 * edge * np.exp(-edge * edge / 2) / np.sqrt(2 * np.pi) / _KEPT
    return float(np.sqrt(np.mean(np.sort(z * z)[: max(round(_KEPT * len(z)), 1)]) / share))


def _ranks(values: Floats) -> Floats:
    """Between 0 and 1. Ties stay in their order, which is random."""
    return (np.argsort(np.argsort(values, kind="stable")) + 0.5) / len(values)


def stretches_of(x: Floats) -> np.ndarray:
    """The fifth of the rows that each is in, along one input. Equal x share one."""
    return np.searchsorted(np.quantile(x, np.arange(1, _STRETCHES) / _STRETCHES), x)


def local_sds(x: Floats, z: Floats) -> Floats:
    stretch = stretches_of(x)
    sds = {one: robust_sd(z[stretch == one]) for one in np.unique(stretch)}
    return np.array([sds[one] for one in stretch])


@dataclass(frozen=True)
class Unevenness:
    place: int  # of the input
    factor: float  # between the sds of its wildest and its calmest stretch


def unevenness(x: Floats, z: Floats) -> Unevenness | None:
    """Whether the size of independent errors depends on an input. Ranks keep outliers out of it."""
    n, dim = x.shape
    if n < _STRETCHES * _LEAST_PER_STRETCH:
        return None
    sizes = -np.log1p(-_ranks(np.abs(z)))  # Savage's scores, which suit a change of scale
    sizes = (sizes - sizes.mean()) / sizes.std()

    def chance(place: int) -> float:
        stretch = np.unique(stretches_of(x[:, place]), return_inverse=True)[1]
        if not stretch.any():
            return np.inf
        trend = special.chdtrc(1, n * np.corrcoef(sizes, _ranks(x[:, place]))[0, 1] ** 2)
        patches = special.chdtrc(
            stretch.max(), (np.bincount(stretch, sizes) ** 2 / np.bincount(stretch)).sum()
        )
        return dim * min(trend / _TREND_CHANCE, patches / _PATCH_CHANCE)

    place = min(range(dim), key=chance)
    sds = local_sds(x[:, place], z)
    factor = sds.max() / sds.min() if sds.min() else np.inf
    return (
        Unevenness(place, float(factor)) if chance(place) < 1 and factor > _LEAST_FACTOR else None
    )


def outliers(z: Floats, sds: Floats | float, counted: int) -> np.ndarray:
    """Their places, the worst first. Each sd is from `counted` errors, so is itself in doubt."""
    if counted < 10:
        return np.empty(0, dtype=int)
    limit = -special.stdtrit(0.6 * counted, _OUTLIER_CHANCE / (2 * len(z)))
    far = np.flatnonzero(np.abs(z) > limit * sds)
    return far[np.argsort(-np.abs(z[far]))]
