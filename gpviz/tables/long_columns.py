"""Reading a long column at once, with the result that reading it cell by cell would give.

A sample of the cells is read the usual way, which tells their kind and their spelling. A quick
reader for that spelling then takes the cells that it can, if it agrees on the sample. All the other
cells go the usual way too.
"""

import warnings
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gpviz.numerics.tier import Floats, Ints
from gpviz.tables.bulk import LongCells, Texts, cast_or_none
from gpviz.tables.columns import Context, read_column, without_marks
from gpviz.tables.table import Column

_SAMPLED = 120
_PLAIN_NUMBERS = {
    "": r"^-?\d{1,30}$",
    "point": r"^-?(\d{1,30}\.?\d{0,25}|\.\d{1,25})([eE][-+]?\d{1,3})?$",
    "comma": r"^-?\d{1,30}(,\d{1,25})?([eE][-+]?\d{1,3})?$",
}


def _numbers(texts: Texts, decimal: str) -> Floats:
    found = cast_or_none(texts, pa.float64()) if decimal == "point" else None
    if found is None:
        plain = pc.if_else(pc.match_substring_regex(texts, _PLAIN_NUMBERS[decimal]), texts, None)
        found = pc.cast(pc.replace_substring(plain, ",", "."), pa.float64())
    return np.array(found.to_numpy(zero_copy_only=False))


def _dates(texts: Texts, like: Column) -> Floats:
    import pandas as pd

    first = like.cells[int(np.isfinite(like.values).argmax())]
    with warnings.catch_warnings(action="ignore"):
        spelling = pd.tseries.api.guess_datetime_format(first, like.date_order == "day_first")
    if not spelling or "%Y" not in spelling:  # pandas has another century for a short year
        return np.full(len(texts), np.nan)
    dates = pd.to_datetime(texts.to_pandas(), format=spelling, errors="coerce", utc=True)
    return np.array((dates - pd.Timestamp(0, tz="UTC")) / pd.Timedelta(seconds=1) * 1000)


def _spelling(column: Column) -> tuple[object, ...]:
    return column.kind, column.decimal, column.date_order


def read_long_column(name: str, texts: Texts, context: Context) -> Column:
    """Do as `read_column` does, for an Arrow array of texts."""
    cells, lines = LongCells(texts), np.asarray(context.lines)

    def read_some(rows: Ints) -> Column:
        # Only the whole column can tell whether a run of nines marks a missing value.
        part = replace(
            context, reading=replace(context.reading, sentinels=False), lines=lines[rows].tolist()
        )
        return read_column(name, texts.take(rows).to_pylist(), part)

    written = np.flatnonzero(pc.binary_length(texts).to_numpy())
    sampled = written[:: len(written) // _SAMPLED + 1]
    column = like = read_some(sampled)
    values = np.full(len(texts), np.nan)
    if like.kind == "text" or not len(written):
        return replace(like, values=values, cells=cells)
    if like.kind != "empty":
        quick = _dates(texts, like) if like.kind == "date" else _numbers(texts, like.decimal)
        both = np.isfinite(quick[sampled]) & np.isfinite(like.values)
        if np.allclose(quick[sampled][both], like.values[both], rtol=1e-15, atol=0):
            values = np.where(np.isfinite(quick), quick, np.nan)
    if marks := context.reading.missing_marks - {""}:
        values[pc.is_in(texts, pa.array(marks)).to_numpy(zero_copy_only=False)] = np.nan
    if len(rest := written[np.isnan(values[written])]):
        codes = pc.dictionary_encode(texts.take(rest)).indices.to_numpy()
        firsts = rest[np.unique(codes, return_index=True)[1]]
        column = read_some(rows := np.union1d(sampled, firsts))
        if _spelling(column) != _spelling(like):
            return replace(read_column(name, [*cells], context), cells=cells)
        values[rest] = column.values[np.searchsorted(rows, firsts)][codes]
    column = replace(column, values=values, cells=cells)
    is_plain = column.kind == "number" and not column.is_flag
    return without_marks(column, context.reading, context.first) if is_plain else column
