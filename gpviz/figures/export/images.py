"""Plots as SVG, PDF and PNG for a paper.

HoloViews draws them with Matplotlib, so no browser is needed. This module only lays out the sheet.
"""

import io
import math
import warnings
from collections.abc import Sequence
from typing import Any

import holoviews as hv
from matplotlib import rc_context
from matplotlib.figure import Figure, SubFigure

from gpviz.figures.holoviews import holoviews_of
from gpviz.figures.holoviews.matplotlib_options import draw_legend
from gpviz.figures.snapshot import Plot
from gpviz.version import VERSION

_WIDTH, _HEIGHT = 4.8, 3.4  # inches for each plot
_LEGEND_WIDTH = 76  # characters
_RC_PARAMS: Any = {
    "font.size": 9,
    "axes.titlelocation": "center",  # that title is the one that a plot moves to the left
    "text.usetex": False,
    "pdf.fonttype": 42,  # journals refuse Type 3
    "svg.hashsalt": "gpviz",
}
_METADATA: dict[str, dict[str, str | None]] = {  # without a date, so that a file is reproducible
    "svg": {"Creator": f"gpviz {VERSION}", "Date": None},
    "pdf": {"Creator": f"gpviz {VERSION}", "CreationDate": None},
    "png": {"Software": f"gpviz {VERSION}"},
}


def _draw(plot: Plot, figure: Figure, part: SubFigure) -> None:
    """Draw a plot in its part of the figure, with its legend along the bottom of that part."""
    overlay = holoviews_of(plot)
    renderer = hv.renderer("matplotlib").instance(interactive=False)
    renderer.notebook_context = True  # or HoloViews turns pyplot's interactive mode off
    axes = part.add_subplot()
    rendering = renderer.get_plot(overlay, fig=figure, axis=axes)
    if legend := axes.get_legend():
        legend.remove()
    draw_legend(part, plot.frame, rendering, _LEGEND_WIDTH, loc="outside lower center")


def figure_of(plots: Sequence[Plot]) -> Figure:
    """Return a Matplotlib figure of the plots, in rows of two, or of three if there are many."""
    across = min(len(plots), 2 if len(plots) <= 4 else 3)
    down = math.ceil(len(plots) / across)
    figure = Figure((across * _WIDTH, down * _HEIGHT), layout="constrained")
    for part, plot in zip(figure.subfigures(down, across, squeeze=False).flat, plots, strict=False):
        _draw(plot, figure, part)
    return figure


def image_of(plots: Sequence[Plot], kind: str, dpi: int = 300) -> bytes:
    """Return the plots as one file, whose `kind` is "svg", "pdf" or "png"."""
    out = io.BytesIO()
    with rc_context(_RC_PARAMS), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # of a column's name
        figure_of(plots).savefig(out, format=kind, dpi=dpi, metadata=_METADATA[kind])
    return out.getvalue()
