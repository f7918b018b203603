"""From an xlsx workbook to rows of cells: sheets, merged cells and formulas."""

import io
import re
import warnings
from bisect import bisect_right
from collections.abc import Collection
from dataclasses import dataclass, field
from datetime import date, timedelta
from itertools import islice
from typing import IO

from gpviz.errors import SettingError
from gpviz.progress import checkpoint
from gpviz.tables.cells import (
    SPARE_ROWS,
    UNCOMPUTED,
    Cells,
    Row,
    filled,
    is_value,
    place_of_names,
    too_many_columns,
)
from gpviz.tables.kinds import NOT_A_WORKBOOK
from gpviz.tables.limits import most_rows, too_many_rows
from gpviz.tables.numbers import StoredNumber
from gpviz.tables.table import MOST_COLUMNS, Reading, listed, quoted

_MOST_LINES = 2**20  # of a sheet
_FORMULA_OR_MERGE = re.compile(rb"[<:](f|mergeCell)[ >/]")
_END_OF_A_ROW = re.compile(rb"</(?:\w+:)?row>")
_NUMBER = re.compile(rb'<(?:\w+:)?c(?: (?:[a-su-z]\w*="[^"]*"|t="n"))*+ ?><(?:\w+:)?v>')


@dataclass
class _Markup:
    """What a sheet's XML says that openpyxl's streaming reader does not pass on."""

    # What each formula has stored, by its line and its place in the row. None stands for nothing.
    formulas: dict[tuple[int, int], str | None] = field(default_factory=dict)
    # Each merged range's place in the row, its first line and its last.
    merged: list[tuple[int, int, int]] = field(default_factory=list)


def _markup_of(sheet: IO[bytes]) -> _Markup:
    from openpyxl.utils import coordinate_to_tuple, range_boundaries
    from openpyxl.xml.functions import iterparse  # which is defusedxml's

    markup = _Markup()
    line = 0
    for _, element in iterparse(sheet):
        if element.tag.endswith("}mergeCell"):
            column, first_line, _, last_line = range_boundaries(element.get("ref"))
            markup.merged.append((column - 1, first_line or 1, last_line or _MOST_LINES))
        elif element.tag.endswith("}row"):
            checkpoint()
            line = int(element.get("r", line + 1))
            column = 0
            for cell in element:
                column = coordinate_to_tuple(cell.get("r"))[1] if cell.get("r") else column + 1
                if cell.find("{*}f") is not None:
                    may_be_blank = cell.get("t") == "str"
                    stored = cell.findtext("{*}v")
                    markup.formulas[line, column - 1] = stored if may_be_blank else stored or None
            element.clear()
    return markup


def _cell_text(value: object) -> str:
    """Write a workbook's value as the text that the readers of columns expect."""
    if value is None:
        return ""
    if isinstance(value, float):
        return StoredNumber(value)
    if isinstance(value, date):
        return str(value).removesuffix(" 00:00:00")
    if isinstance(value, timedelta):
        hours, rest = divmod(abs(value), timedelta(hours=1))
        return f"{'-' if value.days < 0 else ''}{hours}{str(rest).removeprefix('0')}"
    return str(value).strip()


def _fill_downwards(rows: list[Row], merged: list[tuple[int, int, int]]) -> None:
    """Copy each merged cell into the rows of data that it spans. A header keeps its blanks."""
    lines = [line for line, _ in rows]
    for place, first_line, last_line in merged:
        checkpoint()
        below = bisect_right(lines, first_line)
        if below and lines[below - 1] == first_line and place < len(top := rows[below - 1][1]):
            for _, cells in rows[below : bisect_right(lines, last_line)]:
                if is_value(top[place]) or any(map(is_value, cells)):
                    cells[place] = top[place]


def _rows_with_numbers(xml: bytes) -> int:
    """Count a sheet's rows that hold a number, without parsing it. A short sheet counts as 0."""
    if xml.count(b"row>") <= most_rows():
        return 0
    return sum(1 for row in _END_OF_A_ROW.split(xml) if _NUMBER.search(row))


class _Workbook:
    """An open workbook, whose sheets are read one at a time."""

    def __init__(self, content: bytes, chosen: str) -> None:
        from openpyxl.reader.excel import ExcelReader  # slow to import

        reader = ExcelReader(io.BytesIO(content), read_only=True, data_only=True)
        reader.read_manifest()
        reader.read_workbook()
        self._archive = reader.archive
        parts = [*reader.parser.find_sheets()]
        self._paths = {sheet.name: part.target for sheet, part in parts}
        # To open a workbook can take as long as to read it, so the likely sheet is measured first.
        shown = [sheet.name for sheet, _ in parts if sheet.state == "visible"]
        for name in [chosen] if chosen in self._paths else shown:
            if len(_NUMBER.findall(self._xml_of(name), 0, 100_000)) > 3:
                break
        reader.read()
        settings = reader.archive.read(reader.parser.workbook_part_name)
        self._awaits_calculation = b'fullCalcOnLoad="1"' in settings
        self.sheets = {sheet.title: sheet for sheet in reader.wb.worksheets}
        self.visible = tuple(
            name for name, sheet in self.sheets.items() if sheet.sheet_state == "visible"
        )

    def _xml_of(self, name: str) -> bytes:
        xml = self._archive.read(self._paths[name])
        if _rows_with_numbers(xml) > most_rows():
            raise too_many_rows()
        return xml

    def _uncomputed(self, markup: _Markup) -> dict[int, list[int]]:
        """Return the places of the formulas that have no stored value, by line."""
        # XlsxWriter stores a 0 for every formula, and asks the spreadsheet to calculate them.
        all_zero = self._awaits_calculation and set(markup.formulas.values()) == {"0"}
        places: dict[int, list[int]] = {}
        for (line, place), stored in markup.formulas.items():
            if all_zero or stored is None:
                places.setdefault(line, []).append(place)
        return places

    def rows_of(self, name: str, skip_rows: int) -> list[Row]:
        """Return a sheet's rows that are not empty, all of one length."""
        xml = self._xml_of(name)
        markup = _markup_of(io.BytesIO(xml)) if _FORMULA_OR_MERGE.search(xml) else _Markup()
        uncomputed = self._uncomputed(markup)
        sheet = self.sheets[name]
        sheet.reset_dimensions()  # some programs write them wrongly
        rows: list[Row] = []
        for line, values in enumerate(islice(sheet.iter_rows(values_only=True), _MOST_LINES), 1):
            checkpoint()
            if line <= skip_rows:
                continue
            beyond = values[MOST_COLUMNS:]
            if beyond.count(None) < len(beyond):
                raise too_many_columns()
            cells = [*map(_cell_text, values[:MOST_COLUMNS])]
            for place in uncomputed.get(line, ()):
                cells[place : place + 1] = [UNCOMPUTED]
            if any(cells):
                rows.append((line, cells[: filled(cells)]))
            if len(rows) > most_rows() + SPARE_ROWS:
                raise too_many_rows()
        width = max((len(cells) for _, cells in rows), default=0)
        rows = [(line, cells + [""] * (width - len(cells))) for line, cells in rows]
        _fill_downwards(rows, markup.merged)
        return rows


def _promise(rows: list[Row], names: Collection[str]) -> tuple[bool, bool, bool]:
    """Say whether a sheet has the names, several rows of several values, and any value."""
    values = [sum(map(is_value, cells)) for _, cells in rows[:SPARE_ROWS]]
    named = place_of_names(rows, names) is not None
    return named or not names, named or sum(count > 1 for count in values) > 1, any(values)


def _cells(book: _Workbook, reading: Reading, names: Collection[str]) -> Cells:
    if reading.sheet and reading.sheet not in book.sheets:
        raise SettingError(f"sheet must be one of {listed(map(quoted, book.visible))}.", "sheet")
    read = {}
    promises = {}
    for name in [reading.sheet] if reading.sheet else book.visible:
        read[name] = book.rows_of(name, reading.skip_rows)
        promises[name] = _promise(read[name], names)
        if all(promises[name]):
            break
    name = max(promises, key=promises.__getitem__)
    rows = read[name]
    used = {line for line, _ in rows}
    empty_lines = [line for line in range(1, max(used, default=0)) if line not in used]
    others = f", of {len(book.visible)}" if len(book.visible) > 1 else ""
    return Cells(rows, empty_lines, f"sheet {quoted(name)}{others}", "", book.visible, name)


def cells_of_workbook(content: bytes, reading: Reading, names: Collection[str] = ()) -> Cells:
    """Read the sheet that is chosen, or else the first visible one that holds a table.

    `names` are `folded` names that its header is expected to hold. It raises `SettingError` if the
    workbook is damaged or passes a limit.
    """
    try:
        with warnings.catch_warnings(action="ignore"):  # they are about styles, and quote cells
            return _cells(_Workbook(content, reading.sheet), reading, names)
    except SettingError:
        raise
    except Exception:  # a damaged workbook can fail anywhere in the zip and XML readers
        raise SettingError(NOT_A_WORKBOOK) from None
