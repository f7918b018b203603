"""A fit with its band and scores, each number from the cheapest tier that gets it right."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from gpviz.gp import accuracy
from gpviz.gp.posterior import Posterior, Prediction
from gpviz.gp.variance_rules import VarianceRule
from gpviz.numerics.ladder import Ladder, Precision, require
from gpviz.numerics.tier import Floats, Rough, Tier, to_float
from gpviz.worlds.problem import Problem


@dataclass(frozen=True)
class Band:
    """Values at the points asked for. NaN stands for a value beyond the range of float64."""

    truth: Floats
    mean: Floats
    error: Floats
    sd: Floats
    score: Floats
    certain: NDArray[np.bool_]  # a design point of a model without noise, or a pinned point


@dataclass(frozen=True)
class BandFit:
    precision: Precision  # the highest that was needed
    sigma: float
    sigma_ml: float
    sigma_cv: float | None  # None with a single point
    loo_mse: float | None
    band: Band


def scores_without_width(error: Rough) -> Floats:
    return np.where(np.asarray(error == 0, dtype=bool), 1.0, np.inf)  # 0/0 counts as 1


def excess_of(prediction: Prediction, sigma: Rough) -> Rough:
    """At each point, the largest ratio of an estimated error to its tolerance."""
    mean_tolerance = np.maximum(accuracy.RELATIVE * np.abs(prediction.mean), accuracy.MEAN_ABSOLUTE)
    # A variance below its own error bound says only that at least six more digits are needed.
    variance = np.maximum(prediction.unscaled_variance, prediction.variance_bound)
    ratios = [
        prediction.error_bound / mean_tolerance,
        prediction.variance_bound / (accuracy.RELATIVE * variance),
    ]
    if np.any(sigma != 0):
        error_tolerance = np.maximum(
            accuracy.SCORE_RELATIVE * np.abs(prediction.error),
            accuracy.SCORE_ABSOLUTE * np.sqrt(variance) * sigma,
        )
        ratios.append(prediction.error_bound / error_tolerance)
    return np.max(ratios, axis=0)


class GrowingBand:
    """A band that is filled in tier by tier. Only points still in doubt go up the ladder."""

    def __init__(self, problem: Problem, x: Floats) -> None:
        self._problem, self._x = problem, x
        certain, self._noise = problem.certain_at(x)
        truth, mean, error, sd, score = np.zeros((5, len(x)))
        self.band = Band(truth, mean, error, sd, score, certain)
        self._open = np.flatnonzero(~certain)

    def fill(self, posterior: Posterior, sigma: Rough) -> None:
        """Keeps what this tier gets right, and raises `NotEnoughPrecision` if that is not all."""
        if len(self._open):
            found = posterior.predict(self._x[self._open])
            excess = excess_of(found, sigma)
            good = np.asarray(excess <= 1, dtype=bool)
            band, done, self._open = self.band, self._open[good], self._open[~good]
            error, width = found.error[good], np.sqrt(found.unscaled_variance[good]) * sigma
            band.truth[done], band.mean[done] = found.truth[good], found.mean[good]
            band.error[done], band.sd[done] = error, to_float(width)
            band.score[done] = scores_without_width(error) if sigma == 0 else np.abs(error) / width
            require(excess, 1)
        if self.band.certain.any():
            self._fill_certain(posterior.tier)

    def _fill_certain(self, tier: Tier) -> None:
        band, certain = self.band, self.band.certain
        band.truth[certain] = tier.rough(self._problem.target.values(self._x[certain], tier))
        pinned = self._problem.kernel.pins(self._x)
        band.error[certain] = np.where(pinned, band.truth, -self._noise)[certain]
        band.mean[certain] = (band.truth - band.error)[certain]
        band.score[certain] = scores_without_width(band.error[certain])


def fit_band(
    problem: Problem, rule: VarianceRule, x: Floats, ladder: Ladder | None = None
) -> BandFit:
    growing = GrowingBand(problem, x)

    def attempt(tier: Tier) -> BandFit:
        posterior = Posterior(problem, tier)
        sigma = rule.sigma(posterior)
        growing.fill(posterior, sigma)
        sigma_cv = loo_mse = None
        if len(problem.sites.points) > 1:
            scale, root = posterior.leave_one_out
            sigma_cv, loo_mse = float(to_float(scale)), float(to_float(root * root))
        return BandFit(
            precision=Precision.of(tier),
            sigma=float(to_float(sigma)),
            sigma_ml=float(to_float(posterior.sigma_ml)),
            sigma_cv=sigma_cv,
            loo_mse=loo_mse,
            band=growing.band,
        )

    return (ladder or Ladder()).climb(attempt, problem.work(variances=len(x)))
