"""Building a frame of curves, each with a source of its own, and what such frames share."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gpviz.figures import styles
from gpviz.figures.frame import Axis, Columns, Frame, Layer, Layout, positive, span
from gpviz.figures.styles import Style
from gpviz.studies.scenes.growth import Growth

N_AXIS = Axis("number of points n", log=True, ticks=[2**k for k in range(13)])
GAP_NOTE = "Hatched: too costly to get exactly."
GAPS = Layer("strips", styles.GAP, "gaps")


def lines(looks: Mapping[str, Style]) -> tuple[Layer, ...]:
    return tuple(Layer("line", style, source) for source, style in looks.items())


def gap_strips(x: Any, gaps: Any) -> dict[str, Any]:
    edges = np.concatenate([x[:1], np.sqrt(x[1:] * x[:-1]), x[-1:]])
    return {"x0": edges[:-1][gaps], "x1": edges[1:][gaps]}


def fitted_ends(growth: Growth, name: str) -> tuple[Any, Any]:
    """The two ends of a value's fitted line."""
    slope, intercept = growth.lines[name]
    fitted = growth.n[growth.values[name] > 0]
    ends = np.array([max(growth.fitted_from, fitted[0]), fitted[-1]])
    with np.errstate(over="ignore"):
        return ends, positive(np.exp(intercept + slope * np.log(ends)))


class Sketch:
    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self._data: dict[str, Columns] = {}
        self._legend: list[tuple[Layer, str]] = []
        self._heights: list[ArrayLike] = []
        self._notes: list[str] = []

    def add(self, source: str, label: str = "", in_view: bool = True, **columns: Any) -> None:
        """Unless `in_view`, the plot's range does not grow to hold it."""
        for name in columns.keys() & {"y", "y1", "y2"}:
            if self._layout.y.log:
                columns[name] = positive(columns[name])
            if in_view:
                self._heights.append(columns[name])
        self._data[source] = columns
        if label:
            layer = next(layer for layer in self._layout.layers if layer.source == source)
            self._legend.append((layer, label))

    def guide(self, label: str, x: Any, start: float, slope: float, source: str = "theory") -> None:
        """A power law between the first x and the last."""
        if np.isnan(slope):
            return
        ends = np.array([x[0], x[-1]], dtype=float)
        self.add(source, label, x=ends, y=start * (ends / ends[0]) ** slope)

    def mark_gaps(self, growth: Growth) -> None:
        if growth.gaps.any():
            self.add("gaps", **gap_strips(growth.n, growth.gaps))
            self._notes.append(GAP_NOTE)

    def frame(self, title: str, hint: str, x: Any, notes: Sequence[str] = (), **more: Any) -> Frame:
        """It spans `x`, and whatever was added in view."""
        options = {"y_range": span(*self._heights, log=self._layout.y.log), **more}
        x_range = (min(x), max(x)) if min(x) < max(x) else span(x, log=self._layout.x.log)
        notes = [*dict.fromkeys([*self._notes, *notes])]
        return Frame(title, hint, self._data, x_range, legend=self._legend, notes=notes, **options)
