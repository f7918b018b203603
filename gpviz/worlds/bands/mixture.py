"""The band that averages the predictions of several models."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from gpviz.gp.components import Components
from gpviz.gp.mixture_tails import mixture_cdf, mixture_quantiles
from gpviz.gp.predictive import Predictive
from gpviz.numerics.ladder import Ladder, Precision
from gpviz.numerics.tier import Bools, Floats, Tier, to_float
from gpviz.progress import step
from gpviz.worlds.band import Band, BandFit, GrowingBand
from gpviz.worlds.bands.many_nuggets import bands_over_nuggets
from gpviz.worlds.problem import Problem

_FAR_TAIL = 1e-8
_MOST_SLACK = 1000


@dataclass(frozen=True)
class Member:
    """One model's prediction: a Student t distribution, or a normal one if σ is held."""

    problem: Problem
    band: Band  # whose `sd` is the distribution's scale
    sigma: float
    precision: Precision


def _fit_member(problem: Problem, held_sd: float, x: Floats, ladder: Ladder) -> Member:
    growing = GrowingBand(problem, x)

    def attempt(tier: Tier) -> Member:
        posterior = problem.posterior(tier)
        sigma = held_sd or np.sqrt(posterior.quadratic_form / posterior.freedom)
        growing.fill(posterior, sigma)
        return Member(problem, growing.band, float(to_float(sigma)), Precision.of(tier))

    return ladder.climb(attempt, problem.work(variances=len(x)))


@dataclass(frozen=True)
class Mixture:
    """Members with their probabilities. Where the first has no doubt, it speaks for all."""

    members: Sequence[Member]
    weights: Floats
    freedom: int  # 0 if they are normal

    def _table(self, name: str) -> Floats:
        return np.column_stack([getattr(one.band, name) for one in self.members])

    @cached_property
    def _scales(self) -> Floats:
        return self._table("sd")

    @cached_property
    def _errors(self) -> Floats:
        return self._table("error")

    @cached_property
    def in_doubt(self) -> Bools:
        """Flags for the points at which the band has some width."""
        return self._scales.min(axis=1) > 0

    @cached_property
    def error(self) -> Floats:
        """The truth less the mixture's mean."""
        return self._errors @ self.weights

    @cached_property
    def shifts(self) -> Floats:
        """Each member's mean less the mixture's, with a row for each point."""
        return self.error[:, None] - self._errors

    @cached_property
    def band(self) -> Band:
        """The band, whose scores are those of a normal distribution with the same tail."""
        first, rows = self.members[0].band, self.in_doubt
        inflation = self.freedom / (self.freedom - 2) if self.freedom else 1.0
        unit = self._scales.max(axis=1, keepdims=True)[rows]  # or squares could underflow
        variances = inflation * (self._scales[rows] / unit) ** 2 + (self.shifts[rows] / unit) ** 2
        sd, score = first.sd.copy(), first.score.copy()
        sd[rows], score[rows] = unit[:, 0] * np.sqrt(variances @ self.weights), self._scores()
        mean = self._table("mean") @ self.weights
        return Band(first.truth, mean, self.error, sd, score, first.certain)

    def _scores(self) -> Floats:
        centres, scales = -self._errors[self.in_doubt], self._scales[self.in_doubt]
        below = mixture_cdf(centres, scales, self.weights, self.freedom)
        tails = np.minimum(below, 1 - below)
        scores = np.abs(special.ndtri(tails))
        if (is_far := ~(tails > _FAR_TAIL)).any():
            weights, freedom = self.weights[:, None], self.freedom or np.inf
            far = Components.of(
                centres[is_far].T, scales[is_far].T, weights=weights, freedoms=freedom
            )
            scores[is_far] = np.abs(Predictive((far,)).normal_scores(0.0))
        return scores

    def edges(self, level: float, of_new_y: bool = False) -> Floats:
        """Return the lower and the upper edge, each measured from the mean."""
        scales = self._scales
        if of_new_y:
            scales = np.hypot(scales, [one.sigma * one.problem.nugget**0.5 for one in self.members])
        rows, found = (scales > 0).all(axis=1), np.zeros((2, len(scales)))
        given = self.shifts[rows], scales[rows], self.weights, self.freedom
        for edge, share in zip(found, ((1 - level) / 2, (1 + level) / 2), strict=True):
            factor = special.stdtrit(self.freedom, share) if self.freedom else special.ndtri(share)
            edge[rows] = mixture_quantiles(*given, share, float(factor))
        return found


def mixture_of(
    groups: Sequence[Sequence[tuple[Problem, float]]], held_sd: float, x: Floats, ladder: Ladder
) -> Mixture:
    """Average the predictions at x of problems with their probabilities.

    The problems of a group differ only in their nuggets. σ is integrated out, unless `held_sd`
    gives it. A member of little weight may be less exact, so long as the average is exact.
    """
    members, count = [], sum(map(len, groups))
    for done, group in enumerate(groups):
        problems, weights = zip(*group, strict=True)
        with step("Averaging over the hyperparameters", done, len(groups)):
            fits: list[BandFit | None] = [None]
            if len(group) > 1:
                nuggets = np.array([one.nugget for one in problems])
                slack = (1 / (count * np.array(weights))).clip(1, _MOST_SLACK)
                fits = bands_over_nuggets(
                    problems[0], nuggets, x, lambda ml: 0 * ml + held_sd if held_sd else ml, slack
                )
            members += [
                Member(one, fit.band, fit.sigma, fit.precision)
                if fit
                else _fit_member(one, held_sd, x, ladder)
                for one, fit in zip(problems, fits, strict=True)
            ]
    shares, first = np.array([share for group in groups for _, share in group]), members[0].problem
    freedom = 0 if held_sd else first.data.observations - first.trend.size
    return Mixture(members, shares / shares.sum(), freedom)
