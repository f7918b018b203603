"""From the rows above the data to each column's name."""

import re
from itertools import pairwise
from math import log
from typing import cast

from gpviz.errors import SettingError
from gpviz.tables.cells import (
    COMMENT,
    Cells,
    Row,
    filled,
    has_row_numbers,
    is_rule,
    is_text,
    is_value,
)
from gpviz.tables.numbers import read_number

MOST_HEADER_ROWS = 3
_FAR = 3  # ranges of a column, between it and a number that names it
_YEARS = range(1800, 2200)
_MARK = re.compile(r"\A(#+|//|%(?=\s|$))\s*")


def with_their_units(words: list[str]) -> list[str]:
    """Join each word that opens a bracket, such as "(m)", to the name before it."""
    names: list[str] = []
    for word in words:
        if names and word[:1] in "[(":
            names[-1] += f" {word}"
        else:
            names.append(word)
    return names


def _plain_header(above: list[Row], width: int) -> list[Row]:
    """Return the fullest of the last few lines that follow each other, and those below it."""
    near = above[-MOST_HEADER_ROWS:]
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


def _otherwise_separated(cells: list[str], separator: str, width: int) -> list[str] | None:
    """Return the names in a line that is not separated as the data are, if it has one for each."""
    if width < 2 or not separator or (separator != "space" and filled(cells) > 1):
        return None
    text = _MARK.sub("", " ".join(cells).strip())
    splits = [text.split(mark) for mark in "\t,;|"]
    # Above rows with commas, a few words are likelier to be a title.
    if separator == "tab" or COMMENT.match(cells[0]):
        splits += [re.split(" {2,}", text), with_their_units(text.split())]
    if separator == "space" and len(text.split()) == width:  # then a comma may be part of a name
        splits = [split for split in splits if all(len(name.split()) == 1 for name in split)]
    for split in splits:
        names = [name.strip(' "') for name in split]
        if len(names) == width and all(names) and not any(map(is_value, names)):
            return names
    return None


def _under_their_names(header: list[Row], grid: Cells) -> list[Row]:
    """Put the words of a shorter row, such as units, under the names that they stand below."""

    def spans(line: int) -> list[tuple[int, int]]:
        return [word.span() for word in re.finditer(r"\S+", grid.top_lines.get(line, ""))]

    if not header or len(names := spans(header[0][0])) != len(header[0][1]):
        return header
    aligned = header[:1]
    for line, cells in header[1:]:
        if len(words := spans(line)) == len(cells) < len(names):
            row = [""] * len(names)
            for (start, end), cell in zip(words, cells, strict=True):
                overlaps = [min(end, last) - max(start, first) for first, last in names]
                place = overlaps.index(max(overlaps))
                row[place] = f"{row[place]} {cell}".strip()
            cells = row
        aligned.append((line, cells))
    return aligned


def _starts_a_curve(column: list[float]) -> bool:
    """Say whether some values rise or fall steadily, with a first step like the next ones."""
    steps = [later - earlier for earlier, later in pairwise(column)]
    is_steady = min(steps) > 0 or max(steps) < 0
    return is_steady and abs(steps[0]) <= _FAR * max(map(abs, steps[1:]))


def _first_values(first: list[str], others: list[list[str]]) -> list[list[float]]:
    """Return the first four values of each column that starts with numbers."""
    columns = zip(first, *others[:3], strict=False)
    numbers = ([read_number(cell, "point") for cell in cells] for cells in columns)
    return [cast(list[float], values) for values in numbers if None not in values]


def _numbers_the_columns(first: list[str], others: list[list[str]]) -> bool:
    """Say whether a first row is 0, 1, 2 and so on, as pandas heads columns without names.

    It is data if it continues the steps of the first column, starts a curve in every column, or
    is like the other rows.
    """
    skipped = int(first[:1] == [""])  # the index
    names = first[skipped:]
    if len(names) < 2 or names != [*map(str, range(len(names)))] or len(others) < 2:
        return False
    if skipped:
        return True
    starts = _first_values(first, others)
    if len(starts) == len(names) and all(map(_starts_a_curve, starts)):
        return False
    if starts and starts[0][0] == 0:
        steps = [later - earlier for earlier, later in pairwise(starts[0])]
        if min(steps) > 0.99 * max(steps) > 0:
            return False
    columns = zip(names, zip(*others, strict=False), strict=False)
    return len(names) > 3 or not all(name in cells for name, cells in columns)


def _names_by_numbers(first: list[str], others: list[list[str]]) -> bool:
    """Say whether a first row holds rising whole numbers, such as years, far from their columns.

    It is data if its columns fall by similar factors from there, as in a series of dilutions.
    """
    places = [place for place, cell in enumerate(first) if not is_text(cell) and cell]
    if len(places) < 2 or len(others) < 2 or not all(first[at].isdecimal() for at in places):
        return False
    names = [float(first[place]) for place in places]
    starts = _first_values(first, others)
    falls = [min(values) > 0 and _starts_a_curve([*map(log, values)]) for values in starts]
    if falls and all(falls) and not all(name in _YEARS for name in names):
        return False
    for name, place in zip(names, places, strict=True):
        cells = (row[place] for row in others if place < len(row))
        values = [found for cell in cells if (found := read_number(cell, "point")) is not None]
        if not values or name - max(values) <= _FAR * (max(values) - min(values)):
            return False
    return all(earlier < later for earlier, later in pairwise(names))


def has_numbers_for_names(rows: list[Row]) -> bool:
    """Say whether the first of some rows that all look like data is in fact their header."""
    first, *others = (cells for _, cells in rows[:200])
    return _numbers_the_columns(first, others) or _names_by_numbers(first, others)


def header_of(grid: Cells, above: list[Row], first_line: int, width: int) -> list[Row]:
    """Pick the header of the data that start on `first_line`, and have `width` cells a row.

    `above` holds the earlier rows that are not comments. If none of them fits, the names may be in
    a comment just above the data, where NumPy writes them.
    """
    header = _under_their_names(_plain_header(above, width), grid)
    earlier = [row for row in grid.rows[: first_line - 1] if row[0] < first_line]
    earlier = [row for row in earlier if not is_rule(row[1])]
    if not earlier:
        return header
    line, cells = header[0] if header else earlier[-1]
    if names := _otherwise_separated(cells, grid.separator, width):
        return [(line, names), *header[1:]]
    if header:
        return header
    names = [_MARK.sub("", cells[0]), *cells[1:]]
    if grid.separator == "space":
        names = [name for name in names if name]
        names = with_their_units(names) if len(names) > width else names
    return [(line, names)] if filled(names) == width else []


def _may_start_with_row_labels(body: list[Row]) -> bool:
    """Say whether the first fields could name the rows, as those of a filtered data frame do."""
    firsts = [cells[0] for _, cells in body[:200] if cells]
    is_distinct = len({*firsts}) == len(firsts) > 2
    return is_distinct and (all(map(str.isdecimal, firsts)) or all(map(is_text, firsts)))


def _unnamed_at_the_start(
    count: int, width: int, body: list[Row], choice: str, separator: str
) -> int:
    """Return how many fields come before the first of `count` names, where rows have `width`."""
    if choice == "auto" and count < width - 1:
        raise SettingError(
            f"The header has {count} names, but the rows have {width} fields. If no decimal "
            "comma is taken for a separator, set header to say which columns are named.",
            "header",
            "separator",
        )
    if choice != "auto":
        return width - count if choice == "last_columns" else 0
    if has_row_numbers(body, separator):
        return width - count
    ends_with_values = any(len(cells) == width and is_value(cells[-1]) for _, cells in body[:200])
    if ends_with_values and _may_start_with_row_labels(body):
        error = SettingError(
            f"The header has {count} names, but the rows have {width} fields. If the first field "
            "only labels the rows, set header=last_columns; otherwise set header=first_columns.",
            "header",
        )
        error.offers = (
            ("The first field has no name", "header=last_columns"),
            ("The last field has no name", "header=first_columns"),
        )
        raise error
    return 0


def names_of(
    header: list[list[str]], body: list[Row], width: int, choice: str, separator: str
) -> tuple[list[tuple[str, ...]], list[str]]:
    """Return each column's parts of the header's rows, and notes if they may not line up.

    `choice` is the setting `header`.
    """
    count = len(header[0]) if header else width
    longest = max(len(cells) for _, cells in body)
    shift = 0
    notes = []
    if count < width:
        shift = _unnamed_at_the_start(count, width, body, choice, separator)
        notes.append(
            f"The header has {count} names, but the rows have {width} fields. The names are given "
            f"to the {'last' if shift else 'first'} {count}: check them, or set header."
        )
    elif header and filled(header[0]) > longest:
        notes.append(
            f"The header has {count} names, but the rows have {longest} fields: check them."
        )
    if header and choice == "auto" and any(map(is_value, header[0])):
        notes.append(
            "The first row is taken for names, though it has numbers in it. If it is data, set "
            "header=none."
        )
    rows = [[""] * shift + cells + [""] * width for cells in header]
    parts = [
        tuple(" ".join(row[place].split()) for row in rows if row[place] not in ("", "-"))
        for place in range(width)
    ]
    return parts, notes
