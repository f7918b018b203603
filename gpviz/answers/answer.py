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


def extended(ends: Floats, *shifts: Floats) -> Floats:
    """Widen intervals so that they also hold their copies that are moved by each of the shifts."""
    moves = np.array([np.zeros_like(shifts[0]), *shifts])
    return np.array([ends[0] + moves.min(axis=0), ends[1] + moves.max(axis=0)])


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

    @property
    def digits(self) -> int:
        """The significant digits that it takes to tell the interval's ends apart."""
        size, width = max(abs(self.lower), abs(self.upper)), self.upper - self.lower
        return min(3 + int(np.log10(size / width)), 15) if 0 < width < size else 3

    def __str__(self) -> str:
        numbers = self.value, self.lower, self.upper
        value, lower, upper = (f"{one:.{self.digits}g}" for one in numbers)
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

    def simultaneous(self, draws: Floats) -> Floats:
        """Return the median of rows of draws, and the edges of a band that holds whole rows.

        It is the sup-t band, with a scale for each side since the posterior may be skewed.
        """
        require_finite(draws)
        median = np.median(draws, axis=0)
        gaps = np.maximum([median - draws, draws - median], 0)
        scales = np.sqrt(np.mean(gaps**2, axis=1, keepdims=True))
        require_finite(scales)
        largest = (gaps / np.where(scales > 0, scales, 1)).max(axis=(0, 2))
        below, above = np.quantile(largest, self.level) * scales[:, 0]
        return np.array([median, median - below, median + above])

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
