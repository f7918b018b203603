"""A posterior beside the known truth, with the difference taken before any rounding."""

from dataclasses import dataclass
from functools import reduce

import numpy as np

from gpviz.gp import accuracy
from gpviz.gp.posterior import Posterior, Prediction
from gpviz.numerics.tier import Array, Floats, Rough
from gpviz.worlds.problem import Function


@dataclass(frozen=True)
class AgainstTruth:
    """Values of f or of its integral. They are unchecked, but come with their bounds."""

    truth: Rough
    mean: Rough
    error: Rough  # f − s
    error_bound: Rough  # on the mean and on the error
    unscaled_variance: Rough  # P², or None if it was not asked for
    variance_bound: Rough

    def excess(self, sigma: Rough) -> Rough:
        """Return, at each point, the largest ratio of an estimated error to its tolerance."""
        # A variance below its own error bound says only that at least six more digits are needed.
        variance = np.maximum(self.unscaled_variance, self.variance_bound)
        ratios = [self.mean_excess(), self.variance_bound / (accuracy.RELATIVE * variance)]
        if np.any(sigma != 0):
            error_tolerance = np.maximum(
                accuracy.SCORE_RELATIVE * np.abs(self.error),
                accuracy.SCORE_ABSOLUTE * np.sqrt(variance) * sigma,
            )
            ratios.append(self.error_bound / error_tolerance)
        return reduce(np.maximum, ratios)

    def mean_excess(self) -> Rough:
        """Return that ratio for the mean alone."""
        tolerance = np.maximum(accuracy.RELATIVE * np.abs(self.mean), accuracy.MEAN_ABSOLUTE)
        return self.error_bound / tolerance


def _beside(posterior: Posterior, found: Prediction, truth: Array) -> AgainstTruth:
    rough = posterior.tier.rough
    bound = found.mean_bound + posterior.dense.rounding * np.abs(rough(truth))
    error = rough(truth - found.mean)
    if posterior.fits_trend_exactly:  # then only rounding is left of an error that is 0
        error = error * np.asarray(np.abs(error) > posterior.negligible, dtype=float)
    return AgainstTruth(
        rough(truth), rough(found.mean), error, bound, found.unscaled_variance, found.variance_bound
    )


def compare(
    posterior: Posterior, target: Function, x: Floats, with_variance: bool = True
) -> AgainstTruth:
    """Predict at points in rows, and evaluate the target there in the same tier."""
    truth = target.values(x, posterior.tier)
    return _beside(posterior, posterior.predict(x, with_variance), truth)


def compare_integral(posterior: Posterior, target: Function) -> AgainstTruth:
    """Do the same for the one value ∫₀¹ f."""
    truth = target.integral(posterior.tier)
    return _beside(posterior, posterior.integrate(), truth)


def scores_without_width(error: Rough) -> Floats:
    """Return the scores of a band that has no width: infinite, but 0/0 counts as 1."""
    return np.where(np.asarray(error == 0, dtype=bool), 1.0, np.inf)
