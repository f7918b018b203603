"""What a click on one of a column's buttons does to the settings."""

import re
from collections.abc import Iterable
from typing import Any

from gpviz.errors import SettingError
from gpviz.model.spec import SIDE_COLUMNS
from gpviz.settings.table import OF_ONE_MODEL
from gpviz.studies.diagnose.settings import DiagnoseSettings
from gpviz.tables.categories import with_declared_categories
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
    beside = [getattr(settings, role) for role in SIDE_COLUMNS]
    try:
        inputs, output = chosen_columns(
            with_declared_categories(table, settings.categories),
            settings.x,
            settings.y,
            _found(table, [*beside, *settings.further_outputs], _INPUT_KINDS),
        )
        input_names, output_name = [column.name for column in inputs], output.name
    except SettingError:  # the report says why
        input_names, output_name = [*settings.x], settings.y
    outputs = _found(table, [output_name], ("number", "text"))
    found = _found(table, input_names, _INPUT_KINDS)
    return [name for name in found if name not in outputs], "".join(outputs)


def without_fitted_values(settings: DiagnoseSettings, is_new_output: bool) -> dict[str, Any]:
    """Return the changes that forget whatever was stated or estimated for the old columns.

    A kernel expression that states no values and names no inputs suits any columns, so it stays.
    """
    stale = ["length_scale", "noise_varies_with", "warp", "mixture", "adaptive_band"]
    stale += ["coordinates", "distance", "anisotropy", "covariates"]
    if re.search(
        r"\bon\s*=|length_scale|period\s*=|origin|centre|azimuth|globe|\d\s*\*",
        str(settings.kernel),
    ):
        stale += [name for name in OF_ONE_MODEL if name not in ("noise_sd", "log_inputs")]
    if is_new_output:
        stale += ["noise_sd", "transform", "exclude", "likelihood", "limits"]
    return dict.fromkeys(stale)


def _declaring(table: Table, settings: DiagnoseSettings, name: str) -> dict[str, Any]:
    """Make a column a category and an input, or a number again if it is a category."""
    declared = _found(table, settings.categories, _INPUT_KINDS)
    inputs, output = in_use(table, settings)
    changes = without_fitted_values(settings, name == output)
    changes["log_inputs"] = [one for one in settings.log_inputs if one != name]
    if name in declared:
        return changes | {"categories": [one for one in declared if one != name]}
    if name == output:
        changes |= {"x": None, "y": None}
    elif settings.x and name not in inputs:
        changes["x"] = [*inputs, name]
    return changes | {"categories": [*declared, name]}


def _using_beside(table: Table, settings: DiagnoseSettings, role: str, name: str) -> dict[str, Any]:
    """Give a column one of the `SIDE_COLUMNS`' roles, or take that away if it has it."""
    if _found(table, [getattr(settings, role)], _INPUT_KINDS) == [name]:
        is_for_groups = role == "group" and settings.validation == "groups"
        return {role: None, "validation": None} if is_for_groups else {role: None}
    inputs, output = in_use(table, settings)
    changes: dict[str, Any] = {role: name}
    if role == "group":
        changes["validation"] = "groups"
    elif role == "noise_column":
        changes |= dict.fromkeys(("noise_sd", "noise_varies_with", "likelihood", "trials"))
    elif role == "trials":
        changes |= dict.fromkeys(("likelihood", *DiagnoseSettings({"trials": name}).ruled_out))
    if name == output:  # as the last column of numbers, it was only the default
        return {**changes, "x": None, "y": None, **without_fitted_values(settings, True)}
    if name in inputs:
        changes |= without_fitted_values(settings, False)
        changes["log_inputs"] = [one for one in settings.log_inputs if one != name]
    if name in inputs and settings.x and len(inputs) > 1:
        changes["x"] = [other for other in inputs if other != name]
    return changes


def _as_a_further_output(table: Table, settings: DiagnoseSettings, name: str) -> dict[str, Any]:
    """Add a column to the outputs beside the one on view, or take it away if it is among them."""
    further = settings.further_outputs
    if further.pop(name, None) is not None:
        return {"more_outputs": further}
    inputs, output = in_use(table, settings)
    if name == output or not output:
        raise SettingError("Choose the first output with Output, and then add another column.")
    changes = _changes_for_a_click(table, settings, "input", name) if name in inputs else {}
    changes |= {side: None for side in SIDE_COLUMNS if getattr(settings, side) == name}
    return {"x": inputs, "y": output, **changes, "more_outputs": {**further, name: {}}}


def using_column(table: Table, settings: DiagnoseSettings, role: str, place: int) -> dict[str, Any]:
    """Return the changes for a click on a column's "input", "output", "category" or other role.

    What was stated or estimated for the old columns goes back to its default, for every output.
    """
    name = table.columns[place].name
    if role == "further_output":
        changes = _as_a_further_output(table, settings, name)
        further = changes["more_outputs"]
    else:
        changes = _changes_for_a_click(table, settings, role, name)
        further = {key: own for key, own in settings.further_outputs.items() if key != name}
    if further and in_use(table, settings.replace(**changes))[0] != in_use(table, settings)[0]:
        for key in further.keys() & settings.further_outputs.keys():
            stale = without_fitted_values(settings.for_further_output(key), False)
            further[key] = {k: v for k, v in further[key].items() if k not in stale}
            if logged := further[key].get("log_inputs"):
                further[key]["log_inputs"] = [one for one in logged if one != name]
    return {**changes, "more_outputs": further or None}


def _changes_for_a_click(
    table: Table, settings: DiagnoseSettings, role: str, name: str
) -> dict[str, Any]:
    if role in SIDE_COLUMNS:
        return _using_beside(table, settings, role, name)
    if role == "category":
        return _declaring(table, settings, name)
    inputs, output = in_use(table, settings)
    others = [other for other in inputs if other != name]
    stale = without_fitted_values(settings, (role == "output") != (name == output))
    stale["log_inputs"] = [one for one in settings.log_inputs if one != name]
    stale |= {side: None for side in SIDE_COLUMNS if getattr(settings, side) == name}
    if role == "output":
        swapped = [output] if output not in ("", name) else []
        return {"x": others or swapped, "y": name, **stale}
    if name in inputs and not others:
        raise SettingError(
            "A fit needs at least one input. Choose another input before you remove this one."
        )
    return {
        "x": others if name in inputs else [*inputs, name],
        "y": "" if name == output else output,
        **stale,
    }
