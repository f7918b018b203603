"""What a click on one of a column's buttons does to the settings."""

from collections.abc import Iterable
from typing import Any

from gpviz.errors import SettingError
from gpviz.studies.diagnose.settings import SIDE_COLUMNS, DiagnoseSettings
from gpviz.tables.own_table import chosen_columns
from gpviz.tables.table import Table

_INPUT_KINDS = ("number", "date", "text")


def _found(table: Table, names: Iterable[str], kinds: tuple[str, ...]) -> list[str]:
    """Return the full names of those columns that the table has, of one of these kinds."""
    columns = filter(None, map(table.named, names))
    return [*dict.fromkeys(column.name for column in columns if column.kind in kinds)]


def in_use(table: Table, settings: DiagnoseSettings) -> tuple[list[str], str]:
    """Return the names of the input columns and of the output, which may be empty.

    A name that is left from another sheet or header has no button to undo it, so it is dropped.
    """
    try:
        inputs, output = chosen_columns(
            table,
            settings.x,
            settings.y,
            _found(table, (getattr(settings, role) for role in SIDE_COLUMNS), _INPUT_KINDS),
        )
        input_names, output_name = [column.name for column in inputs], output.name
    except SettingError:  # the report says why
        input_names, output_name = [*settings.x], settings.y
    outputs = _found(table, [output_name], ("number",))
    found = _found(table, input_names, _INPUT_KINDS)
    return [name for name in found if name not in outputs], "".join(outputs)


def _using_beside(table: Table, settings: DiagnoseSettings, role: str, name: str) -> dict[str, Any]:
    """Give a column one of the `SIDE_COLUMNS`' roles, or take that away if it has it."""
    if _found(table, [getattr(settings, role)], _INPUT_KINDS) == [name]:
        return {role: None}
    inputs, output = in_use(table, settings)
    changes: dict[str, Any] = {role: name}
    if role == "group":
        changes["validation"] = "groups"
    elif role == "noise_column":
        changes |= {"noise_sd": None, "noise_varies_with": None}
    if name == output:  # as the last column of numbers, it was only the default
        return {**changes, "x": None, "y": None, "length_scale": None}
    if name in inputs and settings.x and len(inputs) > 1:
        changes |= {"x": [other for other in inputs if other != name], "length_scale": None}
    return changes


def using_column(table: Table, settings: DiagnoseSettings, role: str, place: int) -> dict[str, Any]:
    """Return the changes for a click on a column's button: "input", "output" or a setting.

    What was stated in the old columns' units goes back to its default.
    """
    name = table.columns[place].name
    if role in SIDE_COLUMNS:
        return _using_beside(table, settings, role, name)
    inputs, output = in_use(table, settings)
    others = [other for other in inputs if other != name]
    stale = {"length_scale": None, "noise_varies_with": None}
    stale |= {side: None for side in SIDE_COLUMNS if getattr(settings, side) == name}
    if role == "output":
        swapped = [output] if output not in ("", name) else []
        return {"x": others or swapped, "y": name, "noise_sd": None, **stale}
    if name in inputs and not others:
        raise SettingError("A fit needs an input. Choose another first.")
    return {
        "x": others if name in inputs else [*inputs, name],
        "y": "" if name == output else output,
        **stale,
    }
