"""A figure that is built once from a fixed set of glyphs, and then only has its data swapped."""

from functools import lru_cache
from typing import Any

import numpy as np
from bokeh import models
from bokeh.core.json_encoder import serialize_json
from bokeh.core.serialization import Serializer
from bokeh.model import Model
from numpy.typing import ArrayLike

from gpviz.figures.axes import bokeh_axis, bokeh_label
from gpviz.figures.font import FONTS
from gpviz.figures.frame import Frame, Glyph, Layer, Layout

Values = dict[str, dict[str, Any]]  # by the name of a chart's part, its properties

GLYPH_MODELS: dict[Glyph, type[models.Glyph]] = {
    "line": models.Line,
    "area": models.VArea,
    "dots": models.Scatter,
    "strips": models.VStrip,
    "rule": models.VSpan,
    "image": models.Image,
    "cells": models.Quad,
    "labels": models.Text,
}

_TOOLTIP_STYLE = "color:#1a1a1a;font-size:12px;white-space:nowrap"


def appearance(layer: Layer, dark: bool = False, factor: float = 1) -> dict[str, object]:
    """Return the Bokeh properties that give a layer its style. `factor` thickens its lines."""
    style = layer.style
    colour = style.colour(dark)
    paper = "#121212" if dark else "#ffffff"
    match layer.glyph:
        case "line" | "rule":
            return {
                "line_color": colour,
                "line_alpha": style.alpha,
                "line_width": style.width * factor**1.5,
                "line_dash": [round(length * factor**1.5) for length in style.dash],
            }
        case "dots":
            paint = {"fill_color": colour, "fill_alpha": style.alpha, "marker": style.marker}
            return {**paint, "line_color": paper if style.alpha == 1 else None}
        case "strips" if style.hatched:
            hatch = {"hatch_pattern": "/", "hatch_color": colour, "hatch_alpha": style.alpha}
            return {**hatch, "fill_color": None, "line_color": None}
        case "strips":
            return {"fill_color": colour, "fill_alpha": style.alpha, "line_color": None}
        case "area":
            return {"fill_color": colour, "fill_alpha": style.alpha}
        case "cells":
            return {"line_color": paper}
        case "labels":
            centred = {"text_align": "center", "text_baseline": "middle"}
            return {**centred, "text_color": style.colour(False), "text_font_size": "11px"}
    return {}


def _axis_look(dark: bool, factor: float) -> dict[str, object]:
    ink = "#ffffff" if dark else "#000000"
    return {
        "axis_line_color": None,
        "axis_label_standoff": 6,
        "axis_label_text_alpha": 0.9,
        "axis_label_text_color": ink,
        "axis_label_text_font": FONTS,
        "axis_label_text_font_size": f"{12 * factor:.0f}px",
        "axis_label_text_font_style": "normal",
        "major_label_text_alpha": 0.68,
        "major_label_text_color": ink,
        "major_label_text_font": FONTS,
        "major_label_text_font_size": f"{12 * factor:.0f}px",
    }


def equal_axes(layout: Layout) -> dict[str, Any]:
    """Return the properties with which a Bokeh plot widens a range to keep a map's shape."""
    return {"match_aspect": True, "aspect_scale": 1 / layout.aspect} if layout.aspect else {}


def _columns_of(layout: Layout) -> dict[str, list[str]]:
    """Return the names of the columns that are drawn, by source."""
    columns: dict[str, list[str]] = {"extent": ["x", "y"]}
    for layer in layout.layers:
        columns.setdefault(layer.source, []).extend(layer.fields.values())
    return columns


class Chart:
    """A chart is the empty Bokeh figure of one layout. `factor` enlarges its type and lines.

    Its `parts` are the models that a frame changes, by the names that `values_of` uses.
    """

    def __init__(self, layout: Layout, factor: float = 1, dark: bool = False) -> None:
        self.layout = layout
        self._factor = factor
        self._dark = dark
        self.parts: dict[str, Model] = {
            source: models.ColumnDataSource({column: [] for column in columns})
            for source, columns in _columns_of(layout).items()
        }
        # The ranges follow two unseen corners. So they keep a user's zoom, and are never empty.
        corners = models.Scatter(x="x", y="y", fill_color=None, line_color=None)
        extent = models.GlyphRenderer(data_source=self.parts["extent"], glyph=corners)
        x_range, y_range = (
            models.DataRange1d(renderers=[extent], range_padding=0 if layout.palette else padding)
            for padding in (0.02, 0.1)
        )
        y_range.flipped = layout.y.downwards
        if any(layer.glyph in ("image", "cells") for layer in layout.layers):
            self.parts["colours"] = models.LinearColorMapper(
                palette=layout.palette, nan_color="#0000"
            )
        self._drawn = [self._renderer(*numbered) for numbered in enumerate(layout.layers)]
        self.figure: models.Plot = models.Plot(
            name=layout.name,
            x_range=x_range,
            y_range=y_range,
            x_scale=models.LogScale() if layout.x.log else models.LinearScale(),
            y_scale=models.LogScale() if layout.y.log else models.LinearScale(),
            renderers=[extent, *self._drawn],
            sizing_mode="stretch_both",
            **equal_axes(layout),
            # Room for the widest tick label, so that new data never move the frame.
            min_border_left=round(factor * (44 if layout.palette or layout.narrow else 66)),
            min_border_top=4,
            min_border_right=round(10 * factor**2),
            toolbar_location=None,
            subscribed_events={"rangesupdate", "selectiongeometry"},  # which `board.js` hears
            background_fill_color=None,
            border_fill_color=None,
            outline_line_color="#888888",
            outline_line_alpha=0.35,
        )
        self._add_axes()
        self._add_tools()
        for name, part in self.parts.items():
            part.name = f"{layout.name}.{name}"  # by which the browser finds it

    def _renderer(self, place: int, layer: Layer) -> models.GlyphRenderer:
        options = {**layer.fields, **appearance(layer, self._dark, self._factor)}
        if layer.glyph == "dots":
            options["size"] = layer.style.size * self._factor
        if layer.glyph == "cells":
            colours = self.parts["colours"]
            options["fill_color"] = {"field": options["fill_color"], "transform": colours}
        if layer.glyph == "image":
            options["color_mapper"] = self.parts["colours"]
        glyph = self.parts[f"glyph {place}"] = GLYPH_MODELS[layer.glyph](**options)
        source = self.parts[layer.source]
        return models.GlyphRenderer(
            data_source=source, glyph=glyph, selection_glyph=None, nonselection_glyph=None
        )

    def _add_axes(self) -> None:
        sides = ("x", self.layout.x, "below"), ("y", self.layout.y, "left")
        for dimension, (letter, axis, side) in enumerate(sides):
            made = self.parts[f"{letter} axis"] = bokeh_axis(axis)
            made.update(**_axis_look(self._dark, self._factor))
            self.figure.add_layout(made, side)
            if not self.layout.palette:
                faint = {"grid_line_color": "#888888", "grid_line_alpha": 0.22}
                self.figure.add_layout(
                    models.Grid(dimension=dimension, ticker=made.ticker, **faint)
                )

    def _add_tools(self) -> None:
        layout = self.layout
        level, upright = (
            models.Span(dimension=dimension, line_color="#888888", line_width=1)
            for dimension in ("width", "height")
        )
        tools = [models.CrosshairTool(overlay=(level, upright) if layout.palette else upright)]
        if layout.tooltip:
            pairs = zip(layout.layers, self._drawn, strict=True)
            hovered = [renderer for layer, renderer in pairs if layout.hover_mode(layer)]
            mode = "vline" if "vline" in map(layout.hover_mode, layout.layers) else "mouse"
            text = f'<div style="{_TOOLTIP_STYLE}">{layout.tooltip}</div>'
            tools.append(
                models.HoverTool(renderers=hovered, tooltips=text, mode=mode, attachment="above")
            )
        if layout.zoomable:
            tools.append(models.BoxZoomTool(match_aspect=bool(layout.aspect)))
        if layout.selectable:
            tools.append(models.BoxSelectTool(renderers=[self._drawn[-1]]))
        self.figure.add_tools(*tools)


@lru_cache(maxsize=512)
def blueprint(layout: Layout, factor: float, dark: bool) -> str:
    """Return the JSON from which a browser builds a chart.

    All visitors share it: building Bokeh's models for each would be most of the cost of a visit.
    """
    figure = Chart(layout, factor, dark).figure
    return serialize_json(Serializer(deferred=False).encode(figure), pretty=False)


def values_of(layout: Layout, frame: Frame, factor: float = 1) -> Values:
    """Return what a frame sets on the parts of its layout's chart."""
    data = {**frame.data, "extent": {"x": frame.x_range, "y": frame.y_range}}
    values: Values = {}
    for source, drawn in _columns_of(layout).items():
        columns = data.get(source) or dict.fromkeys(drawn, ())
        values[source] = {"data": {name: _column(column) for name, column in columns.items()}}
    values["x axis"] = {"axis_label": bokeh_label(frame.x_label or layout.x.label)}
    values["y axis"] = {"axis_label": bokeh_label(frame.y_label or layout.y.label)}
    if scale := frame.scale:
        values["colours"] = {"palette": list(scale.palette), "low": scale.low, "high": scale.high}
    for place, layer in enumerate(layout.layers):
        if layer.source == "data" and frame.dot_size:
            values[f"glyph {place}"] = {"size": frame.dot_size * factor}
    return values


def _column(values: ArrayLike) -> np.ndarray | list[np.ndarray]:
    """Return a column of texts or floats. An image is a column with one entry."""
    array = np.asarray(values)
    if array.dtype.kind != "U":
        array = array.astype(float, copy=False)
    return [array] if array.ndim == 2 else array
