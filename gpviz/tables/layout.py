"""Which rows are the header, which are data, and which are neither."""

from dataclasses import dataclass, field

from gpviz.errors import SettingError
from gpviz.tables.cells import (
    COMMENT,
    UNCOMPUTED,
    Cells,
    Row,
    folded,
    is_rule,
    is_text,
    is_value,
    looks_like_a_comment,
    too_many_columns,
    usual_length,
)
from gpviz.tables.header import has_numbers_for_names, header_of
from gpviz.tables.summaries import summaries_among
from gpviz.tables.table import MOST_COLUMNS

_NO_NUMBERS = "No rows of numbers were found. Check the file, and its separator."


@dataclass(frozen=True)
class TableLayout:
    """A file's rows, sorted into the header, the body of data, and strays."""

    header: list[Row]
    body: list[Row]
    strays: list[int]  # the lines that are left out, but for titles and comments at the top
    width: int  # the usual number of cells
    typed: list[int]  # the places that usually hold values
    # The label of each line of the body that only its values can tell from a total or the like.
    doubtful: dict[int, str] = field(default_factory=dict)


def _shape(rows: list[Row]) -> tuple[int, list[int]]:
    """Return the usual number of cells in a row, and the places that usually hold values."""
    sample = [cells for _, cells in rows[:: len(rows) // 200 + 1] if any(map(is_value, cells[:50]))]
    if not sample:
        raise SettingError(_NO_NUMBERS, "separator", "skip_rows")
    width = usual_length(sample)
    if width > MOST_COLUMNS:
        raise too_many_columns()
    columns = zip(*(cells for cells in sample if len(cells) == width), strict=True)
    values_over_texts = [sum(map(is_value, cells)) - sum(map(is_text, cells)) for cells in columns]
    return width, [place for place, surplus in enumerate(values_over_texts) if surplus > 0]


class _CandidateRows:
    """The rows that are neither ruled lines nor comments, with the shape that data have in them."""

    def __init__(self, grid: Cells) -> None:
        rows = [row for row in grid.rows if not is_rule(row[1])]
        self.width, self.typed = _shape(
            [row for row in rows if not looks_like_a_comment(row[1])] or rows
        )
        self.kept = [row for row in rows if not self._is_comment(row[1], grid.separator)]

    def counts(self, cells: list[str]) -> tuple[int, int]:
        """Count a row's values and its texts, at the places where values are due."""
        due = [cells[place] for place in self.typed if place < len(cells)]
        return sum(map(is_value, due)), sum(map(is_text, due))

    def _is_comment(self, cells: list[str], separator: str) -> bool:
        """Say whether a row is a comment.

        A row of data can start with # too, as a label or as a spreadsheet's overflow, and a name
        can start with %.
        """
        if cells[0].startswith("%"):
            return len(cells) != self.width and (separator == "space" or len(cells) == 1)
        if not COMMENT.match(cells[0]):
            return False
        whole = len(cells) == self.width and separator != "space"
        return not whole or self.counts(["", *cells[1:]])[1] > 0 or not self.counts(cells)[0]

    def _is_names(self, cells: list[str]) -> bool:
        least_names = max(2, len(self.typed) - 1)
        values, texts = self.counts(cells)
        return not values and texts > 0 and sum(map(is_text, cells)) >= least_names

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
            if below_names and whole and values >= texts and not any(names_ahead):
                return place
            below_names = below_names or self._is_names(cells)
        raise SettingError(_NO_NUMBERS, "separator", "skip_rows")


def layout_of(grid: Cells, choice: str = "auto") -> TableLayout:
    """Find the header and the data, leaving out titles, comments, totals and footnotes.

    `choice` is the setting `header`. It raises `SettingError` if there are no rows of data, or too
    many columns.
    """
    if not grid.rows:
        raise SettingError("The table is empty.", "skip_rows")
    rows = _CandidateRows(grid)
    start = 1 if choice == "first_row" else rows.start()
    if choice == "auto" and not start and has_numbers_for_names(rows.kept):
        start = 1
    body = rows.kept[start:]
    if not body:
        raise SettingError("The table has no rows of data.")
    first_line = body[0][0]
    header = header_of(grid, rows.kept[:start], first_line, rows.width)
    if (
        len(body) > 1
        and {*body[-1][1]} <= {"", UNCOMPUTED}
        and not {*body[-2][1]} <= {"", UNCOMPUTED}
    ):
        body.pop()  # totals without a label
    while body and not rows.counts(body[-1][1])[0] and any(map(is_text, body[-1][1])):
        body.pop()
    summaries, doubtful = summaries_among(body, rows.typed)
    repeats = [[*map(folded, cells)] for _, cells in header if any(map(is_text, cells))]
    starts = {cells[0] for cells in repeats}

    def repeats_the_header(cells: list[str]) -> bool:
        return folded(cells[0]) in starts and [*map(folded, cells)] in repeats

    body = [row for row in body if row[0] not in summaries and not repeats_the_header(row[1])]
    if not body:
        raise SettingError("The table has no rows of data.")
    used = {line for line, _ in body}
    strays = [
        line
        for line, cells in grid.rows
        if line >= first_line and line not in used and not is_rule(cells)
    ]
    if not header:  # then a first row with a bad cell looks like a title
        strays[:0] = [line for line, cells in rows.kept[:start] if rows.counts(cells)[0]]
    return TableLayout(header, body, strays, rows.width, rows.typed, doubtful)
