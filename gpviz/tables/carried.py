"""A column's cells as they go into the predictions, beside the rows that they label."""

import math
import re
from dataclasses import replace

import numpy as np

from gpviz.tables import numbers
from gpviz.tables.categories import label_of
from gpviz.tables.dates import has_zone, write_date, zone_of
from gpviz.tables.table import Column

_PLAIN_NUMBER = re.compile(r"[-+−]?[\d.,]+([eE][-+]?\d+)?")
# As a number, it would lose its leading zeros or its last digits.
_CODE = re.compile(r"0\d+|\d{16,}")


def _number(cell: str, decimal: str) -> object:
    if numbers.is_missing(cell):
        return math.nan
    value = numbers.read_number(cell, decimal) if _PLAIN_NUMBER.fullmatch(cell) else None
    if value is None:
        return str(cell)
    return int(cell) if cell.lstrip("-").isdecimal() else value


def as_written(column: Column) -> list[object]:
    """Return a column's cells as texts, but for plain numbers, which lose only their spelling."""
    in_doubt = column.setting == "decimal"
    if column.kind != "number" or in_doubt or any(map(_CODE.fullmatch, column.cells)):
        return [*map(str, column.cells)]
    return [_number(cell, column.decimal or "point") for cell in column.cells]


def zone_of_a_cell(column: Column, cell: str) -> str:
    """Return a cell's own offset from UTC, which may change within a column as the clocks do."""
    own = zone_of(cell, column.date_order or "day_first") if has_zone(cell) else ""
    return own or column.zone


def as_read(column: Column) -> list[object]:
    """Return an input's numbers or ISO dates, and the text of each cell that could not be read."""
    if column.kind == "category":
        return [*map(label_of, column.cells)]
    if column.gap is not None:
        column = replace(
            column, values=np.where(column.values == column.gap, np.nan, column.values)
        )
    if column.kind != "date" and not column.unreadable:
        return column.values.tolist()
    cells: list[object] = []
    for cell, value in zip(column.cells, column.values.tolist(), strict=True):
        if cell in column.unreadable:
            cells.append(str(cell))
        else:
            is_date = column.kind == "date" and not math.isnan(value)
            cells.append(write_date(value, zone_of_a_cell(column, cell)) if is_date else value)
    return cells
