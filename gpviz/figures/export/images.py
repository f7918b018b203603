"""Plots as SVG, PDF and PNG for a paper. Matplotlib draws them, so no browser is needed."""

import io
import textwrap
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import dates, rc_context, ticker
from matplotlib.cm import ScalarMappable
from matplotlib.figure import Figure

from gpviz.figures.export import glyphs
from gpviz.figures.frame import Axis
from gpviz.figures.snapshot import Plot
from gpviz.figures.text import number, with_scripts
from gpviz.tables.own_table import DAY

_WIDTH, _HEIGHT = 4.8, 3.4  # inches
_STYLE: Any = {
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "axes.linewidth": 0.6,
    "axes.axisbelow": True,
    "grid.color": "#e8e8e8",
    "grid.linewidth": 0.5,
    "legend.fontsize": 8,
    "legend.frameon": False,
    "mathtext.default": "regular",
    "text.usetex": False,
    "pdf.fonttype": 42,  # journals refuse Type 3
    "svg.hashsalt": "gpviz",
}
_UNDATED = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}


def _text(plain: str) -> str:
    """A user's dollar signs do not start a formula."""
    return with_scripts(plain.replace("$", r"\$"), "$_{%s}$", "$^{%s}$")


def _padded(ends: tuple[float, float], log: bool, share: float) -> Any:
    low, high = np.log(ends) if log else ends
    padded = np.array([low, high]) + np.array([-share, share]) * (high / 2 - low / 2)
    return np.exp(padded) if log else padded


def _set_ticks(drawn: Any, axis: Axis, ends: Any) -> None:
    drawn.set_minor_locator(ticker.NullLocator())
    if axis.dates:
        locator = dates.AutoDateLocator(maxticks=6)
        days = locator.tick_values(*dates.num2date(ends / DAY))
        names = dates.ConciseDateFormatter(locator, show_offset=False).format_ticks(days)
        return drawn.set_ticks(np.multiply(days, DAY), names)
    if axis.names:
        return drawn.set_ticks(axis.ticks, [*map(_text, axis.names)])
    if axis.ticks:
        drawn.set_major_locator(ticker.FixedLocator(axis.ticks))
    elif not axis.log:
        drawn.set_major_locator(ticker.MaxNLocator(axis.about_ticks + 1, steps=[1, 2, 5, 10]))
    elif ends[1] < 300 * ends[0]:
        steps = (1, 2, 5) if ends[1] > 7 * ends[0] else (1, 1.5, 2, 3, 5, 7)
        drawn.set_major_locator(ticker.LogLocator(subs=steps))
    least = 0 if axis.log else 1e-9 * (ends[1] - ends[0])
    return drawn.set_major_formatter(lambda value, _: number(value * (abs(value) > least), 10))


def _draw(figure: Any, plot: Plot) -> None:
    layout, frame, axes = plot.layout, plot.frame, figure.add_subplot()
    axes.set(xscale="log" if layout.x.log else "linear", yscale="log" if layout.y.log else "linear")
    axes.set_autoscale_on(False)
    for order, layer in enumerate(layout.layers, start=2):
        if frame.data.get(layer.source):
            glyphs.draw(axes, layer, layout, frame, order)
    for drawn, axis, ends, label, room in (
        (axes.xaxis, layout.x, frame.x_range, frame.x_label, 0.02),
        (axes.yaxis, layout.y, frame.y_range, frame.y_label, 0.1),
    ):
        limits = _padded(ends, axis.log, 0 if layout.palette else room)
        _set_ticks(drawn, axis, limits)
        drawn.set_label_text(_text((label or axis.label)[:60]))
        (axes.set_xlim if drawn is axes.xaxis else axes.set_ylim)(limits)
    axes.grid(not layout.palette)
    axes.set_title(_text(textwrap.shorten(frame.title, 70, placeholder="…")))
    if frame.scale:
        extend = "max" if frame.scale.open_ended else "neither"
        bar = figure.colorbar(
            ScalarMappable(**glyphs.colours(layout, frame)), ax=axes, extend=extend
        )
        bar.outline.set_linewidth(0.6)
    if frame.legend or frame.notes:
        longest = max((len(text) for _, text in frame.legend), default=1)
        figure.legend(
            [glyphs.legend_key(layer) for layer, _ in frame.legend],
            [_text(text) for _, text in frame.legend],
            loc="outside lower center",
            ncols=min(max(76 // (longest + 7), 1), 4),
            columnspacing=1.2,
            title=_text(textwrap.fill(" ".join(frame.notes), 85)) or None,
            title_fontsize=7,
        )


def figure_of(plots: Sequence[Plot]) -> Figure:
    across = min(len(plots), 2 if len(plots) <= 4 else 3)
    down = -(-len(plots) // across)
    figure = Figure((across * _WIDTH, down * _HEIGHT), layout="constrained")
    for part, plot in zip(figure.subfigures(down, across, squeeze=False).flat, plots, strict=False):
        _draw(part, plot)
    return figure


def image_of(plots: Sequence[Plot], kind: str, dpi: int = 300) -> bytes:
    out = io.BytesIO()
    with rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # of a column's name
        figure_of(plots).savefig(out, format=kind, dpi=dpi, metadata=_UNDATED.get(kind))
    return out.getvalue()
