"""The columns of a data frame, whose rows, names and types are facts.

Nothing is guessed about its rows. Only a column of text may be parsed, as dates or numbers.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from typing import TYPE_CHECKING

import numpy as np

from gpviz.progress import checkpoint
from gpviz.tables import dates, numbers
from gpviz.tables.cells import LazyCells
from gpviz.tables.columns import DAYS_NOTE, TRUTH_NOTE, Context, read_column, without_marks
from gpviz.tables.kinds import HAS_ARROW
from gpviz.tables.table import Column, Reading, Table, distinct

if TYPE_CHECKING:
    import pandas as pd

_NO_NAME = "Unnamed: 0"  # what pandas calls an index that it has written and read again
_PADDED_CODE = re.compile(r"0\d+")  # as a number, it would lose its leading zeros
_NUMBERS = ("integer", "floating", "mixed-integer-float", "decimal")  # as pandas infers them
_LONG_FROM = 3000  # rows
_SAMPLED = 200  # rows


def _text(value: object) -> str:
    if isinstance(value, float | np.floating | Decimal | Fraction):
        return numbers.StoredNumber(float(value))
    return str(value)


def _texts(series: pd.Series, part: slice = slice(None)) -> list[str]:
    series = series.iloc[part]
    pairs = zip(series.tolist(), series.isna().tolist(), strict=True)
    return ["" if absent else _text(value) for value, absent in pairs]


def _from_numbers(name: str, series: pd.Series, context: Context) -> Column:
    values = np.array(series.to_numpy(float, na_value=np.nan))
    present = values[np.isfinite(values)]
    if not len(present):
        return Column(name, "empty", np.full(len(values), np.nan))
    values[np.isinf(values)] = np.nan
    # pandas makes floats of a file's whole numbers if one is missing.
    were_whole = series.dtype.kind in "iu" or (
        len(present) < len(values) and not np.any(present % 1)
    )
    if were_whole and dates.is_compact(f"{present[0]:.0f}"):
        return read_column(name, [f"{value:.0f}" for value in values], context)
    return without_marks(Column(name, "number", values), context.reading, context.first)


def _from_dates(name: str, series: pd.Series) -> Column:
    zone = ""
    if (tz := series.dt.tz) is not None:
        offsets = series.dropna()[-1:].dt.strftime("%z").tolist()
        zone = getattr(tz, "key", None) or getattr(tz, "zone", None) or [*offsets, "UTC"][0]
        series = series.dt.tz_convert(None)
    microseconds = series.to_numpy().astype("datetime64[us]").astype(np.int64)
    return Column(name, "date", np.where(series.isna(), np.nan, microseconds / 1000), zone=zone)


def _labels(name: str, length: int) -> Column:
    return Column(name, "text", np.full(length, np.nan))


def _from_texts(name: str, series: pd.Series, context: Context) -> Column:
    cells = _texts(series)
    fitted = context.first.named(name) if context.first else None
    if not (fitted and fitted.kind in ("number", "date")) and any(
        map(_PADDED_CODE.fullmatch, set(cells))
    ):
        return _labels(name, len(cells))
    if len(cells) > _LONG_FROM and HAS_ARROW and {*map(type, cells)} == {str}:
        import pyarrow as pa

        from gpviz.tables.long_columns import read_long_column

        return read_long_column(name, pa.array([*map(str.strip, cells)], pa.string()), context)
    stripped = [cell.strip() if type(cell) is str else cell for cell in cells]
    return read_column(name, stripped, context)


def _values_of(name: str, series: pd.Series, context: Context) -> Column:
    import pandas as pd

    if isinstance(series.dtype, pd.CategoricalDtype):
        fitted = context.first.named(name) if context.first else None
        if fitted and fitted.kind != "text":
            return _values_of(name, series.astype(object), context)
        # Labels that never recur are names of the rows, whatever their type.
        return replace(_labels(name, len(series)), is_categorical=series.nunique() < series.count())
    if isinstance(series.dtype, pd.PeriodDtype):
        return _from_dates(name, series.dt.to_timestamp())
    if series.dtype.kind == "M":
        if isinstance(series.dtype, pd.ArrowDtype):
            series = pd.to_datetime(series.astype(object))
        return _from_dates(name, series)
    if series.dtype.kind == "m":
        days = (series / pd.Timedelta(days=1)).to_numpy(float, na_value=np.nan)
        return Column(name, "number", days, notes=(DAYS_NOTE,))
    if series.dtype.kind == "b":
        values = series.to_numpy(float, na_value=np.nan)
        return Column(name, "number", values, notes=(TRUTH_NOTE,), is_flag=True)
    if series.dtype.kind in "iuf" or pd.api.types.infer_dtype(series) in _NUMBERS:
        return _from_numbers(name, series, context)
    return _from_texts(name, series, context)


def typed_table(
    names: Sequence[str],
    series: Sequence[pd.Series],
    reading: Reading,
    first: Table | None = None,
    first_line: int = 1,
) -> Table:
    """Make a table of series of equal length, with its rows numbered from `first_line`.

    What the text of a column leaves in doubt is settled as it was for the `first` table.
    """
    lines = np.arange(len(series[0])) + first_line
    sample = (one.iloc[:: len(lines) // _SAMPLED + 1] for one in series if one.dtype.kind in "OU")
    marks = numbers.decimal_marks(cell for one in sample for cell in _texts(one))
    context = Context(reading, lines, "row", marks, first=first)
    columns = []
    for name, given, one in zip(distinct([*names]), names, series, strict=True):
        checkpoint()
        column = _values_of(name, one, context)
        is_old_index = name == _NO_NAME and not np.any(column.values % 1 > 0)
        header = () if not given or is_old_index else (name,)
        columns.append(
            replace(
                column, header=header, cells=LazyCells(one, _texts), exact_labels=True, series=one
            )
        )
    return Table((*columns,), lines)
