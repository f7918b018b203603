"""The HoloViews element that holds each layer's data. Nothing here depends on a backend."""

import re

import holoviews as hv
import numpy as np
from numpy.typing import ArrayLike

from gpviz.figures.frame import Axis, Columns, Frame, Glyph, Layer, Layout, Zoom, as_dates
from gpviz.figures.snapshot import Plot, pixel_edges

_ELEMENT_TYPES: dict[Glyph, type[hv.Element]] = {
    "line": hv.Curve,
    "area": hv.Area,
    "dots": hv.Scatter,
    "strips": hv.VSpans,
    "rule": hv.VLines,
    "cells": hv.Rectangles,
    "labels": hv.Labels,
}
# The room that is added round a frame's ranges, as a share of their lengths.
_X_ROOM = 0.02
_Y_ROOM = 0.1
_FLATTEST_MAP, _TALLEST_MAP = 0.4, 1.1  # its height over its width
_FIRST_DATE, _LAST_DATE = np.datetime64("1678"), np.datetime64("2262")
_ARRAYS = ["dictionary"]  # HoloViews is quicker with these than with data frames
_QUOTED_COLUMN = re.compile(r"@(\w+)")


class _PlotAxis:
    """This is one axis of one plot. It names the dimensions along it and converts their values."""

    def __init__(self, axis: Axis, identity: str, ends: tuple[float, float], room: float) -> None:
        self._axis = axis
        self._identity = identity
        self._ends = ends
        self._room = room

    def dimension(self, name: str, role: str = "") -> hv.Dimension:
        """Return a dimension along this axis. `role` tells apart two of one element.

        HoloViews links the ranges of dimensions with equal labels. So the label says which plot
        and which axis this is, and the text that is shown is set by an option.
        """
        label = ", ".join(filter(None, [self._identity, *self._axis.names, role]))
        return hv.Dimension(name, label=label)

    def values(self, column: ArrayLike) -> np.ndarray:
        """Return a column as floats, or as datetimes on an axis of dates."""
        return as_dates(column) if self._axis.dates else np.asarray(column, dtype=float)

    def view(self) -> np.ndarray:
        """Return the two ends of what is in view."""
        low, high = np.log(self._ends) if self._axis.log else self._ends
        margin = self._room * (high / 2 - low / 2)
        ends = np.array([low - margin, high + margin])
        return self.values(np.exp(ends) if self._axis.log else ends)


def _ranges_of(plot: Plot) -> Zoom:
    """Return the ends of both axes. A very long and thin map gets room beside it."""
    (left, right), (bottom, top) = ends = plot.zoom or (plot.frame.x_range, plot.frame.y_range)
    if not (aspect := plot.layout.aspect):
        return ends
    width, height = right - left, (top - bottom) * aspect
    beside = max(height / _TALLEST_MAP - width, 0) / 2
    above = max(width * _FLATTEST_MAP - height, 0) / 2 / aspect
    return (left - beside, right + beside), (bottom - above, top + above)


def shape_of(plot: Plot) -> float:
    """Return the height over the width of the frame that gives a map equal axes."""
    (left, right), (bottom, top) = _ranges_of(plot)
    return (plot.layout.aspect or 1.0) * (top - bottom) / (right - left)


def _axes_of(plot: Plot) -> tuple[_PlotAxis, _PlotAxis]:
    layout = plot.layout
    x_ends, y_ends = _ranges_of(plot)
    x_room, y_room = (0, 0) if layout.palette or plot.zoom else (_X_ROOM, _Y_ROOM)
    return (
        _PlotAxis(layout.x, f"{plot.x_label} (x of {layout.name})", x_ends, x_room),
        _PlotAxis(layout.y, f"{plot.y_label} (y of {layout.name})", y_ends, y_room),
    )


def backdrop_of(plot: Plot) -> hv.Points:
    """Return two corners, not to be drawn, that give a plot its axes and its ranges.

    The layers do not stretch the ranges, but whatever a user lays over the plot does.
    """
    x, y = _axes_of(plot)
    return hv.Points((x.view(), y.view()), [x.dimension("x"), y.dimension("y")], datatype=_ARRAYS)


def fixed_limits(plot: Plot) -> dict[str, tuple[np.datetime64, ...]]:
    """Return `xlim` or `ylim` for an axis of dates whose range HoloViews cannot work out.

    It counts in nanoseconds, which overflow before 1678 and after 2261.
    """
    limits = {}
    for name, axis in zip(("xlim", "ylim"), _axes_of(plot), strict=True):
        view = axis.view()
        if view.dtype.kind == "M" and (view[0] < _FIRST_DATE or view[1] > _LAST_DATE):
            limits[name] = tuple(view)
    return limits


def legend_entries(frame: Frame) -> dict[str, Layer]:
    """Return the layer of each label in the legend, in the legend's order.

    A layer may have several labels. HoloViews merges entries with equal labels, so a repeated text
    gets a space at its end.
    """
    entries: dict[str, Layer] = {}
    for layer, text in frame.legend:
        while text in entries:
            text += " "
        entries[text] = layer
    return entries


def labelled_elements(plot: Plot) -> list[tuple[Layer, hv.Element]]:
    """Return an element for each layer with data and each entry of the legend, from back to front.

    A layer's data carry its last label. Any other labels get elements that draw nothing.
    """
    entries = legend_entries(plot.frame)
    elements = []
    for layer in dict.fromkeys([*plot.layout.layers, *entries.values()]):
        labels = [label for label, owner in entries.items() if owner == layer]
        source = plot.frame.data.get(layer.source, {})
        drawn = []
        if layer in plot.layout.layers and any(np.size(column) for column in source.values()):
            drawn = [_element(plot, layer, source, labels.pop() if labels else "")]
        keys = [_legend_key(plot, layer, label) for label in labels]
        elements += [(layer, element) for element in (*keys, *drawn)]
    return elements


def _element(plot: Plot, layer: Layer, source: Columns, label: str) -> hv.Element:
    """Return the element of a layer's data. Its dimensions are named for the glyph's fields."""
    if layer.glyph == "image":
        return _image(plot, source)
    x, y = _axes_of(plot)
    names = layer.fields
    data: dict[str, np.ndarray] = {}

    def along(axis: _PlotAxis, field: str, role: str = "") -> hv.Dimension:
        data[field] = axis.values(source[names[field]])
        return axis.dimension(field, role)

    def plain(name: str, column: str) -> hv.Dimension:
        data[name] = np.asarray(source[column])
        return hv.Dimension(name)

    values: list[hv.Dimension] = []
    match layer.glyph:
        case "line" | "dots":
            keys = [along(x, "x")]
            values = [along(y, "y")]
        case "area":
            keys = [along(x, "x")]
            values = [along(y, "y1"), along(y, "y2", "upper")]
        case "strips":
            keys = [along(x, "x0"), along(x, "x1", "end")]
        case "rule":
            keys = [along(x, "x")]
        case "cells":
            keys = [
                along(x, "left"),
                along(y, "bottom"),
                along(x, "right", "right"),
                along(y, "top", "top"),
            ]
            values = [plain("value", names["fill_color"])]
        case "labels":
            keys = [along(x, "x"), along(y, "y")]
            values = [plain("text", names["text"])]
    if plot.layout.hover_mode(layer):
        quoted = dict.fromkeys(_QUOTED_COLUMN.findall(plot.layout.tooltip))
        values += [plain(f"hover_{column}", column) for column in quoted if column in source]
    # These give an element its ranges when it is taken out of the overlay and shown alone.
    left, right = x.view()
    bottom, top = y.view()
    extents = (left, bottom, right, top)
    element_type = _ELEMENT_TYPES[layer.glyph]
    return element_type(data, keys, values, label=label, extents=extents, datatype=_ARRAYS)


def tooltip_of(layout: Layout, layer: Layer) -> str:
    """Return a layout's tooltip, quoting the dimensions of the layer's element.

    These cannot have the columns' own names. If the label "mean" is also a dimension's name,
    HoloViews takes it for a reference to that dimension.
    """
    if layer.glyph == "image":
        return layout.tooltip
    return _QUOTED_COLUMN.sub(r"@{hover_\1}", layout.tooltip)


def _image(plot: Plot, source: Columns) -> hv.Image | hv.QuadMesh:
    """Return an `Image` if the pixels are evenly spaced numbers, and else a `QuadMesh`."""
    layout = plot.layout
    x, y = _axes_of(plot)
    x_edges, y_edges = pixel_edges(layout, source)
    pixels = np.asarray(source["image"], dtype=float)
    keys = [x.dimension("x"), y.dimension("y")]
    if any(axis.log or axis.dates for axis in (layout.x, layout.y)):
        return hv.QuadMesh((x.values(x_edges), y.values(y_edges), pixels), keys, "image")
    bounds = (x_edges[0], y_edges[0], x_edges[-1], y_edges[-1])
    return hv.Image(np.flipud(pixels), keys, "image", bounds=bounds)


def _legend_key(plot: Plot, layer: Layer, label: str) -> hv.Element:
    """Return an element that draws nothing but its entry in the legend.

    It has one point with no height, since HoloViews leaves empty elements out of a legend.
    """
    x, y = _axes_of(plot)
    place = x.view()[:1]
    height = y.values([np.nan])
    keys = [x.dimension("x")]
    values = [y.dimension("y")]
    if layer.glyph in ("line", "rule"):
        return hv.Curve((place, height), keys, values, label=label)
    if layer.glyph == "dots":
        return hv.Scatter((place, height), keys, values, label=label)
    values.append(y.dimension("y2", "upper"))
    return hv.Area((place, height, height), keys, values, label=label)
