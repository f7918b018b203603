"""The banner and the plots of `mystery`."""

from gpviz.execution.job import Parts
from gpviz.figures.board import Board
from gpviz.settings.query import to_query
from gpviz.studies.mystery.figures import DIAGNOSTICS, FIT, RESIDUALS, fit_frame
from gpviz.studies.mystery.settings import MysterySettings
from gpviz.studies.mystery.view import UNSOLVED, MysteryView
from gpviz.studies.mystery.words import answer_slots, question_slots

_MARK = "<b>shows the fault</b>"


def _to_the_next(settings: MysterySettings) -> str:
    seeds = settings.parameter("seed").bounds[1] + 1
    return to_query({"seed": (settings.seed + 1) % seeds, **UNSOLVED})


def draw(board: Board, settings: MysterySettings, view: MysteryView, parts: Parts) -> None:
    """Put the question or the answer on the board, above the fit and its diagnostics."""
    part = parts["mystery"]
    mystery, telltale = part.current_value, ""
    if mystery and not view.hide_truth:
        slots = answer_slots(mystery, view.guess, _to_the_next(settings))
        telltale = mystery.fault.plot
    else:
        slots = question_slots(mystery, view.guess)
    board.text("verdict", "banner", slots, not part.current)
    marks = {telltale: _MARK}
    inputs = part.value, view.hide_truth
    board.plot(FIT, 7, part, fit_frame, *inputs, switch=marks.get(FIT.name, ""), main=True)
    for layout, frame in DIAGNOSTICS.items():
        columns = 5 if layout == RESIDUALS else 4
        board.plot(layout, columns, part, frame, part.value, switch=marks.get(layout.name, ""))


def result_views(settings: MysterySettings) -> dict[str, tuple[MysterySettings, MysteryView]]:
    """Return the views whose plots a result offers."""
    return {
        "hidden": (settings, MysteryView()),
        "revealed": (settings, MysteryView({"hide_truth": False})),
    }
