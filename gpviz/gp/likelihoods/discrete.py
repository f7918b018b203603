"""What the likelihoods of whole numbers share, and their predictive distribution."""

import math
from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np
from scipy import special

from gpviz.gp.components import Components, Random
from gpviz.gp.likelihoods.base import Likelihood, Observations, Tilted
from gpviz.gp.likelihoods.quadrature import both_tails, tilted_moments
from gpviz.gp.predictive import Predictive
from gpviz.numerics.tier import Floats

_LARGEST = 2.0**53  # count; a quantile beyond it is infinite
_UPPER_EDGE = 1.959963984540054  # of the 95% band, as a normal score
_SURE = 0.1  # an sd of f below which that edge would change the mean by about 0.1% at most
_SCORES_OF_A_GRID = (-4.0, -_UPPER_EDGE, 0.0, _UPPER_EDGE, 4.0)
_STEPS_BETWEEN = 6


@dataclass(frozen=True)
class Discrete(Likelihood):
    """A likelihood in the form of `quadrature.py`. Its `sizes` are one parameter for each row."""

    def sizes(self, trials: Floats) -> Floats:
        """Return the number of trials, or whatever takes its place."""
        raise NotImplementedError

    @staticmethod
    def form(y: Floats, sizes: Floats) -> tuple[Floats, Floats]:
        """Return b, and the shift from t to f. The exponent a is y itself."""
        raise NotImplementedError

    @staticmethod
    def log_constant(y: Floats, sizes: Floats) -> Floats:
        """Return the logarithm of the factor that does not depend on f."""
        raise NotImplementedError

    @staticmethod
    def moments(centres: Floats, sds: Floats, sizes: Floats) -> tuple[Floats, Floats]:
        """Return the mean and the variance of y, where f is normal."""
        raise NotImplementedError

    @staticmethod
    def draw(f: Floats, sizes: Floats, random: Random) -> Floats:
        """Draw an observation at each value of f."""
        raise NotImplementedError

    @classmethod
    def integrated(cls, y: Floats, sizes: Floats, means: Floats, variances: Floats) -> Tilted:
        """Do as `tilted` does, for arrays that broadcast to any shape."""
        b, shifts = cls.form(y, sizes)
        given = np.broadcast_arrays(y, b, means - shifts, variances)
        found = tilted_moments(*(one.flatten() for one in given)).reshape(3, *given[0].shape)
        return Tilted(found[0] + cls.log_constant(y, sizes), found[1], found[2])

    def tilted(self, rows: Observations, means: Floats, variances: Floats) -> Tilted:
        return self.integrated(rows.y, self.sizes(rows.trials), means, variances)

    def observing(self, f: Components, span: float) -> "CountComponents":
        sizes = self.sizes(np.ones(f.centres.shape))
        return CountComponents(**f.fields, sizes=sizes, family=type(self))

    def noise_sd(self, rows: Observations, f: Floats) -> float:
        variances = self.moments(f, np.full(len(f), 1e-6), self.sizes(rows.trials))[1]
        return math.sqrt(variances.mean())


@dataclass(frozen=True, eq=False, kw_only=True)
class CountComponents(Components):
    """Normal distributions of f, with the way in which a whole number arises from each."""

    sizes: Floats
    family: type[Discrete]

    arrays: ClassVar[tuple[str, ...]] = (*Components.arrays, "sizes")

    @property
    def kind(self) -> Hashable:
        return self.family.name

    @property
    def has_no_moments(self) -> bool:
        return False

    def means(self) -> Floats:
        return self.family.moments(self.origin + self.centres, self.scales, self.sizes)[0]

    def stds(self) -> Floats:
        return np.sqrt(self.family.moments(self.origin + self.centres, self.scales, self.sizes)[1])

    def rates_up_to(self, most: Floats) -> Floats:
        """Return the mean of the lesser of exp f and `most`."""
        f, sds = self.origin + self.centres, self.scales
        with np.errstate(divide="ignore", invalid="ignore"):
            scores = (np.log(most) - f) / sds
            below = np.exp(f + sds**2 / 2 + special.log_ndtr(scores - sds))
        return below + most * special.ndtr(-scores)

    def tails(self, y: Floats) -> Floats:
        """Return each component's probabilities of at most y and of more, for a whole y."""
        b, shifts = self.family.form(y, self.sizes)
        is_inside = (y >= 0) & (y < _LARGEST) & (b > 0)
        given = np.broadcast_arrays(y + 1, b, self.origin + self.centres - shifts, self.scales)
        found = np.array([y >= 0, y < 0])[:, None] + 0 * (self.scales + np.sign(y))
        found[:, is_inside] = both_tails(*(one[is_inside] for one in given))
        return found

    def log_densities(self, y: Floats) -> Floats:
        is_possible = (y >= 0) & (y == np.floor(y)) & (y < _LARGEST)
        is_possible = is_possible & (self.family.form(y, self.sizes)[0] >= 0)
        given = np.where(is_possible, y, 0.0), self.sizes, self.origin + self.centres
        found = self.family.integrated(*given, self.scales**2).log_masses
        return np.where(is_possible, found, -np.inf)

    def observed(self, at: int, deviations: Floats, random: Random) -> Floats:
        return self.family.draw(self.origin + self.centres[at] + deviations, self.sizes[at], random)

    @property
    def gains(self) -> Floats:
        return self.sizes if self.transform.name == "logit" else np.ones(self.sizes.shape)


@dataclass(frozen=True, eq=False)
class Counts(Predictive):
    """The distribution of a whole number at each row. `logpdf` is the log of its probability.

    A band holds at least its level, and often more, since its edges are whole numbers.
    """

    parts: tuple[CountComponents, ...]

    has_atoms = True

    @cached_property
    def prediction(self) -> Floats:
        """The mean, in which a rate far above the 95% band counts as one just above it.

        Far from the data, the plain mean of exp f rests on rates that almost never occur.
        """
        found = self.mean()
        is_open = np.any([(one.scales > _SURE).any(axis=0) for one in self.parts], axis=0)
        if self.first.transform.name == "log" and is_open.any():
            some = self[is_open]
            most = some.at_score(_UPPER_EDGE).clip(max=_LARGEST) + 1
            found[is_open] = sum(
                (one.weights * one.rates_up_to(most)).sum(axis=0) for one in some.parts
            )
        return found

    def with_trials(self, trials: Floats) -> Self:
        """Take so many trials at each row, for a binomial output. NaN makes a row unknown."""
        parts = (
            replace(one, sizes=one.sizes * 0 + np.nan_to_num(trials, nan=1)) for one in self.parts
        )
        return replace(self, parts=(*parts,)).without(np.isnan(trials), centres=True)

    def widened(self, factor: float | Floats) -> Self:
        return self

    def _tails(self, y: Floats) -> Floats:
        return np.sum([(one.weights * one.tails(y)).sum(axis=1) for one in self.parts], axis=0)

    def _normal_scores(self, y: Floats) -> Floats:
        below, above = self._tails(np.floor(y))
        return np.where(below < above, special.ndtri(below), -special.ndtri(above))

    def around(self, y: Floats) -> Floats:
        at, (below, above) = np.exp(self.logpdf(y)), self._tails(y)
        if (is_low := below < above).any():  # where a difference would cancel
            below[is_low] = self[is_low]._tails(y[is_low] - 1)[0]
        return np.array([np.where(is_low, below, np.maximum(below - at, 0)), at, above])

    def _guess(self, score: float) -> tuple[Floats, Floats]:
        """Return a rough quantile, and a step that is about as large as its error."""
        first = self.parts[0]
        centre, sd, sizes = first.centre, first.sd, first.sizes[0]
        with np.errstate(all="ignore"):
            mean, variance = first.family.moments(centre, np.full(len(self), 1e-6), sizes)
            far = first.family.moments(centre + score * sd, np.full(len(self), 1e-6), sizes)[0]
            shift = np.hypot(far - mean, score * np.sqrt(variance))
        guess = np.nan_to_num(mean + np.sign(score) * shift, nan=0).clip(0, _LARGEST)
        return guess.round(), np.ceil(np.nan_to_num(0.05 * (shift + np.sqrt(variance)))).clip(
            1, _LARGEST
        )

    def _quantile(self, score: float) -> Floats:
        """Find the least whole number that has the probability, by galloping and then bisecting."""
        trial, step = self._guess(score)
        low, high = np.full(len(self), -1.0), np.full(len(self), np.inf)
        is_open = is_known = np.isfinite(self.first.sd)
        while len(rows := np.flatnonzero(is_open)):
            is_enough = self[rows]._normal_scores(trial[rows]) >= score
            high[rows[is_enough]], low[rows[~is_enough]] = (
                trial[rows[is_enough]],
                trial[rows[~is_enough]],
            )
            is_open = is_known & (high - low > 1)
            middle = np.floor((low + high) / 2)
            downwards = np.where(low < 0, np.maximum(high - step, middle), middle)
            trial = np.where(np.isinf(high), np.minimum(low + step, _LARGEST), downwards)
            step = 2 * step
        return np.where(is_known, np.where(high < _LARGEST, high, np.inf), np.nan)

    def at_score(self, score: float) -> Floats:
        if math.isinf(score):
            largest = self.first.gains[0] if self.first.transform.name == "logit" else np.inf
            return (largest if score > 0 else 0.0) + 0 * self.first.sd
        if score not in self._quantiles:
            self._quantiles[score] = self._quantile(score)
        return self._quantiles[score].copy()

    def crps(self, y: Floats) -> Floats:
        """Sum the squared distance of each cdf from a step at y. A wide one is interpolated."""
        ends = np.log1p([self.at_score(one).clip(max=_LARGEST) for one in _SCORES_OF_A_GRID])
        shares = np.arange(1, _STEPS_BETWEEN + 1)[:, None, None] / _STEPS_BETWEEN
        between = np.expm1(ends[:-1] + shares * np.diff(ends, axis=0)).reshape(-1, len(y)).round()
        grid = np.sort(np.vstack([np.expm1(ends[0]).round(), between, y - 1, y]), axis=0)
        is_new = np.diff(grid, axis=0, prepend=-np.inf) > 0
        rows, values = np.nonzero(is_new.T)[0], grid.T[is_new.T]
        below, above = self[rows]._tails(values)
        misses = np.where(values < y[rows], below, above)
        # Between two points of the grid, the cdf is taken as a straight line.
        gaps, first, second = np.diff(values), misses[:-1], misses[1:]
        is_a_gap = (np.diff(rows) == 0) & (gaps > 1)
        with np.errstate(all="ignore"):
            inner: Any = (gaps - 1) * (
                first * second + (first - second) ** 2 * (2 * gaps - 1) / (6 * gaps)
            )
        terms = misses**2 + np.append(np.where(is_a_gap, inner, 0), 0)
        return np.bincount(rows, terms, len(y)).astype(float)
