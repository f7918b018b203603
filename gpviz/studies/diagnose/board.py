"""The verdict and the views of `diagnose`."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, replace

from gpviz.execution.job import Part, Parts
from gpviz.figures.binning import binned, with_cells
from gpviz.figures.board import Board
from gpviz.figures.frame import Frame, Layout, Zoom
from gpviz.figures.markup import Slots, button, sheet, switch_of
from gpviz.model.fitted import FittedModel
from gpviz.studies.diagnose import table_words, words
from gpviz.studies.diagnose.comparison import Before, rescored
from gpviz.studies.diagnose.curves_to_draw import has_a_map
from gpviz.studies.diagnose.figures import candidate, curves, maps, rows, use
from gpviz.studies.diagnose.focus import Focus
from gpviz.studies.diagnose.forecast_table import forecast_slots
from gpviz.studies.diagnose.improve.closer_look import closer_look
from gpviz.studies.diagnose.improve.words import candidates_slots, choice_slots, invitation_slots
from gpviz.studies.diagnose.report import Report
from gpviz.studies.diagnose.settings import DiagnoseSettings
from gpviz.studies.diagnose.view import DiagnoseView

_NOTHING = Focus()
# The widths of a candidate's plot and of its pieces, so that they fill whole rows.
_COLUMNS_BY_PIECES = {
    1: (6, 6),
    2: (6, 3, 3),
    3: (6, 3, 3, 12),
    4: (6, 3, 3, 6, 6),
    5: (6, 3, 3, 4, 4, 4),
    6: (6, 3, 3, 3, 3, 3, 3),
}


@dataclass(frozen=True)
class AppliedRemedy:
    """A finding's remedy that a visitor has applied, with what it replaced."""

    action: str  # the label of its button
    report_before: Report
    settings_before: DiagnoseSettings


def draw(
    board: Board,
    settings: DiagnoseSettings,
    view: DiagnoseView,
    parts: Parts,
    table_name: str = "",
    focus: Focus | None = None,
    applied: AppliedRemedy | None = None,
    further: Collection[str] = (),
) -> None:
    """Put the texts and the plots of this view on the board.

    What is in `focus` stands out, and the report from before an `applied` remedy is compared.
    `further` names the settings, `predict` or `test`, for which a page has a file of its own.
    """
    preview = parts["table"]
    report = parts["validation"] if parts["validation"].current else parts["report"]
    searching = _search_in(parts)
    search = searching.current_value if settings.searches else None
    name = table_name if report.current else "Earlier"
    if search and searching.finished and report.current_value and not report.value.search:
        report = replace(report, value=report.value.chosen_by(search))
    verdict = words.verdict_slots(report.value, name, search, searching.finished)
    switch = f"<span class=switch>{switch_of(view, 'report_view')}</span>"
    board.text("verdict", "banner", {**verdict, "precision": switch}, not report.current)
    if view.report_view == "improve" and (report.value or not report.failure):
        _draw_search(board, settings, view, searching, parts.get("candidate"))
    elif report.value and view.report_view != "table":
        views = _ReportViews(
            board,
            report,
            focus or _NOTHING,
            applied,
            settings.fits_our_model and not settings.improve,
            view.plug_in_band,
        )
        drawers = {
            "fit": views.draw_fit,
            "use": views.draw_use,
            "checks": views.draw_checks,
            "inputs": views.draw_inputs,
            "model": views.draw_model,
        }
        drawers[view.report_view]()
    elif preview.value and (view.report_view == "table" or report.failure):
        slots = table_words.preview_slots(preview.value, settings, further)
        board.text("table", "sheet", slots, not preview.current)


def _search_in(parts: Parts) -> Part:
    """Find the search. A page has it as a part of its own, and a result inside its report."""
    if (report := parts["report"].value) and report.search:
        return Part(report.search, current=True, finished=True)
    return parts["search"]


def _draw_search(
    board: Board, settings: DiagnoseSettings, view: DiagnoseView, part: Part, look: Part | None
) -> None:
    """Draw the candidates and the choice, over one candidate's curves. A page brings those."""
    search = part.value
    if not (settings.searches and search):
        slots = invitation_slots(settings.fits_our_model)
        if settings.searches and not part.failure:
            slots = sheet("A better model", "", "<p>The first models are being fitted.</p>")
        board.text("choice", "sheet", slots, stale=False)
        return
    shown = search.shown_for(view.candidate)
    board.text(
        "choice", "sheet", choice_slots(search, shown, not part.finished), not part.current, 5
    )
    if not search.candidates:
        return
    board.text("candidates", "sheet", candidates_slots(search, shown), not part.current, 7)
    look = look or Part(closer_look(search, shown), current=True, finished=True)
    if found := look.value:
        level, pieces = settings.level, found.pieces
        layout = candidate.layout_along("compared", found, found.place)
        first, *others = _COLUMNS_BY_PIECES[len(pieces)]
        frame = candidate.compared_frame
        board.plot(layout, first, look, frame, found, level, lagging=True, main=True)
        for index, (piece, columns) in enumerate(zip(pieces, others, strict=True)):
            layout = candidate.layout_along(f"part{index}", found, piece.place)
            board.plot(
                layout, columns, look, candidate.piece_frame, found, index, level, lagging=True
            )


def result_views(settings: DiagnoseSettings) -> dict[str, tuple[DiagnoseSettings, DiagnoseView]]:
    """Return the views whose plots a result offers."""
    return {
        name: (settings, DiagnoseView({"report_view": name}))
        for name in ("fit", "use", "checks", "inputs", "model", "improve")
    }


def _in_window(window: Zoom | None, frame: Callable[..., Frame], *inputs: object) -> Frame:
    has_its_own_map = frame is maps.map_frame and inputs[-1] is not None
    return binned(frame(*inputs), window, has_its_own_map)


@dataclass(frozen=True)
class _ReportViews:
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

    def _plot(
        self,
        layout: Layout,
        columns: int,
        frame: Callable[..., Frame],
        *more: object,
        switch: str = "",
    ) -> None:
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
        self._plot(layout, columns, rows.fit_frame, *given, switch=switch)

    def _residuals_along(self, place: int, columns: int) -> None:
        layout = rows.layout_along(self.part.value, "residuals", place)
        self._plot(layout, columns, rows.residual_frame, self.focus.selected, place)

    def _map(self, name: str) -> None:
        layout = maps.map_layout(self.part.value, name)
        window = self.focus.windows.get(layout.name)
        closer = (window, self.focus.maps[window]) if window and window in self.focus.maps else None
        self._plot(layout, 4, maps.map_frame, self.focus.selected, name, closer)

    def _predicted(self) -> None:
        if self.part.value.left_out.is_yes_or_no:
            self._plot(curves.RELIABILITY, 4, curves.reliability_frame)
        else:
            self._plot(rows.rows_layout("predicted"), 4, rows.predicted_frame, self.focus.selected)

    def draw_fit(self) -> None:
        """Draw the fit and its errors, beside the findings and the scores."""
        report = self.part.value
        busiest = report.main_input
        if has_a_map(report.dataset):
            for name in ("mean", "band"):
                self._map(name)
        else:
            self._fit_along(busiest, 8)
        action = self.applied.action if self.applied else ""
        self._sheet("findings", 4, words.findings_slots(report, action, self.offers_a_search))
        if report.forecast:  # in place of a plot that the view Checks has too
            self._sheet("forecast", 4, forecast_slots(report))
        if report.variogram:  # in place of a plot that the view By input has too
            self._plot(maps.VARIOGRAM, 4, maps.variogram_frame)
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
            self._plot(use.errors_layout("use", by_date), 8, use.use_errors_frame)
        self._sheet("use", 4, words.use_slots(report))
        has_test = bool(report.outcomes_of(report.test))
        if not report.awaits_validation:
            self._plot(use.COVERAGE, 4 if has_test else 8, use.coverage_frame)
        if has_test:
            self._plot(use.errors_layout("test", dates), 4, use.test_errors_frame)
        self._sheet("scores", 4, words.scores_slots(report, None))

    def draw_checks(self) -> None:
        """Draw the checks of the errors, beside the worst rows."""
        self._plot(rows.rows_layout("qq"), 4, rows.qq_frame, self.focus.selected)
        self._plot(curves.CALIBRATION, 4, curves.calibration_frame, self._before)
        if self.part.value.latent:
            self._plot(curves.TRANSFORM, 4, curves.transform_frame)
        else:
            self._plot(rows.rows_layout("held_out"), 4, rows.held_out_frame, self.focus.selected)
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
            self._plot(maps.VARIOGRAM, 6, maps.variogram_frame)
            self._plot(maps.DIRECTIONS, 6, maps.directions_frame)
        by_nu = report.facts and report.facts.by_nu
        self._sheet("model", 6 if by_nu else 12, words.model_slots(report))
        if by_nu:
            self._plot(curves.SMOOTHNESS, 6, curves.smoothness_frame)
        if report.facts and report.facts.growth:
            scanned = FittedModel(report.facts.gp, report.dataset).has_length_scales
            self._plot(curves.GROWTH, 6 if scanned else 12, curves.growth_frame)
            if scanned:
                self._plot(curves.SCAN, 6, curves.scan_frame)
