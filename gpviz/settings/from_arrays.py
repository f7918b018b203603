"""From arrays and data frames to a table and its settings."""

from collections.abc import Mapping
from typing import Any, TypeVar

from gpviz.adapters import input_names
from gpviz.model.spec import SIDE_COLUMNS
from gpviz.settings.table import TableSettings
from gpviz.tables.arrays import TableLike, inputs_and_output
from gpviz.tables.categories import repeats_its_labels
from gpviz.tables.own_table import require_few_enough
from gpviz.tables.table import Column, Table

S = TypeVar("S", bound=TableSettings)
# A user's model has seen the numbers as they are, so none may be read as a gap or a date.
AS_THEY_ARE = {"sentinels": False, "date_order": "none"}


def table_and_settings(
    kind: type[S], X: TableLike, y: TableLike, given: Mapping[str, Any], takes_all: bool = False
) -> tuple[Table, S]:
    """Make one table of the arrays. A setting that names a column may hold its values instead.

    A column of text is an input if its labels recur, or if the caller `takes_all` columns.
    """
    model = given.get("model")
    side = {
        setting: str(value) if isinstance(value, int) else value
        for setting in SIDE_COLUMNS
        if (value := given.get(setting)) is not None and not (isinstance(value, str) and not value)
    }
    settings = {name: value for name, value in given.items() if name not in SIDE_COLUMNS}
    if model is not None:
        settings = AS_THEY_ARE | settings
    stated = kind(settings)

    def takes_too(column: Column) -> bool:
        is_asked_for = takes_all or model is not None or column.name in stated.categories
        return is_asked_for or (column.kind == "text" and repeats_its_labels(column))

    table, columns = inputs_and_output(X, y, stated.reading, side, takes_too)
    known = input_names(model)
    if known and all(map(table.named, known)):
        columns["x"] = known
    if not stated.x:
        require_few_enough(columns["x"])
        settings.pop("x", None)
    return table, kind({**columns, **settings})
