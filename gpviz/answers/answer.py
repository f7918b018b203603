"""What every answer shares: its level, its seed, and the reasons to doubt it."""

from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral, Real
from typing import TYPE_CHECKING

import numpy as np

from gpviz.errors import ComputationError, SettingError
from gpviz.model.predictor import Predictor
from gpviz.numerics.randomness import generator
from gpviz.numerics.tier import Floats

if TYPE_CHECKING:
    import pandas as pd

NOT_JUDGED = "not judged"
_HIGHEST_LEVEL = 0.99  # at which about ten of the draws lie beyond each end of an interval
_DOUBTS = {
    "overconfident": "The model's verdict is overconfident, so this answer is less certain than "
    "it claims to be.",
    "underconfident": "The model's verdict is underconfident, so this answer probably overstates "
    "the uncertainty.",
    "undecided": "The model's verdict is undecided, so it is not known whether this answer's "
    "uncertainty is right.",
    NOT_JUDGED: "The model's error bars have not been judged, so it is not known whether this "
    "answer's uncertainty is right. gpviz.diagnose(X, y).estimator is a model with a verdict.",
}


def require_finite(draws: Floats) -> None:
    """Refuse draws that have overflowed."""
    if not np.isfinite(draws).all():
        raise ComputationError(
            "The answer is too large to represent, since some inputs lie far from the data of "
            "a model on a log scale. Ask about inputs that are closer to the data."
        )


class AnswerWarning(UserWarning):
    """An answer rests on a model that is not known to be honest, or on extrapolation."""


@dataclass(frozen=True)
class Estimate:
    """A number with its central credible interval.

    Attributes
    ----------
    value, lower, upper : float
        The estimate and the two ends of its interval.
    level : float
        The probability of the interval.
    verdict : str
        The verdict on the model, or "not judged".
    notes : tuple of str
        The reasons to doubt the answer, if there are any.
    """

    value: float
    lower: float
    upper: float
    level: float
    verdict: str
    notes: tuple[str, ...]

    def __float__(self) -> float:
        return self.value

    def __str__(self) -> str:
        size, width = max(abs(self.lower), abs(self.upper)), self.upper - self.lower
        digits = min(3 + int(np.log10(size / width)), 15) if 0 < width < size else 3
        value, lower, upper = (f"{one:.{digits}g}" for one in (self.value, self.lower, self.upper))
        interval = f"{value}, with a {100 * self.level:g}% interval from {lower} to {upper}."
        return " ".join([interval, *self.notes])


@dataclass(frozen=True)
class Question:
    """The model that is asked, the level of the intervals, and the seed of the draws."""

    predictor: Predictor
    level: float = 0.95
    seed: int = 0

    def __post_init__(self) -> None:
        if not isinstance(self.level, Real) or not 0 < self.level <= _HIGHEST_LEVEL:
            raise SettingError(
                f"level must be above 0 and at most {_HIGHEST_LEVEL}, not {self.level!r}. An "
                "answer's draws cannot place the ends of a wider interval.",
                "level",
            )
        if not isinstance(self.seed, Integral) or self.seed < 0:
            raise SettingError("seed must be a whole number of at least 0.", "seed")

    @property
    def verdict(self) -> str:
        """The verdict on the model, or "not judged"."""
        return self.predictor.verdict or NOT_JUDGED

    def random(self) -> np.random.Generator:
        """Return a fresh source of this question's random numbers."""
        return generator(int(self.seed), "answers")

    def notes(self, more: Sequence[str], noise: bool) -> tuple[str, ...]:
        """List the reasons to doubt an answer about new observations, or else the function."""
        notes = [] if self.verdict == "honest" else [_DOUBTS[self.verdict]]
        if not noise and (factor := self.predictor.factor) != 1:
            notes.append(
                f"The band of new observations was recalibrated by a factor of {factor:.2g}, "
                "which does not apply to this answer about the function."
            )
        return (*notes, *more)

    def summary(self, draws: Floats) -> Floats:
        """Return the median and the two ends of the interval, along the first axis of the draws."""
        require_finite(draws)
        return np.quantile(draws, [0.5, (1 - self.level) / 2, (1 + self.level) / 2], axis=0)

    def estimate(self, summary: Floats, notes: Sequence[str], noise: bool) -> Estimate:
        """Wrap a value and the ends of its interval."""
        value, lower, upper = map(float, summary)
        return Estimate(value, lower, upper, self.level, self.verdict, self.notes(notes, noise))

    def labelled(self, frame: "pd.DataFrame", notes: Sequence[str], noise: bool) -> "pd.DataFrame":
        """Put the level, the verdict and the notes into a frame's `attrs`."""
        frame.attrs = {
            "level": self.level,
            "verdict": self.verdict,
            "notes": self.notes(notes, noise),
        }
        return frame
