"""What a chart is made of and what it shows, as plain data."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gpviz.figures.styles import Style
from gpviz.numerics.tier import Floats

Glyph = Literal["line", "area", "dots", "strips", "rule", "image", "cells", "labels"]
Columns = Mapping[str, ArrayLike]
Zoom = tuple[tuple[float, float], tuple[float, float]]  # the ends of what is in view, in x and y

# All that a renderer has to draw, each glyph with the properties that its columns feed.
GLYPHS: dict[Glyph, tuple[str, ...]] = {
    "line": ("x", "y"),
    "area": ("x", "y1", "y2"),
    "dots": ("x", "y"),
    "strips": ("x0", "x1"),
    "rule": ("x",),
    "image": ("image", "x", "y", "dw", "dh"),
    "cells": ("left", "right", "bottom", "top", "fill_color"),
    "labels": ("x", "y", "text"),
}


@dataclass(frozen=True)
class Layer:
    """A layer draws some columns of one source of data, with one glyph in one style."""

    glyph: Glyph
    style: Style
    source: str
    columns: tuple[str, ...] = ()  # by default, the names of the glyph's own properties
    is_cursor: bool = False  # it only marks where a control is, so an export leaves it out

    @property
    def fields(self) -> dict[str, str]:
        """This maps each of the glyph's properties to the column that feeds it."""
        properties = GLYPHS[self.glyph]
        return dict(zip(properties, self.columns or properties, strict=True))


@dataclass(frozen=True)
class Axis:
    """An axis has a label, a scale, and either fixed ticks or a rough number of them."""

    label: str = ""
    log: bool = False
    ticks: tuple[float, ...] = ()
    names: tuple[str, ...] = ()  # of those ticks, in place of their numbers
    about_ticks: int = 5
    dates: bool = False  # in milliseconds since 1970
    downwards: bool = False  # for y, as the rows of a matrix run
    in_full: bool = False  # large numbers keep all their digits, as a map's coordinates do


@dataclass(frozen=True)
class Layout:
    """A layout is what never changes in a plot: its layers, from back to front, and its axes."""

    name: str
    layers: tuple[Layer, ...]
    x: Axis
    y: Axis
    tooltip: str = ""  # a Bokeh template, for the `hovered` layer
    hovered: int | None = None  # None for every line
    palette: tuple[str, ...] = ()
    zoomable: bool = False
    selectable: bool = False  # by a drag, over the source "data" with its column "row"
    square: bool = False  # it is best about as high as wide, so a lesson gives it no whole row
    narrow: bool = False  # its y labels are short, so it needs less room for them
    aspect: float | None = None  # the drawn length of a unit of y over that of x, if it is fixed

    def hover_mode(self, layer: Layer) -> Literal["mouse", "vline"] | None:
        """Say where the pointer brings up a layer's tooltip, or return None if it has none.

        With "mouse" it must be on the glyph, and with "vline" anywhere above or below it.
        """
        if not self.tooltip:
            return None
        if self.hovered is None:
            return "mouse" if layer.glyph == "line" else None
        if layer != self.layers[self.hovered]:
            return None
        return "vline" if layer.glyph == "line" else "mouse"


@dataclass(frozen=True)
class ColourScale:
    """A colour scale spreads a palette evenly over the values from `low` to `high`."""

    palette: tuple[str, ...]
    low: float
    high: float
    open_ended: bool = False  # higher values have the last colour too
    label: str = ""  # the quantity that the colours stand for


@dataclass(frozen=True)
class Frame:
    """A frame is what a plot shows now. A source that is left out of `data` is not drawn."""

    title: str
    hint: str
    data: Mapping[str, Columns] = field(default_factory=dict)
    x_range: tuple[float, float] = (0, 1)
    y_range: tuple[float, float] = (0, 1)
    legend: Sequence[tuple[Layer, str]] = ()
    x_label: str | None = None
    y_label: str | None = None
    scale: ColourScale | None = None
    dot_size: float | None = None  # for the source "data"
    notes: Sequence[str] = ()
    binned: Columns | None = None  # the source "data", if it is drawn as cells and not as dots


def as_dates(milliseconds: ArrayLike) -> NDArray[np.datetime64]:
    """Turn the values on an axis of dates into datetimes. NaN becomes NaT."""
    values = np.asarray(milliseconds, dtype=float)
    dates = np.nan_to_num(values).astype("int64").astype("datetime64[ms]")
    return np.where(np.isnan(values), np.datetime64("NaT", "ms"), dates)


def unit_image(values: ArrayLike) -> Columns:
    """Return the source of an image that fills the unit square, with its first row lowest."""
    return {"image": values, "x": [0], "y": [0], "dw": [1], "dh": [1]}


def log_edges(centres: Floats) -> tuple[float, float]:
    """Return the outer edges of cells whose centres are evenly spaced on a log axis."""
    half_step = (centres[-1] / centres[0]) ** (0.5 / (len(centres) - 1))
    return centres[0] / half_step, centres[-1] * half_step


def log_image(
    values: ArrayLike, x: Floats, y: Floats
) -> tuple[Columns, tuple[float, float], tuple[float, float]]:
    """Return the source of an image whose pixels are centred on x and y, and its two ranges."""
    (left, right), (bottom, top) = ranges = log_edges(x), log_edges(y)
    source = {"x": [left], "y": [bottom], "dw": [right - left], "dh": [top - bottom]}
    return {"image": values, **source}, *ranges


def span(*values: ArrayLike, log: bool = False) -> tuple[float, float]:
    """Return a range that holds all the values that can be drawn. It is never empty."""
    every = np.concatenate([np.empty(0), *map(np.ravel, values)])
    usable = every[np.isfinite(every) & ((every > 0) | (not log))]
    if not len(usable):
        return (0.1, 10) if log else (-1, 1)
    low, high = float(usable.min()), float(usable.max())
    if log:
        return (low / 1.5, high * 1.5) if high < 2 * low else (low, high)
    room = abs(high) / 10 or 1
    return (low - room, high + room) if high - low <= 1e-13 * abs(high) else (low, high)


def positive(values: ArrayLike) -> Floats:
    """Replace with NaN what a log axis cannot show, since one zero would blank the plot."""
    array = np.asarray(values, dtype=float)
    return np.where((array > 0) & np.isfinite(array), array, np.nan)


def horizontal(ends: ArrayLike, height: float) -> Columns:
    """Return the source of a level line between two values of x."""
    return {"x": ends, "y": [height, height]}


def joined(x: ArrayLike, *curves: ArrayLike) -> dict[str, Floats]:
    """Join several curves over the same x into one line, with a break after each."""
    return {
        "x": np.tile(np.append(x, np.nan), len(curves)),
        "y": np.concatenate([np.append(curve, np.nan) for curve in curves]),
    }


def outline(values: ArrayLike, edges: Floats) -> tuple[Floats, NDArray[np.int_]]:
    """Return the x and the count at each corner of the histogram with these bins."""
    return np.repeat(edges, 2), np.pad(np.repeat(np.histogram(values, edges)[0], 2), 1)
