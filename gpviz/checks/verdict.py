"""Where the band is checked, and what its scores add up to."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from gpviz.gp.variance_rules import VarianceRule, normal_threshold
from gpviz.numerics.tier import Floats

_COVERAGE_AT_95 = 0.80
_WORST_SCORE = 4.5
_RMS_SCORE = 0.5


def check_points(n: int, dim: int) -> Floats:
    return midpoints(max(500, 4 * n) if dim == 1 else max(48, 2 * math.ceil(math.sqrt(n))), dim)


def midpoints(side: int, dim: int) -> Floats:
    """Of equal cells. In 2-D the first coordinate runs fastest."""
    axis = (np.arange(side) + 0.5) / side
    return np.stack([grid.ravel() for grid in np.meshgrid(*[axis] * dim)], axis=1)


def least_coverage(level: float) -> float:
    """What the band would cover if it were too narrow by the factor that gives 80% at 95%."""
    narrowing = normal_threshold(_COVERAGE_AT_95) / normal_threshold(0.95)
    return round(float(special.erf(narrowing * normal_threshold(level) / math.sqrt(2))), 12)


@dataclass(frozen=True)
class Assessment:
    verdict: str
    threshold: float
    coverage: float
    covers_enough: bool
    max_score: float
    max_score_at: tuple[float, ...]
    rms_score: float


def assess(
    x: Floats, scores: Floats, kinks: int, level: float, rule: VarianceRule, n: int
) -> Assessment:
    """The last `kinks` points count towards the worst score alone. NaN scores are left out."""
    threshold = rule.widen(normal_threshold(level), n)
    regular = scores[: len(scores) - kinks]
    regular = regular[~np.isnan(regular)]
    coverage = float(np.mean(regular <= threshold))
    rms_score = math.hypot(*regular / math.sqrt(len(regular)))  # squares could overflow
    worst = int(np.nanargmax(scores))
    enough = coverage >= least_coverage(level)
    if not enough or scores[worst] > rule.widen(_WORST_SCORE, n):
        verdict = "overconfident"
    else:
        verdict = "underconfident" if rms_score < _RMS_SCORE else "honest"
    place = tuple(x[worst].tolist())
    return Assessment(verdict, threshold, coverage, enough, float(scores[worst]), place, rms_score)
