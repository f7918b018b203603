"""A fit with its band and scores, each number from the cheapest tier that gets it right."""

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np

from gpviz.gp.every_nugget import Likelihood
from gpviz.gp.posterior import Posterior
from gpviz.gp.variance_rules import VarianceRule
from gpviz.numerics.ladder import Ladder, Precision, require
from gpviz.numerics.tier import Bools, Floats, Ints, Rough, Tier, to_float
from gpviz.worlds.problem import Problem, Stack
from gpviz.worlds.truth import compare, scores_without_width

_SAME_VALUE = 1e-12  # of the data's size, for points that are a period apart only up to rounding


@dataclass(frozen=True)
class Band:
    """Values at the points asked for. NaN stands for a value beyond the range of float64."""

    truth: Floats
    mean: Floats
    error: Floats
    sd: Floats
    score: Floats
    certain: Bools  # a design point of a model without noise, or a pinned point

    def __getitem__(self, index: slice | Ints | Bools) -> "Band":
        """Return the band at some of its points."""
        return Band(*(getattr(self, field.name)[index] for field in fields(self)))


@dataclass(frozen=True)
class BandFit:
    """A band, with the scales that the data suggest and the one, `sigma`, that it uses."""

    precision: Precision  # the highest that was needed
    sigma: float
    sigma_ml: float
    sigma_cv: float | None  # None if no point can be spared
    loo_mse: float | None
    band: Band
    likelihood: Likelihood | None = None  # if it was asked for


def likelihood_of(posterior: Posterior) -> Likelihood:
    """Return the parts of the log likelihood at σ_ML. The fit is infinite if that is 0."""
    sigma = posterior.sigma_ml
    log_sigma = float(np.log(sigma)) if sigma != 0 else -np.inf
    return Likelihood.of(log_sigma, float(posterior.log_determinant), posterior.data.observations)


class GrowingBand:
    """A band that is filled in tier by tier. Only points still in doubt go up the ladder.

    For a `Stack`, the values have a row for each of its problems, and σ is a column.
    """

    def __init__(self, problem: Problem, x: Floats) -> None:
        self._problem = problem
        self._x = x
        certain, self._noise = problem.certain_at(x)
        truth, mean, error, sd, score = np.zeros((5, *self._noise.shape))
        self.band = Band(truth, mean, error, sd, score, certain)
        rest = np.flatnonzero(~certain)
        determined = problem.determined_at(x[rest])
        self._open = rest[~determined]
        self.determined = rest[determined]

    def fill(self, posterior: Posterior, sigma: Rough) -> None:
        """Keep what this tier gets right, and raise `NotEnoughPrecision` if that is not all."""
        if len(self._open):
            found = compare(posterior, self._problem.target, self._x[self._open])
            excess = found.excess(sigma)
            good = np.atleast_2d(np.asarray(excess <= 1, dtype=bool)).all(axis=0)
            kept = (..., slice(None) if good.all() else good)
            band, done = self.band, (..., self._open[good])
            self._open = self._open[~good]
            error, sd = found.error[kept], np.sqrt(found.unscaled_variance[kept]) * sigma
            band.truth[done], band.mean[done] = found.truth[kept], found.mean[kept]
            band.error[done], band.sd[done] = error, to_float(sd)
            has_width = np.all(sigma != 0)
            band.score[done] = np.abs(error) / sd if has_width else scores_without_width(error)
            require(excess, 1)
        if len(self.determined):
            self._fill_determined(posterior)
        if self.band.certain.any():
            self._fill_certain(posterior.tier)

    def _fill_determined(self, posterior: Posterior) -> None:
        band, at = self.band, self.determined
        found = compare(posterior, self._problem.target, self._x[at], with_variance=False)
        same = _SAME_VALUE * posterior.data_size
        require(found.mean_excess(), 1)
        if same != 0:
            require(found.error_bound, np.maximum(same, np.abs(found.error)) / 10)
        band.truth[at], band.mean[at] = found.truth, found.mean
        band.error[at] = np.where(np.abs(found.error) > same, found.error, 0.0)
        band.score[at] = scores_without_width(band.error[at])

    def _fill_certain(self, tier: Tier) -> None:
        band, at = self.band, (..., self.band.certain)
        band.truth[at] = tier.rough(self._problem.target.values(self._x[band.certain], tier))
        band.error[at] = np.where(self._problem.pins(self._x), band.truth, -self._noise)[at]
        band.mean[at] = (band.truth - band.error)[at]
        band.score[at] = scores_without_width(band.error[at])


def fit_band(
    problem: Problem,
    rule: VarianceRule,
    x: Floats,
    ladder: Ladder | None = None,
    with_likelihood: bool = False,
) -> BandFit:
    """Give the band and its scores at points in rows, right to the promised digits."""
    growing = GrowingBand(problem, x)

    def attempt(tier: Tier) -> BandFit:
        posterior = problem.posterior(tier)
        sigma = rule.sigma(posterior)
        growing.fill(posterior, sigma)
        sigma_cv = loo_mse = None
        if problem.can_leave_out:
            left_out = posterior.leave_one_out
            sigma_cv = float(to_float(left_out.sigma))
            loo_mse = float(to_float(left_out.rmse * left_out.rmse))
        return BandFit(
            precision=Precision.of(tier),
            sigma=float(to_float(sigma)),
            sigma_ml=float(to_float(posterior.sigma_ml)),
            sigma_cv=sigma_cv,
            loo_mse=loo_mse,
            band=growing.band,
            likelihood=likelihood_of(posterior) if with_likelihood else None,
        )

    return (ladder or Ladder()).climb(attempt, problem.work(variances=len(x)))


def fit_bands(
    problems: Sequence[Problem], rules: Sequence[VarianceRule], x: Floats
) -> list[BandFit] | None:
    """Fit problems of one model and one design with one factorisation, each by its own rule.

    The fits have no leave-one-out scores. It returns None if the problems must be fitted one by
    one, and raises `BeyondLimit` if they need Arb.
    """
    stack = Stack.of(problems)
    growing = GrowingBand(stack, x)
    if len(growing.determined) or len(stack.data) + stack.pins(stack.points).sum() < len(
        stack.points
    ):
        return None

    def attempt(tier: Tier) -> list[BandFit] | None:
        posterior = stack.posterior(tier)
        by_rule = {rule: rule.sigma(posterior) * np.ones(len(rules)) for rule in {*rules}}
        sigmas = np.array([by_rule[rule][row] for row, rule in enumerate(rules)])
        if not sigmas.all():
            return None
        growing.fill(posterior, sigmas[:, None])
        band, precision = growing.band, Precision.of(tier)
        rows = zip(band.truth, band.mean, band.error, band.sd, band.score, strict=True)
        return [
            BandFit(
                precision,
                float(sigma),
                float(sigma_ml),
                None,
                None,
                Band(*row, certain=band.certain),
            )
            for sigma, sigma_ml, row in zip(sigmas, posterior.sigma_ml, rows, strict=True)
        ]

    return Ladder(0).climb(attempt, stack.work(variances=len(x)))
