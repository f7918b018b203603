"""What was observed, beside what a model had predicted without seeing it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from gpviz.checks.scores import scores_of_errors
from gpviz.gp.predictive import Predictive
from gpviz.gp.transforms import IDENTITY, MOST_AVERAGED, Transform
from gpviz.gp.variance_rules import normal_threshold
from gpviz.numerics.tier import Bools, Floats, Ints


@dataclass(frozen=True)
class Outcomes:
    """Forecasts that are normal on the model's scale, and how far off each was there."""

    observed: Floats  # in y's units
    errors: Floats  # each observation less its prediction
    sds: Floats  # of a new observation
    transform: Transform = IDENTITY

    @classmethod
    def joined(cls, parts: Sequence["Outcomes"]) -> "Outcomes":
        """Put several sets end to end."""
        arrays = zip(*((one.observed, one.errors, one.sds) for one in parts), strict=True)
        observed, errors, sds = map(np.concatenate, arrays)
        return cls(observed, errors, sds, parts[0].transform)

    def __len__(self) -> int:
        return len(self.observed)

    def __getitem__(self, part: Ints | Bools) -> "Outcomes":
        return Outcomes(self.observed[part], self.errors[part], self.sds[part], self.transform)

    def widened(self, factor: float | Floats) -> "Outcomes":
        """Multiply every sd by one factor, or each by its own."""
        return replace(self, sds=factor * self.sds)

    @property
    def z(self) -> Floats:
        """Each error, in sds."""
        return self.errors / self.sds

    @property
    def centres(self) -> Floats:
        """Each forecast's mean, on the model's scale."""
        return self.transform.forward(self.observed) - self.errors

    @property
    def predicted(self) -> Floats:
        """Each forecast's median, in y's units."""
        return self.transform.back(self.centres)

    @property
    def predicted_sds(self) -> Floats:
        """Each forecast's sd, in y's units."""
        return self.transform.sd(self.centres, self.sds)

    @property
    def rmse(self) -> float:
        """The root mean square of the errors in y's units."""
        errors = self.errors if self.transform == IDENTITY else self.observed - self.predicted
        return math.sqrt(np.mean(errors**2))

    def coverage(self, level: float) -> float:
        """Return the share of the observations that lie within the central band."""
        return float(np.mean(np.abs(self.errors) <= normal_threshold(level) * self.sds))

    def limits(self, level: float) -> tuple[Floats, Floats]:
        """Return the edges of the central band, in y's units."""
        return Predictive(self.centres, self.sds, self.transform).interval(level)

    def interval_scores(self, level: float) -> Floats:
        """Return each band's width, plus 2/(1 − level) times the distance by which it missed."""
        if self.transform == IDENTITY:  # errors may lie below the last digit of y
            half_widths = normal_threshold(level) * self.sds
            widths, missed_by = 2 * half_widths, (np.abs(self.errors) - half_widths).clip(min=0)
        else:
            lower, upper = self.limits(level)
            widths = upper - lower
            missed_by = (lower - self.observed).clip(min=0) + (self.observed - upper).clip(min=0)
        return widths + 2 / (1 - level) * missed_by

    def _crps(self) -> Floats:
        """Return each forecast's continuous ranked probability score, as a mean quantile loss."""
        y, z = self.observed, self.z

        def quantile_loss(at: Floats, quantiles: Floats) -> Floats:
            return 2 * ((at > z) - special.ndtr(at)) * (quantiles - y)

        return self.transform.expectation(quantile_loss, self.centres, self.sds, z)

    def scores(self, level: float) -> dict[str, float]:
        """Return the scores that `scores_of` names, in y's units."""
        y, transform = self.observed, self.transform
        scores = scores_of_errors(y, self.errors, self.sds, level)
        if transform == IDENTITY:
            return scores

        runs = np.array_split(np.arange(len(y)), 1 + len(y) // MOST_AVERAGED)
        with np.errstate(over="ignore", invalid="ignore"):
            return scores | {
                "rmse": self.rmse,
                "q2": float(1 - self.rmse**2 / np.var(y)) if np.var(y) else math.nan,
                "log_score": scores["log_score"] - float(np.mean(np.log(transform.slope(y)))),
                "crps": sum(self[run]._crps().sum() for run in runs) / len(y),
                "interval_score": float(np.mean(self.interval_scores(level))),
            }
