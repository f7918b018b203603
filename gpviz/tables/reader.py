"""From a file's bytes to a table, with a note on whatever might have been meant otherwise."""

from collections.abc import Collection, Iterator
from dataclasses import replace

import numpy as np

from gpviz.errors import SettingError
from gpviz.progress import checkpoint
from gpviz.tables import numbers
from gpviz.tables.cells import Cells, filled, is_text, is_value
from gpviz.tables.columns import Context, read_column
from gpviz.tables.header import names_of, with_their_units
from gpviz.tables.kinds import HAS_ARROW, check_kind, is_parquet, is_workbook, unpacked
from gpviz.tables.layout import TableLayout, layout_of
from gpviz.tables.limits import most_rows, too_many_rows
from gpviz.tables.sections import Section, likeliest_section, sections_of
from gpviz.tables.summaries import about_kept_rows, confirmed_by_their_values
from gpviz.tables.table import Column, Reading, Table, distinct, in_runs, lines_are, listed, quoted
from gpviz.tables.text import cells_of_text
from gpviz.tables.workbook import cells_of_workbook

__all__ = ["cells_of", "check_kind", "opened", "parquet_table", "read_table", "table_in"]

_FEWEST_COUNTED = 5  # rows


def _without_remarks(layout: TableLayout, width: int) -> tuple[TableLayout, list[str]]:
    """Cut off words that follow a complete row whose last field is a value, and name those rows."""

    def has_a_remark(cells: list[str]) -> bool:
        return (
            filled(cells) > width
            and is_value(cells[width - 1])
            and not any(map(is_value, cells[width:]))
            and not any(is_text(cells[place]) for place in layout.typed)
        )

    if not (remarks := {line: cells[width:] for line, cells in layout.body if has_a_remark(cells)}):
        return layout, []
    body = [(line, cells[:width] if line in remarks else cells) for line, cells in layout.body]
    first = quoted(" ".join(next(iter(remarks.values()))))
    lines = f"line{'s' * (len(remarks) > 1)} {in_runs([*remarks])}"
    return replace(layout, body=body), [f"A remark such as {first} is ignored on {lines}."]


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


def parquet_table(content: bytes, reading: Reading, first: Table | None = None) -> Table | None:
    """Read a Parquet file, or return None for any other file."""
    if not is_parquet(content):
        return None
    if not HAS_ARROW:
        raise SettingError("Parquet needs pyarrow, which is not installed. Save it as CSV.")
    from gpviz.tables.parquet import table_of_parquet

    return table_of_parquet(content, reading, first)


def opened(content: bytes) -> bytes:
    """Return a file's bytes without any gzip packing, or raise a `SettingError` about its kind."""
    check_kind(content)
    inner = unpacked(content)
    if inner is not content:
        check_kind(inner)
    return inner


def cells_of(content: bytes, reading: Reading, names: Collection[str] = ()) -> Cells:
    """Split a text or a workbook into rows of cells, or raise a `SettingError`."""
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
    layout, on_remarks = _without_remarks(layout, width)
    body = layout.body
    parts, notes = names_of(header, body, width, reading.header, grid.separator)
    if layout.strays:
        notes.append(f"{lines_are(layout.strays)} not data, and left out.")
    notes += [*on_remarks, *_about_lengths(layout, width, grid.separator)]

    lines = np.array([line for line, _ in body])
    lines = np.append(lines, grid.bulk.lines) if grid.bulk else lines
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


def _counts_the_rows(column: Column) -> bool:
    values = column.values
    if column.kind != "number" or len(values) < _FEWEST_COUNTED or values[0] not in (0, 1):
        return False
    return bool(values[-1] - values[0] == len(values) - 1 and (np.diff(values) == 1).all())


def _with_counters_marked(table: Table) -> Table:
    columns = (
        replace(one, is_index=one.is_index or _counts_the_rows(one)) for one in table.columns
    )
    return replace(table, columns=(*columns,))


def _table_of(grid: Cells, reading: Reading) -> Table:
    """Read a file's one table, without the rows whose values show that they are summaries."""
    layout = layout_of(grid, reading.header)
    table = table_in(grid, layout, reading)
    if not layout.doubtful:
        return table
    if summaries := confirmed_by_their_values(table, layout.doubtful):
        body = [row for row in layout.body if row[0] not in summaries]
        strays = sorted({*layout.strays, *summaries})
        table = table_in(grid, replace(layout, body=body, strays=strays), reading)
    kept = sorted(layout.doubtful.keys() - summaries)
    return replace(table, notes=(*table.notes, *about_kept_rows(kept)))


def _one_of_several(
    content: bytes, grid: Cells, sections: list[Section], reading: Reading
) -> Table:
    """Read the table that `sheet` numbers, or else the one with the wanted names."""
    titles = [f"table {number}" for number in range(1, len(sections) + 1)]
    if grid.separator and reading.sheet:
        title = f"table {reading.sheet.casefold().removeprefix('table').strip()}"
        if title not in titles:
            raise SettingError(f"sheet must be one of {listed(map(quoted, titles))}.", "sheet")
        place = titles.index(title)
    else:
        place = likeliest_section(sections, reading.wanted, bool(grid.separator))
    chosen = sections[place]
    if grid.separator:
        within = replace(reading, skip_rows=chosen.first_line - 1, separator=grid.separator)
        grid = cells_of_text(content, within, last_line=chosen.last_line)
        grid = replace(grid, sheets=(*titles,), sheet=titles[place])
    else:
        rows = [row for row in grid.rows if chosen.first_line <= row[0] <= chosen.last_line]
        grid = replace(grid, rows=rows)
    table = _table_of(grid, reading)
    others = "; ".join(", ".join(one.names[:6]) for one in sections[:8] if one is not chosen)
    note = (
        f"There are {len(sections)} tables, and this is the one on lines {chosen.first_line} to "
        f"{chosen.last_line}. To read another, name its columns in x and y: {others}."
    )
    return replace(table, notes=(note, *table.notes))


def read_table(content: bytes, reading: Reading) -> Table:
    """Read a file as a table, detecting what `reading` leaves open.

    It raises `SettingError` if the file holds no table or passes a limit. A column that cannot be
    read only records its `problem`, since it may never be used.
    """
    content = opened(content)
    if stored := parquet_table(content, reading):
        return _with_counters_marked(stored)
    grid = cells_of(content, reading)
    try:
        if sections := sections_of(grid):
            return _with_counters_marked(_one_of_several(content, grid, sections, reading))
        return _with_counters_marked(_table_of(grid, reading))
    except SettingError as error:
        if not (others := [quoted(name) for name in grid.sheets if name != grid.sheet]):
            raise
        raise SettingError(
            f"Sheet {quoted(grid.sheet)}: {error} Set sheet for another: {listed(others)}.",
            "sheet",
            *error.names,
        ) from None
