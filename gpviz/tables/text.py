"""From a text file to rows of cells: separators, quotes and GSLIB's header."""

import csv
import re
from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from itertools import chain, takewhile

from gpviz.errors import SettingError
from gpviz.tables import numbers
from gpviz.tables.cells import (
    SPARE_ROWS,
    Bulk,
    Cells,
    Row,
    filled,
    has_row_numbers,
    is_value,
    looks_like_a_comment,
    place_of_names,
    usual_length,
)
from gpviz.tables.kinds import HAS_ARROW, decoded, require_text
from gpviz.tables.limits import most_rows, too_many_rows
from gpviz.tables.table import MOST_COLUMNS, Reading

SEPARATORS = {"tab": "\t", "semicolon": ";", "comma": ",", "bar": "|", "space": " "}
_REMARK = re.compile(r"\s*(#|//|%)")
_LINES_TO_TELL = 300
_LONG_FROM = 3000  # lines
_FIRST_LINES = SPARE_ROWS + 50
_LAST_LINES = 30


def _alone(text: str, line: int, delimiter: str, forgiving: bool) -> list[str]:
    """Split a line whose quotes break RFC 4180.

    Quotes that pair up on the line end with it. One that stays open is a plain character in a
    comment or if `forgiving`, and else raises `SettingError`.
    """
    try:
        cells = next(csv.reader([text], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        if forgiving:
            return []
        raise SettingError(f"Line {line} has a cell that is too long to read.") from None
    if not cells[-1].endswith("\n") or text.count('"') % 2 == 0:
        return cells
    if forgiving or _REMARK.match(text):
        return text.split(delimiter)
    raise SettingError(
        f"Line {line} opens a quote that is not closed. Mend it, or set separator.", "separator"
    )


def _with_plain_blanks(text: str) -> str:
    """Prepare a text whose fields are parted by any blanks but that between a date and its time."""
    text = re.sub(r"(\d{4}-\d\d-\d\d) (?=\d\d:)", r"\1T", text.replace("\t", " "))
    return re.sub(r"(?m)^ +|(?<! ) +$", "", text)


def _split(
    text: str, separator: str, first_line: int = 1, *, forgiving: bool = False
) -> Iterator[Row]:
    """Yield the rows of a text, each with the line on which it starts."""
    text = _with_plain_blanks(text) if separator == "space" else text
    lines = text.split("\n")
    delimiter = SEPARATORS[separator]
    done = 0
    while done < len(lines):
        start = done
        rest = (f"{lines[place]}\n" for place in range(start, len(lines)))
        reader = csv.reader(rest, delimiter=delimiter, skipinitialspace=True, strict=True)
        try:
            for cells in reader:
                yield first_line + done, [cell.strip() for cell in cells]
                done = start + reader.line_num
        except csv.Error:
            cells = _alone(f"{lines[done]}\n", first_line + done, delimiter, forgiving)
            yield first_line + done, [cell.strip() for cell in cells]
            done += 1


def _regularity(rows: list[Row]) -> float:
    """Score a way of splitting by how many rows are equally long and how many cells are values."""
    last = [cells for _, cells in rows if not looks_like_a_comment(cells)][-60:]
    last = [cells for cells in last if len(cells) == 1 or any(map(is_value, cells[:50]))]
    width, count = Counter(map(len, last)).most_common(1)[0] if last else (0, 0)
    if width <= 1:
        return 0.0
    cells = [cell for row in last if len(row) == width for cell in row[:50] if cell]
    good = sum(is_value(cell) or numbers.is_missing(cell) for cell in cells)
    return count * (0.05 + good / (len(cells) or 1))


def _fits_names(rows: list[Row], separator: str, names: Collection[str]) -> bool:
    """Say whether some row holds these names, and has a name for every field below it."""
    if (place := place_of_names(rows, names)) is None:
        return False
    body = [row for row in rows[place + 1 :] if not looks_like_a_comment(row[1])]
    fields = len(rows[place][1]) + has_row_numbers(body, separator)
    return all(filled(cells) <= fields for _, cells in body if any(map(is_value, cells[:50])))


def _separator_of(text: str, names: Collection[str]) -> str:
    """Choose the separator that splits a text most regularly.

    Known `names` come first: they tell one column with decimal commas from two columns.
    """
    lines = text[:200_000].split("\n")
    comments = sum(1 for _ in takewhile(_REMARK.match, lines))
    head = "\n".join(lines[: comments + _LINES_TO_TELL])
    splits = {
        separator: [row for row in _split(head, separator, forgiving=True) if any(row[1])]
        for separator in SEPARATORS
    }
    fitting = [one for one, rows in splits.items() if _fits_names(rows, one, names)]
    return max(fitting or splits, key=lambda separator: _regularity(splits[separator]))


def _from_gslib(text: str) -> str | None:
    """Rewrite a GSLIB file with a plain header and the same line numbers, or else return None.

    It has a title, the number of columns, a line for each that starts with its name, and the rows.
    """
    lines = text.split("\n", MOST_COLUMNS + 3)
    counted = re.fullmatch(r"\s*([1-9]\d{0,2})(\s.*)?", lines[1]) if len(lines) > 3 else None
    if not counted or len(lines) <= (count := int(counted[1])) + 2:
        return None
    described = [line.replace('"', "").split() for line in lines[2 : count + 2]]
    first_row = lines[count + 2].split()
    if count < 2 or len(first_row) != count or not all(map(is_value, first_row)):
        return None
    if not all(words and not is_value(words[0]) for words in described):
        return None
    names = [words[0] for words in described]
    if len(set(names)) < count:
        names = [" ".join(words) for words in described]
    header = " ".join(f'"{name}"' for name in names)
    return "\n".join([*[""] * (count + 1), header, *lines[count + 2 :]])


def _require_no_swallowed_rows(rows: list[Row], separator: str) -> None:
    """Refuse a quoted cell that runs over what looks like another row.

    Two stray quotes, such as ditto marks, make one valid cell of all that lies between them.
    """
    for line, cells in rows:
        for cell in cells:
            if "\n" in cell:
                fields = cell.count(SEPARATORS[separator]) + 1
                last_line = cell.rpartition("\n")[2].split(SEPARATORS[separator])
                if fields >= len(cells) > 1 and any(map(is_value, last_line)):
                    raise SettingError(
                        f"A quote on line {line} takes in what looks like another row, which would "
                        "be lost. Remove the stray quotes, or the line break within that cell."
                    )


def _split_long(text: str, separator: str, first_line: int) -> tuple[Iterable[Row], Bulk] | None:
    """Split a long text with its middle in bulk, or return None if that is not plainly data."""
    from gpviz.tables.bulk import split_in_bulk  # here, since Arrow is slow to load

    start, end = 0, len(text)  # of the middle; splitting would copy it three times
    for _ in range(_FIRST_LINES):
        start = text.index("\n", start) + 1
    for _ in range(_LAST_LINES):
        end = text.rindex("\n", 0, end)
    head, middle, last = text[: start - 1], text[start : end + 1], text[end + 1 :]
    rows = [*_split(head, separator, first_line)] if head.count('"') % 2 == 0 else []
    data = [cells for _, cells in rows[-_LAST_LINES:] if any(map(is_value, cells[:50]))]
    if not 0 < (width := usual_length(data)) <= MOST_COLUMNS:
        return None
    if separator == "space":
        middle = re.sub("  +", " ", _with_plain_blanks(middle))
    of_values = next(place for place, cell in enumerate(data[-1]) if is_value(cell))
    first_line += _FIRST_LINES
    of_values = min(of_values, width - 1)
    found = split_in_bulk(middle, first_line, SEPARATORS[separator], width, of_values)
    if found is None:
        return None
    bulk, others = found
    between = (row for line, one in others for row in _split(one, separator, line))
    tail = _split(last, separator, first_line + len(bulk.lines) + len(others))
    return chain(rows, between, tail), bulk


def cells_of_text(
    content: bytes, reading: Reading, names: Collection[str] = (), last_line: int | None = None
) -> Cells:
    """Split a text file into rows of cells, up to any `last_line`, or raise a `SettingError`.

    `names` are `folded` names that its header is expected to hold.
    """
    text, encoding = decoded(content, reading.encoding)
    require_text(text)
    if "\r" in text:  # Python's csv doubles it on Windows
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if last_line:
        text = "\n".join(text.split("\n", last_line)[:last_line])
    text = "".join(text.split("\n", reading.skip_rows)[reading.skip_rows :]).rstrip("\n")
    if hint := re.match(r'"?sep=."?(?=\n)', text):  # Excel's
        text = text[hint.end() :]
    most, line_count = most_rows() + SPARE_ROWS, text.count("\n")
    if line_count > 3 * most:  # even if two lines in three are empty
        raise too_many_rows()
    gslib = _from_gslib(text)
    text = gslib or text
    separator = reading.separator
    if separator == "auto":
        separator = "space" if gslib else _separator_of(text, names)
    rows: list[Row] = []
    empty_lines: list[int] = []
    is_long = line_count > _LONG_FROM and HAS_ARROW
    long = _split_long(text, separator, reading.skip_rows + 1) if is_long else None
    split, bulk = long or (_split(text, separator, reading.skip_rows + 1), None)
    for line, cells in split:
        if any(cells):
            rows.append((line, cells))
        elif len(empty_lines) <= most:
            empty_lines.append(line)
        if len(rows) > most:
            raise too_many_rows()
    form = "in GSLIB’s format" if gslib else f"separated by {separator}s"
    _require_no_swallowed_rows(rows, separator)
    top = text[:200_000].expandtabs().split("\n")[:_FIRST_LINES] if separator == "space" else []
    top_lines = dict(enumerate(top, reading.skip_rows + 1))
    how = f"{encoding} text, {form}"
    return Cells(rows, empty_lines, how, separator, bulk=bulk, top_lines=top_lines)
