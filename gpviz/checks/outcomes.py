"""What was observed, beside what a model had predicted without seeing it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Self

import numpy as np
from scipy import optimize, special

from gpviz.checks.scores import interval_scores, recalibration
from gpviz.gp.clipped import Clipped
from gpviz.gp.components import Components, Rows
from gpviz.gp.likelihoods.discrete import Counts
from gpviz.gp.predictive import Predictive
from gpviz.gp.transforms import IDENTITY, MOST_AVERAGED, Transform
from gpviz.gp.variance_rules import normal_threshold
from gpviz.numerics.randomness import generator
from gpviz.numerics.tier import Floats
from gpviz.pickling import PickledAsItStands

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(7)
_CUTS = (-4.5, -3.0, -normal_threshold(0.95), 0.0, normal_threshold(0.95), 3.0, 4.5)  # scores
_LARGEST_LOG_FACTOR = 200.0
_LARGEST_SCORE = 38.0  # beyond which a tail's probability underflows


@dataclass(frozen=True, eq=False)
class Outcomes(PickledAsItStands):
    """Predictive distributions, whose origins are the observations that they are scored on."""

    observed: Floats  # in y's units
    predictive: Predictive
    seed: int = 0  # of the random numbers that break the ties of a distribution with atoms

    @classmethod
    def normal(
        cls, observed: Floats, errors: Floats, sds: Floats, transform: Transform = IDENTITY
    ) -> Self:
        """Take the errors and the sds of forecasts that are normal after a transform."""
        part = Components.of(-errors, sds, transform, origin=transform.forward(observed))
        return cls(observed, Predictive((part,)))

    @classmethod
    def of(cls, observed: Floats, predictive: Predictive, seed: int = 0) -> Self:
        """Set observations beside their predictive distributions."""

        def moved(part: Components) -> Components:
            shifts = np.nan_to_num(part.offsets_of(observed), posinf=0, neginf=0)
            origin = np.where(shifts == 0, part.origin, part.transform.forward(observed))
            return replace(part, centres=part.centres - shifts, origin=origin)

        with np.errstate(all="ignore"):
            return cls(observed, replace(predictive, parts=(*map(moved, predictive.parts),)), seed)

    @classmethod
    def joined(cls, runs: Sequence[Self]) -> Self:
        """Put several sets end to end."""
        observed = np.concatenate([one.observed for one in runs])
        predictives = [one.predictive for one in runs]
        return cls(observed, type(predictives[0]).joined(predictives), runs[0].seed)

    @classmethod
    def mixing(cls, members: Sequence[Self]) -> Self:
        """Return the outcomes of a mixture, given those of each of its models on the same rows."""
        if len(members) == 1:
            return members[0]
        return replace(
            members[0], predictive=Predictive.mixing([one.predictive for one in members])
        )

    def __len__(self) -> int:
        return len(self.observed)

    def __getitem__(self, rows: Rows) -> Self:
        return replace(self, observed=self.observed[rows], predictive=self.predictive[rows])

    def within(self, bounds: Floats | None, seed: int) -> Self:
        """Stop each distribution at its row's floor and ceiling, if the rows have any."""
        if bounds is None:
            return self
        return replace(self, predictive=Clipped.of(self.predictive, bounds), seed=seed)

    def widened(self, factor: float | Floats) -> Self:
        """Stretch every distribution by one factor, or each by its own."""
        predictive = self.predictive.widened(factor)
        return self if predictive is self.predictive else replace(self, predictive=predictive)

    @property
    def transform(self) -> Transform:
        """The transform of the leading model, on whose scale `errors` and `sds` are."""
        return self.predictive.first.transform

    @property
    def errors(self) -> Floats:
        """Each observation less its predictive mean."""
        return -self.predictive.first.average(self.predictive.first.centres)

    @property
    def sds(self) -> Floats:
        """The standard deviation of each predictive distribution."""
        return self.predictive.first.sd

    @cached_property
    def _around(self) -> Floats:
        return self.predictive.around(self.observed)

    def _scores_within_atoms(self, shares: Floats) -> Floats:
        """Return the normal scores, with these shares of each value's own probability below."""
        below, at, above = self._around
        lower, upper = below + shares * at, above + (1 - shares) * at
        found = np.where(lower < upper, special.ndtri(lower), -special.ndtri(upper))
        return found.clip(-_LARGEST_SCORE, _LARGEST_SCORE)

    @cached_property
    def z(self) -> Floats:
        """Each observation's normal score, which under a normal forecast is its error in sds.

        A value with a probability of its own gets a random score within that. This randomised
        probability integral transform makes the scores of a right model standard normal.
        """
        if not self.predictive.has_atoms:
            return self.predictive.normal_scores(self.observed)
        return self._scores_within_atoms(generator(self.seed, "ties").random(len(self)))

    @cached_property
    def least_z(self) -> Floats:
        """The score nearest to 0 that each value can have, which says whether a band holds it."""
        if not self.predictive.has_atoms:
            return self.z
        return np.clip(0, *(self._scores_within_atoms(np.full(len(self), one)) for one in (0, 1)))

    @property
    def is_yes_or_no(self) -> bool:
        """Whether each outcome is a single trial, whose prediction is its probability."""
        first = self.predictive.first
        is_binomial = isinstance(self.predictive, Counts) and first.transform.name == "logit"
        return is_binomial and bool((first.gains == 1).all())

    @property
    def predicted(self) -> Floats:
        """Each prediction, in y's units."""
        return self.predictive.prediction

    @property
    def squared_errors(self) -> Floats:
        """The square of each prediction's error in y's units."""
        return (self.errors if self.predictive.is_plain else self.observed - self.predicted) ** 2

    @property
    def rmse(self) -> float:
        """The root mean square of the errors in y's units."""
        return math.sqrt(np.mean(self.squared_errors))

    def coverage(self, level: float) -> float:
        """Return the share of the observations that lie within the central band."""
        return float(np.mean(np.abs(self.least_z) <= normal_threshold(level)))

    def _above_the_observed(self, score: float) -> Floats:
        """Return how far the quantiles at Φ(score) lie above the observations."""
        if self.predictive.is_plain:
            return self.predictive.offsets_at(score)
        return self.predictive.at_score(score) - self.observed

    def interval_scores(self, level: float) -> Floats:
        """Return the interval score of each row's band."""
        threshold = normal_threshold(level)
        lower, upper = map(self._above_the_observed, (-threshold, threshold))
        return interval_scores(lower, upper, level)

    def _crps_of_a_mixture(self) -> Floats:
        """Integrate the squared distance of each cdf from a step at its observation."""
        predictive = self.predictive
        if predictive.is_plain:  # whose errors may lie below the last digit of y
            predictive = Predictive((replace(predictive.first, origin=np.zeros(len(self))),))
        step = 0.0 if predictive.is_plain else self.observed
        cuts = np.sort([np.zeros(len(self)), *map(self._above_the_observed, _CUTS)], axis=0)
        total = np.zeros(len(self))
        for start, end in pairwise(cuts):
            gaps = start + (end - start) * (_NODES[:, None] + 1) / 2
            total += (end - start) / 2 * (_WEIGHTS @ (predictive.cdf(step + gaps) - (end > 0)) ** 2)
        return total

    def _crps(self) -> Floats:
        """Return each forecast's continuous ranked probability score."""
        y, first = self.observed, self.predictive.first
        if isinstance(self.predictive, Counts):
            return self.predictive.crps(y)
        if not (self.predictive.is_single and first.is_normal):
            return self._crps_of_a_mixture()
        z = self.z
        if self.predictive.is_plain:
            density = np.exp(-z * z / 2) / math.sqrt(2 * math.pi)
            return self.sds * (z * (2 * special.ndtr(z) - 1) + 2 * density - 1 / math.sqrt(math.pi))

        def quantile_loss(at: Floats, quantiles: Floats) -> Floats:
            return 2 * ((at > z) - special.ndtr(at)) * (quantiles - y)

        return self.transform.expectation(quantile_loss, first.centre, self.sds, z)

    @cached_property
    def _scores_at_any_level(self) -> tuple[float, float]:
        y = self.observed
        runs = np.array_split(np.arange(len(y)), 1 + len(y) // MOST_AVERAGED)
        crps = sum((self[run] if len(runs) > 1 else self)._crps().sum() for run in runs) / len(y)
        is_measured = self._around[1] == 0 if self.predictive.has_atoms else slice(None)
        has_a_density = isinstance(self.predictive, Counts) or all(
            np.isfinite(one.transform.slope(y[is_measured])).all() for one in self.predictive.parts
        )
        log_score = -np.mean(self.predictive.logpdf(y)) if has_a_density else -math.inf
        return float(log_score), float(crps)

    def scores(self, level: float) -> dict[str, float]:
        """Score the forecasts in y's units.

        The keys are `rmse`; `q2`, the share of y's variance that is explained, which is NaN for a
        constant y; the `coverage` of the central band at `level`; and three proper scoring rules,
        for which lower is better: `log_score`, `crps` and `interval_score`. Yes or no also has
        `brier`, the mean squared error of the probabilities.
        """
        variance = np.var(self.observed)
        with np.errstate(over="ignore", invalid="ignore"):
            log_score, crps = self._scores_at_any_level
            return {
                "rmse": self.rmse,
                "q2": float(1 - self.rmse**2 / variance) if variance else math.nan,
                "coverage": self.coverage(level),
                "log_score": log_score,
                "crps": crps,
                "interval_score": float(np.mean(self.interval_scores(level))),
                **({"brier": self.rmse**2} if self.is_yes_or_no else {}),
            }

    def recalibration(self, level: float) -> float:
        """Return the factor by which to widen the band so that it holds `level` of the rows.

        It is NaN if there are too few of them for that level, or if the output is discrete.
        """
        if isinstance(self.predictive, Counts):
            return math.nan
        guess = recalibration(self.z, level)
        if (self.predictive.is_single and self.predictive.first.is_normal) or not guess > 0:
            return guess

        def excess(log_factor: float) -> float:
            return min(recalibration(self.widened(math.exp(log_factor)).z, level), 1e3) - 1

        reach = abs(math.log(min(guess, 1e3))) + 0.1
        while excess(-reach) * excess(reach) > 0:
            if (reach := 3 * reach) > _LARGEST_LOG_FACTOR:
                return math.nan
        return math.exp(optimize.brentq(excess, -reach, reach, xtol=1e-13))

    def band_factor(self, level: float) -> float:
        """Return the factor that recalibrating puts on the band, or 1 if none can be found."""
        needed = self.recalibration(level)
        # The row that sets the factor is on the band's edge, and must not round to outside.
        return needed * (1 + 1e-12) if needed > 0 else 1.0
