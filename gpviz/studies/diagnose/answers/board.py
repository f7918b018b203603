"""What the view Answers shows for each question."""

from collections.abc import Callable

from gpviz.execution.job import Part
from gpviz.figures.markup import Slots, prose, switch_of
from gpviz.studies.diagnose.answers import figures, words
from gpviz.studies.diagnose.answers.asking import Answer
from gpviz.studies.diagnose.report import Report
from gpviz.studies.diagnose.report_views import ReportViews
from gpviz.studies.diagnose.view import DiagnoseView


def _headline(view: DiagnoseView, report: Report, part: Part, why_none: str) -> Slots:
    slots = {"summary": "", "switch": switch_of(view, "question"), "theory": "", "offer": ""}
    if not (answer := part.current_value):
        waiting = "There is no answer." if part.failure else "The answer is being worked out."
        return {**slots, "summary": prose(why_none or waiting)}
    unfinished = "" if part.finished else "The answer is being worked out."
    summary = words.summary(answer, report) or unfinished
    doubts = [*answer.notes, *answer.remarks]
    return {
        **slots,
        "summary": summary or prose(doubts.pop()),
        "theory": prose(words.about_the_inputs(answer, report)),
        "offer": f"<p class=doubt>{prose(' '.join(doubts))}</p>" if doubts else "",
    }


def _width(count: int) -> int:
    """Return the columns of each of so many plots."""
    return 6 if count in (1, 2, 4) else 4


def _draw_inputs(views: ReportViews, part: Part, answer: Answer) -> None:
    board, report = views.board, views.part.value
    dataset, indices = report.dataset, answer.tables.get("sobol_indices")
    if indices is None:
        return
    if len(indices) > 1:
        board.plot(figures.sobol_layout(indices), 6, part, figures.sobol_frame, indices, main=True)
        board.text("ranking", "sheet", words.sobol_slots(answer), False, 6)
    if (effects := answer.tables.get("main_effects")) is not None:
        names = [one.name for one in dataset.inputs]
        varied = [name for name in figures.ranked(indices).index if name in {*effects["input"]}]
        for place in map(names.index, varied):
            layout = figures.curve_layout("effect", dataset, place)
            columns = _width(len(varied)) if len(varied) > 1 else 12
            board.plot(layout, columns, part, figures.effect_frame, answer, dataset, place)


def _draw_along(views: ReportViews, part: Part, answer: Answer, place: int, columns: int) -> None:
    dataset = views.part.value.dataset
    layout = figures.curve_layout("probability", dataset, place)
    views.board.plot(layout, columns, part, figures.probability_frame, answer, dataset, place)


def _draw_probability(views: ReportViews, part: Part, answer: Answer) -> None:
    board, report = views.board, views.part.value
    dataset = report.dataset
    curves = answer.tables.get("curves")
    places = [] if curves is None else curves["place"].unique().tolist()
    if answer.raster is not None:
        views.plot(figures.probability_map_layout(report), 6, figures.probability_map_frame, answer)
        places = [] if dataset.plane else places  # a line across a map says little
    elif places:
        _draw_along(views, part, answer, places.pop(0), 6)
    if "probabilities" in answer.tables:
        board.text("probabilities", "sheet", words.probabilities_slots(answer, report), False, 6)
    for place in places:
        _draw_along(views, part, answer, place, _width(len(places)))


def _draw_total(views: ReportViews, part: Part, answer: Answer) -> None:
    board, report = views.board, views.part.value
    if answer.numbers:
        board.text("totals", "sheet", words.totals_slots(answer, report), False, 4)
        views.draw_curves()


def _draw_suggestions(views: ReportViews, part: Part, answer: Answer) -> None:
    board, report = views.board, views.part.value
    if "suggestions" not in answer.tables:
        return
    dataset = report.dataset
    others = [at for at in dataset.numeric if at != report.main_input]
    places = dataset.plane.places if dataset.plane else (*sorted([report.main_input, *others[:1]]),)
    layout = figures.suggestions_layout(report, places)
    board.plot(layout, 6, part, figures.suggestions_frame, answer, report, places, main=True)
    board.text("suggested", "sheet", words.suggestions_slots(answer, report), False, 6)


_DRAWERS: dict[str, Callable[[ReportViews, Part, Answer], None]] = {
    "inputs": _draw_inputs,
    "probability": _draw_probability,
    "total": _draw_total,
    "suggest": _draw_suggestions,
}


def _why_no_answer(view: DiagnoseView, has_our_model: bool) -> str:
    """Say why a view's question cannot be asked, or return "" if it can."""
    if not has_our_model:
        return "Answers need a model, and this table holds another tool’s predictions."
    if view.lacks_a_limit:
        return "Type a limit in the control “The output is above”, or in “The output is below”."
    return ""


def draw_answers(views: ReportViews, view: DiagnoseView, part: Part) -> None:
    """Draw the answer to the question on view. An answer to an earlier question is not shown."""
    board, report = views.board, views.part.value
    why_none = _why_no_answer(view, report.examined.forecaster is not None)
    board.text("answer", "headline", _headline(view, report, part, why_none), stale=False)
    if answer := part.current_value:
        _DRAWERS[view.question](views, part, answer)
