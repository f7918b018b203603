"""The plots and the tables that each view of a report holds."""

from collections.abc import Callable
from dataclasses import dataclass

from gpviz.execution.job import Part
from gpviz.figures.binning import binned, with_cells
from gpviz.figures.board import Board
from gpviz.figures.frame import Frame, Layout, Zoom
from gpviz.figures.markup import Slots, button
from gpviz.model.fitted import FittedModel
from gpviz.studies.diagnose import table_words, words
from gpviz.studies.diagnose.comparison import Before, rescored
from gpviz.studies.diagnose.curves_to_draw import has_a_map
from gpviz.studies.diagnose.figures import curves, maps, rows, use
from gpviz.studies.diagnose.focus import Focus
from gpviz.studies.diagnose.forecast_table import forecast_slots
from gpviz.studies.diagnose.report import Report
from gpviz.studies.diagnose.saved import words as saved_words
from gpviz.studies.diagnose.settings import DiagnoseSettings


@dataclass(frozen=True)
class AppliedRemedy:
    """A finding's remedy that a visitor has applied, with what it replaced."""

    action: str  # the label of its button
    report_before: Report
    settings_before: DiagnoseSettings


def _in_window(window: Zoom | None, frame: Callable[..., Frame], *inputs: object) -> Frame:
    has_its_own_map = frame is maps.map_frame and inputs[-1] is not None
    return binned(frame(*inputs), window, has_its_own_map)


@dataclass(frozen=True)
class ReportViews:
    """The views of a report. One that is out of date is drawn all the same, faded."""

    board: Board
    part: Part
    focus: Focus
    applied: AppliedRemedy | None
    offers_a_search: bool
    plug_in_band: bool

    @property
    def _before(self) -> Before | None:
        return rescored(self.applied.report_before, self.part.value) if self.applied else None

    def plot(
        self,
        layout: Layout,
        columns: int,
        frame: Callable[..., Frame],
        *more: object,
        switch: str = "",
    ) -> None:
        """Draw `frame(report, *more)`, with its dots gathered into cells if they are many."""
        report, name = self.part.value, layout.name
        if layout == use.COVERAGE or not rows.has_many_dots(layout, report):
            self.board.plot(
                layout, columns, self.part, frame, report, *more, switch=switch, lagging=True
            )
            return
        window = self.focus.windows.get(name)
        switch += button("Reset zoom", f"whole:{name}") if window else ""
        if self.focus.box and self.focus.box[0] == name:
            switch = button("Zoom in", "closer") + switch
        inputs = window, frame, report, *more
        self.board.plot(
            with_cells(layout), columns, self.part, _in_window, *inputs, switch=switch, lagging=True
        )

    def _sheet(self, name: str, columns: int, slots: Slots) -> None:
        self.board.text(name, "sheet", slots, not self.part.current, columns)

    def _fit_along(self, place: int, columns: int, always_both: bool = False) -> None:
        layout, is_on = rows.fit_layout(self.part.value, place), self.plug_in_band
        switch = ""
        if self.part.value.integrated and not always_both:
            switch = button("Plug-in band", f"plug_in_band={str(not is_on).lower()}", is_on)
        given = self.focus.selected, place, is_on or always_both
        self.plot(layout, columns, rows.fit_frame, *given, switch=switch)

    def _residuals_along(self, place: int, columns: int) -> None:
        layout = rows.layout_along(self.part.value, "residuals", place)
        self.plot(layout, columns, rows.residual_frame, self.focus.selected, place)

    def _map(self, name: str) -> None:
        layout = maps.map_layout(self.part.value, name)
        window = self.focus.windows.get(layout.name)
        closer = (window, self.focus.maps[window]) if window and window in self.focus.maps else None
        self.plot(layout, 4, maps.map_frame, self.focus.selected, name, closer)

    def _predicted(self) -> None:
        if self.part.value.left_out.is_yes_or_no:
            self.plot(curves.RELIABILITY, 4, curves.reliability_frame)
        else:
            self.plot(rows.rows_layout("predicted"), 4, rows.predicted_frame, self.focus.selected)

    def draw_curves(self) -> None:
        """Draw the fit alone, over eight columns."""
        report = self.part.value
        if has_a_map(report.dataset):
            for name in ("mean", "band"):
                self._map(name)
        else:
            self._fit_along(report.main_input, 8)

    def draw_saved(self) -> None:
        """Draw a saved model's fit, beside its check on new rows."""
        report = self.part.value
        self.draw_curves()
        self._sheet("check", 4, saved_words.check_slots(report))
        if report.forecast:
            self._sheet("forecast", 4, forecast_slots(report))
        else:
            self._predicted()
        self._sheet("model", 8, saved_words.model_slots(report))

    def draw_fit(self) -> None:
        """Draw the fit and its errors, beside the findings and the scores."""
        report = self.part.value
        busiest = report.main_input
        self.draw_curves()
        action = self.applied.action if self.applied else ""
        self._sheet("findings", 4, words.findings_slots(report, action, self.offers_a_search))
        if report.forecast:  # in place of a plot that the view Checks has too
            self._sheet("forecast", 4, forecast_slots(report))
        if report.variogram:  # in place of a plot that the view By input has too
            self.plot(maps.VARIOGRAM, 4, maps.variogram_frame)
        else:
            self._residuals_along(busiest, 4)
        if not report.forecast:
            self._predicted()
        self._sheet("scores", 4, words.scores_slots(report, self._before))

    def draw_use(self) -> None:
        """Draw how the band does in the use that it is for, and on any test table."""
        report = self.part.value
        dates = report.dataset.inputs[report.main_input].is_date
        by_date = dates and report.checked_kind != "forward"
        if not report.awaits_validation:
            self.plot(use.errors_layout("use", by_date), 8, use.use_errors_frame)
        self._sheet("use", 4, words.use_slots(report))
        has_test = bool(report.outcomes_of(report.test))
        if not report.awaits_validation:
            self.plot(use.COVERAGE, 4 if has_test else 8, use.coverage_frame)
        if has_test:
            self.plot(use.errors_layout("test", dates), 4, use.test_errors_frame)
        self._sheet("scores", 4, words.scores_slots(report, None))

    def draw_checks(self) -> None:
        """Draw the checks of the errors, beside the worst rows."""
        self.plot(rows.rows_layout("qq"), 4, rows.qq_frame, self.focus.selected)
        self.plot(curves.CALIBRATION, 4, curves.calibration_frame, self._before)
        if self.part.value.latent:
            self.plot(curves.TRANSFORM, 4, curves.transform_frame)
        else:
            self.plot(rows.rows_layout("held_out"), 4, rows.held_out_frame, self.focus.selected)
        self._predicted()
        self._sheet("rows", 8, table_words.rows_slots(self.part.value, self.focus))

    def draw_inputs(self) -> None:
        """Draw the fit and its errors along each input."""
        for place in range(len(self.part.value.dataset.inputs)):
            self._fit_along(place, 6)
            self._residuals_along(place, 6)

    def draw_model(self) -> None:
        """Draw how the model was chosen."""
        report = self.part.value
        if report.integrated:
            self._sheet("uncertainty", 6, words.uncertainty_slots(report))
            self._fit_along(report.main_input, 6, always_both=True)
        if report.variogram:
            self.plot(maps.VARIOGRAM, 6, maps.variogram_frame)
            self.plot(maps.DIRECTIONS, 6, maps.directions_frame)
        by_nu = report.facts and report.facts.by_nu
        self._sheet("model", 6 if by_nu else 12, words.model_slots(report))
        if by_nu:
            self.plot(curves.SMOOTHNESS, 6, curves.smoothness_frame)
        if report.facts and report.facts.growth:
            scanned = FittedModel(report.facts.gp, report.dataset).has_length_scales
            self.plot(curves.GROWTH, 6 if scanned else 12, curves.growth_frame)
            if scanned:
                self.plot(curves.SCAN, 6, curves.scan_frame)
