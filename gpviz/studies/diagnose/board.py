"""The verdict of `diagnose`, and the choice of what stands below it."""

from collections.abc import Collection, Sequence
from dataclasses import replace

from gpviz.execution.job import Part, Parts
from gpviz.figures.board import Board
from gpviz.figures.markup import button, sheet, switch_of
from gpviz.studies.diagnose import table_words, words
from gpviz.studies.diagnose.answers.board import draw_answers
from gpviz.studies.diagnose.figures import candidate
from gpviz.studies.diagnose.focus import Focus
from gpviz.studies.diagnose.improve.closer_look import closer_look
from gpviz.studies.diagnose.improve.words import candidates_slots, choice_slots, invitation_slots
from gpviz.studies.diagnose.outputs.overview import Output, output_switch, overview_slots
from gpviz.studies.diagnose.report_views import AppliedRemedy, ReportViews
from gpviz.studies.diagnose.saved import words as saved_words
from gpviz.studies.diagnose.saved.opening import SavedReport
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


def draw(
    board: Board,
    settings: DiagnoseSettings,
    view: DiagnoseView,
    parts: Parts,
    table_name: str = "",
    focus: Focus | None = None,
    applied: AppliedRemedy | None = None,
    further: Collection[str] = (),
    outputs: Sequence[Output] = (),
) -> None:
    """Put the texts and the plots of this view on the board.

    What is in `focus` stands out, and the report from before an `applied` remedy is compared.
    `further` names the settings, `predict` or `test`, for which a page has a file of its own.
    If there are several `outputs`, the settings and the parts are those of the one on view.
    """
    preview = parts["table"]
    report = parts["validation"] if parts["validation"].current else parts["report"]
    searching = _search_in(parts)
    search = searching.current_value if settings.searches else None
    name = table_name if report.current else "Earlier"
    if search and searching.finished and report.current_value and not report.value.search:
        report = replace(report, value=report.value.chosen_by(search))
    offers_a_search = settings.fits_our_model and not settings.improve
    views = ReportViews(
        board, report, focus or _NOTHING, applied, offers_a_search, view.plug_in_band
    )
    is_saved, shown = isinstance(report.value, SavedReport), view.report_view
    if is_saved:
        verdict, is_asked = saved_words.verdict_slots(report.value, name), shown == "answers"
        switch = button("Fit", "report_view=fit", not is_asked)
        switch += button("Answers", "report_view=answers", is_asked)
    else:
        verdict = words.verdict_slots(report.value, name, search, searching.finished, bool(outputs))
        switch = switch_of(view, "report_view")
    below = {"precision": f"<span class=switch>{switch}</span>", "outputs": output_switch(outputs)}
    board.text("verdict", "banner", verdict | below, not report.current)
    if report.value and shown == "answers":
        draw_answers(views, view, parts["answer"])
    elif is_saved:
        views.draw_saved()
    elif shown == "improve" and (report.value or not report.failure):
        _draw_search(board, settings, view, searching, parts.get("candidate"))
    elif report.value and shown != "table":
        drawers = {
            "fit": views.draw_fit,
            "use": views.draw_use,
            "checks": views.draw_checks,
            "inputs": views.draw_inputs,
            "model": views.draw_model,
        }
        drawers[shown]()
    elif preview.value and (shown == "table" or report.failure):
        slots = table_words.preview_slots(preview.value, settings, further)
        board.text("table", "sheet", slots, not preview.current)
        if outputs:
            board.text("outputs", "sheet", overview_slots(outputs), stale=False)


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
