"""Several tables in one text file or sheet, each under its own names."""

from collections.abc import Collection
from dataclasses import dataclass

from gpviz.errors import SettingError
from gpviz.tables.cells import COMMENT, Cells, Row, filled, folded, is_text, is_value
from gpviz.tables.table import quoted

_FEWEST_ROWS = 3
_ROWS_OF_UNITS = 2


@dataclass(frozen=True)
class Section:
    """One table of a file: its names, and its lines from those names to its last row."""

    names: list[str]
    first_line: int
    last_line: int
    typed: list[int]  # the places at which its first row has values


def _has_values(cells: list[str]) -> bool:
    return any(map(is_value, cells[:50]))


def _heads_a_table(rows: list[Row], place: int) -> bool:
    """Say whether a row holds distinct names, over several rows of values of the same length."""
    cells = rows[place][1]
    names = [cell for cell in cells if cell]
    if len(names) < 2 or not all(map(is_text, names)) or len({*names}) < len(names):
        return False
    below = [row for _, row in rows[place + 1 : place + 1 + _ROWS_OF_UNITS + _FEWEST_ROWS]]
    start = next((at for at, row in enumerate(below) if _has_values(row)), len(below))
    data = below[start : start + _FEWEST_ROWS]
    return len(data) == _FEWEST_ROWS and all(
        _has_values(row) and filled(row) == filled(cells) for row in data
    )


def _section(grid: Cells, rows: list[Row], before: float) -> Section:
    """Describe a table that starts with `rows`, and ends with the last row like its first."""
    line, names = rows[0]
    first = next(cells for _, cells in rows if _has_values(cells))
    typed = [place for place, cell in enumerate(first) if is_value(cell)]

    def is_data(cells: list[str]) -> bool:
        """Tell a row with a gap or a bad cell from a line such as "Gain, 2"."""
        due = [cells[place] for place in typed if place < len(cells)]
        values, texts = sum(map(is_value, due)), sum(map(is_text, due))
        return values > texts or (values > 0 and is_value(due[0]))

    last_line = next(line for line, cells in reversed(rows) if is_data(cells))
    in_bulk = grid.bulk.lines[grid.bulk.lines < before][-1:].tolist() if grid.bulk else []
    return Section([name for name in names if name], line, max([last_line, *in_bulk]), typed)


def sections_of(grid: Cells) -> list[Section]:
    """List the tables that a file holds, or none if it holds only one.

    A later table starts with other names, after an empty line or a title, or with another length.
    Only another length shows that a comment holds names.
    """
    rows = grid.rows
    heads: list[int] = []
    for place, (line, cells) in enumerate(rows):
        is_taken = heads and place <= heads[-1] + _ROWS_OF_UNITS
        if is_taken or not cells or is_value(cells[-1]) or not _heads_a_table(rows, place):
            continue
        if heads:
            names, (earlier_line, earlier) = rows[heads[-1]][1], rows[place - 1]
            follows_a_gap = line - 1 in grid.empty_lines or (
                earlier_line == line - 1 and filled(earlier) != filled(names)
            )
            are_others = [*map(folded, cells)] != [*map(folded, names)]
            is_apart = follows_a_gap and not COMMENT.match(cells[0])
            if not (filled(cells) != filled(names) or (are_others and is_apart)):
                continue
        heads.append(place)
    if len(heads) < 2:
        return []
    return [
        _section(grid, rows[head:end], rows[end][0] if end < len(rows) else float("inf"))
        for head, end in zip(heads, [*heads[1:], len(rows)], strict=True)
    ]


def likeliest_section(sections: list[Section], wanted: Collection[str], in_a_text: bool) -> int:
    """Return the place of the table with most of the `wanted` names, and of those the longest.

    Without such names, it raises `SettingError` if the table next to that one has the same shape.
    The line of words between them may then be a remark.
    """
    firsts = {word for name in wanted for word in (folded(name), *folded(name).split()[:1])}

    def rank(place: int) -> tuple[int, bool, int]:
        one = sections[place]
        matches = len(firsts.intersection(map(folded, one.names)))
        return matches, len(one.typed) > 1, one.last_line - one.first_line

    best = max(range(len(sections)), key=rank)
    for later in range(max(best, 1), min(best + 2, len(sections))):
        above, below = sections[later - 1 : later + 1]
        if not rank(best)[0] and (above.typed, len(above.names)) == (below.typed, len(below.names)):
            error = SettingError(
                f"Line {below.first_line} has the words {quoted(', '.join(below.names))} between "
                "rows of the same shape. If they head another table, name the output that you "
                "want in y. If they are a remark, delete that line.",
                "y",
            )
            if in_a_text:
                error.offers = (
                    ("Read the table above that line", f"sheet={later}"),
                    ("Read the table below it", f"sheet={later + 1}"),
                )
            raise error
    return best
