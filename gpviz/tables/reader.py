"""From a file's bytes to a table, with a note on whatever might have been meant otherwise."""

from collections.abc import Collection, Iterator
from dataclasses import replace

import numpy as np

from gpviz.errors import SettingError
from gpviz.progress import checkpoint
from gpviz.tables import numbers
from gpviz.tables.cells import Cells, filled
from gpviz.tables.columns import Context, read_column
from gpviz.tables.header import names_of, with_their_units
from gpviz.tables.kinds import HAS_ARROW, check_kind, is_parquet, is_workbook, unpacked
from gpviz.tables.layout import TableLayout, layout_of
from gpviz.tables.limits import most_rows, too_many_rows
from gpviz.tables.table import Column, Reading, Table, distinct, lines_are, listed, quoted
from gpviz.tables.text import cells_of_text
from gpviz.tables.workbook import cells_of_workbook

__all__ = ["cells_of", "check_kind", "read_table", "table_in"]


def _about_lengths(layout: TableLayout, width: int, separator: str) -> list[str]:
    """Return a note on rows that are too short, and refuse rows whose fields cannot be placed."""
    if long := next((row for row in layout.body if filled(row[1]) > width), None):
        raise SettingError(
            f"Line {long[0]} has {filled(long[1])} fields, where the others have {width}. "
            "Mend it, or set separator.",
            "separator",
        )
    needed = min(width, max(layout.typed, default=0) + 1)
    short = [line for line, cells in layout.body if 0 < len(cells) < needed]
    if short and separator == "space":
        raise SettingError(
            f"Line {short[0]} lacks a field, and spaces do not show which.", "separator"
        )
    return [f"{lines_are(short)} short; the last cells count as missing."] if short else []


def cells_of(content: bytes, reading: Reading, names: Collection[str] = ()) -> Cells:
    """Split a text, a workbook or a Parquet file into rows of cells, or raise a `SettingError`."""
    check_kind(content)
    if (inner := unpacked(content)) is not content:
        return cells_of(inner, reading, names)
    if is_parquet(content):
        if not HAS_ARROW:
            raise SettingError("Parquet needs pyarrow, which is not installed. Save it as CSV.")
        from gpviz.tables.parquet import cells_of_parquet

        return cells_of_parquet(content)
    return (cells_of_workbook if is_workbook(content) else cells_of_text)(content, reading, names)


def _columns(
    grid: Cells, layout: TableLayout, names: list[str], context: Context
) -> Iterator[Column]:
    """Read each column. The context's lines are those of the body and then of any bulk."""
    if grid.bulk:
        from gpviz.tables.bulk import among_the_bulk
        from gpviz.tables.long_columns import read_long_column

        order = np.argsort(context.lines, kind="stable")
        context = replace(context, lines=np.asarray(context.lines)[order])
    for place, name in enumerate(names):
        checkpoint()
        texts = [cells[place] if place < len(cells) else "" for _, cells in layout.body]
        if grid.bulk:
            yield read_long_column(name, among_the_bulk(grid.bulk, place, texts, order), context)
        else:
            yield read_column(name, texts, context)


def table_in(
    grid: Cells, layout: TableLayout, reading: Reading, first: Table | None = None
) -> Table:
    """Name and read the columns. What is in doubt is settled as it was for the `first` table."""
    body = layout.body
    header = [cells for _, cells in layout.header if reading.header != "none"]
    if len(body) + grid.bulk_count > most_rows():
        raise too_many_rows()
    if grid.separator == "space" and header and len(header[0]) > layout.width:
        header = [with_their_units(header[0])]
    width = min(layout.width, max(filled(cells) for _, cells in body))
    width = max(width, filled(header[0]) if header else 0)
    parts, notes = names_of(header, body, width, reading.header, grid.separator)
    if layout.strays:
        notes.append(f"{lines_are(layout.strays)} not data, and left out.")
    notes += [*grid.notes, *_about_lengths(layout, width, grid.separator)]

    lines = np.array([line for line, _ in body])
    lines = np.append(lines, grid.bulk.lines) if grid.bulk else lines
    reading = replace(reading, decimal=grid.decimal or reading.decimal)
    sample = body[:: len(body) // 200 + 1]
    marks = numbers.decimal_marks(cell for _, cells in sample for cell in cells)
    context = Context(reading, lines, "line", marks, grid.separator, first)
    found = _columns(grid, layout, distinct([" ".join(part) for part in parts]), context)
    columns = [replace(one, header=part) for one, part in zip(found, parts, strict=True)]
    names = f"names on line {layout.header[0][0]}" if header else "no names"
    how = f"Read as {grid.how}, with {names} and {len(lines):,} rows from line {lines[0]}."
    return Table(
        tuple(columns),
        np.sort(lines, kind="stable"),
        how,
        tuple(notes),
        grid.sheets,
        grid.sheet,
        tuple(layout.strays),
    )


def read_table(content: bytes, reading: Reading) -> Table:
    """Read a file as a table, detecting what `reading` leaves open.

    It raises `SettingError` if the file holds no table or passes a limit. A column that cannot be
    read only records its `problem`, since it may never be used.
    """
    grid = cells_of(content, reading)
    try:
        return table_in(grid, layout_of(grid, reading.header == "first_row"), reading)
    except SettingError as error:
        if not (others := [quoted(name) for name in grid.sheets if name != grid.sheet]):
            raise
        raise SettingError(
            f"Sheet {quoted(grid.sheet)}: {error} Set sheet for another: {listed(others)}.",
            "sheet",
            *error.names,
        ) from None
