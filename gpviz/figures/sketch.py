"""Building a frame of curves, each with a source of its own, and what such frames share."""

from collections.abc import Mapping, Sequence
from itertools import chain
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gpviz.figures import styles
from gpviz.figures.frame import Axis, ColourScale, Columns, Frame, Layer, Layout, positive, span
from gpviz.figures.styles import Style
from gpviz.numerics.tier import Floats

N_AXIS = Axis("number of points n", log=True, ticks=tuple(2**k for k in range(13)))
GAP_NOTE = "Hatched: too costly to get exactly."
GAPS = Layer("strips", styles.GAP, "gaps")


class CurvesOverN(Protocol):
    """This is what a figure needs to know of a sweep over the number of points."""

    @property
    def n(self) -> NDArray[np.int_]:
        """These are the numbers of points, in rising order."""

    @property
    def values(self) -> Mapping[str, Floats]:
        """Each curve has a value for every n, or NaN."""

    @property
    def gaps(self) -> NDArray[np.bool_]:
        """This is true at each n that was too costly."""

    @property
    def lines(self) -> Mapping[str, tuple[float, float]]:
        """These are the slope and the intercept that fit each curve on log-log axes."""

    @property
    def fitted_from(self) -> int:
        """The lines were fitted from this n on."""


def lines(looks: Mapping[str, Style]) -> tuple[Layer, ...]:
    """Return one line layer for each source, in the style that `looks` gives it."""
    return tuple(Layer("line", style, source) for source, style in looks.items())


def gap_strips(x: np.ndarray, gaps: NDArray[np.bool_]) -> dict[str, Floats]:
    """Return a strip over each gap, reaching halfway to its neighbours on a log axis."""
    edges = np.concatenate([x[:1], np.sqrt(x[1:] * x[:-1]), x[-1:]])
    return {"x0": edges[:-1][gaps], "x1": edges[1:][gaps]}


def fitted_ends(growth: CurvesOverN, name: str) -> tuple[NDArray[np.int_], Floats]:
    """Return the x and y of the two ends of the line that was fitted to a curve."""
    slope, intercept = growth.lines[name]
    fitted = growth.n[growth.values[name] > 0]
    ends = np.array([max(growth.fitted_from, fitted[0]), fitted[-1]])
    with np.errstate(over="ignore"):
        return ends, positive(np.exp(intercept + slope * np.log(ends)))


class Sketch:
    """A sketch collects a layout's data and legend, source by source, and then gives the frame."""

    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self._data: dict[str, Columns] = {}
        self._legend: list[tuple[Layer, str]] = []
        self._heights: dict[str, list[ArrayLike]] = {}
        self._notes: list[str] = []

    def add(self, source: str, label: str = "", /, **columns: ArrayLike) -> None:
        """Give a source its columns, and an entry in the legend if it has a label."""
        for name in columns.keys() & {"y", "y1", "y2"}:
            if self._layout.y.log:
                columns[name] = positive(columns[name])
            self._heights.setdefault(source, []).append(columns[name])
        self._data[source] = columns
        if label:
            layer = next(layer for layer in self._layout.layers if layer.source == source)
            self._legend.append((layer, label))

    def let_overflow(self, source: str) -> None:
        """Let a source that has been added run off the plot, and not stretch the y range."""
        del self._heights[source]

    def guide(
        self, label: str, x: ArrayLike, start: float, slope: float, source: str = "theory"
    ) -> None:
        """Add a power law between the first x and the last, which has the height `start` first."""
        if np.isnan(slope):
            return
        ends = np.asarray(x, dtype=float)[[0, -1]]
        self.add(source, label, x=ends, y=start * (ends / ends[0]) ** slope)

    def mark_gaps(self, growth: CurvesOverN) -> None:
        """Hatch the sizes that were too costly, and say so in a note."""
        if growth.gaps.any():
            self.add("gaps", **gap_strips(growth.n, growth.gaps))
            self._notes.append(GAP_NOTE)

    def frame(
        self,
        title: str,
        hint: str,
        x: Sequence[float] | np.ndarray,
        notes: Sequence[str] = (),
        *,
        y_range: tuple[float, float] | None = None,
        x_label: str | None = None,
        y_label: str | None = None,
        scale: ColourScale | None = None,
        dot_size: float | None = None,
    ) -> Frame:
        """Return the frame. It spans `x`, and by default the heights that were added."""
        x_range = (min(x), max(x)) if min(x) < max(x) else span(x, log=self._layout.x.log)
        return Frame(
            title,
            hint,
            self._data,
            x_range,
            y_range or span(*chain(*self._heights.values()), log=self._layout.y.log),
            self._legend,
            x_label,
            y_label,
            scale,
            dot_size,
            notes=list(dict.fromkeys([*self._notes, *notes])),
        )


def dot_size(count: int) -> float:
    """Return the diameter, in pixels, that suits so many dots."""
    if count <= 40:
        return 8
    return 6 if count <= 130 else 4


def missed_stretches(x: Floats, missed: NDArray[np.bool_], end: float = 1) -> dict[str, Floats]:
    """Return a strip over each run of missed points, reaching halfway to its neighbours."""
    edges = np.concatenate([[0], (x[1:] + x[:-1]) / 2, [end]])
    changes = np.flatnonzero(np.diff(missed, prepend=0, append=0))
    return {"x0": edges[changes[::2]], "x1": edges[changes[1::2]]}
