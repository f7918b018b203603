"""Which column of a table plays which part."""

from collections.abc import Iterable
from dataclasses import dataclass

from gpviz.errors import SettingError
from gpviz.numerics.tier import Floats
from gpviz.studies.diagnose.settings import SIDE_COLUMNS, DiagnoseSettings
from gpviz.tables.categories import with_categories
from gpviz.tables.own_table import chosen_values, column_named, notes_on, possible_inputs
from gpviz.tables.table import Column, Table, quoted


@dataclass(frozen=True)
class Roles:
    """The columns in use. Text among them has become categories."""

    inputs: list[Column]
    output: Column
    values: Floats  # of the inputs and then the output, with NaN where one is missing
    side: dict[str, Column]  # by the setting that names each
    notes: list[str]


def side_columns(table: Table, settings: DiagnoseSettings) -> dict[str, Column]:
    """Find the columns that the settings name beside the inputs and the output."""
    names = {setting: getattr(settings, setting) for setting in SIDE_COLUMNS}
    return {setting: column_named(table, name, setting) for setting, name in names.items() if name}


def names_in_use(table: Table, settings: DiagnoseSettings, fitted: Iterable[str]) -> list[str]:
    """Return the names of the `fitted` columns, and of those that play a part beside them."""
    return [*fitted, *(column.name for column in side_columns(table, settings).values())]


def _input_names(table: Table, settings: DiagnoseSettings) -> list[str]:
    """Return any inputs that were named, by the user or else by the model."""
    if settings.x:
        return [*settings.x]
    if settings.has_predictions:
        taken = {column.name for column in side_columns(table, settings).values()}
        free = possible_inputs([one for one in table.columns if one.name not in taken], None)
        return [settings.predicted_mean] if len(free) < 2 else []  # something to plot against
    return [*getattr(settings.model, "feature_names_in_", ())]


def roles_of(table: Table, settings: DiagnoseSettings) -> Roles:
    """Choose the columns, or raise a `SettingError` that says why they cannot be used."""
    if bool(settings.predicted_mean) != bool(settings.predicted_sd):
        lacking = "predicted_sd" if settings.predicted_mean else "predicted_mean"
        raise SettingError(f"Predictions need a mean and an sd: name {lacking} too.", lacking)
    x = _input_names(table, settings)
    as_spelt = settings.model is not None  # its own encoder knows those very labels
    table = with_categories(table, [*x, settings.group], settings.reading, as_spelt)
    side = {setting: one.usable() for setting, one in side_columns(table, settings).items()}
    reserved = [column.name for column in side.values()]
    inputs, output, values, notes = chosen_values(table, x, settings.y, reserved)
    if output.kind == "category":
        raise SettingError(f"The output {quoted(output.name)} holds text, and must hold numbers.")
    for setting, column in side.items():
        if column.name == output.name:
            raise SettingError(f"{setting} must be another column than the output.", setting)
        if setting != "group" and column.kind != "number":
            raise SettingError(f"{setting}: {quoted(column.name)} must hold numbers.", setting)
    notes += notes_on([*side.values()])
    notes += [
        f"{quoted(one.name)} is taken as {len(one.levels)} categories."
        for one in inputs
        if one.levels
    ]
    return Roles(inputs, output, values, side, notes)
