"""Reading a long column at once, with the result that reading it cell by cell would give.

A sample of the cells is read the usual way, which tells their kind and their spelling. Arrow then
takes the plain numbers. Dates are cut into their day and their time, and each distinct part goes
the usual way. So do all the cells that are left.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gpviz.numerics.tier import Bools, Floats, Ints
from gpviz.tables import dates, numbers
from gpviz.tables.bulk import Texts, cast_or_none, texts_in
from gpviz.tables.cells import LazyCells
from gpviz.tables.columns import (
    DAYS_NOTE,
    HOURS_NOTE,
    Context,
    may_be_a_code,
    read_column,
    without_marks,
)
from gpviz.tables.table import Column

_SAMPLED = 120
_PLAIN_NUMBERS = {
    "": r"^-?\d{1,30}$",
    "point": r"^-?(\d{1,30}\.?\d{0,25}|\.\d{1,25})([eE][-+]?\d{1,3})?$",
    "comma": r"^-?\d{1,30}(,\d{1,25})?([eE][-+]?\d{1,3})?$",
}
_PARTS_OF_A_DATE = (
    r"^(?P<day>.*?)(?:(?:[T ]|,? at |, )\s*(?P<clock>\d{1,2}:\d\d(?::\d\d)?)"
    r"(?:[.,](?P<fraction>\d{1,6})\d*)?(?P<ending>[^\d].*)?)?$"
)


def _numbers(texts: Texts, decimal: str) -> Floats:
    found = cast_or_none(texts, pa.float64()) if decimal == "point" else None
    if found is None:
        plain = pc.if_else(pc.match_substring_regex(texts, _PLAIN_NUMBERS[decimal]), texts, None)
        found = pc.cast(pc.replace_substring(plain, ",", "."), pa.float64())
    return np.array(found.to_numpy(zero_copy_only=False))


def _distinct(texts: Texts) -> tuple[Ints, Ints]:
    """Return the first row of each distinct text, and each row's place among those."""
    codes = pc.dictionary_encode(texts).indices.to_numpy()
    return np.unique(codes, return_index=True)[1], codes


def _each(texts: Texts, read: Callable[[str], int | None]) -> tuple[Ints, Bools]:
    """Read each distinct text once. Return every row's value, and whether it has one."""
    firsts, codes = _distinct(texts)
    found = [*map(read, texts.take(firsts).to_pylist())]
    values = np.array([value or 0 for value in found], dtype=np.int64)
    return values[codes], np.array([value is not None for value in found])[codes]


def _shapes(texts: Texts) -> Texts:
    """Make all digits alike. Whether a text has the form of a date depends on its shape alone."""
    return pc.replace_substring_regex(texts, r"\d", "1")


class _Dates:
    """A column of dates in parts, of which few are distinct."""

    def __init__(self, texts: Texts) -> None:
        parts = pc.extract_regex(texts, _PARTS_OF_A_DATE)
        self._days, clocks, self._fractions, endings = (
            part.fill_null("") for part in parts.flatten()
        )
        self._times = pc.binary_join_element_wise(clocks, endings, "")
        self._shapes = _shapes(texts)

    def telling_rows(self) -> Ints:
        """Return rows that show every day and every form, which settle the order and the zone."""
        return np.union1d(_distinct(self._days)[0], _distinct(self._shapes)[0])

    def values(self, order: str) -> Floats:
        """Return milliseconds since 1970, with NaN for a cell that its parts do not explain."""
        days, has_day = _each(self._days, lambda day: dates.read_microseconds(day, order))
        times, has_time = _each(
            self._times, lambda time: dates.read_microseconds(f"1970-01-01 {time}".strip(), order)
        )
        _, has_form = _each(self._shapes, lambda shape: 0 if dates.is_date(shape) else None)
        fractions = pc.cast(pc.utf8_rpad(self._fractions, 6, "0"), pa.int64()).to_numpy()
        return np.where(has_day & has_time & has_form, (days + times + fractions) / 1000, np.nan)


def _spelling(column: Column) -> tuple[object, ...]:
    return column.kind, column.decimal, column.date_order


def _holds_plain_numbers(column: Column) -> bool:
    is_a_time = HOURS_NOTE in column.notes or DAYS_NOTE in column.notes
    return column.kind == "number" and not (column.is_flag or is_a_time)


def _mark_may_be_in_doubt(like: Column, context: Context) -> bool:
    """Say whether a cell such as 950 could still put the point of a 1.234 in doubt."""
    is_settled = context.reading.decimal != "auto" or numbers.decimal_marks(like.cells)
    return like.kind == "number" and like.decimal == "point" and not is_settled


def read_long_column(name: str, texts: Texts, context: Context) -> Column:
    """Do as `read_column` does, for an Arrow array of texts."""
    cells, lines = LazyCells(texts, texts_in), np.asarray(context.lines)

    def read_some(rows: Ints) -> Column:
        # Only the whole column can tell whether a run of nines marks a missing value.
        part = replace(
            context, reading=replace(context.reading, sentinels=False), lines=lines[rows].tolist()
        )
        return read_column(name, texts.take(rows).to_pylist(), part)

    def read_all() -> Column:
        return replace(read_column(name, [*cells], context), cells=cells)

    written = np.flatnonzero(pc.binary_length(texts).to_numpy())
    sampled = np.union1d(written[:: len(written) // _SAMPLED + 1], written[-1:])
    like = read_some(sampled)
    values = np.full(len(texts), np.nan)
    if like.kind == "text" and any(map(may_be_a_code, like.cells)):
        return read_all()  # whether those are codes depends on how often they recur
    if like.kind == "text" or not len(written):
        return replace(like, values=values, cells=cells)
    if like.kind == "date":
        parts = _Dates(texts)
        like = read_some(sampled := np.union1d(sampled, parts.telling_rows()))
        values = parts.values(like.date_order or "day_first")
    elif _holds_plain_numbers(like):
        if _mark_may_be_in_doubt(like, context):
            like = read_some(sampled := np.union1d(sampled, _distinct(_shapes(texts))[0]))
        values = _numbers(texts, like.decimal)
        values[np.isinf(values)] = np.nan
    both = np.isfinite(values[sampled]) & np.isfinite(like.values)
    if not np.allclose(values[sampled][both], like.values[both], rtol=1e-15, atol=0):
        values[:] = np.nan
    if marks := context.reading.missing_marks - {""}:
        values[pc.is_in(texts, pa.array(marks)).to_numpy(zero_copy_only=False)] = np.nan
    if like.kind == "text":  # as the further rows have shown
        return read_all()
    column = like
    if len(rest := written[np.isnan(values[written])]):
        firsts, codes = _distinct(texts.take(rest))
        last_read = np.flatnonzero(np.isfinite(values))[-1:]
        column = read_some(rows := np.unique(np.concatenate([sampled, rest[firsts], last_read])))
        if _spelling(column) != _spelling(like) or any(map(may_be_a_code, column.unreadable)):
            return read_all()
        values[rest] = column.values[np.searchsorted(rows, rest[firsts])][codes]
    column = replace(column, values=values, cells=cells)
    if _holds_plain_numbers(column):
        return without_marks(column, context.reading, context.first)
    return column
