"""Plots as SVG, PDF and PNG for a paper.

HoloViews draws them with Matplotlib, so no browser is needed. This module only lays out the sheet.
"""

import io
import math
import re
import textwrap
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Any

import holoviews as hv
from holoviews.plotting import Plot as Rendering
from matplotlib import font_manager, rc_context
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.ticker import FixedLocator

from gpviz.figures.export.paper import USUAL_FONT_SIZE, Paper
from gpviz.figures.export.shared_legend import for_a_paper, letter_of, shared_entries
from gpviz.figures.font import RIGHT_TO_LEFT, Font, fallback_fonts, font_at, spelled_out, text_font
from gpviz.figures.holoviews import holoviews_of
from gpviz.figures.holoviews.matplotlib_options import (
    draw_legend,
    fill_the_panel,
    legend_keys,
    legend_of,
)
from gpviz.figures.snapshot import Plot
from gpviz.version import VERSION

Size = tuple[float, float]  # a figure's width and height, in inches

_WIDTH, _HEIGHT = 4.8, 3.4  # inches for each plot
_LEGEND_WIDTH = 76  # characters
_LABEL_AN_INCH = 10  # characters of an axis's label, for each inch of its plot
_NARROWEST = 2.4  # inches for each plot, at the usual font size
_LETTER = 0.55  # the mean width of a character, as a share of the font size
_SCRIPTED = re.compile(r"\$\\mathregular\{([_^])\{(.*?)\}\}\$")  # a subscript or a power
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


@cache
def _registered(font: Font) -> str:
    """Make a font known to Matplotlib, under a name that no font of the system has."""
    name = f"{font.family} (gpviz)"
    font_manager.fontManager.ttflist.append(
        font_manager.FontEntry(str(font.path), name=name, weight=400, size="scalable")
    )
    return name


def _has_names(axis: Axis) -> bool:
    """Say whether an axis has fixed ticks, some of whose labels are not plain ASCII."""
    is_fixed = isinstance(axis.get_major_locator(), FixedLocator)
    return is_fixed and not all(one.get_text().isascii() for one in axis.get_ticklabels())


def _print_any_script(figure: Figure) -> None:
    """Give each text the fonts that its letters need, and spell out a letter that none has."""
    ticks = {axis: axis.get_ticklabels() for axis in figure.findobj(Axis) if _has_names(axis)}
    for text in figure.findobj(Text):
        if (words := text.get_text()).isascii():
            continue
        own = font_at(Path(font_manager.findfont(text.get_fontproperties())))
        if fonts := fallback_fonts(words):  # which Matplotlib's formulas cannot use
            words = _SCRIPTED.sub(r"\1\2", words)
        families, more = text.get_fontfamily(), [*map(_registered, [*fonts, text_font()])]
        if re.search(f"[{RIGHT_TO_LEFT}]", words):
            text.set_fontfamily([*dict.fromkeys([*more[:-1], *families, *more])])
        elif not own.codes.issuperset(map(ord, words.replace("\n", ""))):
            text.set_fontfamily([*dict.fromkeys([*families, *more])])
        text.set_text(spelled_out(words, [own, text_font(), *fonts]))
    for axis, labels in ticks.items():  # or their formatter would write them afresh
        axis.set_ticks(axis.get_majorticklocs(), [label.get_text() for label in labels])


class _PaperFigure(Figure):
    """A figure that is saved as journals want it, whatever Matplotlib's settings are."""

    def savefig(self, *arguments: Any, **options: Any) -> None:
        with rc_context(_RC_PARAMS):
            super().savefig(*arguments, **{"dpi": 300, **options})


def _render(plot: Plot, figure: Figure, axes: Axes) -> Rendering:
    """Draw a plot without its legend."""
    overlay = holoviews_of(plot)  # which loads the backend
    renderer = hv.renderer("matplotlib").instance(interactive=False)
    renderer.notebook_context = True  # or HoloViews turns pyplot's interactive mode off
    rendering = renderer.get_plot(overlay, fig=figure, axis=axes)
    if legend := axes.get_legend():
        legend.remove()
    return rendering


def _columns(count: int) -> int:
    return min(count, 2 if count <= 4 else 3)


def figure_of(plots: Sequence[Plot], size: Size | None = None) -> Figure:
    """Return the plots as they are on a page, each over its own legend, in rows of two or three."""
    across = _columns(len(plots))
    down = math.ceil(len(plots) / across)
    figure = Figure(size or (across * _WIDTH, down * _HEIGHT), layout="constrained")
    characters = round(_LEGEND_WIDTH * figure.get_figwidth() / (across * _WIDTH))
    for part, plot in zip(figure.subfigures(down, across, squeeze=False).flat, plots, strict=False):
        rendering = _render(plot, figure, axes := part.add_subplot())
        if size:  # which may leave a long name too little room
            for label, room in ((axes.xaxis.label, size[0] / across), (axes.yaxis.label, size[1])):
                label.set_text(textwrap.fill(label.get_text(), int(_LABEL_AN_INCH * room)))
        draw_legend(part, plot.frame, rendering, characters, loc="outside lower center")
    _print_any_script(figure)
    return figure


def _set_type(axes: Axes, size: float, characters: int) -> None:
    """Give a panel's texts this size, and wrap those that are longer than so many characters."""
    for one in (axes, *axes.child_axes):
        one.tick_params(labelsize=size)
        for text in (one.title, one.xaxis.label, one.yaxis.label):
            width = characters * 3 // 4 if text is one.yaxis.label else characters
            text.set(
                fontsize=size, text=textwrap.fill(text.get_text(), width, break_long_words=False)
            )
        for text in one.texts:
            text.set_fontsize(float(text.get_fontsize()) * size / USUAL_FONT_SIZE)


def paper_figure(plots: Sequence[Plot], paper: Paper) -> Figure:
    """Return the plots as the panels of one figure, over one legend."""
    size, across = paper.font_size, _columns(len(plots))
    width = paper.width or across * _WIDTH
    across = max(min(across, int(width / (_NARROWEST * size / USUAL_FONT_SIZE))), 1)
    down, characters = math.ceil(len(plots) / across), int(72 * width / (_LETTER * size))
    letters = [letter_of(at) if paper.letters else "" for at in range(len(plots))]
    names = [letter or f"“{plot.frame.title}”" for letter, plot in zip(letters, plots, strict=True)]
    plots = [*map(for_a_paper, plots, letters)]
    with rc_context(_RC_PARAMS):
        panel_height = 0.5 * width / across + 5 * size / 72
        figure, keys = _PaperFigure((width, down * panel_height), layout="constrained"), []
        for place, plot in enumerate(plots, 1):
            axes = figure.add_subplot(down, across, place)
            keys.append(legend_keys(_render(plot, figure, axes)))
            fill_the_panel(axes)
            _set_type(axes, size, max(characters // across - 10, 12))
        entries = [
            (
                textwrap.fill(one.text, max(characters - 8, 12)),
                one.layer,
                keys[one.panel][one.label],
            )
            for one in shared_entries(plots, names)
            if one.label in keys[one.panel]
        ]
        notes = [
            f"In {name}: {' '.join(plot.frame.notes)}"
            if len(plots) > 1
            else " ".join(plot.frame.notes)
            for name, plot in zip(names, plots, strict=True)
            if plot.frame.notes
        ]
        look = {"fontsize": size, "title_fontsize": size * 8 / 9, "loc": "outside lower center"}
        legend = legend_of(figure, entries, notes, characters, **look)
        _print_any_script(figure)
        if legend:
            figure.set_figheight(
                figure.get_figheight() + legend.get_window_extent().height / figure.dpi
            )
    return figure


def image_of(
    plots: Sequence[Plot],
    kind: str,
    dpi: int = 300,
    paper: Paper | None = None,
    size: Size | None = None,
) -> bytes:
    """Return the plots as one file, whose `kind` is "svg", "pdf" or "png".

    They are set for a `paper` if that is given, and else as on a page, of any `size`.
    """
    out = io.BytesIO()
    with rc_context(_RC_PARAMS):
        figure = paper_figure(plots, paper) if paper else figure_of(plots, size)
        figure.savefig(out, format=kind, dpi=dpi, metadata=_METADATA[kind])
    return out.getvalue()
