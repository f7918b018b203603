"""How a plot looks in HoloViews' Bokeh backend.

A Bokeh model can belong to only one document. So the options hold none, and hooks make new ones
each time that a plot is rendered.
"""

import textwrap
from dataclasses import replace
from functools import partial

import holoviews as hv
from bokeh import models
from holoviews.plotting import Plot as Rendering

from gpviz.figures.axes import bokeh_label, number_formatter, number_ticker, without_tex
from gpviz.figures.chart import appearance
from gpviz.figures.frame import Frame, Layer, Layout
from gpviz.figures.holoviews import shared_options
from gpviz.figures.holoviews.elements import legend_entries, shape_of, tooltip_of
from gpviz.figures.holoviews.shared_options import GRID_COLOUR, Options
from gpviz.figures.snapshot import Plot

_WIDTH, _HEIGHT = 500, 430  # pixels
_MAP_WIDTH = 340  # pixels
_LEGEND_WIDTH, _NOTE_WIDTH = 72, 80  # characters


def for_axes(plot: Plot) -> Options:
    """Return the options that the overlay and each of its drawn elements have."""
    return {
        **shared_options.axes_options(plot, without_tex),
        "xlabel": bokeh_label(plot.x_label),
        "ylabel": bokeh_label(plot.y_label),
        "fontsize": {"title": "11pt", "labels": "10pt", "ticks": "9pt", "legend": "9pt"},
        "gridstyle": {"grid_line_color": GRID_COLOUR},
    }


def for_overlay(plot: Plot) -> Options:
    """Return the options of the overlay alone."""
    texts = replace(plot.frame, data={})  # a hook is printed with the options
    return {"hooks": [partial(_finish_legend, texts)]}


def _size(plot: Plot) -> Options:
    """Size the whole plot, or for a map its frame, whose shape its ranges are made to have."""
    if not plot.layout.aspect:
        return {"width": _WIDTH, "height": _HEIGHT}
    return {"frame_width": _MAP_WIDTH, "frame_height": round(_MAP_WIDTH * shape_of(plot))}


def for_backdrop(plot: Plot) -> Options:
    """Return the options of the backdrop. The overlay inherits its size and its legend's."""
    return {
        **_size(plot),
        "legend_position": "bottom",
        "legend_cols": shared_options.legend_columns(plot.frame, _LEGEND_WIDTH),
        "hooks": [partial(_style_axes, plot.layout)],
    }


def for_layer(plot: Plot, layer: Layer, element: hv.Element) -> Options:
    """Return the options that give a layer's element its style and its tooltip."""
    options = appearance(layer)
    # Under the short names, since the long ones would outrank a user's `color` and `alpha`.
    part = "line" if layer.glyph in ("line", "rule") else "fill"
    if options.get(f"{part}_color"):
        options["color"] = options.pop(f"{part}_color")
        options["alpha"] = options.pop(f"{part}_alpha")
    match layer.glyph:
        case "dots":
            options["size"] = shared_options.dot_size(plot.frame, layer)
        case "area":
            options["line_color"] = None
        case "strips" if layer.style.hatched:
            hatch = {name: options.pop(name) for name in [*options] if name.startswith("hatch_")}
            options["hooks"] = [partial(_set_on_glyph, hatch)]
        case "rule":  # as an option, Bokeh would take the dashes for a column of data
            options["hooks"] = [partial(_set_on_glyph, {"line_dash": options.pop("line_dash")})]
        case "image":
            options |= shared_options.colour_options(plot, without_tex)
            if isinstance(element, hv.QuadMesh):
                options["hooks"] = [_close_the_seams]
        case "cells":
            options |= shared_options.colour_options(plot, without_tex)
            options["color"] = "value"
    if plot.frame.scale and "colorbar" in options:
        options["colorbar_opts"] = {"width": 12, "title_text_font_style": "normal"}
    if mode := plot.layout.hover_mode(layer):
        options |= {"hover_tooltips": [("", tooltip_of(plot.layout, layer))], "hover_mode": mode}
    return options


def _set_on_glyph(properties: Options, rendering: Rendering, _: hv.Element) -> None:
    """Set properties that HoloViews has no options for."""
    rendering.handles["glyph"].update(**properties)


def _close_the_seams(rendering: Rendering, _: hv.Element) -> None:
    """Outline each pixel of a mesh in its own colour, or the paper shows between them."""
    glyph = rendering.handles["glyph"]
    glyph.update(line_color=glyph.fill_color, line_alpha=1)


def _style_axes(layout: Layout, rendering: Rendering, _: hv.Element) -> None:
    """Give the axes the pages' ticks and numbers, unless an option has set others."""
    figure = rendering.state
    figure.min_border_top = 40  # sets a title apart from the legend of a plot above
    sides = (
        (figure.xaxis[0], figure.xgrid[0], layout.x),
        (figure.yaxis[0], figure.ygrid[0], layout.y),
    )
    for drawn, grid, axis in sides:
        drawn.update(axis_label_text_font_style="normal", minor_tick_line_color=None)
        log = isinstance(drawn, models.LogAxis)
        if type(drawn.ticker) in (models.BasicTicker, models.LogTicker):
            drawn.ticker = number_ticker(log, axis.about_ticks)
        elif isinstance(drawn.ticker, models.DatetimeTicker):
            drawn.ticker.desired_num_ticks = 4
        grid.ticker = drawn.ticker
        if type(drawn.formatter) in (models.BasicTickFormatter, models.LogTickFormatter):
            drawn.formatter = number_formatter(log, axis.in_full)


def _finish_legend(frame: Frame, rendering: Rendering, _: hv.Overlay) -> None:
    """Put the legend's entries in the frame's order, and write the notes under it."""
    figure = rendering.state
    places = {label: place for place, label in enumerate(legend_entries(frame))}
    for legend in figure.legend:
        legend.items = sorted(legend.items, key=lambda item: places.get(item.label.value, 0))
        legend.update(border_line_color=None, padding=0, margin=4, spacing=6)
    notes = without_tex(textwrap.fill(" ".join(frame.notes), _NOTE_WIDTH))
    if "notes" in rendering.handles:  # a HoloMap has moved on to another plot
        rendering.handles["notes"].text = notes
    elif notes:
        title = models.Title(text=notes, text_font_size="8pt", text_font_style="normal")
        rendering.handles["notes"] = title
        figure.add_layout(title, "below")
