"""The options that have the same names and meanings in both of HoloViews' backends."""

import textwrap
from collections.abc import Callable

from gpviz.figures.frame import Frame, Layer
from gpviz.figures.holoviews.elements import fixed_limits
from gpviz.figures.snapshot import Plot
from gpviz.figures.text import LONGEST_LABEL

Options = dict[str, object]

GRID_COLOUR = "#e8e8e8"
_LONGEST_TITLE = 70


def axes_options(plot: Plot, as_text: Callable[[str], str]) -> Options:
    """Return the title, scales and fixed ticks. `as_text` makes text safe for the backend."""
    layout = plot.layout
    title = as_text(textwrap.shorten(plot.frame.title, _LONGEST_TITLE, placeholder="…"))
    options: Options = {
        "title": title.replace("{", "{{").replace("}", "}}"),  # HoloViews calls `format` on it
        "logx": layout.x.log,
        "logy": layout.y.log,
        "invert_yaxis": layout.y.downwards,
        **fixed_limits(plot),
        "padding": 0,
        "show_frame": True,
        "show_grid": not layout.palette,
    }
    for name, axis in (("xticks", layout.x), ("yticks", layout.y)):
        if axis.names:
            options[name] = list(zip(axis.ticks, map(as_text, axis.names), strict=True))
        elif axis.ticks:
            options[name] = list(axis.ticks)
    return options


def colour_options(plot: Plot, as_text: Callable[[str], str]) -> Options:
    """Return the palette, the limits and the colour bar of an image or of cells."""
    scale = plot.frame.scale
    if scale is None:
        return {"cmap": list(plot.layout.palette)}
    limits = (float(scale.low), float(scale.high))
    label = as_text(scale.label[:LONGEST_LABEL])
    return {"cmap": list(scale.palette), "clim": limits, "colorbar": True, "clabel": label}


def dot_size(frame: Frame, layer: Layer) -> float:
    """Return the diameter of a layer's dots, in pixels."""
    if layer.source == "data" and frame.dot_size:
        return frame.dot_size
    return layer.style.size


def legend_columns(frame: Frame, characters: int) -> int:
    """Return how many columns of the legend fit into a width of so many characters."""
    longest = max((len(text) for _, text in frame.legend), default=1)
    key_and_gap = 7
    return min(max(characters // (longest + key_and_gap), 1), 4)
