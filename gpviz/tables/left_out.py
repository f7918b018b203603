"""Which columns and rows of a table a study leaves out, and notes that name them."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from gpviz.tables.table import Aside, Column, Table, in_runs, listed, quoted

_INDEX = "only numbers the rows"

COLUMNS_LEFT_OUT = "Columns left out:"  # the start of a note


def unused_columns(table: Table, used: Sequence[str]) -> list[Column]:
    """Return the columns that are not named, but for those with neither a name nor a cell."""
    return [
        column
        for column in table.columns
        if column.name not in used and (column.header or column.kind != "empty")
    ]


def about_columns(table: Table, used: Sequence[str]) -> list[str]:
    """Return a note that names the columns which are not used, or no note if all are."""
    by_reason: dict[str, list[str]] = {"text": [], "empty": [], _INDEX: [], "not chosen": []}
    for column in unused_columns(table, used):
        reason = _INDEX if column.is_index and column.kind == "number" else column.kind
        by_reason.get(reason, by_reason["not chosen"]).append(quoted(column.name))
    groups = [f"{listed(names)} ({reason})" for reason, names in by_reason.items() if names]
    return [Aside(f"{COLUMNS_LEFT_OUT} {'; '.join(groups)}.")] if groups else []


def about_rows(table: Table, dropped: NDArray[np.bool_], reason: str) -> list[str]:
    """Return a note that counts and names the `dropped` rows, or no note if there are none."""
    if not (lines := table.lines[dropped].tolist()):
        return []
    verb, noun = ("is", "row") if len(lines) == 1 else ("are", "rows")
    count = f"{len(lines):,} of {len(dropped):,} rows"
    return [f"{count} {verb} dropped, {reason}: {noun} {in_runs(lines)}."]
