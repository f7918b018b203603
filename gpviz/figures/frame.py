"""What a chart is made of and what it shows, as plain data."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
from bokeh import models
from numpy.typing import ArrayLike, NDArray

from gpviz.figures.styles import Style

Glyph = Literal["line", "area", "dots", "strips", "rule", "image", "cells", "labels"]
Columns = Mapping[str, ArrayLike]

# All that an exporter has to translate, each with the glyph properties that its columns feed.
GLYPHS: dict[Glyph, tuple[Any, tuple[str, ...]]] = {
    "line": (models.Line, ("x", "y")),
    "area": (models.VArea, ("x", "y1", "y2")),
    "dots": (models.Scatter, ("x", "y")),
    "strips": (models.VStrip, ("x0", "x1")),
    "rule": (models.VSpan, ("x",)),
    "image": (models.Image, ("image", "x", "y", "dw", "dh")),
    "cells": (models.Quad, ("left", "right", "bottom", "top", "fill_color")),
    "labels": (models.Text, ("x", "y", "text")),
}


@dataclass(frozen=True)
class Layer:
    glyph: Glyph
    style: Style
    source: str
    columns: tuple[str, ...] = ()  # by default, the names of the glyph's own properties

    @property
    def fields(self) -> dict[str, str]:
        properties = GLYPHS[self.glyph][1]
        return dict(zip(properties, self.columns or properties, strict=True))


@dataclass(frozen=True)
class Axis:
    label: str = ""
    log: bool = False
    ticks: Sequence[float] = ()
    names: Sequence[str] = ()  # of those ticks, in place of their numbers
    about_ticks: int = 5
    dates: bool = False  # in milliseconds since 1970


@dataclass(frozen=True)
class Layout:
    """What never changes in a chart."""

    name: str
    layers: tuple[Layer, ...]
    x: Axis
    y: Axis
    tooltip: str = ""  # a Bokeh template, for the `hovered` layer
    hovered: int | None = None  # None for every line
    palette: Sequence[str] = ()
    zoomable: bool = False
    selectable: bool = False  # by a drag, over the source "data" with its column "row"
    narrow: bool = False  # its y labels are short, so it needs less room for them


@dataclass(frozen=True)
class ColourScale:
    palette: Sequence[str]
    low: float
    high: float
    open_ended: bool = False  # higher values have the last colour too


@dataclass(frozen=True)
class Frame:
    """What a chart shows now. A source that is left out of `data` is emptied."""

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


def as_dates(milliseconds: ArrayLike) -> NDArray[np.datetime64]:
    """Turn the values on an axis of dates into datetimes. NaN becomes NaT."""
    values = np.asarray(milliseconds, dtype=float)
    dates = np.nan_to_num(values).astype("int64").astype("datetime64[ms]")
    return np.where(np.isnan(values), np.datetime64("NaT", "ms"), dates)


def unit_image(values: ArrayLike) -> Columns:
    return {"image": values, "x": [0], "y": [0], "dw": [1], "dh": [1]}


def span(*values: ArrayLike, log: bool = False) -> tuple[float, float]:
    """The range of whatever can be drawn, and a stand-in if that is nothing."""
    every = np.concatenate([np.empty(0), *map(np.ravel, values)])
    usable = every[np.isfinite(every) & ((every > 0) | (not log))]
    if not len(usable):
        return (0.1, 10) if log else (-1, 1)
    low, high = float(usable.min()), float(usable.max())
    if log:
        return (low / 1.5, high * 1.5) if high < 2 * low else (low, high)
    room = abs(high) / 10 or 1
    return (low - room, high + room) if high - low <= 1e-13 * abs(high) else (low, high)


def positive(values: ArrayLike) -> Any:
    """For a log axis, which one zero would blank."""
    array = np.asarray(values, dtype=float)
    return np.where((array > 0) & np.isfinite(array), array, np.nan)


def joined(x: ArrayLike, *curves: ArrayLike) -> dict[str, Any]:
    """Several curves over the same x as one broken line."""
    return {
        "x": np.concatenate([np.append(x, np.nan)] * len(curves)),
        "y": np.concatenate([np.append(curve, np.nan) for curve in curves]),
    }


def outline(values: ArrayLike, edges: Any) -> tuple[Any, Any]:
    """The corners of a histogram."""
    return np.repeat(edges, 2), np.pad(np.repeat(np.histogram(values, edges)[0], 2), 1)
