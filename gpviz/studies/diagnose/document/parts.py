"""What the sections share: a report's checks, its figures, and numbers in a column."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from gpviz.figures.binning import binned, with_cells
from gpviz.figures.export.document import Picture
from gpviz.figures.frame import Frame, Layout
from gpviz.figures.markup import Cell, figure
from gpviz.figures.snapshot import Plot
from gpviz.figures.text import number
from gpviz.model.variable import Variable
from gpviz.numerics.tier import Floats
from gpviz.studies.diagnose.figures import rows
from gpviz.studies.diagnose.focus import NO_ROWS
from gpviz.studies.diagnose.report import Report
from gpviz.tables.dates import write_date

_FOLDS = {
    "groups": ("New group", "Whole groups were left out, and predicted from the others."),
    "blocks": ("New region", "Compact blocks of rows were left out, and predicted from the rest."),
    "forward": ("Backtest", "Later rows were forecast from earlier ones, from several origins."),
}
_LONG_TICKS = 1e5  # from which a tick has a power of ten, so that few fit side by side
_MARGIN = 0.03  # of an axis
_INSTRUCTION = re.compile(r"\s*\b(Click|Drag|Press|Tap|Switch to)\b[^.]*\.")


@dataclass(frozen=True)
class Check:
    """One way in which the model predicted rows that it had not seen."""

    name: str
    how: str
    count: int  # of its predictions
    scores: Mapping[str, float]
    decides: bool = True  # whether the verdict rests on it


def checks_of(report: Report) -> list[Check]:
    """List the checks that have scores."""
    first = "Leave-one-out", "Each row was predicted from all the others."
    if not report.examined.forecaster:
        first = "As predicted", "Each row is scored against the prediction that came with it."
    elif not report.facts:
        first = "Cross-validation", "Each fold of rows was predicted by a fit to the others."
    found, further = [Check(*first, len(report.z), report.scores)], report.further_scores
    if report.validation and "validation" in further:
        count = len(report.validation.rows)
        found.append(Check(*_FOLDS[report.use.kind], count, further["validation"]))
    if held := report.held_out:
        how = "A random part of the table was predicted from the rest."
        found.append(Check("Test set", how, len(held.rows), held.scores, decides=False))
    if report.test and "test" in further:
        how = "The rows of a second table, which the fit did not use, were predicted."
        found.append(Check("Test table", how, len(report.test.rows), further["test"]))
    return found


def count_cell(count: int) -> Cell:
    """Write a count for a table."""
    return figure(count, f"{count:,}")


def number_cell(value: float) -> Cell:
    """Write a number for a table, or "none" if there is none."""
    return figure(value) if math.isfinite(value) else "none"


def aligned(values: Floats, resolution: float) -> list[Cell]:
    """Write numbers with the same decimals, enough for three digits of the `resolution`."""
    if not 0 < resolution < math.inf:
        return [*map(number_cell, values)]
    decimals = 2 - math.floor(math.log10(resolution))
    if resolution >= 1 and np.array_equal(values, np.round(values)):  # as counts are
        decimals = 0

    def cell(value: float) -> Cell:
        if not math.isfinite(value):
            return "none"
        if decimals > 8 or abs(value) >= 1e12:
            digits = math.log10(max(abs(value) / resolution, 1))
            return figure(value, number(value, min(3 + int(digits), 10)))
        text = f"{round(value, max(decimals, 0)) + 0.0:.{max(decimals, 0)}f}"
        return figure(value, text.replace("-", "−"))

    return [*map(cell, np.asarray(values, dtype=float).tolist())]


def shortened(text: str, most: int) -> str:
    """Cut the middle out of a long text, since names that begin alike differ at their ends."""
    return text if len(text) <= most else f"{text[: most // 2]}…{text[1 - most // 2 :]}"


def written(one: Variable, value: float) -> str:
    """Write a value of an input as its label, its date or its number."""
    if one.levels:
        return one.levels[int(value) - 1]
    if one.is_date:
        return write_date(value, one.zone)
    # A coordinate can lie far from 0 for its range, and then needs more digits.
    digits = 5 + int(math.log10(max(abs(value) / (one.span or 1), 1)))
    return f"{value:.{digits}g}".replace("-", "−")


def plot_of(report: Report, layout: Layout, frame: Frame) -> Plot:
    """Make a plot, with cells in place of dots that would be too many."""
    if not (layout.x.dates or 1e-3 < max(map(abs, frame.x_range)) < _LONG_TICKS):
        layout = replace(layout, x=replace(layout.x, about_ticks=2))
    if not rows.has_many_dots(layout, report):
        return Plot(layout, frame)
    return Plot(with_cells(layout), replace(binned(frame, None), hint=frame.hint))


def scatter_of(report: Report, layout: Layout, frame: Frame) -> Plot:
    """Make a plot of dots, with room for those at the ends of the x axis."""
    low, high = frame.x_range
    room = _MARGIN * (high - low)
    return plot_of(report, layout, replace(frame, x_range=(low - room, high + room)))


def fit_along(report: Report, place: int) -> Plot:
    """Plot the mean and the bands along one input."""
    return plot_of(report, rows.fit_layout(report, place), rows.fit_frame(report, NO_ROWS, place))


def hints_of(plots: Sequence[Plot]) -> str:
    """Make a caption of the plots' own hints, without those for a reader who can click."""
    hints = [_INSTRUCTION.sub("", plot.frame.hint).strip() for plot in plots]
    if len(set(hints)) == 1:
        return hints[0]
    sides = zip(("Left", "Right"), hints, strict=True)
    return " ".join(f"{side}: {hint}" for side, hint in sides if hint)


def in_pairs(plots: Sequence[Plot], first_words: str = "") -> Iterator[Picture]:
    """Set plots side by side, each pair over some `first_words` and its hints."""
    for start in range(0, len(plots), 2):
        pair = plots[start : start + 2]
        yield Picture(pair, f"{first_words} {hints_of(pair)}".strip(), 2.9 if pair[1:] else 2.4)
