"""From a column's cells to its values. What could be read two ways is a problem, never a guess."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from gpviz.tables import dates, numbers
from gpviz.tables.table import Column, Kind, Reading, quoted

_SAMPLE_CELLS = 6
_ENOUGH_TO_TELL = 300  # distinct cells


class _ColumnCells:
    """The texts of one column. `present` lists the distinct ones that are not marks for missing."""

    def __init__(self, cells: Sequence[str], lines: Sequence[int], reading: Reading) -> None:
        self._cells = cells
        self._lines = lines
        marks = {mark.strip() for mark in reading.missing.split(";")}
        self.counts = Counter(cells)
        self.present = [c for c in self.counts if c not in marks and not numbers.is_missing(c)]

    def place_of(self, cell: str) -> str:
        """Say for a message where a text first stands."""
        return f"line {self._lines[self._cells.index(cell)]} has {quoted(cell)}"

    def share(self, test: Callable[[str], bool]) -> float:
        """Return the share of present cells that pass a test, judged by the first distinct ones."""
        some = self.present[:_ENOUGH_TO_TELL]
        return sum(self.counts[c] for c in some if test(c)) / sum(self.counts[c] for c in some)

    def column(self, kind: Kind, read: dict[str, float | None], problem: str = "") -> Column:
        """Make a nameless column from each text's value, where None means that it is unreadable."""
        bad = next((cell for cell, value in read.items() if value is None), None)
        if bad is not None and not problem:
            problem = (
                f"{self.place_of(bad)}, which is not a {kind} like the rest. Mend it, or name it "
                "under missing to drop such rows."
            )
        values = np.array([read.get(cell) for cell in self._cells], dtype=float)
        values[np.isinf(values)] = np.nan
        return Column("", kind, values, tuple(self._cells[:_SAMPLE_CELLS]), problem=problem)


def _as_dates(cells: _ColumnCells, reading: Reading) -> Column:
    """Read cells as dates, with a problem if the order of their parts is in doubt."""
    order = reading.date_order
    problem = ""
    notes = []
    if order in ("auto", "none"):
        possible_orders = {"day_first", "month_first"}.intersection(
            *filter(None, map(dates.orders_of, cells.present))
        )
        order = min(possible_orders, default="day_first")
        read_differently = (
            c
            for c in cells.present
            if dates.read_date(c, order) != dates.read_date(c, "month_first")
        )
        if (
            len(possible_orders) == 2
            and any(map(dates.has_year_last, cells.present))
            and (ambiguous := next(read_differently, None))
        ):
            problem = (
                f"{cells.place_of(ambiguous)}, which could be day or month first. Set date_order."
            )
        if dates.may_start_with_the_year(cells.present):
            problem = (
                f"{cells.place_of(cells.present[0])}, which could be year first. Set date_order."
            )
    if any(map(dates.has_short_year, cells.present[:_ENOUGH_TO_TELL])):
        notes.append("Years of two digits are taken as 1930 to 2029.")
    read = {cell: dates.read_date(cell, order) for cell in cells.present}
    return replace(cells.column("date", read, problem), notes=tuple(notes))


def _as_numbers(
    cells: _ColumnCells, reading: Reading, elsewhere: set[str], semicolons: bool
) -> Column:
    """Read cells as numbers, with a problem if their decimal mark is in doubt."""
    decimal = reading.decimal
    problem = ""
    if decimal == "auto":
        marks = numbers.decimal_marks(cells.present) or elsewhere
        decimal = "comma" if marks == {"comma"} else "point"
        # A lone 1.234 has a decimal point, but for semicolons in the file or a 950 beside it.
        dots_may_group = semicolons or any(
            len(cell) == 3 and cell.isdigit() for cell in cells.present
        )
        doubtful = (c for c in cells.present if "," in c or (dots_may_group and "." in c))
        if len(marks) != 1 and (ambiguous := next(filter(numbers.is_number, doubtful), None)):
            problem = (
                f"{cells.place_of(ambiguous)}, and its decimal mark is not clear. Set decimal."
            )
    read = {cell: numbers.read_number(cell, decimal) for cell in cells.present}
    column = cells.column("number", read, problem)
    notes = []
    for value in numbers.sentinels_in(column.values) if reading.sentinels else ():
        marked = column.values == value
        column.values[marked] = np.nan
        notes.append(
            f"{value:g} is taken as missing ({marked.sum()} in all); sentinels=false keeps it."
        )
    if any(cell.endswith("%") for cell in cells.present):
        notes.append("Percentages are divided by 100.")
    return replace(column, notes=tuple(notes))


def read_column(
    texts: Sequence[str],
    lines: Sequence[int],
    reading: Reading,
    elsewhere: set[str],
    semicolons: bool,
) -> Column:
    """Read a column's texts as dates, times, numbers or text, by what most of them are.

    `lines` holds each text's line in the file, `elsewhere` the decimal marks that the whole table
    shows, and `semicolons` whether those separate the fields. The column has no name yet. What is
    wrong with it is recorded as its `problem`, and not raised.
    """
    cells = _ColumnCells(texts, lines, reading)
    if not cells.present:
        return cells.column("empty", {})
    if cells.share(dates.is_date) > 0.5:
        return _as_dates(cells, reading)
    if (
        reading.date_order != "none"
        and len({*map(len, cells.present)}) == 1
        and all(map(dates.is_compact, cells.present))
    ):
        note = "Its digits are read as dates; date_order=none keeps it as numbers."
        return replace(_as_dates(cells, reading), notes=(note,))
    if cells.share(lambda cell: dates.read_hours(cell) is not None) > 0.5:
        column = cells.column("number", {cell: dates.read_hours(cell) for cell in cells.present})
        return replace(column, notes=("Its times are read as h:mm or h:mm:ss, in hours.",))
    if cells.share(numbers.is_number) > 0.5:
        return _as_numbers(cells, reading, elsewhere, semicolons)
    return cells.column("text", {})
