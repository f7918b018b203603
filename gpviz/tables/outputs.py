"""Cells that only an output can have: limits such as <0.5, and the words yes and no."""

import re
from dataclasses import replace

import numpy as np

from gpviz.tables import numbers
from gpviz.tables.table import Aside, Column, Reading

_SIGN = re.compile(r"[<>≤≥]=?\s*")
_NOT_DETECTED = re.compile(r"n\.?/?d\.?", re.IGNORECASE)
_ANSWERS = {
    "yes": 1.0,
    "y": 1.0,
    "ja": 1.0,
    "oui": 1.0,
    "no": 0.0,
    "n": 0.0,
    "nein": 0.0,
    "non": 0.0,
}


def _limit_in(cell: str, decimal: str) -> tuple[float, float] | None:
    """Return the limit that a cell gives, and −1 if the value lies below it or 1 if above."""
    if not (numbers.is_censored(cell) and (sign := _SIGN.match(cell))):
        return None
    text = cell[sign.end() :]
    marks = {decimal} if decimal else numbers.decimal_marks([text]) or {"point"}
    limit = numbers.read_number(text, min(marks))
    return None if limit is None else (limit, -1.0 if cell[0] in "<≤" else 1.0)


def _with_limits(column: Column) -> Column:
    limits = {cell: _limit_in(cell, column.decimal) for cell in column.unreadable}
    if not any(limits.values()):
        return column
    found = np.array([limits.get(cell) or (np.nan, 0.0) for cell in column.cells]).T
    column = replace(column, values=np.where(found[1], found[0], column.values), sides=found[1])
    if unreadable := frozenset(cell for cell, limit in limits.items() if not limit):
        problem = (
            f"it has {min(unreadable)!r}, which is neither a number nor a limit such as <0.5. "
            "Correct it, or name it under missing to drop such rows."
        )
        return replace(column, unreadable=unreadable, problem=problem)
    return replace(column, unreadable=unreadable, problem="", setting="")


def _as_answers(column: Column, reading: Reading) -> Column:
    def value_of(cell: str) -> float | None:
        if cell in reading.missing_marks or numbers.is_missing(cell):
            return np.nan
        return _ANSWERS.get(cell.strip().casefold(), numbers.read_truth(cell))

    if None in map(value_of, column.sample):  # which spares a pass over a long column
        return column
    values = {cell: value_of(cell) for cell in {*column.cells}}
    if None in values.values():
        return column
    return replace(
        column,
        kind="number",
        values=np.array([values[cell] for cell in column.cells]),
        notes=(*column.notes, Aside("Yes and no are read as 1 and 0.")),
        is_categorical=False,
        is_flag=True,
    )


def _unless_not_detected(column: Column, reading: Reading) -> Column:
    """Ask what ND means, since to drop the rows that were too low to detect biases the fit."""
    gaps: list[int] = np.flatnonzero(np.isnan(column.values)).tolist() if column.cells else []
    marks = {column.cells[row] for row in gaps} - reading.missing_marks
    if column.problem or not (found := frozenset(filter(_NOT_DETECTED.fullmatch, marks))):
        return column
    problem = (
        f"it has {min(found)!r}. If that means not detected, write the detection limit instead, as "
        "in <0.5, since dropping the lowest rows biases the fit. If it means no data, name it "
        "under missing."
    )
    return replace(column, problem=problem, setting="missing", unreadable=found)


def value_and_side(cell: object) -> tuple[float, float] | None:
    """Read one output that is given from Python. Its side is 0 unless it is censored."""
    text = str(cell).strip()
    value = _ANSWERS.get(text.casefold(), numbers.read_truth(text))
    value = numbers.read_number(text, "point") if value is None else value
    return _limit_in(text, "point") if value is None else (value, 0.0)


def as_an_output(column: Column, reading: Reading) -> Column:
    """Read a column's limits as censored values, and yes and no as 1 and 0."""
    if column.kind == "text":
        return _as_answers(column, reading)
    column = _with_limits(column) if column.setting == "missing" else column
    return _unless_not_detected(column, reading) if column.kind == "number" else column
