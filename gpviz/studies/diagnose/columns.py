"""What a click on a column's Input or Output button does to the settings."""

from typing import Any

from gpviz.errors import SettingError
from gpviz.studies.diagnose.settings import DiagnoseSettings
from gpviz.tables.own_table import chosen_columns
from gpviz.tables.table import Table


def in_use(table: Table, settings: DiagnoseSettings) -> tuple[list[str], str]:
    """Return the names of the input columns and of the output."""
    try:
        inputs, output = chosen_columns(table, settings.x, settings.y)
    except SettingError:  # the report says why
        return [*settings.x], settings.y
    return [column.name for column in inputs], output.name


def using_column(table: Table, settings: DiagnoseSettings, role: str, place: int) -> dict[str, Any]:
    """Return the changes for a click on the "input" or "output" button of a column.

    What was stated in the old columns' units goes back to its default.
    """
    name = table.columns[place].name
    inputs, output = in_use(table, settings)
    others = [other for other in inputs if other != name]
    stale = {"length_scale": None, "noise_varies_with": None}
    if role == "output":
        return {"x": others or [output], "y": name, "noise_sd": None, **stale}
    if name in inputs and not others:
        raise SettingError("A fit needs an input. Choose another first.")
    return {
        "x": others if name in inputs else [*inputs, name],
        "y": "" if name == output else output,
        **stale,
    }
