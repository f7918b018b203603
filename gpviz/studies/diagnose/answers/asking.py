"""The work behind the view Answers."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from gpviz.answers import probability, sensitivity, suggestions, totals
from gpviz.answers.answer import Estimate, Question
from gpviz.answers.region import Region, as_written
from gpviz.errors import SettingError
from gpviz.model.predictor import Predictor
from gpviz.numerics.tier import Floats
from gpviz.progress import listening_within
from gpviz.studies.diagnose.answers.ranges import bounds_of, region_words
from gpviz.studies.diagnose.report import Report
from gpviz.studies.diagnose.view import DiagnoseView

_CURVE_POINTS = 80
_MOST_ROWS = 10_000  # at which a probability is given
_HIGHEST_LEVEL = 0.99  # of an answer's interval
# The library's messages name its arguments, and a page's name its controls.
_ON_THE_PAGE = {
    "bounds for ": "For ",
    "bounds fixes every input.": "Every input is fixed.",
    "Pass noise=False": "Ask about the function itself",
    "pass noise=False": "ask about the function itself",
    "count must be": "Rows to suggest must be",
    "suggest takes": "A suggestion takes",
    ", or describe the region with bounds": "",
}


@dataclass(frozen=True)
class Answer:
    """What has been found of one question. A part that the model cannot give leaves a remark."""

    view: DiagnoseView
    level: float
    region: str  # how the inputs vary, in sentences
    numbers: Mapping[str, Estimate] = field(default_factory=dict)
    tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    raster: Floats | None = None  # the probability in each cell of the report's map
    remarks: tuple[str, ...] = ()

    @property
    def notes(self) -> list[str]:
        """The reasons to doubt it, each once."""
        notes = [note for one in self.numbers.values() for note in one.notes]
        notes += [note for one in self.tables.values() for note in one.attrs["notes"]]
        return [*dict.fromkeys(notes)]


def _in_the_page_s_words(error: SettingError) -> str:
    message = str(error)
    for theirs, ours in _ON_THE_PAGE.items():
        message = message.replace(theirs, ours)
    return message


@dataclass(frozen=True)
class _Asking:
    """The parts of the answers. Each takes the answer so far, and returns a fuller one."""

    question: Question
    report: Report
    view: DiagnoseView
    bounds: Mapping[str, Any]

    @cached_property
    def region(self) -> Region:
        return Region.of(self.question.predictor, self.bounds, self.view.question == "inputs")

    @property
    def _noise(self) -> bool:
        return self.view.about == "observations"

    @property
    def _event(self) -> probability.Event:
        limits = (float(text) if text else None for text in (self.view.above, self.view.below))
        return probability.Event(*limits)

    def _frame(self, x: Floats) -> pd.DataFrame:
        columns = zip(self.report.dataset.inputs, x.T, strict=True)
        return pd.DataFrame({one.name: as_written(one, values) for one, values in columns})

    def _rows(self) -> pd.DataFrame:
        """Return the rows to predict, or else the table's own, indexed by their lines."""
        dataset, settings = self.report.dataset, self.question.predictor.settings
        if not (rows := self.report.new_rows.get("predict")):
            frame = self._frame(dataset.x).set_axis(dataset.lines)
            side = {**dataset.side}
        else:
            used = rows.complete
            if not used.any():
                raise SettingError("No row to predict has a value for every input.")
            columns = zip(dataset.inputs, rows.inputs, rows.x[used].T, strict=True)
            frame = pd.DataFrame(
                {
                    one.name: as_written(replace(one, levels=column.levels), values)
                    for one, column, values in columns
                },
                rows.table.lines[used],
            )
            given = {"trials": rows.trials, "noise_column": rows.stated_noise_sds}
            side = {role: values[used] for role, values in given.items() if values is not None}
        roles = [role for role in ("trials", "noise_column") if role in side]
        return frame.assign(**{settings[role]: side[role] for role in roles})

    def _with_table(self, answer: Answer, name: str, table: pd.DataFrame) -> Answer:
        return replace(answer, tables={**answer.tables, name: table})

    def sobol_indices(self, answer: Answer) -> Answer:
        found = sensitivity.sobol_indices(self.question, self.bounds)
        return self._with_table(answer, "sobol_indices", found)

    def main_effects(self, answer: Answer) -> Answer:
        found = sensitivity.main_effects(self.question, self.bounds)
        return self._with_table(answer, "main_effects", found)

    def overall_probability(self, answer: Answer) -> Answer:
        found = probability.overall_probability(
            self.question, self.bounds, self._event, self._noise
        )
        return replace(answer, numbers={"probability": found})

    def probability_along_inputs(self, answer: Answer) -> Answer:
        """Move each input over its range, while the others stay at the middle of theirs."""
        if not (varied := self.region.varied) or (
            self._noise and self.report.dataset.side.get("trials") is not None
        ):
            return answer
        middle = [one.ppf(np.array([0.5]))[0] for one in self.region.marginals]
        blocks = []
        for place in varied:
            values = self.region.marginals[place].grid(_CURVE_POINTS)
            blocks.append(np.tile(middle, (len(values), 1)))
            blocks[-1][:, place] = values
        x, places = np.vstack(blocks), np.repeat(varied, [*map(len, blocks)])
        found = probability.probability_at(self.question, self._frame(x), self._event, self._noise)
        found = found.assign(place=places, x=x[np.arange(len(x)), places])
        if raster := self.report.raster:
            wanted = raster.new_y.widened(self.report.factor) if self._noise else raster.f
            answer = replace(answer, raster=self._event.under(wanted))
        return self._with_table(answer, "curves", found)

    def probability_at_rows(self, answer: Answer) -> Answer:
        if len(rows := self._rows()) > _MOST_ROWS:
            raise SettingError(
                f"A probability is given for up to {_MOST_ROWS:,} rows, and there are "
                f"{len(rows):,}. Choose a shorter file under Predictions."
            )
        found = probability.probability_at(self.question, rows, self._event, self._noise)
        table = pd.concat([rows, found], axis=1)
        table.attrs = found.attrs
        return self._with_table(answer, "probabilities", table)

    def _with_mean(self, answer: Answer, over: str, mean: Estimate, size: float) -> Answer:
        scaled = {name: getattr(mean, name) * size for name in ("value", "lower", "upper")}
        found = {f"mean_over_{over}": mean, f"total_over_{over}": replace(mean, **scaled)}
        return replace(answer, numbers={**answer.numbers, **found})

    def mean_over_the_region(self, answer: Answer) -> Answer:
        mean = totals.over_a_region(self.question, self.bounds, self._noise, is_total=False)
        return self._with_mean(answer, "region", mean, self.region.size)

    def mean_over_the_rows(self, answer: Answer) -> Answer:
        if "predict" not in self.report.new_rows:
            return answer
        mean = totals.over_rows(self.question, rows := self._rows(), self._noise, is_total=False)
        return self._with_mean(answer, "rows", mean, len(rows))

    def suggestions(self, answer: Answer) -> Answer:
        rows = self._rows() if "predict" in self.report.new_rows else None
        candidates = self.bounds if rows is None else rows
        found = suggestions.suggest(
            self.question, self.view.batch, candidates, self.view.goal, None
        )
        forecast = self.question.predictor.forecast(found)
        lower, upper = forecast.new_y.interval(self.question.level)
        lines = found.index if rows is None else rows.index[found.index]
        numbers = pd.DataFrame(np.c_[forecast.prediction, lower, upper, forecast.x])
        numbers.attrs = found.attrs
        answer = self._with_table(answer, "at_suggestions", numbers)
        return self._with_table(answer, "suggestions", found.set_axis(lines))


_PARTS: dict[str, tuple[Callable[[_Asking, Answer], Answer], ...]] = {
    "inputs": (_Asking.sobol_indices, _Asking.main_effects),
    "probability": (
        _Asking.probability_along_inputs,
        _Asking.overall_probability,
        _Asking.probability_at_rows,
    ),
    "total": (_Asking.mean_over_the_region, _Asking.mean_over_the_rows),
    "suggest": (_Asking.suggestions,),
}


def answers(
    report: Report, predictor: Predictor, view: DiagnoseView, seed: int
) -> Iterator[Answer]:
    """Yield ever fuller answers to a view's question."""
    question = Question(predictor, min(report.level, _HIGHEST_LEVEL), seed)
    inputs, texts = report.dataset.inputs, view.range_texts
    asking = _Asking(question, report, view, bounds_of(inputs, texts))
    try:
        is_an_area = asking.region.is_the_sampled_area
    except SettingError as error:
        raise SettingError(_in_the_page_s_words(error)) from None
    area = report.dataset.plane.places if report.dataset.plane and is_an_area else ()
    answer = Answer(view, question.level, region_words(inputs, texts, area))
    parts = _PARTS[view.question]
    for done, part in enumerate(parts):
        try:
            with listening_within(done / len(parts), (done + 1) / len(parts)):
                answer = part(asking, answer)
        except SettingError as error:
            remarks = dict.fromkeys([*answer.remarks, _in_the_page_s_words(error)])
            answer = replace(answer, remarks=(*remarks,))
        yield answer
