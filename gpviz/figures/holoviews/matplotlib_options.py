"""How a plot looks in HoloViews' Matplotlib backend, with hooks for what it has no option for."""

import textwrap
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import holoviews as hv
from holoviews.plotting import Plot as Rendering
from matplotlib import ticker
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.figure import FigureBase
from matplotlib.legend import Legend

from gpviz.figures.frame import Axis, Frame, Layer, Layout
from gpviz.figures.holoviews import shared_options
from gpviz.figures.holoviews.elements import legend_entries
from gpviz.figures.holoviews.matplotlib_ticks import set_linear_ticks, set_log_ticks, tick_text
from gpviz.figures.holoviews.shared_options import GRID_COLOUR, Options
from gpviz.figures.snapshot import Plot
from gpviz.figures.styles import Style
from gpviz.figures.text import LONGEST_LABEL, with_scripts

Hook = Callable[[Rendering, hv.Element], None]

_POINTS_PER_PIXEL = 0.62
_MARKERS = {"circle": "o", "square": "s", "triangle": "^", "diamond": "d"}
_SPACER = "room for a legend"
_HATCH = "///"
_LARGEST_KEY = 9  # pixels across a dot in the legend
_FIGURE_INCHES = (5.4, 3.4)
_HEIGHT_OVER_WIDTH = 0.75  # of the axes in a layout
_ROOM_FOR_A_LEGEND = 170  # points under the axes in a layout
_LEGEND_WIDTH = 56  # characters
# The padding, in font sizes, clears the ticks and the label of the x axis at any size of figure.
_UNDER_THE_AXES = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "borderaxespad": 4.2}
_LEGEND_LOOK = {
    "frameon": False,
    "columnspacing": 1.2,
    "title_fontsize": 7,
    "scatteryoffsets": [0.5],
}
_FONT_SIZES = {"title": 10, "labels": 9, "ticks": 9, "legend": 8}


def _as_text(plain: str) -> str:
    """Set gpviz's own subscripts and powers, and keep a user's dollar signs from being TeX."""
    escaped = plain.replace("$", r"\$")
    return with_scripts(escaped, r"$\mathregular{_{%s}}$", r"$\mathregular{^{%s}}$")


def for_axes(plot: Plot) -> Options:
    """Return the options that the overlay and each of its drawn elements have."""
    options = shared_options.axes_options(plot, _as_text)
    for name, axis in (("x", plot.layout.x), ("y", plot.layout.y)):
        if axis.ticks and not axis.names:  # a log axis would write only the powers of ten
            options[f"{name}ticks"] = [(tick, tick_text(tick)) for tick in axis.ticks]
    return {
        **options,
        "xlabel": _as_text(plot.x_label[:LONGEST_LABEL]),
        "ylabel": _as_text(plot.y_label[:LONGEST_LABEL]),
        "aspect": "auto",
        "fontsize": _FONT_SIZES,
    }


def for_overlay(plot: Plot) -> Options:
    """Return the options of the overlay alone."""
    texts = replace(plot.frame, data={})  # a hook is printed with the options
    return {"fig_inches": _FIGURE_INCHES, "hooks": [partial(_finish, texts, plot.layout.aspect)]}


def for_backdrop(plot: Plot) -> Options:
    """Return the options of the backdrop. The overlay inherits its legend's."""
    columns = shared_options.legend_columns(plot.frame, _LEGEND_WIDTH)
    return {
        "show_grid": not plot.layout.palette,
        "legend_opts": {**_UNDER_THE_AXES, **_LEGEND_LOOK, "ncols": columns},
        "hooks": [partial(_style_axes, plot.layout)],
    }


def for_layer(plot: Plot, layer: Layer, element: hv.Element) -> Options:
    """Return the options that give a layer's element its style."""
    style = layer.style
    match layer.glyph:
        case "line" if plot.layout.x.dates:
            # Over dates HoloViews asks for a solid line, and Matplotlib warns of a second style.
            return {**_stroke(style), "hooks": [partial(_set, linestyle=_dashes(style))]}
        case "line":
            return {**_stroke(style), "linestyle": _dashes(style)}
        case "rule":
            return {
                **_stroke(style),
                "linestyle": _dashes(style),
                "hooks": [_offer_to_legend, _spare_other_plots],
            }
        case "dots":
            return _dots(style, shared_options.dot_size(plot.frame, layer))
        case "area":
            return {**_fill(style), "color": style.colour(False)}
        case "strips":
            return _strips(layer, element)
        case "image":
            options = _colours(plot)
            if isinstance(element, hv.QuadMesh):  # or a vector file gets a shape for each pixel
                options["hooks"] = [partial(_set, rasterized=True)]
            return options
        case "cells":
            borders = {"edgecolor": "white", "linewidth": 0.4}
            return {**_colours(plot), **borders, "color": "value"}
        case "labels":
            as_written = partial(_set, parse_math=False, usetex=False)
            return {"color": style.colour(False), "size": 6, "hooks": [as_written]}


def _stroke(style: Style) -> Options:
    width = style.width * _POINTS_PER_PIXEL
    return {"color": style.colour(False), "alpha": style.alpha, "linewidth": width}


def _dashes(style: Style) -> str | tuple[int, tuple[float, ...]]:
    """Return a line style. Matplotlib measures dashes in widths of the line."""
    if not style.dash:
        return "-"
    return 0, tuple(length / style.width for length in style.dash)


def _dots(style: Style, size: float) -> Options:
    return {
        "color": style.colour(False),
        "alpha": style.alpha,
        "marker": _MARKERS[style.marker],
        "s": (size * _POINTS_PER_PIXEL) ** 2,
        "edgecolors": "white",
        "linewidth": 0.4 if style.alpha == 1 else 0,
    }


def _fill(style: Style) -> Options:
    colour = style.colour(False)
    return {"alpha": style.alpha, "linewidth": 0, "edgecolor": colour, "facecolor": colour}


def _strips(layer: Layer, element: hv.Element) -> Options:
    hooks: list[Hook] = [_offer_to_legend, _spare_other_plots]
    options = {**_fill(layer.style), "hooks": hooks}
    if layer.style.hatched:
        hooks.append(partial(_set, facecolor="none", hatch=_HATCH))
    # While Bokeh is the current backend, its default `color` would leak in and outrank the rest.
    options["color"] = None if isinstance(element, hv.VSpans) else layer.style.colour(False)
    return options


def _colours(plot: Plot) -> Options:
    options = shared_options.colour_options(plot, _as_text)
    if scale := plot.frame.scale:
        options["cbar_extend"] = "max" if scale.open_ended else "neither"
        options["initial_hooks"] = [_take_over_the_colour_bar]
    return options


def _set(rendering: Rendering, _: hv.Element, **properties: object) -> None:
    """Set properties that HoloViews has no options for, on all that it drew for an element."""
    drawn = rendering.handles.get("annotations") or rendering.handles["artist"]
    for artist in drawn if isinstance(drawn, list) else [drawn]:
        artist.set(**properties)


def _offer_to_legend(rendering: Rendering, _: hv.Element) -> None:
    """Let strips and rules into the legend, which HoloViews makes of the handles named "artist"."""
    if annotations := rendering.handles.get("annotations"):
        rendering.handles["artist"] = annotations[0]


def _spare_other_plots(rendering: Rendering, _: hv.Element) -> None:
    """Keep strips and rules from relabelling the figure's first axes, which may be another's."""
    if rendering.overlaid:
        rendering.subplot = True  # then they relabel their own, which the overlay labels later


def _take_over_the_colour_bar(rendering: Rendering, _: hv.Element) -> None:
    """Replace HoloViews' colour bar, which stays behind when a layout moves the axes."""
    if rendering.colorbar:
        rendering.colorbar = False
        rendering.hooks = [*rendering.hooks, _add_colour_bar]


def _add_colour_bar(rendering: Rendering, _: hv.Element) -> None:
    axes = rendering.handles["axis"]
    if axes.child_axes:  # an image underneath has one already
        return
    place = axes.inset_axes((1.03, 0, 0.035, 1))
    bar = axes.figure.colorbar(rendering.handles["artist"], cax=place, extend=rendering.cbar_extend)
    bar.set_label(rendering.clabel, size=_FONT_SIZES["labels"], usetex=False, parse_math=True)
    bar.outline.set_linewidth(0.6)
    set_linear_ticks(place.yaxis, Axis(about_ticks=7))
    place.tick_params(labelsize=_FONT_SIZES["ticks"])
    rendering.handles["bbox_extra_artists"].append(place)


def _fit_into_layout(axes: Axes) -> None:
    """Keep a HoloViews layout from stretching the axes, or setting a row on top of the legend."""
    place = axes.get_subplotspec()
    if place is None or place.get_gridspec().get_geometry() == (1, 1):
        return
    axes.set_box_aspect(_HEIGHT_OVER_WIDTH)
    if not place.is_last_row():  # HoloViews spaces the rows by how far their artists reach
        below = (0, -_ROOM_FOR_A_LEGEND)
        axes.annotate(
            " ", (0, 0), below, xycoords="axes fraction", textcoords="offset points", gid=_SPACER
        )


def fill_the_panel(axes: Axes) -> None:
    """Undo what fits the axes into a HoloViews layout, for a figure that is laid out otherwise."""
    axes.set_box_aspect(None)
    for spacer in [text for text in axes.texts if text.get_gid() == _SPACER]:
        spacer.remove()


def _style_axes(layout: Layout, rendering: Rendering, _: hv.Element) -> None:
    """Set the frame, the grid and linear ticks, and keep LaTeX away from a user's column names."""
    axes = rendering.handles["axis"]
    axes.set_autoscale_on(False)  # a curve that runs off the plot can be too large to scale to
    _fit_into_layout(axes)
    axes.set_axisbelow(True)
    axes.spines[:].set_linewidth(0.6)
    axes.tick_params(grid_color=GRID_COLOUR, grid_linewidth=0.5)
    # These come before the overlay's options, so a log scale or fixed ticks replace them.
    set_linear_ticks(axes.xaxis, layout.x)
    set_linear_ticks(axes.yaxis, layout.y)
    for text in (axes.title, axes.xaxis.label, axes.yaxis.label):
        text.set(usetex=False, parse_math=True)


def _finish(frame: Frame, aspect: float | None, rendering: Rendering, _: hv.Overlay) -> None:
    """Move the title to the left, tidy log ticks, and redraw the legend with the notes."""
    axes = rendering.handles["axis"]
    axes.title.set(x=0, horizontalalignment="left")
    axes.grid(rendering.show_grid)
    if rendering.aspect != "auto" or rendering.data_aspect:  # the user has chosen a shape
        axes.set_box_aspect(None)
    elif aspect:
        axes.set_box_aspect(None)
        axes.set_aspect(aspect, adjustable="box")
    for drawn, fixed_ticks in ((axes.xaxis, rendering.xticks), (axes.yaxis, rendering.yticks)):
        drawn.set_minor_locator(ticker.NullLocator())
        if drawn.get_scale() == "log" and fixed_ticks is None:
            set_log_ticks(drawn)
    if not rendering.show_legend:
        return
    options = dict(rendering.legend_opts)
    if rendering.legend_position != "inner":  # the user has chosen a place
        options = dict(rendering.legend_specs[rendering.legend_position])
    if rendering.legend_cols:
        options.pop("ncol", None)
        options["ncols"] = rendering.legend_cols
    if legend := draw_legend(axes, frame, rendering, _LEGEND_WIDTH, **options):
        extras = rendering.handles["bbox_extra_artists"]
        extras[:] = [*(artist for artist in extras if not isinstance(artist, Legend)), legend]
        rendering.handles["legend"] = legend


def draw_legend(
    owner: Axes | FigureBase, frame: Frame, rendering: Rendering, characters: int, **options: Any
) -> Legend | None:
    """Draw the legend of a rendered overlay in the frame's order, under the frame's notes.

    It is about `characters` wide, and `options` are Matplotlib's. It returns None if there are
    neither entries nor notes.
    """
    keys = legend_keys(rendering)
    entries = [
        (text, one, keys[text]) for text, one in legend_entries(frame).items() if text in keys
    ]
    return legend_of(owner, entries, frame.notes, characters, **options)


def legend_keys(rendering: Rendering) -> dict[str, Artist]:
    """Return what a rendered overlay has drawn, by its label."""
    return {label: artists[0] for artists, label in rendering.handles["legend_data"].items()}


def legend_of(
    owner: Axes | FigureBase,
    entries: Sequence[tuple[str, Layer, Artist]],
    notes: Sequence[str],
    characters: int,
    **options: Any,
) -> Legend | None:
    """Draw a legend of these texts, layers and keys, as `draw_legend` describes."""
    if not entries and not notes:
        return None
    wrapped = textwrap.fill(" ".join(notes), characters * 9 // 8)  # in smaller type
    defaults: dict[str, Any] = {**_LEGEND_LOOK, "title": _as_text(wrapped) or None}
    if "ncol" not in options:
        texts = Frame("", "", legend=[(layer, text) for text, layer, _ in entries])
        defaults["ncols"] = shared_options.legend_columns(texts, characters)
    legend = owner.legend(
        [key for _, _, key in entries],
        [_as_text(text) for text, _, _ in entries],
        **{"fontsize": _FONT_SIZES["legend"], **defaults, **options},
    )
    for (_, layer, _), key in zip(entries, legend.legend_handles, strict=True):
        if isinstance(key, PathCollection):  # the dots themselves can be tiny or huge
            key.set_sizes([(min(layer.style.size, _LARGEST_KEY) * _POINTS_PER_PIXEL) ** 2])
    return legend
