"""The study on arrays and data frames, for `gpviz.diagnose`."""

from collections.abc import Mapping
from typing import Any

from gpviz.studies.diagnose.settings import SIDE_COLUMNS, SettingsForArrays
from gpviz.studies.diagnose.study import study_of
from gpviz.studies.result import Result
from gpviz.tables.arrays import TableLike, inputs_and_output
from gpviz.tables.categories import repeats_its_labels
from gpviz.tables.table import Table

# A user's model has seen the numbers as they are, so none may be read as a gap or a date.
AS_THEY_ARE = {"sentinels": False, "date_order": "none"}


def table_and_settings(
    X: TableLike, y: TableLike, given: Mapping[str, Any]
) -> tuple[Table, SettingsForArrays]:
    """Make one table of the arrays. A setting that names a column may hold its values instead."""
    model = given.get("model")
    side = {
        setting: str(value) if isinstance(value, int) else value
        for setting in SIDE_COLUMNS
        if (value := given.get(setting)) is not None and not (isinstance(value, str) and not value)
    }
    settings = {name: value for name, value in given.items() if name not in SIDE_COLUMNS}
    if model is not None:
        settings = AS_THEY_ARE | settings
    takes_text = repeats_its_labels if model is None else bool
    table, columns = inputs_and_output(X, y, SettingsForArrays(settings).reading, side, takes_text)
    known = [*getattr(model, "feature_names_in_", ())]
    if known and all(map(table.named, known)):
        columns["x"] = known
    return table, SettingsForArrays({**columns, **settings})


def diagnose_arrays(X: TableLike, y: TableLike, given: Mapping[str, Any]) -> Result:
    """Run the study on arrays or data frames."""
    table, settings = table_and_settings(X, y, given)
    return study_of(table).run(settings)
