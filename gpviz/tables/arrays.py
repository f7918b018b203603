"""A table from the arrays, series and data frames that a user passes in Python."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from gpviz.errors import SettingError
from gpviz.tables.limits import most_rows
from gpviz.tables.own_table import possible_inputs
from gpviz.tables.table import MOST_COLUMNS, Column, Reading, Table, listed, quoted
from gpviz.tables.typed import typed_table

if TYPE_CHECKING:
    import pandas as pd

# A list, an array, a series or a data frame of any library that narwhals knows.
TableLike: TypeAlias = Any


@dataclass(frozen=True, eq=False)
class InMemory:
    """A table from Python, as the value of a setting. It equals only itself."""

    table: TableLike  # or a pair of the inputs and the output

    def __str__(self) -> str:
        return "a table in memory"


def frame_library(values: TableLike) -> str:
    """Return the name of the library whose data frame this is, or "" if it is none."""
    import narwhals as nw

    if nw.dependencies.is_pandas_dataframe(values):
        return "pandas"
    found = nw.from_native(values, pass_through=True)
    return str(found.implementation) if isinstance(found, nw.DataFrame | nw.LazyFrame) else ""


def in_pandas(values: TableLike) -> TableLike:
    """Convert another library's data frame or series, with its names and types. Leave the rest."""
    import narwhals as nw
    import pandas as pd

    if isinstance(values, pd.DataFrame | pd.Series):
        return values
    found = nw.from_native(values, pass_through=True, allow_series=True)
    if isinstance(found, nw.LazyFrame):
        found = found.collect()
    if not isinstance(found, nw.DataFrame | nw.Series):
        return values
    converted = found.to_pandas()
    return converted.rename(found.name or None) if isinstance(found, nw.Series) else converted


def frame_of(part: str, values: TableLike) -> "pd.DataFrame":
    """Return a table as a pandas data frame, or raise a `SettingError` that calls it `part`."""
    import pandas as pd

    values = in_pandas(values)
    if hasattr(values, "detach"):  # a tensor of PyTorch's
        values = values.detach().cpu().numpy()
    try:
        np.shape(values)  # which refuses rows of unequal length
        frame = pd.DataFrame(values)
    except (TypeError, ValueError):
        raise SettingError(
            f"{part} must be a list of equal rows, an array of 1 or 2 axes, or a data frame."
        ) from None
    if not 0 < len(frame) <= most_rows() or not 0 < frame.shape[1] <= MOST_COLUMNS:
        raise SettingError(
            f"{part} must have 1 to {most_rows():,} rows and 1 to {MOST_COLUMNS} columns."
        )
    if frame.columns.has_duplicates:
        name = quoted(frame.columns[frame.columns.duplicated()][0])
        raise SettingError(f"{part} has two columns called {name}. Give each its own name.")
    return frame


def _check_pairing(parts: dict[str, TableLike], lengths: list[int]) -> None:
    """Refuse parts whose rows do not match in number, or in the labels of their indexes."""
    import pandas as pd

    both = " and ".join(parts)
    if len(set(lengths)) > 1:
        raise SettingError(f"{both} must have equally many rows, not {listed(map(str, lengths))}.")
    indexes = [part.index for part in parts.values() if isinstance(part, pd.Series | pd.DataFrame)]
    for index in indexes[1:]:
        if index.equals(indexes[0]) or index.tolist() == indexes[0].tolist():
            continue
        if set(index) == set(indexes[0]):
            raise SettingError(f"{both} have the same index in different orders. Align them.")
        raise SettingError(
            f"The indexes of {both} differ, so their rows may not belong together. Pass them "
            "with their gaps, or pass arrays to pair the rows by position."
        )


def _side_by_side(parts: dict[str, TableLike]) -> tuple[list[str], list["pd.Series"], list[bool]]:
    """Return each column's name, its values, and whether that name is its own."""
    frames = {part: frame_of(part, values) for part, values in parts.items()}
    _check_pairing(parts, [len(frame) for frame in frames.values()])
    names, series, named = [], [], []
    for part, frame in frames.items():
        for place, label in enumerate(frame.columns):
            plain = f"{part.lower()}{place + 1}" if frame.shape[1] > 1 else part.lower()
            named.append(not (isinstance(label, int) and label == place))
            names.append(str(label) if named[-1] else plain)
            series.append(frame.iloc[:, place])
    return names, series, named


def further_table(source: InMemory, reading: Reading, first: Table, wanted: Sequence[str]) -> Table:
    """Read more rows like those of the `first` table. Every row counts, and keeps its cells.

    An array as wide as the first has the same columns. Otherwise, if some columns have no names,
    all are taken for the `wanted` ones in their order.
    """
    given = source.table
    is_pair = isinstance(given, tuple) and len(given) == 2 and np.ndim(given[1]) > 0
    names, series, named = _side_by_side(
        {"X": given[0], "y": given[1]} if is_pair else {"X": given}
    )
    if is_pair:
        names[-1], named[-1] = wanted[-1], True
    own = [one.name for one in first.columns if re.fullmatch(r"x\d+", one.name)]
    is_like_the_first = not first.has_names and names[: len(names) - is_pair] == own
    if not is_like_the_first and (not all(named) or not any(map(first.named, names))):
        if len(names) != len(wanted):
            raise SettingError(
                f"It needs the columns {listed(map(quoted, wanted))}, and has {len(names)}."
            )
        names = names if all(named) and len(names) > 1 else [*wanted]
    return typed_table(names, series, reading, first)


def table_of(reading: Reading | None = None, /, **parts: TableLike) -> Table:
    """Join arrays, series or data frames side by side, row by row, into one table.

    Columns without names are called after their keyword. It raises `SettingError` if a part is not
    a table or is too large, or if the parts' rows do not match.
    """
    names, series, named = _side_by_side(parts)
    return replace(typed_table(names, series, reading or Reading()), has_names=named[0])


def _about_the_index(X: TableLike) -> tuple[str, ...]:
    """Return a note if a data frame's index holds more than the rows' numbers."""
    import pandas as pd

    if not isinstance(X, pd.DataFrame) or (X.index.dtype.kind in "iu" and not X.index.name):
        return ()
    note = "The frame’s index is left out; reset_index() makes it a column."
    if not any(X.index.names) and X.index.dtype.kind != "M":
        note += " If it came from a file with too few names, check that they are not shifted."
    return (note,)


def inputs_and_output(
    X: TableLike,
    y: TableLike,
    reading: Reading,
    more: Mapping[str, TableLike] | None = None,
    takes_too: Callable[[Column], bool] = lambda _: False,
) -> tuple[Table, dict[str, Any]]:
    """Return X and y as one table, and the settings `x` and `y` that name their columns.

    `y` holds the output's values, or is the name of a column of X. So does each of `more`, by the
    setting that is to name it, and those are no inputs. `takes_too` picks more inputs, among the
    columns of text and an old index.
    """
    roles = {"y": y, **(more or {})}
    arrays = {role: values for role, values in roles.items() if not isinstance(values, str)}
    table = table_of(reading, X=X, **arrays)
    for role, values in arrays.items():
        if frame_of(role, values).shape[1] > 1:
            raise SettingError(f"{role} must be one column.", role)
    added = table.columns[len(table.columns) - len(arrays) :]
    names = roles | {role: column.name for role, column in zip(arrays, added, strict=True)}
    if isinstance(y, str):
        table = replace(table, notes=(*table.notes, *_about_the_index(X)))
        if len(table.columns) == 1:
            raise SettingError(
                f"X has only the column {quoted(table.columns[0].name)}. If it comes from a file, "
                "let gpviz read that, with the setting data."
            )
    output = table.named(names["y"])
    taken = [*map(table.named, names.values())]
    others = [column for column in table.columns if not any(column is one for one in taken)]
    possible = {column.name for column in possible_inputs(others, output)}
    x = [
        one.name
        for one in others
        if one.name in possible or (one.kind != "empty" and takes_too(one))
    ]
    x = x or [column.name for column in others]  # to be refused for what they hold
    table = replace(table, frame_library=frame_library(X))
    return table, {**names, "x": x, "y": output.name if output else y}
