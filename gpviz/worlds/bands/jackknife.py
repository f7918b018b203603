"""Jackknife+ (Barber et al., 2021), scaled by the Gaussian process's sd (Jaber et al., 2024).

Without site i, the mean at x moves by −wᵢeᵢ and the unit variance grows by wᵢ²vᵢ. Here w are the
kriging weights, eᵢ is the leave-one-out error and vᵢ is its unit variance. So no model is refitted.
"""

import math

import numpy as np

from gpviz.errors import ComputationError
from gpviz.gp import accuracy
from gpviz.numerics.ladder import Ladder, require
from gpviz.numerics.tier import Floats, Tier, to_float
from gpviz.worlds.problem import Problem


def fewest_points(level: float) -> int:
    """Return the number of points below which the band is infinite.

    >>> fewest_points(0.95), fewest_points(0.9)
    (19, 9)
    """
    return math.ceil(round(level / (1 - level), 9))


def jackknife_edges(problem: Problem, x: Floats, level: float, ladder: Ladder) -> Floats:
    """Return the lower and the upper edge at points in doubt, each measured from the mean.

    With a nugget, the band is for a new observation.
    """
    n = len(problem.data)
    if problem.data.has_replicates:
        raise ComputationError(
            "Jackknife+ leaves out one observation at a time, so no point may be repeated. Remove "
            "the repeats, or choose another band."
        )
    if n < fewest_points(level):
        return np.outer([-1, 1], np.full(len(x), np.inf))
    if not problem.can_leave_out:
        raise ComputationError(
            "Jackknife+ needs enough points to fit the model with one left out. Add points."
        )
    place = math.ceil(round(level * (n + 1), 9)) - 1

    def attempt(tier: Tier) -> Floats:
        posterior = problem.posterior(tier)
        left_out, found = posterior.leave_one_out, posterior.predict(x)
        # Together these two bound the error in each weight.
        require(left_out.variance_error, accuracy.RELATIVE)
        variance = np.maximum(found.unscaled_variance, found.variance_bound)
        require(found.variance_bound, accuracy.RELATIVE * variance)
        weights = posterior.weights(x).T
        errors, variances = left_out.errors, left_out.unscaled_error_variances
        ratios = (variance[:, None] + problem.nugget) / variances + weights * weights
        shifts, reaches = to_float(-weights * errors), to_float(np.abs(errors) * np.sqrt(ratios))
        below, above = (np.partition(reaches + side * shifts, place)[:, place] for side in (-1, 1))
        return np.array([-below, above])

    return ladder.climb(attempt, problem.work(variances=3 * len(x)))
