"""From settings or arrays with several outputs to a run for each."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from gpviz.errors import SettingError
from gpviz.messages import suggestion
from gpviz.model.spec import SIDE_COLUMNS
from gpviz.settings.from_arrays import table_and_settings
from gpviz.studies.diagnose.settings import (
    MOST_OUTPUTS,
    OF_ONE_OUTPUT,
    DiagnoseSettings,
    SettingsForArrays,
)
from gpviz.tables.arrays import InMemory, TableLike, frame_of
from gpviz.tables.categories import with_declared_categories
from gpviz.tables.own_table import chosen_columns, column_named
from gpviz.tables.table import Table, listed, quoted

Runs = dict[str, tuple[Table, DiagnoseSettings]]  # by the name of each output


def _side_columns(each: Sequence[DiagnoseSettings]) -> list[str]:
    return [name for one in each for role in SIDE_COLUMNS if (name := getattr(one, role))]


def _require_distinct(outputs: Sequence[str], inputs: Sequence[str]) -> None:
    if len(outputs) > MOST_OUTPUTS:
        raise SettingError(
            f"There are {len(outputs)} outputs, and the limit is {MOST_OUTPUTS}.", "y"
        )
    for place, name in enumerate(outputs):
        if name in outputs[:place]:
            raise SettingError(f"The output {quoted(name)} is named twice.", "y")
        if name in inputs:
            raise SettingError(f"{quoted(name)} cannot be both an input and an output.", "x")


def _require_no_users_model(model: object) -> None:
    if model is not None:
        raise SettingError(
            "A model of your own is checked for one output at a time. Name one in y.", "model"
        )


def _test_for(test: TableLike, outputs: Sequence[str], name: str) -> TableLike:
    """Return the test table of one output. A pair (X, Y) must have a column of Y for each."""
    test = test.table if isinstance(test, InMemory) else test
    if not (isinstance(test, tuple) and len(test) == 2 and np.ndim(test[1])):
        return test
    observed = frame_of("test", test[1])
    labels = [*map(str, observed.columns)]
    if [*observed.columns] == [*range(len(outputs))]:
        labels = [*outputs]
    if name not in labels:
        raise SettingError(
            f"test: its outputs need a column for each of {listed(map(quoted, outputs))}.", "test"
        )
    column = observed.iloc[:, labels.index(name)]
    return test[0], column if hasattr(test[1], "columns") else column.to_numpy()


def has_several_outputs(table: Table, settings: DiagnoseSettings) -> bool:
    """Say whether the settings name more than one output of this table."""
    is_a_list = len(settings.names_in_y) > 1 and not table.named(settings.y)
    return is_a_list or bool(settings.more_outputs)


def settings_for_each(table: Table, settings: DiagnoseSettings) -> dict[str, DiagnoseSettings]:
    """Return the settings that model each output alone, by its full name.

    All have the same inputs, among which is no output and no column about an output.
    """
    _require_no_users_model(settings.model)
    names = (settings.y,) if table.named(settings.y) else settings.names_in_y
    further = [*map(settings.for_further_output, settings.further_outputs)]
    each = [*(settings.replace(y=name, more_outputs=None) for name in names or [""]), *further]
    outputs = [column_named(table, one.y, "y").name if one.y else "" for one in each]
    reserved = [one.name for one in map(table.named, _side_columns(each)) if one] + outputs[1:]
    declared = with_declared_categories(table, settings.categories)
    columns, first = chosen_columns(declared, settings.x, outputs[0], reserved)
    inputs, outputs[0] = [one.name for one in columns], first.name
    _require_distinct(outputs, inputs)
    return {
        name: one.replace(x=inputs, y=name, test=_test_for(settings.test, outputs, name))
        for name, one in zip(outputs, each, strict=True)
    }


def _are_names(X: TableLike, y: TableLike) -> bool:
    """Say whether y lists columns of X. A list of texts may also hold outputs, such as "yes"."""
    if not (isinstance(y, list | tuple) and y and all(isinstance(one, str) for one in y)):
        return False
    frame = frame_of("X", X)
    return hasattr(X, "columns") and (len(y) != len(frame) or {*y} <= {*frame.columns})


def _outputs_in(X: TableLike, y: TableLike) -> dict[str, TableLike]:
    """Return each output's values, or else the name of its column of X, by its name."""
    if isinstance(y, str):
        return {y: y}
    if _are_names(X, y):
        _require_distinct(y, ())
        return {name: name for name in y}
    if (frame := frame_of("y", y)).shape[1] == 1:
        return {"y" if [*frame.columns] == [0] else str(frame.columns[0]): y}
    if not hasattr(y, "columns") and hasattr(X, "index") and len(X) == len(frame):
        frame.index = frame_of("X", X).index  # an array's rows are paired by their positions
    if [*frame.columns] == [*range(frame.shape[1])]:
        frame = frame.rename(columns=lambda place: f"y{place + 1}")
    return {str(name): frame[name] for name in frame.columns}


def runs_on_arrays(X: TableLike, y: TableLike, given: Mapping[str, Any]) -> Runs:
    """Make a table and settings for each output. No output is an input of another."""
    outputs, shared = _outputs_in(X, y), {**given, "more_outputs": None}
    further = DiagnoseSettings({"more_outputs": given.get("more_outputs")}).further_outputs
    if len(outputs) == 1 and not further:
        ((name, values),) = outputs.items()
        return {name: table_and_settings(SettingsForArrays, X, values, shared)}
    _require_no_users_model(given.get("model"))
    _require_distinct([*outputs, *further], DiagnoseSettings({"x": given.get("x")}).x)
    each = dict.fromkeys(outputs, shared)
    each |= {name: shared | dict.fromkeys(OF_ONE_OUTPUT) | own for name, own in further.items()}
    outputs |= {name: name for name in further}
    frame = frame_of("X", X)
    labels = {str(label): label for label in frame.columns}
    for name, values in outputs.items():
        if isinstance(values, str) and name not in labels:
            raise SettingError(f"X has no column {quoted(name)}.{suggestion(name, labels)}", "y")

    def columns_of(name: str) -> set[str]:
        side = (each[name].get(role) for role in SIDE_COLUMNS)
        return {one for one in (outputs[name], *side) if isinstance(one, str)}

    taken, runs = {*outputs}.union(*map(columns_of, outputs)), {}
    for name, values in outputs.items():
        unwanted = [labels[one] for one in taken - columns_of(name) if one in labels]
        own = each[name] | {"test": _test_for(given.get("test"), [*outputs], name)}
        inputs = frame.drop(columns=unwanted) if unwanted else X
        runs[name] = table_and_settings(SettingsForArrays, inputs, values, own)
    return runs
