"""The views of the report."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from gpviz.figures.frame import Frame, Layout
from gpviz.shell.board import Board
from gpviz.shell.scheduler import Part
from gpviz.studies.diagnose import words
from gpviz.studies.diagnose.figures import curves, rows
from gpviz.studies.diagnose.report import Report


@dataclass(frozen=True)
class ReportViews:
    """A report that is out of date is drawn all the same, faded."""

    cards: Board
    part: Part
    selected: rows.Selected
    before: Report | None
    applied: str

    def _plot(self, layout: Layout, columns: int, frame: Callable[..., Frame], *more: Any) -> None:
        self.cards.plot(layout, columns, self.part, frame, self.part.value, *more, lagging=True)

    def _sheet(self, name: str, columns: int, slots: dict[str, str]) -> None:
        self.cards.text(name, "sheet", slots, not self.part.current, columns)

    def _along(self, name: str, place: int, columns: int, frame: Callable[..., Frame]) -> None:
        dates = self.part.value.sample.inputs[place].is_date
        self._plot(rows.rows_layout(f"{name}{place}", dates), columns, frame, self.selected, place)

    def fit(self) -> None:
        report = self.part.value
        busiest = int(np.argmin(report.forecaster.model.length_scales))
        if len(report.sample.inputs) == 2:
            for name in ("mean", "band"):
                self._plot(rows.map_layout(report, name), 4, rows.map_frame, self.selected, name)
        else:
            self._along("fit", busiest, 8, rows.fit_frame)
        self._sheet("findings", 4, words.findings_slots(report, self.applied))
        self._along("residuals", busiest, 4, rows.residual_frame)
        self._plot(rows.rows_layout("predicted"), 4, rows.predicted_frame, self.selected)
        self._sheet("scores", 4, words.scores_slots(report, self.before))

    def checks(self) -> None:
        self._plot(rows.rows_layout("qq"), 4, rows.qq_frame, self.selected)
        self._plot(curves.CALIBRATION, 4, curves.calibration_frame, self.before)
        self._plot(rows.rows_layout("held_out"), 4, rows.held_out_frame, self.selected)
        self._plot(rows.rows_layout("predicted"), 4, rows.predicted_frame, self.selected)
        self._sheet("rows", 8, words.rows_slots(self.part.value, self.selected))

    def inputs(self) -> None:
        for place in range(len(self.part.value.sample.inputs)):
            self._along("fit", place, 6, rows.fit_frame)
            self._along("residuals", place, 6, rows.residual_frame)

    def model(self) -> None:
        self._sheet("model", 6, words.model_slots(self.part.value))
        self._plot(curves.SMOOTHNESS, 6, curves.smoothness_frame)
        self._plot(curves.GROWTH, 6, curves.growth_frame)
        self._plot(curves.SCAN, 6, curves.scan_frame)
