"""The rules by which a model chooses where to measure next, each with its rounding errors."""

import math
from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from gpviz.gp.solvers.growing import LeftOut
from gpviz.numerics.compiling import compiler
from gpviz.numerics.improvement import log_normal_improvement, log_student_improvement
from gpviz.numerics.tier import Bools, Floats, NotEnoughPrecision

ACQUISITIONS = {
    "Expected improvement": "expected_improvement",
    "Upper bound": "upper_bound",
    "Largest variance": "variance",
    "Variance weighted by errors": "weighted_variance",
    "Random": "random",
}
_TIE = 1e-12  # relative; scores that are this close are level


class Belief(NamedTuple):
    """What a model holds of f at some points. A bound is on a rounding error."""

    lead: Floats  # the mean less the best value so far, subtracted before either was rounded
    lead_bound: Floats
    unscaled_sd: Floats
    sd_bound: Floats  # relative
    sigma: float
    degrees: float  # of freedom; infinite if f is normal

    @property
    def sd(self) -> Floats:
        """The posterior sd."""
        return self.sigma * self.unscaled_sd


class Scores(NamedTuple):
    """How much a rule wants each point."""

    values: Floats
    bounds: Floats
    are_logs: bool = True

    def best(self, barred: Bools, checked: bool = True) -> int:
        """Return the place of the highest that is not barred, or the first that is level with it.

        If `checked`, it raises `NotEnoughPrecision` when rounding could have changed that.
        """
        best, is_sure = _best(self.values, self.bounds, barred, self.are_logs)
        if checked and not is_sure:
            raise NotEnoughPrecision
        return best


@compiler()
def _best(values: Floats, bounds: Floats, barred: Bools, are_logs: bool) -> tuple[int, bool]:
    highest = int(barred.argmin())
    for j in range(len(values)):
        if not barred[j] and values[j] > values[highest]:
            highest = j
    top = values[highest]
    tie = _TIE * max(abs(top), 1.0 if are_logs else 0.0)
    best, contenders, worst_bound = highest, 0, 0.0
    for j in range(len(values)):
        if not barred[j] and values[j] + bounds[j] >= top - bounds[highest] - tie:
            contenders += 1
            worst_bound = max(worst_bound, bounds[j])
            if j < best and values[j] >= top - tie:
                best = j
    return best, math.isfinite(top) and (contenders == 1 or worst_bound <= tie)


def largest_variance(belief: Belief) -> Scores:
    """Score by the logarithm of the unscaled variance, which needs no values of f."""
    return Scores(2 * np.log(belief.unscaled_sd), 2 * belief.sd_bound)


def expected_improvement(belief: Belief) -> Scores:
    """Score by the logarithm of how much a point is expected to add to the best value."""
    sd = belief.sd
    z = belief.lead / sd
    if belief.degrees < math.inf:
        logs = log_student_improvement(z, belief.degrees)
    else:
        logs = log_normal_improvement(z)
    return Scores(np.log(sd) + logs, _improvement_bounds(z, sd, belief.lead_bound, belief.sd_bound))


@compiler()
def _improvement_bounds(z: Floats, sd: Floats, lead_bound: Floats, sd_bound: Floats) -> Floats:
    bounds = np.empty(len(z))
    for j in range(len(z)):
        depth = abs(z[j])
        slope = 2 + depth if z[j] < 0 else 2 / (1 + depth)  # at least that of log h
        bounds[j] = sd_bound[j] + slope * (lead_bound[j] / sd[j] + depth * sd_bound[j])
    return bounds


def upper_bound(belief: Belief, sds: float) -> Scores:
    """Score by how far the mean plus so many sds lies above the best value."""
    half_width = sds * belief.sd
    bounds = belief.lead_bound + half_width * belief.sd_bound
    return Scores(belief.lead + half_width, bounds, are_logs=False)


def weighted_variance(
    belief: Belief, x: Floats, sites: Floats, left_out: LeftOut, floor: float
) -> Scores:
    """Multiply the variance at x by `floor` + z², after Le Gratiet and Cannamela (2012).

    z is the nearest site's leave-one-out score, scaled so that the squares average 1.
    """
    plain = largest_variance(belief)
    size = math.hypot(*left_out.scores) / math.sqrt(len(sites))
    z = np.abs(left_out.scores) / size
    weights = floor + z * z
    bounds = 2 * z * (1 + z) * left_out.score_bound / size / weights
    nearest = cdist(x, sites).argmin(axis=1)
    return Scores(plain.values + np.log(weights)[nearest], plain.bounds + bounds[nearest])
