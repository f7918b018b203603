"""Each of the charts' few glyphs, in Matplotlib."""

from typing import Any

import numpy as np
from matplotlib.collections import PolyCollection
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from gpviz.figures.frame import Frame, Layer, Layout
from gpviz.figures.snapshot import pixel_edges
from gpviz.figures.styles import Style

_POINTS = 0.62  # for each pixel of a chart
_MARKERS = {"circle": "o", "square": "s", "triangle": "^", "diamond": "d"}


def _stroke(style: Style) -> dict[str, Any]:
    dashes = (0, [length / style.width for length in style.dash]) if style.dash else "-"
    paint = {"color": style.colour(False), "alpha": style.alpha}
    return {**paint, "linewidth": style.width * _POINTS, "linestyle": dashes}


def _marks(style: Style, size: float) -> dict[str, Any]:
    return {
        **_stroke(style),
        "linestyle": "none",
        "marker": _MARKERS[style.marker],
        "markersize": size * _POINTS,
        "markeredgecolor": "white",
        "markeredgewidth": 0.4 * (style.alpha == 1),
    }


def _fill(style: Style) -> dict[str, Any]:
    colour, plain = style.colour(False), {"alpha": style.alpha, "linewidth": 0}
    if style.hatched:
        return {**plain, "facecolor": "none", "edgecolor": colour, "hatch": "///"}
    return {**plain, "facecolor": colour}


def colours(layout: Layout, frame: Frame) -> dict[str, Any]:
    scale = frame.scale
    palette = ListedColormap(list(scale.palette if scale else layout.palette))
    return {"cmap": palette, "norm": Normalize(scale.low, scale.high) if scale else None}


def legend_key(layer: Layer) -> Any:
    if layer.glyph in ("line", "rule"):
        return Line2D([], [], **_stroke(layer.style))
    if layer.glyph == "dots":
        return Line2D([], [], **_marks(layer.style, min(layer.style.size, 9)))
    return Patch(**_fill(layer.style))


def draw(axes: Any, layer: Layer, layout: Layout, frame: Frame, order: int) -> None:
    source, style = frame.data[layer.source], layer.style
    data = [np.asarray(source[column]) for column in layer.fields.values()]
    match layer.glyph:
        case "line":
            axes.plot(*data, zorder=order, **_stroke(style))
        case "area":
            axes.fill_between(*data, zorder=order, **_fill(style))
        case "dots":
            size = (layer.source == "data" and frame.dot_size) or style.size
            axes.plot(*data, zorder=order, **_marks(style, size))
        case "strips":
            for start, end in zip(*data, strict=True):
                axes.axvspan(start, end, zorder=order, **_fill(style))
        case "rule":
            for x in data[0]:
                axes.axvline(x, zorder=order, **_stroke(style))
        case "image":
            edges = pixel_edges(layout, source)
            axes.pcolormesh(*edges, data[0], rasterized=True, **colours(layout, frame))
        case "cells":
            left, right, bottom, top, values = data
            corners = np.transpose([[left, right, right, left], [bottom, bottom, top, top]])
            look = {"edgecolor": "white", "linewidth": 0.4, **colours(layout, frame)}
            axes.add_collection(PolyCollection([*corners], array=values, **look))
        case "labels":
            look = {"ha": "center", "va": "center", "fontsize": 6, "parse_math": False}
            for x, y, text in zip(*data, strict=True):
                axes.text(x, y, text, color=style.colour(False), zorder=order, **look)
