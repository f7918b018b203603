"""Several tables in one text file or sheet, each under its own names."""

from collections.abc import Collection
from dataclasses import dataclass

from gpviz.tables.cells import Cells, Row, filled, folded, is_text, is_value

_FEWEST_ROWS = 3
_ROWS_OF_UNITS = 2


@dataclass(frozen=True)
class Section:
    """One table of a file: its names, and its lines from those names to its last row."""

    names: list[str]
    first_line: int
    last_line: int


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


def _last_line(grid: Cells, rows: list[Row], width: int, before: float) -> int:
    """Return the last line of values that is like the table's first, and so is no title."""
    data = [row for row in rows if filled(row[1]) == width and _has_values(row[1])]
    texts = sum(map(is_text, data[0][1]))
    lines = [next(line for line, cells in reversed(data) if sum(map(is_text, cells)) <= texts)]
    in_bulk = grid.bulk.lines[grid.bulk.lines < before][-1:].tolist() if grid.bulk else []
    return max([*lines, *in_bulk])


def sections_of(grid: Cells) -> list[Section]:
    """List the tables that a file holds, or none if it holds only one.

    A later table starts with other names, after an empty line or a title, or with another length.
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
            if cells == names or not (follows_a_gap or filled(cells) != filled(names)):
                continue
        heads.append(place)
    if len(heads) < 2:
        return []
    sections = []
    for head, end in zip(heads, [*heads[1:], len(rows)], strict=True):
        line, cells = rows[head]
        before = rows[end][0] if end < len(rows) else float("inf")
        last_line = _last_line(grid, rows[head:end], filled(cells), before)
        sections.append(Section([cell for cell in cells if cell], line, last_line))
    return sections


def likeliest_section(sections: list[Section], wanted: Collection[str]) -> int:
    """Return the place of the table with most of the `wanted` names, and of those the longest."""
    firsts = {word for name in wanted for word in (folded(name), *folded(name).split()[:1])}

    def rank(place: int) -> tuple[int, int]:
        one = sections[place]
        return len(firsts.intersection(map(folded, one.names))), one.last_line - one.first_line

    return max(range(len(sections)), key=rank)
