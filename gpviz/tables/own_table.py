"""A user's file, and the columns of it that a study fits."""

import hashlib
import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import numpy as np

from gpviz.errors import SettingError
from gpviz.messages import suggestion
from gpviz.numerics.tier import Floats
from gpviz.tables.left_out import about_columns
from gpviz.tables.limits import most_bytes
from gpviz.tables.table import Column, Table, listed, quoted

PATHS = frozenset({"data", "predict", "test"})  # the settings that name a file
DAY = 86_400_000.0  # in the units of a column of dates
MOST_INPUTS = 20
_NAME_OF_A_TIME = re.compile(
    r"(?<![a-z])(t|time\w*|\w*date|(second|minute|hour|day|week|month|quarter|year|step|cycle|epoch"
    r"|period|iteration|generation|frame|lag|age)s?|sec|min|hr|yr|zeit|tag|jahr|monat|jour)(?![a-z])"
)


@dataclass(frozen=True)
class File:
    """The name and the bytes of a file that a user has named or uploaded."""

    name: str
    content: bytes
    public: bool = field(default=False, compare=False)  # every visitor has it, as an example's

    @cached_property
    def digest(self) -> bytes:
        """The SHA-256 hash of the content."""
        return hashlib.sha256(self.content).digest()


def file_at(path: str, setting: str, most: int | None = None) -> File:
    """Read a file, or raise a `SettingError` about the setting that names it.

    It reads at most one byte more than `most`, or than a table may have, so that the caller can
    tell a file that is too large.
    """
    try:
        with Path(path).open("rb") as file:
            return File(Path(path).name, file.read((most or most_bytes()) + 1))
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or "not a path"
        raise SettingError(f"{setting}: cannot read {quoted(path)}: {reason}.", setting) from None


def column_named(table: Table, name: str, setting: str) -> Column:
    """Return a table's column, or raise a `SettingError` about the setting, with a suggestion."""
    if (column := table.named(name)) is None:
        names = [column.name for column in table.columns]
        longer = [one for one in names if one.casefold().startswith(name.casefold())]
        advice = f" Did you mean {quoted(longer[0])}?" if longer else suggestion(name, names)
        advice = advice or f" The columns are {', '.join(map(quoted, names[:12]))}."
        raise SettingError(f"{setting}: there is no column {quoted(name)}.{advice}", setting)
    return column


def _is_a_time(column: Column) -> bool:
    words = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", column.name).casefold()
    return column.kind == "date" or bool(_NAME_OF_A_TIME.search(words))


def possible_inputs(columns: Sequence[Column], output: Column | None) -> list[Column]:
    """Return the columns of numbers or dates, without the output.

    A column that only counts the rows is left out too, unless it is a time or the only input.
    """
    others = [one for one in columns if one.kind in ("number", "date") and one is not output]
    has_names = output and output.header  # then a column of numbers without a name is an index

    def is_an_input(column: Column) -> bool:
        if column.is_index:
            return _is_a_time(column)
        return bool(column.header or not has_names)

    return [*filter(is_an_input, others)] or others


def require_few_enough(names: Sequence[str]) -> None:
    """Raise a `SettingError` that asks for `x`, if there are more possible inputs than allowed."""
    if len(names) > MOST_INPUTS:
        raise SettingError(
            f"The table has {len(names)} columns that could be inputs, and the limit is "
            f"{MOST_INPUTS}. Name the inputs with x, from among {listed(map(quoted, names))}.",
            "x",
        )


def default_inputs(table: Table, output: Column, reserved: Collection[str] = ()) -> list[Column]:
    """Return every column that can be an input: numbers, dates, and declared categories."""
    free = [one for one in table.columns if one.name not in reserved]
    categories = {
        one.name
        for one in free
        if one.kind == "category" or (one.is_categorical and not one.is_index)
    }
    possible = possible_inputs(free, output)
    if categories and all(one.is_index and not _is_a_time(one) for one in possible):
        possible = []
    names = categories.union(one.name for one in possible)
    return [one for one in free if one.name in names and one is not output]


def chosen_columns(
    table: Table, x: Sequence[str], y: str, reserved: Collection[str] = ()
) -> tuple[list[Column], Column]:
    """Return the input columns and the output column that the settings `x` and `y` name.

    By default the output is the last column of numbers, and the inputs are all the
    `default_inputs`. Columns of True and False count as inputs only, and `reserved` ones as
    neither. It raises `SettingError` if a column is not found, is used twice, or none is left.
    """
    # A name with a comma in it arrives as several names.
    wanted = [joined] if x and table.named(joined := ", ".join(x)) else x
    inputs = [column_named(table, name, "x") for name in wanted]
    taken = {*reserved, *(column.name for column in inputs)}
    numbers = [
        column
        for column in table.columns
        if column.kind == "number"
        and not (column.is_flag or column.is_categorical or column.name in taken)
    ]
    if not (y or numbers):
        raise SettingError(
            "No column of numbers is left for the output. Check how the table was read."
        )
    measured = [column for column in numbers if not column.is_index]
    has_dates = any(column.kind == "date" for column in table.columns)
    if len(measured) < (1 if inputs or has_dates else 2):  # then a counter plays one of the parts
        measured = numbers
    output = column_named(table, y, "y") if y else measured[-1]
    inputs = inputs or default_inputs(table, output, reserved)
    require_few_enough([column.name for column in inputs])
    if not inputs:
        left_out = about_columns(table, [output.name])
        needs = "A table needs two columns of numbers: an input and an output."
        raise SettingError(" ".join([needs, *left_out]), "separator")
    if len({column.name for column in (*inputs, output)}) <= len(inputs):
        raise SettingError("A column can be used once only, as an input or as the output.")
    return inputs, output


def notes_on(columns: Sequence[Column]) -> list[str]:
    """Return these columns' notes, each once, after the names of those that it is about."""
    names: dict[str, list[str]] = {}
    for column in columns:
        for note in column.notes:
            names.setdefault(note, []).append(quoted(column.name))
    return [type(note)(f"{listed(about)}: {note}") for note, about in names.items()]


def chosen_values(
    table: Table, x: Sequence[str], y: str, reserved: Collection[str] = ()
) -> tuple[list[Column], Column, Floats, list[str]]:
    """Return the chosen inputs and output, their values, and notes on what was read and left.

    The values have shape (rows, inputs + 1), with the output last and NaN where one is missing. It
    raises `SettingError` if a chosen column cannot be used.
    """
    inputs, output = chosen_columns(table, x, y, reserved)
    columns = [column.usable() for column in (*inputs, output)]
    if output.kind == "date":
        raise SettingError(f"The output {quoted(output.name)} holds dates, and must hold numbers.")
    notes = [*table.notes, *notes_on(columns)]
    for name in (*x, y):
        headed = [column.header for column in table.columns if name in column.header]
        if len(headed) > 1 and headed.count((name,)) != 1:
            notes.append(f"Several columns are headed {quoted(name)}; this is the first.")
    notes += about_columns(table, [*reserved, *(column.name for column in columns)])
    return inputs, output, np.column_stack([column.values for column in columns]), notes
