"""Which rows are the header, which are data, and which are neither."""

import re
from collections import Counter
from dataclasses import dataclass

from gpviz.errors import SettingError
from gpviz.tables import numbers
from gpviz.tables.rows import Cells, Row, is_value
from gpviz.tables.table import MOST_COLUMNS

_COMMENT = re.compile(r"(#(?![A-Z/0 ]+[!?]?$)|//)\s*")
_RULE = re.compile(r"(:?[-=+]{3,}:?)?")
_SUMMARY = re.compile(
    (
        r"((grand |sub-?)?totals?|summe?|gesamt|mean|average|avg|median|count|sd|std\.?( "
        r"?dev)?|min|max):?"
    ),
    re.IGNORECASE,
)
_MOST_HEADER_ROWS = 3
_NO_NUMBERS = "No rows of numbers were found. Check the file, and its separator."


@dataclass(frozen=True)
class TableLayout:
    """A file's rows, sorted into the header, the body of data, and strays."""

    header: list[Row]
    body: list[Row]
    strays: list[int]  # the lines among or below the data that are left out
    width: int  # the usual number of cells
    typed: list[int]  # the places that usually hold values


def filled(cells: list[str]) -> int:
    """Return the length of a row without the empty cells at its end."""
    return max((place + 1 for place, cell in enumerate(cells) if cell), default=0)


def _is_text(cell: str) -> bool:
    return not (numbers.is_missing(cell) or is_value(cell))


def _shape(rows: list[Row]) -> tuple[int, list[int]]:
    """Return the usual number of cells in a row, and the places that usually hold values."""
    sample = [cells for _, cells in rows[:: len(rows) // 200 + 1] if any(map(is_value, cells[:50]))]
    if not sample:
        raise SettingError(_NO_NUMBERS)
    lengths = Counter(map(len, sample))
    width = max(lengths, key=lambda length: (lengths[length], length))
    if width > MOST_COLUMNS:
        raise SettingError(f"The table has more than {MOST_COLUMNS} columns, which is the limit.")
    columns = zip(*(cells for cells in sample if len(cells) == width), strict=True)
    values_over_texts = [sum(map(is_value, cells)) - sum(map(_is_text, cells)) for cells in columns]
    return width, [place for place, surplus in enumerate(values_over_texts) if surplus > 0]


class _CandidateRows:
    """The rows that are neither ruled lines nor comments, with the shape that data have in them."""

    def __init__(self, grid: Cells) -> None:
        rows = [row for row in grid.rows if not _is_rule(row[1])]
        self.width, self.typed = _shape(
            [row for row in rows if not _COMMENT.match(row[1][0])] or rows
        )
        self.kept = [row for row in rows if not self._is_comment(row[1], grid.separator)]

    def counts(self, cells: list[str]) -> tuple[int, int]:
        """Count a row's values and its texts, at the places where values are due."""
        due = [cells[place] for place in self.typed if place < len(cells)]
        return sum(map(is_value, due)), sum(map(_is_text, due))

    def _is_comment(self, cells: list[str], separator: str) -> bool:
        """Say whether a row is a comment.

        A row of data can start with # too, as a label or as a spreadsheet's overflow.
        """
        if not _COMMENT.match(cells[0]):
            return False
        whole = len(cells) == self.width and separator != "space"
        return not whole or self.counts(["", *cells[1:]])[1] > 0 or not self.counts(cells)[0]

    def _is_names(self, cells: list[str]) -> bool:
        least_names = max(2, len(self.typed) - 1)
        return not self.counts(cells)[0] and sum(map(_is_text, cells)) >= least_names

    def start(self) -> int:
        """Return the index in `kept` of the first row of data.

        Below the names, a row with a bad cell is still data. Above them, it is a title.
        """
        below_names = False
        for place, (_, cells) in enumerate(self.kept):
            values, texts = self.counts(cells)
            whole = len(cells) >= self.width
            names_ahead = (self._is_names(other) for _, other in self.kept[place + 1 : place + 20])
            if values and not texts and (below_names or whole):
                return place
            all_missing = not any(map(_is_text, cells))
            if (
                below_names
                and whole
                and (all_missing or values >= texts > 0)
                and not any(names_ahead)
            ):
                return place
            below_names = below_names or self._is_names(cells)
        raise SettingError(_NO_NUMBERS)


def _is_rule(cells: list[str]) -> bool:
    return all(_RULE.fullmatch(cell) for cell in cells)


def _header(above: list[Row], width: int) -> list[Row]:
    """Pick the header from the rows above the data.

    It is the fullest of the last few lines that follow each other, and those below it.
    """
    near = above[-_MOST_HEADER_ROWS:]
    # One with a value in it is a line such as "Gain, 2", and no part of the names.
    while len(near) > 1 and (
        near[-1][0] - near[0][0] >= len(near) or any(map(is_value, near[0][1]))
    ):
        near = near[1:]
    counts = [sum(map(bool, cells)) if filled(cells) <= width else 0 for _, cells in near]
    if near and not counts[-1]:  # names with spaces in them
        return near[-1:]
    if not near or max(counts) < min(2, width - 1):
        return []
    fullest = next(place for place, count in enumerate(counts) if count == max(counts))
    return near[fullest:]


def _commented_header(grid: Cells, first_line: int, width: int) -> list[Row]:
    """Return the names from a comment just above the data, where NumPy writes them, if they fit."""
    line, cells = max((row for row in grid.rows if row[0] < first_line), default=(0, [""]))
    names = [_COMMENT.sub("", cells[0], 1), *cells[1:]]
    names = [name for name in names if name or grid.separator != "space"]
    return [(line, names)] if width > 1 and filled(names) == width else []


def layout_of(grid: Cells, names_first: bool) -> TableLayout:
    """Find the header and the data, leaving out titles, comments, totals and footnotes.

    With `names_first`, the first row is taken for the header. It raises `SettingError` if there are
    no rows of data, or too many columns.
    """
    rows = _CandidateRows(grid)
    start = 1 if names_first else rows.start()
    header = _header(rows.kept[:start], rows.width)
    body = rows.kept[start:]
    if not body:
        raise SettingError("The table has no rows of data.")
    first_line = body[0][0]
    header = header or _commented_header(grid, first_line, rows.width)
    while body and not rows.counts(body[-1][1])[0] and any(map(_is_text, body[-1][1])):
        body.pop()
    summaries = {line for line, cells in body if any(map(_SUMMARY.fullmatch, cells[:2]))}
    if len(summaries) > max(min(6, len(body) / 2), len(body) / 8):  # then they are labels of data
        summaries = set()
    repeated_header = header[0][1] if header else None
    body = [
        (line, cells) for line, cells in body if line not in summaries and cells != repeated_header
    ]
    if not body:
        raise SettingError("The table has no rows of data.")
    used = {line for line, _ in body}
    strays = [
        line
        for line, cells in grid.rows
        if line >= first_line and line not in used and not _is_rule(cells)
    ]
    return TableLayout(header, body, strays, rows.width, rows.typed)
