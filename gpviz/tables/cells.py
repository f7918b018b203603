"""A file as rows of texts, before any is taken for a header or a value."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, overload

import numpy as np
from numpy.typing import NDArray

from gpviz.errors import SettingError
from gpviz.tables import dates, numbers
from gpviz.tables.table import MOST_COLUMNS

SPARE_ROWS = 1000  # for the lines that are not data
_CELLS_AT_ONCE = 10_000
UNCOMPUTED = "(a formula)"  # the cell of a workbook's formula whose value is not stored
COMMENT = re.compile(r"(#(?![A-Z/0 ]+[!?]?$)|//)\s*")  # but not a spreadsheet's #N/A
_RULE = re.compile(r"(:?[-=+]{3,}:?|```\w*)?")
SUMMARY = re.compile(
    (
        r"((grand |sub-?)?totals?|sum(me)?|gesamt|mean|average|avg|median|count|sd|std\.?( "
        r"?dev)?|min|max):?"
    ),
    re.IGNORECASE,
)

Row = tuple[int, list[str]]  # its line, and its cells


@dataclass(frozen=True)
class Bulk:
    """The rows of a long file that are plainly data, column by column."""

    columns: list[Any]  # Arrow arrays of texts
    lines: NDArray[np.int_]


@dataclass(frozen=True)
class Cells:
    """A file's rows, and how it was split into them."""

    rows: list[Row]  # none of them empty
    empty_lines: list[int]  # of the other rows, without the bare line ends that close a file
    how: str  # the file was read, as a phrase
    separator: str = ""  # a key of `SEPARATORS`; empty for a workbook
    sheets: tuple[str, ...] = ()  # the visible ones of a workbook
    sheet: str = ""  # the one that was read
    bulk: Bulk | None = None  # further rows, which lie between the first and the last of `rows`
    top_lines: Mapping[int, str] = field(default_factory=dict)  # if spaces align the columns

    @property
    def bulk_count(self) -> int:
        """The number of those further rows."""
        return len(self.bulk.lines) if self.bulk else 0


class LazyCells(Sequence[str]):
    """A column's cells, which stay in an array until some are asked for as Python's strings.

    `as_texts` converts a slice of that array.
    """

    def __init__(self, array: Any, as_texts: Callable[[Any, slice], list[str]]) -> None:
        self._array, self._as_texts = array, as_texts

    def __len__(self) -> int:
        return len(self._array)

    @overload
    def __getitem__(self, place: int) -> str: ...
    @overload
    def __getitem__(self, place: slice) -> list[str]: ...
    def __getitem__(self, place: int | slice) -> str | list[str]:
        if isinstance(place, slice):
            return self._as_texts(self._array, place)
        start = range(len(self))[place]
        return self[start : start + 1][0]

    def __iter__(self) -> Iterator[str]:
        for start in range(0, len(self), _CELLS_AT_ONCE):
            yield from self[start : start + _CELLS_AT_ONCE]


def is_value(cell: str) -> bool:
    """Say whether a cell is a number, a date, a time or a workbook's formula."""
    return (
        numbers.is_number(cell)
        or dates.is_date(cell)
        or dates.read_hours(cell) is not None
        or dates.read_days(cell) is not None
        or cell == UNCOMPUTED
    )


def is_text(cell: str) -> bool:
    """Say whether a cell is neither a value nor a mark for a missing one."""
    return not (numbers.is_missing(cell) or is_value(cell))


def looks_like_a_comment(cells: list[str]) -> bool:
    """Say whether a row starts as a comment does, and not with a label such as #3."""
    return bool(COMMENT.match(cells[0])) and not cells[0][1:].isdecimal()


def is_rule(cells: list[str]) -> bool:
    """Say whether a row is a ruled line, such as Markdown has under a header, or its fence."""
    return all(_RULE.fullmatch(cell) for cell in cells)


def filled(cells: list[str]) -> int:
    """Return the length of a row without the empty cells at its end."""
    return max((place + 1 for place, cell in enumerate(cells) if cell), default=0)


def usual_length(rows: Iterable[list[str]]) -> int:
    """Return the commonest length of these rows, or the longest of the commonest."""
    lengths = Counter(map(len, rows))
    return max(lengths, key=lambda length: (lengths[length], length), default=0)


def has_row_numbers(body: Sequence[Row], separator: str) -> bool:
    """Say whether rows start with their own numbers, for which R and pandas may write no name.

    Between commas, whole numbers alone prove nothing: a decimal comma also adds a field.
    """
    rows = [cells for _, cells in body[:50] if cells]
    first_cells = [cells[0] for cells in rows[:3]]
    if separator == "comma" and all(cell.isdecimal() for cells in rows for cell in cells[-1:]):
        others = (cell for cells in rows for cell in cells[1:])
        if not any("." in cell for cell in others):
            return False
    return first_cells in (["1", "2", "3"], ["0", "1", "2"])


def folded(name: str) -> str:
    """Return a name without its differences of case and spacing."""
    return " ".join(name.split()).casefold()


def place_of_names(rows: Sequence[Row], names: Collection[str]) -> int | None:
    """Return the index of the row that holds the most of these `folded` names, if any has one."""
    top = [cells for _, cells in rows[:SPARE_ROWS]] if names else []
    width = usual_length(top)
    # A title can mention a name too, but is seldom as long as the other rows.
    ranks = {
        place: (found, len(cells) == width)
        for place, cells in enumerate(top)
        if (found := len({*map(folded, cells)}.intersection(names)))
        and not (COMMENT.match(cells[0]) or cells[0] == "%")
    }
    return max(ranks, key=ranks.__getitem__, default=None)


def too_many_columns() -> SettingError:
    """Return the error for a table that passes the limit on columns."""
    return SettingError(f"The table has more than {MOST_COLUMNS} columns, which is the limit.")
