"""What a page shows at one moment, as plain data."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from gpviz.figures.frame import Frame, Layout


@dataclass(frozen=True)
class Plot:
    layout: Layout
    frame: Frame


@dataclass(frozen=True)
class Tile:
    """A plot under its heading, or a text. `kind` and `slots` are those of a `LiveText`."""

    name: str
    kind: str
    columns: int
    slots: Mapping[str, str] = field(default_factory=dict)
    plot: Plot | None = None
    stale: bool = False


def plots_of(tiles: Sequence[Tile]) -> dict[str, Plot]:
    """Those that belong to the present settings."""
    return {tile.name: tile.plot for tile in tiles if tile.plot and not tile.stale}


def pixel_edges(layout: Layout, image: Mapping[str, Any], parts: int = 1) -> list[Any]:
    """Along x and y. A chart spreads the pixels evenly on the screen, on a log axis too."""
    sides = zip(
        (layout.x, layout.y), "xy", ("dw", "dh"), np.shape(image["image"])[::-1], strict=True
    )
    return [
        (np.geomspace if axis.log else np.linspace)(
            image[at][0], image[at][0] + image[size][0], parts * count + 1
        )
        for axis, at, size, count in sides
    ]
