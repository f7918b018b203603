"""What a page shows at one moment, as plain data."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from gpviz.figures.frame import Axis, Columns, Frame, Layout, Zoom
from gpviz.numerics.tier import Floats


@dataclass(frozen=True)
class Plot:
    """A layout with the frame that it shows, which is all that a renderer needs."""

    layout: Layout
    frame: Frame
    zoom: Zoom | None = None  # in place of the frame's ranges

    @property
    def x_label(self) -> str:
        """The label of the x axis is the frame's, or else the layout's."""
        return self.frame.x_label or self.layout.x.label

    @property
    def y_label(self) -> str:
        """The label of the y axis is the frame's, or else the layout's."""
        return self.frame.y_label or self.layout.y.label


@dataclass(frozen=True)
class Tile:
    """A tile is one box on a page: a plot under its heading, or a text.

    `kind` is the CSS class that lays out the `slots`, which hold the heading or the text as HTML.
    """

    name: str
    kind: str
    columns: int
    slots: Mapping[str, str] = field(default_factory=dict)
    plot: Plot | None = None
    stale: bool = False
    main: bool = False  # a phone shows it first


def plots_of(tiles: Sequence[Tile]) -> dict[str, Plot]:
    """Return the tiles' plots by name, leaving out those that are of earlier settings."""
    return {tile.name: tile.plot for tile in tiles if tile.plot and not tile.stale}


def _evenly(axis: Axis, start: float, length: float, steps: int) -> Floats:
    spaced = np.geomspace if axis.log else np.linspace
    return spaced(start, start + length, steps + 1)


def pixel_edges(layout: Layout, image: Columns, parts: int = 1) -> tuple[Floats, Floats]:
    """Return the edges of an image's pixels along x and y, with each pixel cut into `parts`.

    The pixels are spread evenly on the screen, on a log axis too.
    """
    rows, columns = np.shape(image["image"])
    left, bottom, width, height = (np.ravel(image[name])[0] for name in ("x", "y", "dw", "dh"))
    return (
        _evenly(layout.x, left, width, parts * columns),
        _evenly(layout.y, bottom, height, parts * rows),
    )


def pixel_centres(layout: Layout, image: Columns) -> tuple[Floats, Floats]:
    """Return the centres of an image's pixels along x and y."""
    x, y = pixel_edges(layout, image, parts=2)
    return x[1::2], y[1::2]
