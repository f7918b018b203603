"""A table from arrays, series or data frames."""

from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from gpviz.errors import SettingError
from gpviz.tables.table import MOST_COLUMNS, MOST_ROWS, Column, Table, distinct

if TYPE_CHECKING:
    import pandas as pd

# A list, an array, a series, a data frame, or whatever else pandas makes a data frame of.
TableLike: TypeAlias = Any


def _column(name: str, series: "pd.Series") -> Column:
    """Convert a series to dates or numbers if it can be, and else mark it as text."""
    import pandas as pd

    if pd.api.types.infer_dtype(series) in ("datetime64", "datetime", "date"):
        since = pd.to_datetime(series, utc=True) - pd.Timestamp(0, tz="UTC")
        return Column(name, "date", (since / pd.Timedelta(milliseconds=1)).to_numpy(float))
    if pd.api.types.is_timedelta64_dtype(series):
        return Column(
            name,
            "number",
            (series / pd.Timedelta(days=1)).to_numpy(float),
            notes=("It is read in days.",),
        )
    try:
        values = pd.to_numeric(series)
        if pd.api.types.is_complex_dtype(values):
            raise TypeError
        values = np.array(values.to_numpy(float, na_value=np.nan))
    except (TypeError, ValueError):
        return Column(name, "text", np.full(len(series), np.nan))
    return Column(name, "number", np.where(np.isfinite(values), values, np.nan))


def table_of(**parts: TableLike) -> Table:
    """Join arrays, series or data frames side by side, row by row, into one table.

    Columns without names are called after their keyword. It raises `SettingError` if a part is not
    a table or is too large, or if the parts' rows do not match.
    """
    import pandas as pd

    indexes = [part.index for part in parts.values() if isinstance(part, pd.Series | pd.DataFrame)]
    first, *others = indexes or [()]
    if any(not one.equals(first) and set(one) == set(first) for one in others):
        raise SettingError(
            f"{' and '.join(parts)} have the same index in different orders. Align them."
        )
    names = []
    columns = []
    for part, values in parts.items():
        try:
            np.shape(values)  # which refuses rows of unequal length
            frame = pd.DataFrame(values)
        except (TypeError, ValueError):
            raise SettingError(
                f"{part} must be a list of equal rows, an array of 1 or 2 axes, or a data frame."
            ) from None
        if not 0 < len(frame) <= MOST_ROWS or not 0 < frame.shape[1] <= MOST_COLUMNS:
            raise SettingError(
                f"{part} must have 1 to {MOST_ROWS:,} rows and 1 to {MOST_COLUMNS} columns."
            )
        for place, label in enumerate(frame.columns):
            plain = f"{part.lower()}{place + 1}" if frame.shape[1] > 1 else part.lower()
            names.append(plain if label == place else str(label))
            columns.append(frame.iloc[:, place])
    if len(lengths := dict.fromkeys(map(len, columns))) > 1:
        raise SettingError(
            f"{' and '.join(parts)} must have equally many rows, not "
            f"{' and '.join(map(str, lengths))}."
        )
    return Table(tuple(map(_column, distinct(names), columns)), np.arange(len(columns[0])) + 1)


def inputs_and_output(X: TableLike, y: TableLike) -> tuple[Table, dict[str, Any]]:
    """Return X and y as one table, and the settings `x` and `y` that name their columns.

    `y` holds the output's values, or is the name of a column of X.
    """
    table = table_of(X=X) if isinstance(y, str) else table_of(X=X, y=y)
    output = table.named(y) if isinstance(y, str) else table.columns[-1]
    if not isinstance(y, str) and len(table_of(y=y).columns) > 1:
        raise SettingError("y must be one column.", "y")
    inputs = [column.name for column in table.columns if column is not output]
    return table, {"x": inputs, "y": output.name if output else y}
