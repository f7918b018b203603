"""The answers as methods of an estimator."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, TypeVar

import numpy as np
import pandas as pd

from gpviz.answers import probability, sensitivity, suggestions, totals
from gpviz.answers.answer import AnswerWarning, Estimate, Question
from gpviz.answers.probability import Event
from gpviz.answers.region import Bounds
from gpviz.errors import SettingError
from gpviz.model.predictor import Predictor
from gpviz.progress_bar import progress_bar
from gpviz.tables.arrays import TableLike, frame_library, frame_of
from gpviz.threads import one_blas_thread

Answer = TypeVar("Answer", Estimate, pd.DataFrame)


def _warned(answer: Answer) -> Answer:
    for note in answer.notes if isinstance(answer, Estimate) else answer.attrs["notes"]:
        warnings.warn(note, AnswerWarning, stacklevel=3)
    return answer


class AnswersMixin:
    """Each answer warns with an `AnswerWarning` unless the model's verdict is `honest`."""

    level: float
    seed: int

    if TYPE_CHECKING:

        def _fitted(self) -> Predictor: ...

        def _rows(self, X: TableLike) -> TableLike: ...

    @property
    def verdict_(self) -> str:
        """The verdict of the report that the model came from, or else "not judged"."""
        return Question(self._fitted()).verdict

    @contextmanager
    def _asking(self, level: float | None, seed: int | None) -> Iterator[Question]:
        given = self.level if level is None else level, self.seed if seed is None else seed
        with one_blas_thread(), progress_bar():
            yield Question(self._fitted(), *given)

    def probability(
        self,
        X: TableLike,
        *,
        above: float | None = None,
        below: float | None = None,
        noise: bool = True,
        level: float | None = None,
        seed: int | None = None,
    ) -> pd.DataFrame:
        """Return the probability that the output passes a limit, at each row.

        Parameters
        ----------
        X : array-like or data frame of shape (m, d)
            The inputs.
        above, below : float, optional
            The output is to be strictly above the one, strictly below the other, or between both.
        noise : bool, default True
            Whether the output is a new observation. Otherwise it is the function, which either
            passes or does not, so an interval then says only whether the model can tell which.
        level, seed : optional
            The probability of the intervals and the seed of the draws. By default, the model's.

        Returns
        -------
        DataFrame
            The predictive `probability`, and an interval from `lower` to `upper` for the
            probability that one would give if the function and the noise were known.
        """
        with self._asking(level, seed) as question:
            found = probability.probability_at(question, self._rows(X), Event(above, below), noise)
        found.index = frame_of("X", X).index
        return _warned(found)

    def overall_probability(
        self,
        bounds: Bounds = None,
        *,
        above: float | None = None,
        below: float | None = None,
        noise: bool = True,
        level: float | None = None,
        seed: int | None = None,
    ) -> Estimate:
        """Return the probability that the output passes a limit when the inputs vary.

        Parameters
        ----------
        bounds : mapping or sequence, optional
            The ranges or tolerances of the inputs, as in `sobol_indices`.
        above, below, noise, level, seed : optional
            As in `probability`.

        Returns
        -------
        Estimate
            Its `value` is the predictive probability, and its interval is for the true one.
        """
        with self._asking(level, seed) as question:
            found = probability.overall_probability(question, bounds, Event(above, below), noise)
        return _warned(found)

    def _sum(
        self, question: Question, bounds: Bounds, rows: TableLike, noise: bool, is_total: bool
    ) -> Estimate:
        if rows is None:
            return totals.over_a_region(question, bounds, noise, is_total)
        if bounds is not None:
            raise SettingError("Give bounds or rows, and not both.", "bounds", "rows")
        return totals.over_rows(question, self._rows(rows), noise, is_total)

    def average(
        self,
        bounds: Bounds = None,
        *,
        rows: TableLike = None,
        noise: bool = True,
        level: float | None = None,
        seed: int | None = None,
    ) -> Estimate:
        """Return the mean of the output over a region, or over some rows.

        Parameters
        ----------
        bounds : mapping or sequence, optional
            The region, as in `sobol_indices`. The mean is that of all observations in it.
        rows : array-like or data frame of shape (m, d), optional
            Up to 3,000 rows in place of a region. The mean is that of one observation at each.
        noise : bool, default True
            Whether the mean is of observations. Otherwise it is of the function, which under a
            transform is their median and not their mean.
        level, seed : optional
            The probability of the interval and the seed of the draws. By default, the model's.

        Returns
        -------
        Estimate
            Its `value` is the posterior median.
        """
        with self._asking(level, seed) as question:
            found = self._sum(question, bounds, rows, noise, is_total=False)
        return _warned(found)

    def total(
        self,
        bounds: Bounds = None,
        *,
        rows: TableLike = None,
        noise: bool = True,
        level: float | None = None,
        seed: int | None = None,
    ) -> Estimate:
        """Return the sum of the output over some rows, or its integral over a region.

        The integral is over each range, in the input's own units or in days, and adds up a list of
        labels. It averages over a distribution or weighted labels. The rest is as in `average`.
        """
        with self._asking(level, seed) as question:
            found = self._sum(question, bounds, rows, noise, is_total=True)
        return _warned(found)

    def sobol_indices(
        self, bounds: Bounds = None, *, level: float | None = None, seed: int | None = None
    ) -> pd.DataFrame:
        """Return the share of the function's variance that is due to each input.

        Parameters
        ----------
        bounds : mapping or sequence, optional
            A mapping from inputs' names to entries, or a list with an entry for each input. An
            entry is a pair (low, high), a fixed value or a SciPy distribution. For a category it
            is a label, a list of labels or a mapping from labels to weights. An input without one
            is uniform over the range of the data. The inputs vary independently.
        level, seed : optional
            The probability of the intervals and the seed of the draws. By default, the model's.

        Returns
        -------
        DataFrame
            A row for each input, with its `first` index and its `total` one, which includes its
            interactions. Each also has a column with `_lower` and one with `_upper`. With few rows
            the model can overstate interactions, so the data show one only if `total_lower` is
            well above `first_lower`.

        Raises
        ------
        SettingError
            If `bounds` cannot be read, or if the model uses a solver for large tables.
        """
        with self._asking(level, seed) as question:
            found = sensitivity.sobol_indices(question, bounds)
        return _warned(found)

    def main_effects(
        self, bounds: Bounds = None, *, level: float | None = None, seed: int | None = None
    ) -> pd.DataFrame:
        """Return how far the function's mean moves from its overall mean when one input is fixed.

        The arguments are those of `sobol_indices`.

        Returns
        -------
        DataFrame
            A row for each of 11 values, or for each label, of every input that varies. The columns
            are `input`, `value`, `effect`, `lower` and `upper`. The band is simultaneous: `level`
            is the probability that it holds every effect in the frame at once.
        """
        with self._asking(level, seed) as question:
            found = sensitivity.main_effects(question, bounds)
        return _warned(found)

    def suggest(
        self,
        count: int = 1,
        candidates: TableLike = None,
        *,
        goal: str = "learn",
        rule: str | None = None,
        seed: int | None = None,
    ) -> TableLike:
        """Choose a batch of rows to measure next.

        Parameters
        ----------
        count : int, default 1
            The number of rows. No candidate is chosen twice.
        candidates : array-like, data frame or mapping, optional
            Up to 3,000 rows to choose from. With a mapping of bounds, as in `sobol_indices`, or by
            default, they are 1,024 points of that region.
        goal : {"learn", "maximize", "minimize"}, default "learn"
            Whether to reduce the uncertainty about the function, or to seek its optimum.
        rule : str, optional
            To learn, "variance_reduction" (the default), "variance" or "weighted_variance". For an
            optimum, "expected_improvement" (the default) or "upper_bound".
        seed : int, optional
            The seed of the draws. By default it is the model's.

        Returns
        -------
        DataFrame or ndarray
            The rows in the order of their choice. A data frame keeps its columns and its index, and
            an array gives an array. A region gives a data frame if the model's inputs have names.
        """
        is_a_region = suggestions.is_a_region(candidates)
        with self._asking(0.95, seed) as question:
            rows = candidates if is_a_region else self._rows(candidates)
            found = _warned(suggestions.suggest(question, count, rows, goal, rule))
        if is_a_region:
            return (
                found.reset_index(drop=True) if question.predictor.has_names else found.to_numpy()
            )
        if not frame_library(candidates):
            return np.asarray(candidates)[found.index]
        chosen = frame_of("candidates", candidates).iloc[found.index]
        chosen.attrs = found.attrs
        return chosen
