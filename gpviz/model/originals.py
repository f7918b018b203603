"""Rows of inputs in the form in which a user gave them, for the user's own model to take.

A dataset holds every input as a float. A model may need the dates with their zone, a code such as
"01" as text, or a gap as NaN.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from gpviz.model.variable import Variable
from gpviz.numerics.tier import Floats
from gpviz.tables.categories import label_of
from gpviz.tables.dates import write_date
from gpviz.tables.own_table import DAY
from gpviz.tables.table import Column, Table

if TYPE_CHECKING:
    import pandas as pd

_GAP = "(missing)"  # the label that stands for a gap among categories


def with_gaps_filled(table: Table, names: Iterable[str]) -> Table:
    """Give the gaps in these columns a value that no other row has, so that their rows are kept.

    It only places such a row in plots and in folds. `Originals` turns it back into a gap.
    """
    wanted = {*names}

    def filled(column: Column) -> Column:
        if column.name not in wanted:
            return column
        if column.kind == "text":
            return replace(column, cells=[cell or _GAP for cell in column.cells])
        values = column.values
        if not (gaps := np.isnan(values)).any() or gaps.all():
            return column
        middle = float(np.nanmedian(values))
        while middle in values:
            middle = float(np.nextafter(middle + 1e-9 * abs(middle), np.inf))
        return replace(column, values=np.where(gaps, middle, values), gap=middle)

    return replace(table, columns=(*map(filled, table.columns),))


def with_gaps_like(first: Table, other: Table) -> Table:
    """Fill a second table's gaps with the values that stand for them in the `first`."""

    def filled(column: Column) -> Column:
        if not (fitted := first.named(column.name)):
            return column
        if fitted.kind == "text" and _GAP in fitted.cells:
            return replace(column, cells=[cell or _GAP for cell in column.cells])
        if fitted.gap is None or column.problem:
            return column
        values = np.where(np.isnan(column.values), fitted.gap, column.values)
        return replace(column, values=values, gap=fitted.gap)

    return replace(other, columns=(*map(filled, other.columns),))


def _made_anew(one: Variable, like: pd.Series | None, values: Floats) -> pd.Series:
    """Make cells for values that no row has, as a plot needs, in the type of the user's own."""
    import pandas as pd

    if one.levels:
        return pd.Series(np.array(one.levels, dtype=object)[values.astype(int) - 1])
    if one.is_date:
        dates = pd.Series(pd.to_datetime(np.round(1000 * values).astype(np.int64), unit="us"))
        if like is not None and isinstance(like.dtype, pd.PeriodDtype):
            return dates.dt.to_period(like.dt.freq)
        if like is not None and like.dtype.kind == "M":
            zone = getattr(like.dtype, "tz", None)
            return (dates.dt.tz_localize("UTC") if zone else dates).astype(like.dtype)
        if like is not None and isinstance(like.dropna().iloc[0], str):
            return pd.Series([write_date(value, one.zone) for value in values.tolist()])
        if like is not None and pd.api.types.infer_dtype(like) == "date":
            return dates.dt.date
        return dates.dt.tz_localize("UTC") if one.zone else dates
    if like is None:
        return pd.Series(values)
    if like.dtype.kind == "m":
        return pd.Series(pd.to_timedelta(values * DAY, unit="ms")).astype(like.dtype)
    if like.dtype.kind == "f" or (like.dtype.kind in "iub" and not np.any(values % 1)):
        return pd.Series(values).astype(like.dtype)
    is_text = isinstance(like.dropna().iloc[0], str)
    return pd.Series([*map(repr, values.tolist())] if is_text else values)


@dataclass(frozen=True)
class _Original:
    """One input's cells as they were given, sorted by the values that stand for them."""

    variable: Variable
    values: Floats
    cells: pd.Series | None  # None if the table came from a file
    gap: float | None

    @classmethod
    def of(cls, one: Variable, columns: Sequence[Column]) -> _Original:
        import pandas as pd

        first = columns[0]
        if first.series is None:
            is_gap = _GAP in one.levels
            return cls(one, np.empty(0), None, one.levels.index(_GAP) + 1 if is_gap else first.gap)
        alike = [
            c for c in columns if c.series is not None and c.series.dtype == first.series.dtype
        ]
        values = np.concatenate([column.values for column in alike])
        if one.levels:
            numbers = {label: place for place, label in enumerate(one.levels, 1)}
            alike, labels = [first], map(label_of, first.cells)
            values = np.array([numbers.get(label, np.nan) for label in labels], dtype=float)
        known, firsts = np.unique(values, return_index=True)
        cells = pd.concat([column.series for column in alike]).iloc[firsts].reset_index(drop=True)
        return cls(one, known, cells, None)

    def at(self, values: Floats) -> pd.Series:
        """Return the cell for each value."""
        import pandas as pd

        if self.cells is None:
            return _made_anew(self.variable, None, values).mask(values == self.gap)
        places = np.searchsorted(self.values, values).clip(max=len(self.values) - 1)
        is_known = self.values[places] == values
        found = self.cells.iloc[places].reset_index(drop=True)
        if is_known.all():
            return found
        made = _made_anew(self.variable, self.cells, values[~is_known])
        made.index = np.flatnonzero(~is_known)
        return pd.concat([found[is_known], made] if is_known.any() else [made]).sort_index()


@dataclass(frozen=True)
class Originals:
    """The way from rows of floats back to the user's array or data frame."""

    columns: tuple[_Original, ...]
    labels: tuple[object, ...]  # of a data frame's columns; empty if the model takes an array
    library: str  # of that data frame

    @classmethod
    def of(
        cls, inputs: Sequence[Variable], tables: Sequence[Table], names: Sequence[str], framed: bool
    ) -> Originals:
        """Take the cells from the fitted table and any further ones.

        `names` are those that the model knows its columns by. Without them it gets a data frame
        only if it is `framed`.
        """
        found = [[c for table in tables if (c := table.named(one.name))] for one in inputs]
        labels: Sequence[object] = names if len(names) == len(inputs) else ()
        if framed and not labels:
            labels = [
                one.name
                if first.series is None or not tables[0].frame_library
                else first.series.name
                for one, (first, *_) in zip(inputs, found, strict=True)
            ]
        columns = map(_Original.of, inputs, found)
        return cls((*columns,), (*labels,), tables[0].frame_library or "pandas")

    def __call__(self, x: Floats) -> Any:
        import narwhals as nw
        import pandas as pd

        series = [one.at(values) for one, values in zip(self.columns, x.T, strict=True)]
        frame = pd.concat(series, axis=1, ignore_index=True)
        if not self.labels:
            are_numbers = all(one.dtype.kind in "iufb" for one in series)
            return (
                frame.to_numpy(float, na_value=np.nan, copy=True)
                if are_numbers
                else frame.to_numpy()
            )
        frame = frame.set_axis([*self.labels], axis=1)
        if self.library == "polars":
            return nw.from_native(frame).lazy().collect("polars").to_native()
        return frame
