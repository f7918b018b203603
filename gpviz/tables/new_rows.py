"""A second file, to predict at or to test on. It is read as the first was, and every row counts."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from gpviz.errors import SettingError
from gpviz.tables.arrays import InMemory, further_table
from gpviz.tables.cells import (
    COMMENT,
    Cells,
    Row,
    filled,
    folded,
    has_row_numbers,
    is_rule,
    is_text,
    is_value,
    place_of_names,
    too_many_columns,
    usual_length,
)
from gpviz.tables.dates import write_date
from gpviz.tables.header import MOST_HEADER_ROWS
from gpviz.tables.layout import TableLayout, layout_of
from gpviz.tables.own_table import column_named
from gpviz.tables.reader import cells_of, opened, parquet_table, table_in
from gpviz.tables.table import MOST_COLUMNS, Column, Reading, Table, quoted

# The settings that it names say how the first file is laid out, and cannot mend this one.
_ADVICE_ON_LAYOUT = re.compile(r" [^.]*\b[Ss]et (separator|header|encoding)\b[^.]*\.$")


def _names(inputs: Sequence[Column]) -> set[str]:
    """Return the texts by which the first row of a header can name these columns."""
    return {folded(name) for column in inputs for name in (column.name, *column.header[:1])}


def _header(grid: Cells, inputs: Sequence[Column]) -> tuple[list[Row], int]:
    """Return the rows of the header, and the last line that comes before the data."""
    place = place_of_names(grid.rows, _names(inputs))
    if place is None:
        layout = layout_of(grid)
        return layout.header, layout.header[-1][0] if layout.header else layout.body[0][0] - 1
    header = [grid.rows[place]]
    units = {part for column in inputs for part in column.header[1:]}
    for line, cells in grid.rows[place + 1 : place + MOST_HEADER_ROWS]:
        written = [cell for cell in cells if cell]
        if any(map(is_value, written)):
            break
        if not (units.intersection(written) or all(cell[0] in "[(" for cell in written)):
            break
        header.append((line, cells))
    return header, header[-1][0]


def _is_comment(cells: list[str], width: int, separator: str) -> bool:
    """Say whether a row is a comment, and not a case with a label such as #3."""
    if not COMMENT.match(cells[0]):
        return False
    if width == 1 or len(cells) != width or separator == "space":
        return True
    return any(map(is_text, cells[1:])) and not any(map(is_value, cells))


def _is_footnote(cells: list[str], width: int) -> bool:
    return cells == ["```"] or (len(cells) != width and not any(map(is_value, cells)))


def _has_decimal_commas(grid: Cells, inputs: Sequence[Column]) -> bool:
    """Say whether a file without names holds one input, and was split at its decimal commas."""
    return (
        grid.separator == "comma"
        and [column.decimal for column in inputs] == ["comma"]
        and all(re.fullmatch(r"-?\d+( \d+)?", " ".join(cells)) for _, cells in grid.rows)
    )


def _layout(grid: Cells, inputs: Sequence[Column]) -> TableLayout:
    """Take every row below the header for data, even an empty one, but for comments."""
    header, last_line = _header(grid, inputs)
    rows = [row for row in grid.rows if row[0] > last_line]
    if rows and is_rule(rows[0][1]):
        rows.pop(0)
    width = usual_length(cells for _, cells in rows if any(map(is_value, cells[:50])))
    if header and (grid.separator != "space" or not width):
        width = max(width, filled(header[0][1]))
    if width > MOST_COLUMNS:
        raise too_many_columns()
    body = [row for row in rows if not _is_comment(row[1], width, grid.separator)]
    while body and _is_footnote(body[-1][1], width):
        body.pop()
    if not body:
        raise SettingError("The table has no rows of data.")
    used = {line for line, _ in body}
    strays = [line for line, _ in rows if line not in used]
    end = body[-1][0] if rows[-1][0] not in used else math.inf  # a gap before a footnote is no row
    body += [(line, []) for line in grid.empty_lines if last_line < line < end]
    return TableLayout(header, sorted(body), strays, width, [*range(width)])


def _check_fields(layout: TableLayout, separator: str, first: Table) -> None:
    """Refuse more fields than names, as decimal commas give, unless the first table had them."""
    count = len(layout.header[0][1]) if layout.header else layout.width
    fields = min(layout.width, max(filled(cells) for _, cells in layout.body))
    as_the_first = fields == len(first.columns) and not all(c.header for c in first.columns)
    if count < fields and not (as_the_first or has_row_numbers(layout.body, separator)):
        raise SettingError(
            f"The header has {count} names, but the rows have {fields} fields. Is a decimal comma "
            "taken for a separator?"
        )


def _require_like_zones(column: Column, fitted: Column) -> None:
    """Refuse times with a zone beside times without, whose offset nobody can know."""
    if bool(column.zone) == bool(fitted.zone):
        return
    value = column.values[np.isfinite(column.values)][0]
    example = write_date(value, column.zone)
    if fitted.zone:
        offset = write_date(value, fitted.zone)[-6:]
        local = write_date(value, "UTC").removesuffix("+00:00")
        advice = f"Add each time’s offset here, as in {local}{offset}, or remove them there."
    else:
        advice = f"Write {example} in the first table’s local time, or add the offsets there."
    has, lacks = ("the first table", "this one") if fitted.zone else ("this table", "the first")
    raise SettingError(
        f"The times in {quoted(fitted.name)} have a time zone in {has} and none in {lacks}, so "
        f"they may be hours apart. {advice} In pandas, dt.tz_localize does either."
    )


def _namesake(table: Table, fitted: Column, setting: str) -> Column:
    """Find the column for an input, and refuse it if its cells as a whole cannot be read."""
    without_units = (one for one in table.columns if one.header and one.header == fitted.header[:1])
    column = table.named(fitted.name) or next(without_units, None)
    column = column or column_named(table, fitted.name, setting)
    if fitted.kind == "text":  # any cells can be labels
        return column
    if {column.kind, fitted.kind} == {"number", "date"}:
        raise SettingError(f"{quoted(fitted.name)} holds dates in only one of the tables.")
    if column.kind == "date" and np.isfinite(column.values).any() and not column.problem:
        _require_like_zones(column, fitted)
    if (
        column.kind != "empty" and column.setting != "missing"
    ):  # one bad cell costs only its own row
        column.usable()
    return column


def _table_in_file(
    content: bytes, reading: Reading, first: Table, wanted: Sequence[Column]
) -> Table:
    content = opened(content)
    if stored := parquet_table(content, reading, first):
        return stored
    grid = cells_of(content, reading, _names(wanted))
    if _has_decimal_commas(grid, wanted):
        grid = cells_of(content, replace(reading, separator="tab"))
    layout = _layout(grid, wanted)
    _check_fields(layout, grid.separator, first)
    return table_in(grid, layout, reading, first)


def read_new_rows(
    source: bytes | InMemory,
    reading: Reading,
    first: Table,
    names: Sequence[str],
    setting: str = "predict",
    sheet: str = "",
) -> Table:
    """Read a table that has the columns `names` of the `first` table, which get those very names.

    `reading` is the first table's, and `sheet` this one's. It raises a `SettingError` about the
    `setting` if a column is absent or in doubt.
    """
    wanted = [column_named(first, name, "x") for name in names]
    reading = reading.for_another_file(sheet)
    try:
        if isinstance(source, InMemory):
            table = further_table(source, reading, first, names)
        else:
            table = _table_in_file(source, reading, first, wanted)
        renamed = {_namesake(table, fitted, setting).name: fitted.name for fitted in wanted}
        if len(renamed) < len(wanted):
            raise SettingError("One column has the names of two inputs. Give each its own.")
    except SettingError as error:
        cause = _ADVICE_ON_LAYOUT.sub("", str(error).removeprefix(f"{setting}: "))
        cause = cause.replace("sheet must be", f"{setting}_sheet must be")
        inherited = [name for name in error.names if name in ("decimal", "date_order")]
        refusal = SettingError(f"{setting}: {cause}", setting, *inherited)
        refusal.offers = error.offers if inherited else ()
        raise refusal from None
    columns = (replace(one, name=renamed.get(one.name, one.name)) for one in table.columns)
    return replace(table, columns=tuple(columns))
