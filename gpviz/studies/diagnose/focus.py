"""What a visitor has picked out of a report: rows, windows on plots, and a page of the rows."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from gpviz.figures.frame import Frame, Zoom
from gpviz.model.prediction import Forecast
from gpviz.numerics.tier import Ints

NO_ROWS = np.empty(0, dtype=int)
_CLOSER = 4  # a tap makes a window so many times narrower
_LEAST_WINDOW = 1e-12  # of its ends' size


@dataclass(frozen=True)
class Focus:
    """Windows go by their plots' names, and are only for plots of very many rows."""

    selected: Ints = field(default_factory=lambda: NO_ROWS)
    windows: Mapping[str, Zoom] = field(default_factory=dict)
    box: tuple[str, Zoom] | None = None  # that made the selection, and can become a window
    page: int = 0  # of the table of rows
    maps: Mapping[Zoom, Forecast] = field(default_factory=dict)  # the model, in a map's window

    def selecting(self, rows: Ints = NO_ROWS) -> Self:
        """Select these rows, which then come first in the table."""
        return replace(self, selected=rows, page=0, box=self.box if len(rows) else None)

    def looking_at(self, plot: str, window: Zoom | None) -> Self:
        """Give a plot a window, or with None its whole range. One too small to draw is ignored."""
        if window and any(high - low <= _LEAST_WINDOW * abs(high) for low, high in window):
            return self
        windows = {name: one for name, one in self.windows.items() if name != plot}
        return replace(self, windows={**windows, plot: window} if window else windows, box=None)

    def closer_to(self, plot: str, frame: Frame, x: float, y: float) -> Self:
        """Zoom in on a point of a plot, and stay within what it shows now."""

        def around(middle: float, low: float, high: float) -> tuple[float, float]:
            width = (high - low) / _CLOSER
            start = min(max(middle - width / 2, low), high - width)
            return start, start + width

        return self.looking_at(plot, (around(x, *frame.x_range), around(y, *frame.y_range)))

    def after(self, verb: str, argument: str) -> Self | None:
        """Carry out the action of a button, or return None if it is not about the focus."""
        match verb:
            case "clear":
                return self.selecting()
            case "rows":
                return replace(self, page=max(int(argument), 0))
            case "whole":
                return self.looking_at(argument, None)
            case "closer":
                return self.looking_at(*self.box).selecting() if self.box else self
        return None
