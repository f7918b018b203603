"""Where the band is checked, and what its scores add up to."""

import math
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import special

from gpviz.gp.variance_rules import VarianceRule, normal_threshold
from gpviz.numerics.tier import Floats, Ints

_MOST_IN_A_SET = 5  # independent errors
_CHANCE_OF_SO_MANY = 0.015
_COVERAGE_AT_95 = 0.80
_LARGEST_HONEST_SCORE = 4.5
_LEAST_HONEST_RMS_SCORE = 0.5


def check_points(n: int, dim: int) -> Floats:
    """Return the points at which the band of a fit to n points is checked, with a point a row."""
    if dim > 2:
        return _scattered_points(dim)
    side = max(500, 4 * n) if dim == 1 else max(48, 2 * math.ceil(math.sqrt(n)))
    return midpoints(side, dim)


@cache
def _scattered_points(dim: int) -> Floats:
    from scipy.stats import qmc  # slow to import

    return qmc.Sobol(dim, rng=np.random.default_rng(0)).random_base2(10)


def midpoints(side: int, dim: int) -> Floats:
    """Return the midpoints of equal cells of the unit cube, with shape (side^dim, dim).

    In 2-D the first coordinate runs fastest.
    """
    axis = (np.arange(side) + 0.5) / side
    return np.stack([grid.ravel() for grid in np.meshgrid(*[axis] * dim)], axis=1)


def root_mean_square(values: Floats) -> float:
    """Return it without squaring the values, which could overflow."""
    return math.hypot(*values / math.sqrt(len(values)))


def coverage_if_narrowed(level: float, coverage_at_95: float) -> float:
    """Return what a band covers if it is too narrow by the factor that gives so much at 95%."""
    narrowing = normal_threshold(coverage_at_95) / normal_threshold(0.95)
    return round(float(special.erf(narrowing * normal_threshold(level) / math.sqrt(2))), 12)


def least_coverage(level: float) -> float:
    """Return the lowest coverage that counts as enough for a band at this level: 80% at 95%."""
    return coverage_if_narrowed(level, _COVERAGE_AT_95)


@dataclass(frozen=True)
class Assessment:
    """The verdict on a band, with the summaries of the standard scores that led to it."""

    verdict: str  # overconfident, honest or underconfident
    threshold: float  # the band's half-width, in sds
    coverage: float
    covers_enough: bool
    max_score: float
    max_score_at: tuple[float, ...]
    rms_score: float


class Limits(NamedTuple):
    """The standard score at a band's edge, and the largest that an honest band may have."""

    edge: float
    worst: float

    @classmethod
    def pointwise(cls, level: float, rule: VarianceRule, n: int) -> "Limits":
        """Give those of the usual band, for a fit to n points."""
        return cls(rule.widen(normal_threshold(level), n), rule.widen(_LARGEST_HONEST_SCORE, n))


def assess(x: Floats, scores: Floats, kinks: int, level: float, limits: Limits) -> Assessment:
    """Judge a band by its standard scores |error|/sd at the rows of x.

    The last `kinks` points count towards the worst score alone. NaN scores are left out.
    """
    threshold = limits.edge
    regular = scores[: len(scores) - kinks]
    regular = regular[~np.isnan(regular)]
    coverage = float(np.mean(regular <= threshold))
    rms_score = root_mean_square(regular)
    worst = int(np.nanargmax(scores))
    enough = coverage >= least_coverage(level)
    if not enough or scores[worst] > limits.worst:
        verdict = "overconfident"
    elif rms_score < _LEAST_HONEST_RMS_SCORE:
        verdict = "underconfident"
    else:
        verdict = "honest"
    place = tuple(x[worst].tolist())
    return Assessment(verdict, threshold, coverage, enough, float(scores[worst]), place, rms_score)


def misses_many(z: Floats, level: float) -> bool:
    """Say whether a band misses a large share of the errors z: over 12.5% of them at 95%."""
    return bool(
        np.mean(np.abs(z) > normal_threshold(level)) > 1 - (level + least_coverage(level)) / 2
    )


def independent_count(z: Floats, rows: Ints, sets: Ints) -> float:
    """Say how many independent errors are worth as much as z, which hang together in `sets`.

    A set whose errors share a sign counts as little more than one error, by Kish's design effect,
    and none counts as more than a few. Forecasts of one and the same of the `rows` count once.
    """
    set_of, z = np.unique(sets, return_inverse=True)[1], z.clip(-1e100, 1e100)
    sizes = np.bincount(set_of)
    shared = (np.bincount(set_of, z) ** 2 / sizes).sum() / (z @ z) if z.any() else 0.0
    count = min(len(z) / (1 + (sizes.mean() - 1) * shared**2), _MOST_IN_A_SET * len(sizes))
    return count * len(np.unique(rows)) / len(rows)


def misses_beyond_chance(z: Floats, count: float, level: float) -> bool:
    """Say whether a right band would seldom miss such a share of `count` independent errors."""
    missed = np.mean(np.abs(z) > normal_threshold(level))
    chance = special.betainc(missed * count, (1 - missed) * count + 1, 1 - level)
    return bool(chance < _CHANCE_OF_SO_MANY)
