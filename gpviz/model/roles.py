"""Which column of a table plays which part."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from gpviz.adapters import input_names
from gpviz.errors import SettingError
from gpviz.model.spec import SIDE_COLUMNS, Analysis
from gpviz.model.spellings import with_spellings_settled
from gpviz.numerics.tier import Floats
from gpviz.tables.categories import as_category, with_declared_categories
from gpviz.tables.outputs import as_an_output
from gpviz.tables.own_table import (
    chosen_columns,
    chosen_values,
    column_named,
    notes_on,
    possible_inputs,
)
from gpviz.tables.table import Aside, Column, Table, quoted

_MOST_LABELS_APART = 12


@dataclass(frozen=True)
class Roles:
    """The columns in use. Text among them has become categories."""

    inputs: list[Column]
    output: Column
    values: Floats  # of the inputs and then the output, with NaN where one is missing
    side: dict[str, Column]  # by the setting that names each
    notes: list[str]


def side_columns(table: Table, analysis: Analysis) -> dict[str, Column]:
    """Find the columns that the analysis names beside the inputs and the output."""
    names = {setting: getattr(analysis, setting) for setting in SIDE_COLUMNS}
    return {setting: column_named(table, name, setting) for setting, name in names.items() if name}


def names_in_use(table: Table, analysis: Analysis, fitted: Iterable[str]) -> list[str]:
    """Return the names of the `fitted` columns, and of those that play a part beside them."""
    return [*fitted, *(column.name for column in side_columns(table, analysis).values())]


def _input_names(table: Table, analysis: Analysis) -> list[str]:
    """Return any inputs that were named, by the user or else by the model."""
    if analysis.x:
        return [*analysis.x]
    if analysis.has_predictions:
        taken = {column.name for column in side_columns(table, analysis).values()}
        free = possible_inputs([one for one in table.columns if one.name not in taken], None)
        return [analysis.predicted_mean] if len(free) < 2 else []  # something to plot against
    return input_names(analysis.users_model)


def _with_categories(table: Table, inputs: Iterable[str], analysis: Analysis) -> Table:
    """Number the labels of the columns that hold categories, each spelling by itself."""
    for name in analysis.categories:
        column_named(table, name, "categories")
    table = with_declared_categories(table, analysis.categories)
    named = {column.name for column in map(table.named, inputs) if column}
    group = table.named(analysis.group)

    def holds_categories(column: Column) -> bool:
        if column is group and (column.kind == "text" or column.problem or column.sentinels):
            return True
        if column.name in named:
            return column.kind == "text" or column.is_categorical
        return column.is_categorical and not (named or column.is_index)

    columns = (
        replace(as_category(one, analysis.reading, as_spelt=True), exact_labels=one.exact_labels)
        if holds_categories(one)
        else one
        for one in table.columns
    )
    return replace(table, columns=(*columns,))


def _positions(columns: list[Column], rows: int) -> Floats:
    """Scale inputs to a range of 1, with a column for each label of a category of few."""
    parts = [np.zeros((rows, 1))]
    for one in columns:
        values = one.values[:, None]
        if one.levels:
            parts.append(values == np.arange(1, min(len(one.levels), _MOST_LABELS_APART) + 1))
        elif (known := values[np.isfinite(values)]).size:
            parts.append(values / (np.ptp(known / 2) or 1.0) / 2)
    return np.hstack(parts)


def _with_spellings(roles: Roles, analysis: Analysis) -> Roles:
    """Settle the spellings in a text's categories. A user's model knows its very own labels."""
    inputs, side, notes = [*roles.inputs], {**roles.side}, [*roles.notes]
    y, reading = roles.output.values, analysis.reading

    def is_open(column: Column) -> bool:
        return not (column.exact_labels or analysis.spellings == "apart")

    for place, column in enumerate(roles.inputs):
        if column.levels and is_open(column) and analysis.users_model is None:
            others = _positions([one for one in roles.inputs if one is not column], len(y))
            inputs[place], on_it = with_spellings_settled(
                column, analysis.spellings, reading, others, y
            )
            notes += on_it
        elif column.levels:
            inputs[place] = replace(column, exact_labels=True)
    if (group := side.get("group")) and group.levels and is_open(group):
        others = _positions([one for one in roles.inputs if one.name != group.name], len(y))
        side["group"], on_it = with_spellings_settled(group, analysis.spellings, reading, others, y)
        notes += on_it
    notes += [
        Aside(f"{quoted(one.name)} is taken as {len(one.levels)} categories.")
        for one in inputs
        if one.levels
    ]
    values = np.column_stack([one.values for one in (*inputs, roles.output)])
    return Roles(inputs, roles.output, values, side, notes)


def _with_the_output_read(table: Table, output: Column | None, analysis: Analysis) -> Table:
    """Read the cells that only the output of gpviz's own model can have."""
    if not (output and analysis.fits_our_model):
        return table
    columns = (
        as_an_output(one, analysis.reading) if one is output else one for one in table.columns
    )
    return replace(table, columns=(*columns,))


def roles_of(table: Table, analysis: Analysis) -> Roles:
    """Choose the columns, or raise a `SettingError` that says why they cannot be used."""
    if bool(analysis.predicted_mean) != bool(analysis.predicted_sd):
        lacking = "predicted_sd" if analysis.predicted_mean else "predicted_mean"
        raise SettingError(f"Predictions need a mean and an sd: name {lacking} too.", lacking)
    x = _input_names(table, analysis)
    table = _with_the_output_read(table, table.named(analysis.y), analysis)
    table = _with_categories(table, x, analysis)
    side = {setting: one.usable() for setting, one in side_columns(table, analysis).items()}
    reserved = [column.name for column in side.values()]
    if not analysis.y:
        table = _with_the_output_read(table, chosen_columns(table, x, "", reserved)[1], analysis)
    inputs, output, values, notes = chosen_values(table, x, analysis.y, reserved)
    if output.kind == "category":
        raise SettingError(f"The output {quoted(output.name)} holds text, and must hold numbers.")
    for setting, column in side.items():
        if column.name == output.name:
            raise SettingError(f"{setting} must be another column than the output.", setting)
        if setting != "group" and column.kind != "number":
            raise SettingError(f"{setting}: {quoted(column.name)} must hold numbers.", setting)
    notes += notes_on([*side.values()])
    roles = Roles(inputs, output, values, side, notes)
    has_labels = any(one.levels for one in (*inputs, *side.values()))
    return _with_spellings(roles, analysis) if has_labels else roles
