"""The texts and the plots of `experiment`."""

from functools import partial

from gpviz.execution.job import Part, Parts
from gpviz.figures.board import Board
from gpviz.figures.markup import switch_of
from gpviz.studies.experiment import figures, words
from gpviz.studies.experiment.scoring import MEASURES
from gpviz.studies.experiment.settings import ExperimentSettings
from gpviz.studies.experiment.view import ExperimentView


def chosen_cell(settings: ExperimentSettings, view: ExperimentView) -> int:
    """Return the cell on view. A link may name one that these settings lack."""
    return view.cell if view.cell < len(settings.cells) else 0


def draw(board: Board, settings: ExperimentSettings, view: ExperimentView, parts: Parts) -> None:
    """Put the texts and the plots of this view on the board."""
    part = parts["cells"]
    found, cell, vary = part.current_value, chosen_cell(settings, view), settings.vary
    board.headline(part, partial(words.headline, measure=view.measure), words.about(settings))
    as_map = figures.is_a_map(vary, view.shape)
    can_switch = (len(vary) == 2 or as_map) and not figures.is_a_map(vary, "curves")
    board.plot(
        figures.layout_of(vary, view.measure, as_map),
        7,
        part,
        figures.map_frame if as_map else figures.curves_frame,
        *(found, view.measure, cell),
        switch=switch_of(view, "shape") if can_switch else "",
    )
    board.plot(figures.ALONG_X, 5, part, figures.along_x_frame, found, cell)
    if not board.is_final:
        _draw_tables(board, part, cell)


def _draw_tables(board: Board, part: Part, cell: int) -> None:
    for name, slots_of, columns in (("cells", words.cells_slots, 7), ("cell", words.cell_slots, 5)):
        is_old = part.value and not part.current  # and then it keeps what it shows
        slots = None if is_old else slots_of(part.value, cell)
        board.text(name, "sheet", slots, not part.current, columns)


def result_views(
    settings: ExperimentSettings,
) -> dict[str, tuple[ExperimentSettings, ExperimentView]]:
    """Return the views whose plots a result offers: each measure, and the coverage as a map."""
    is_estimated = {
        "length_scale": any(scene.estimates_length_scale for scene in settings.scenes),
        "nu": any(scene.estimated_nu_rule for scene in settings.scenes),
        "nugget": any(scene.estimated_nugget_rule for scene in settings.scenes),
    }
    measures = [name for name in MEASURES if is_estimated.get(name, True)]
    return {name: (settings, ExperimentView({"measure": name})) for name in measures} | {
        "map": (settings, ExperimentView({"shape": "map"}))
    }
