"""A plot as a small SVG without axes or words, for the start page."""

import base64
import io
from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike
from PIL import Image, ImageColor

from gpviz.figures.frame import Axis, ColourScale, Layer
from gpviz.figures.snapshot import Plot
from gpviz.numerics.tier import Floats

_SIDE = 1000  # of the square in which it is drawn. CSS stretches that to any shape
_MARGIN = 0.05
_FAR = 20 * _SIDE  # as far outside as anything is drawn
_MOST_PIXELS = 64  # along a side of a heat map


def _scaled(values: ArrayLike, axis: Axis, ends: tuple[float, float], margin: float) -> Floats:
    """Map values on an axis to positions from 0 to the side, leaving a margin at both ends."""
    with np.errstate(all="ignore"):
        along = np.append(np.asarray(values, dtype=float), ends)
        along = np.log(along) if axis.log else along
        share = (along[:-2] - along[-2]) / (along[-1] - along[-2])
    return np.clip(_SIDE * (margin + (1 - 2 * margin) * share), -_FAR, _FAR)


def _path(x: Floats, y: Floats, tolerance: float) -> str:
    """Write a line that breaks at NaN, without the points that are too near the one before."""
    words: list[str] = []
    last = None
    drawn = np.isfinite(x + y)
    x, y = x.round(), y.round()
    for across, down, is_drawn, goes_on in zip(x, y, drawn, [*drawn[1:], False], strict=False):
        if not is_drawn:
            last = None
        elif last is None:
            words.append(f"M{across:.0f} {down:.0f}l0 0")
            last = across, down
        elif not goes_on or np.hypot(across - last[0], down - last[1]) > tolerance:
            words.append(f" {across - last[0]:.0f} {down - last[1]:.0f}")
            last = across, down
    return "".join(words)


def _colours(values: ArrayLike, scale: ColourScale) -> np.ndarray:
    """Return the red, green, blue and alpha of each value on a colour scale."""
    palette = np.array([ImageColor.getcolor(colour, "RGBA") for colour in scale.palette], np.uint8)
    share = (np.asarray(values, dtype=float) - scale.low) / ((scale.high - scale.low) or 1)
    places = np.clip(np.nan_to_num(share) * len(palette), 0, len(palette) - 1).astype(int)
    return palette[places] * ~np.isnan(share)[..., None]


class _Canvas:
    """Draws the layers of one plot."""

    def __init__(self, plot: Plot, dark: bool, detail: float) -> None:
        self._plot = plot
        self._dark = dark
        self._detail = detail
        self._margin = 0 if plot.layout.palette else _MARGIN

    def _x(self, values: ArrayLike) -> Floats:
        return _scaled(values, self._plot.layout.x, self._plot.frame.x_range, self._margin / 4)

    def _y(self, values: ArrayLike) -> Floats:
        axis = self._plot.layout.y
        upwards = _scaled(values, axis, self._plot.frame.y_range, self._margin)
        return upwards if axis.downwards else _SIDE - upwards

    def _heat_map(self, values: Mapping[str, ArrayLike], scale: ColourScale) -> str:
        left, bottom, width, height = (np.ravel(values[name])[0] for name in ("x", "y", "dw", "dh"))
        x, y = self._x([left, left + width]), self._y([bottom, bottom + height])
        image = Image.fromarray(
            _colours(values["image"], scale)[:: 1 if y[0] < y[1] else -1].copy()
        )
        image.thumbnail((_MOST_PIXELS, _MOST_PIXELS))
        image.save(file := io.BytesIO(), "png", optimize=True)
        return (
            f'<image x="{x[0]:.0f}" y="{y.min():.0f}" width="{np.ptp(x):.0f}" '
            f'height="{np.ptp(y):.0f}" preserveAspectRatio="none" '
            f'href="data:image/png;base64,{base64.b64encode(file.getvalue()).decode()}"/>'
        )

    def _cells(self, values: Mapping[str, ArrayLike], scale: ColourScale) -> str:
        x0, x1 = self._x(values["left"]), self._x(values["right"])
        y0, y1 = self._y(values["top"]), self._y(values["bottom"])
        return "".join(
            f'<path d="M{a:.0f} {c:.0f}H{b:.0f}V{d:.0f}H{a:.0f}" fill="#{bytes(colour).hex()}"/>'
            for a, b, c, d, colour in zip(
                x0, x1, y0, y1, _colours(values["fill_color"], scale), strict=True
            )
        )

    def draw(self, layer: Layer) -> str:
        """Return the SVG of one layer, or nothing if the frame has no data for it."""
        frame, style = self._plot.frame, layer.style
        if layer.source not in frame.data or layer.is_cursor or style.hatched:
            return ""
        values = {name: frame.data[layer.source][column] for name, column in layer.fields.items()}
        tolerance = 14 / self._detail
        colour = style.colour(self._dark)
        paint, width = f'fill="{colour}"', style.width
        match layer.glyph:
            case "image" | "cells" if frame.scale:
                draw = self._heat_map if layer.glyph == "image" else self._cells
                return draw(values, frame.scale)
            case "area":
                x = np.tile(self._x(values["x"]), (2, 1))
                y = np.array([self._y(values["y1"]), self._y(values["y2"])])
                x, y = (one[:, np.isfinite(x + y).all(axis=0)] for one in (x, y))
                path = _path(np.append(x[0], x[1, ::-1]), np.append(y[0], y[1, ::-1]), tolerance)
            case "strips":
                ends = zip(self._x(values["x0"]), self._x(values["x1"]), strict=True)
                path = "".join(f"M{a:.0f} 0H{b:.0f}V{_SIDE}H{a:.0f}" for a, b in ends)
            case "line":
                path = _path(self._x(values["x"]), self._y(values["y"]), tolerance)
            case "dots":  # as lines of no length, whose round ends no stretching distorts
                places = np.column_stack([self._x(values["x"]), self._y(values["y"])])
                path = "".join(f"M{x:.0f} {y:.0f}h0" for x, y in places if np.isfinite(x + y))
                width = frame.dot_size or style.size
            case _:
                return ""
        if layer.glyph in ("line", "dots"):
            paint = f'stroke="{colour}" stroke-width="{width * min(self._detail / 2, 1):.2g}"'
            paint += ' vector-effect="non-scaling-stroke"'
            if layer.glyph == "dots":
                paint += ' stroke-linecap="round"'
            elif style.dash:
                paint += f' stroke-dasharray="{" ".join(map(str, style.dash))}"'
        return f'<path d="{path}" {paint} opacity="{style.alpha:g}"/>' if path else ""


def thumbnail(plot: Plot, dark: bool = False, detail: float = 1.2) -> str:
    """Draw a plot's layers as SVG. The `detail` is about its width on screen, in 200 pixels."""
    layers = "".join(map(_Canvas(plot, dark, detail).draw, plot.layout.layers))
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {_SIDE} {_SIDE}" fill="none" '
        f'preserveAspectRatio="none" stroke-linejoin="round" aria-hidden="true">{layers}</svg>'
    )
