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
    header: list[Row]
    body: list[Row]
    strays: list[int]  # the lines among or below the data that are left out
    width: int  # the usual number of cells
    typed: list[int]  # the places that usually hold values


def filled(cells: list[str]) -> int:
    return max((place + 1 for place, cell in enumerate(cells) if cell), default=0)


def _is_text(cell: str) -> bool:
    return not (numbers.is_missing(cell) or is_value(cell))


def _shape(rows: list[Row]) -> tuple[int, list[int]]:
    some = [cells for _, cells in rows[:: len(rows) // 200 + 1] if any(map(is_value, cells[:50]))]
    if not some:
        raise SettingError(_NO_NUMBERS)
    lengths = Counter(map(len, some))
    width = max(lengths, key=lambda length: (lengths[length], length))
    if width > MOST_COLUMNS:
        raise SettingError(f"The table has more than {MOST_COLUMNS} columns, which is the limit.")
    columns = zip(*(cells for cells in some if len(cells) == width), strict=True)
    leads = [sum(map(is_value, cells)) - sum(map(_is_text, cells)) for cells in columns]
    return width, [place for place, lead in enumerate(leads) if lead > 0]


class _Rows:
    def __init__(self, grid: Cells) -> None:
        rows = [row for row in grid.rows if not _is_rule(row[1])]
        self.width, self.typed = _shape([r for r in rows if not _COMMENT.match(r[1][0])] or rows)
        self.kept = [row for row in rows if not self._is_comment(row[1], grid.separator)]

    def counts(self, cells: list[str]) -> tuple[int, int]:
        """Of values and of texts, where values are due."""
        due = [cells[place] for place in self.typed if place < len(cells)]
        return sum(map(is_value, due)), sum(map(_is_text, due))

    def _is_comment(self, cells: list[str], separator: str) -> bool:
        """A row of data can start with # too, as a label or as a spreadsheet's overflow."""
        if not _COMMENT.match(cells[0]):
            return False
        whole = len(cells) == self.width and separator != "space"
        return not whole or self.counts(["", *cells[1:]])[1] > 0 or not self.counts(cells)[0]

    def _is_names(self, cells: list[str]) -> bool:
        return not self.counts(cells)[0] and sum(map(_is_text, cells)) >= max(
            2, len(self.typed) - 1
        )

    def start(self) -> int:
        """Below the names, a row with a bad cell is still data. Above them, it is a title."""
        named = False
        for place, (_, cells) in enumerate(self.kept):
            (values, texts), whole = self.counts(cells), len(cells) >= self.width
            ahead = (self._is_names(other) for _, other in self.kept[place + 1 : place + 20])
            if values and not texts and (named or whole):
                return place
            all_missing = not any(map(_is_text, cells))
            if named and whole and (all_missing or values >= texts > 0) and not any(ahead):
                return place
            named = named or self._is_names(cells)
        raise SettingError(_NO_NUMBERS)


def _is_rule(cells: list[str]) -> bool:
    return all(_RULE.fullmatch(cell) for cell in cells)


def _header(above: list[Row], width: int) -> list[Row]:
    """The fullest of the last few lines if they follow each other, and those below it."""
    near = above[-_MOST_HEADER_ROWS:]
    # One with a value in it is a line such as "Gain, 2", and no part of the names.
    while len(near) > 1 and (
        near[-1][0] - near[0][0] >= len(near) or any(map(is_value, near[0][1]))
    ):
        near = near[1:]
    counts = [min(sum(map(bool, cells)), width) * (filled(cells) <= width) for _, cells in near]
    if near and not counts[-1]:  # names with spaces in them
        return near[-1:]
    if not near or max(counts) < min(2, width - 1):
        return []
    fullest = next(place for place, count in enumerate(counts) if count == max(counts))
    return near[fullest:]


def _commented_header(grid: Cells, first_line: int, width: int) -> list[Row]:
    """As NumPy writes it."""
    line, cells = max((row for row in grid.rows if row[0] < first_line), default=(0, [""]))
    names = [_COMMENT.sub("", cells[0], 1), *cells[1:]]
    names = [name for name in names if name or grid.separator != "space"]
    return [(line, names)] * (filled(names) == width > 1)


def layout_of(grid: Cells, names_first: bool) -> TableLayout:
    rows = _Rows(grid)
    start = 1 if names_first else rows.start()
    header, body = _header(rows.kept[:start], rows.width), rows.kept[start:]
    if not body:
        raise SettingError("The table has no rows of data.")
    first_line = body[0][0]
    header = header or _commented_header(grid, first_line, rows.width)
    while body and not rows.counts(body[-1][1])[0] and any(map(_is_text, body[-1][1])):
        body.pop()
    summaries = {line for line, cells in body if any(map(_SUMMARY.fullmatch, cells[:2]))}
    if len(summaries) > max(min(6, len(body) / 2), len(body) / 8):  # then they are labels of data
        summaries = set()
    body = [r for r in body if r[0] not in summaries and not (header and r[1] == header[0][1])]
    if not body:
        raise SettingError("The table has no rows of data.")
    used = {line for line, _ in body}
    strays = [
        n for n, cells in grid.rows if n >= first_line and n not in used and not _is_rule(cells)
    ]
    return TableLayout(header, body, strays, rows.width, rows.typed)
