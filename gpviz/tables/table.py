"""A table as it was read, and the choices that settle an ambiguous one."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from gpviz.errors import SettingError

MOST_COLUMNS = 500
_MOST_LISTED = 8  # names or runs of rows in one note
_SAMPLE_CELLS = 6

Kind = Literal["number", "date", "text", "category", "empty"]


class Aside(str):
    """A note that only says how something was read. It is no reason for a warning."""

    __slots__ = ()


@dataclass(frozen=True)
class Reading:
    """The choices on how to read a file. What is left at "auto" is detected."""

    separator: str = "auto"
    decimal: str = "auto"
    encoding: str = "auto"
    header: str = "auto"
    skip_rows: int = 0
    date_order: str = "auto"
    missing: str = ""
    sentinels: bool = True
    sheet: str = ""
    wanted: tuple[str, ...] = ()  # names of columns, which choose among the tables of one file

    @property
    def missing_marks(self) -> set[str]:
        """The texts that the user has named as marks for a missing value."""
        return {mark.strip() for mark in self.missing.split(";")}

    def for_another_file(self, sheet: str = "") -> "Reading":
        """Keep the choices on how values are written and named, and drop those on the layout."""
        return Reading(
            header=self.header if self.header.endswith("_columns") else "auto",
            decimal=self.decimal,
            date_order=self.date_order,
            missing=self.missing,
            sentinels=self.sentinels,
            sheet=sheet,
        )


@dataclass(frozen=True)
class Column:
    """One column's values, with what a user should know of how they were read."""

    name: str
    kind: Kind
    values: NDArray[np.float64]  # NaN where missing; dates in milliseconds since 1970
    cells: Sequence[str] = ()  # as they were written in a file
    notes: tuple[str, ...] = ()
    problem: str = ""  # why it cannot be used as it stands
    header: tuple[str, ...] = ()  # its cell in each row of the header
    setting: str = ""  # that could mend the problem
    offers: tuple[tuple[str, str], ...] = ()  # the values of that setting, as in `GpvizError`
    unreadable: frozenset[str] = frozenset()  # the cells that are neither values nor missing
    is_flag: bool = False  # whether its numbers stand for True and False
    is_index: bool = False  # whether it only counts or labels the rows
    is_categorical: bool = False  # whether its type says that it holds categories
    exact_labels: bool = False  # whether labels that are spelt differently always differ
    zone: str = ""  # of dates that have one: its name, or the last date's offset from UTC
    series: Any = None  # the pandas series that it was made of, if it came from Python
    sides: NDArray[np.float64] | None = None  # −1 or 1 where an output's value is only its limit
    gap: float | None = None  # the value that stands for its missing ones, if they were filled in
    # What was settled, for a second file to inherit. It is empty where nothing showed it.
    decimal: str = ""
    date_order: str = ""
    sentinels: tuple[float, ...] = ()
    levels: tuple[str, ...] = ()  # of a category, whose values are their numbers from 1

    @property
    def sample(self) -> tuple[str, ...]:
        """Its first cells."""
        return tuple(self.cells[:_SAMPLE_CELLS])

    def usable(self) -> "Column":
        """Return this column if it holds sound values, and else raise `SettingError`."""
        if self.problem:
            names = [self.setting] if self.setting else []
            error = SettingError(f"Column {quoted(self.name)}: {self.problem}", *names)
            error.offers = self.offers
            raise error
        if self.kind in ("text", "empty"):
            what = "is empty" if self.kind == "empty" else "holds text, not numbers or dates"
            raise SettingError(f"Column {quoted(self.name)} {what}.")
        return self


@dataclass(frozen=True)
class Table:
    """Columns of equal length, with notes on how their file was read."""

    columns: tuple[Column, ...]
    lines: NDArray[np.int_]  # where each row stands in the file, from 1
    how: str = ""  # it was read, in a sentence
    notes: tuple[str, ...] = ()
    sheets: tuple[str, ...] = ()  # the visible ones of a workbook, in order
    sheet: str = ""  # the one that was read
    strays: tuple[int, ...] = ()  # the lines among the rows that are not data
    frame_library: str = ""  # such as pandas or polars, if its inputs came as a data frame
    has_names: bool = True  # whether its inputs have names of their own, as an array's have not

    def without_values(self) -> "Table":
        """Keep only how each column was read, and a few of its cells."""
        columns = (
            replace(
                one,
                values=one.values[:0],
                sides=None,
                cells=one.sample,
                unreadable=frozenset(),
                series=None,
            )
            for one in self.columns
        )
        return replace(self, columns=(*columns,))

    def outline(self, used: Collection[str]) -> "Table":
        """Keep only how the `used` columns were read, so that more rows can be read alike.

        No cell is kept. Any other column leaves only a blank in its place.
        """
        none = np.empty(0)
        columns = (
            replace(one, values=none, cells=(), unreadable=frozenset(), problem="", series=None)
            if one.name in used
            else Column("", "empty", none)
            for one in self.columns
        )
        return Table((*columns,), self.lines[:0])

    def named(self, name: str) -> Column | None:
        """Find a column by its name, by one row of its header, or by its number from 1.

        Exact matches come before those that differ in case. The result is None if none matches.
        """
        if not (wanted := " ".join(name.split())):
            return None
        tests = (
            lambda _, column: column.name == wanted,
            lambda _, column: wanted in column.header,
            lambda _, column: wanted.casefold() in map(str.casefold, (column.name, *column.header)),
            lambda place, _: str(place + 1) == wanted,
        )
        for test in tests:
            for place, column in enumerate(self.columns):
                if test(place, column):
                    return column
        return None


def quoted(text: object) -> str:
    """Quote a user's text for a message, on one line and cut to 40 characters."""
    words = " ".join(str(text).split())
    return repr(words if len(words) <= 40 else words[:39] + "…")


def listed(items: Iterable[str]) -> str:
    """Join texts for a message, as "a, b and c". Of a long list, the rest are counted."""
    texts = [*items]
    if len(texts) > _MOST_LISTED + 1:
        texts[_MOST_LISTED:] = [f"{len(texts) - _MOST_LISTED:,} more"]
    return " and ".join(filter(None, [", ".join(texts[:-1]), *texts[-1:]]))


def in_runs(lines: Sequence[int]) -> str:
    """List rising numbers for a message, as "2, 5–9 and 12". Of many, the rest are counted."""
    runs = np.split(lines, np.flatnonzero(np.diff(lines) > 1)[:_MOST_LISTED] + 1)
    texts = [f"{run[0]}–{run[-1]}" if len(run) > 1 else f"{run[0]}" for run in runs]
    if len(runs) > _MOST_LISTED and len(runs[-1]) > 1:
        texts[-1] = f"{len(runs[-1]):,} more"
    return listed(texts)


def lines_are(lines: Sequence[int], noun: str = "Line") -> str:
    """Start a sentence about some lines, up to its verb."""
    return f"{noun}s {in_runs(lines)} are" if len(lines) > 1 else f"{noun} {lines[0]} is"


def distinct(names: list[str]) -> list[str]:
    """Make column names distinct, by giving a number to each that is blank or repeated."""
    taken: dict[str, None] = {}
    for place, name in enumerate(names):
        first = name = " ".join(name.split())[:200] or f"column {place + 1}"
        count = 1
        while name in taken:
            count += 1
            name = f"{first} ({count})"
        taken[name] = None
    return list(taken)
