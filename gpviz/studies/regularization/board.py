"""The plots of `regularization`: the band at one α, and curves against α or n."""

import numpy as np

from gpviz.execution.job import Parts
from gpviz.figures.board import Board
from gpviz.figures.markup import switch_of
from gpviz.studies.regularization import words
from gpviz.studies.regularization.figures import BAND, CURVES, band_frame, curve_frame
from gpviz.studies.regularization.settings import RegularizationSettings
from gpviz.studies.regularization.view import RegularizationView


def draw(
    board: Board, settings: RegularizationSettings, view: RegularizationView, parts: Parts
) -> None:
    """Put the texts and the plots of this view on the board."""
    part = parts["trade_off"]
    found = part.value
    alpha = settings.regularization.regularization_exponent
    row = int(np.abs(found.exponents - alpha).argmin()) if found else 0
    headline = words.headline_slots(found, row, switch_of(view, "against"))
    board.text("headline", "headline", headline, not part.current)
    as_error = view.band_view == "error"
    board.plot(BAND, 4, part, band_frame, found, row, as_error, switch=switch_of(view, "band_view"))
    for name in ("error", "coverage", "worst_error", "ratio"):
        board.plot(CURVES[view.against][name], 4, part, curve_frame, name, found, row, view.against)
    board.text("table", "sheet", words.table_slots(found, row), not part.current, 4)


def result_views(
    settings: RegularizationSettings,
) -> dict[str, tuple[RegularizationSettings, RegularizationView]]:
    """Return the views whose plots a result offers."""
    return {
        "exponent": (settings, RegularizationView()),
        "n": (settings, RegularizationView({"against": "n"})),
        "function": (settings, RegularizationView({"band_view": "function"})),
    }
