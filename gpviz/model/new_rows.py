"""Rows to predict at or to test on, and which of them lie beyond the data."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from gpviz.checks import layout
from gpviz.errors import SettingError
from gpviz.model.dataset import Dataset, require_in_domain, require_positive
from gpviz.model.longitudes import is_a_longitude, turns_to_the_data
from gpviz.model.originals import with_gaps_like
from gpviz.model.spec import Analysis
from gpviz.numerics.tier import Bools, Floats
from gpviz.tables.arrays import InMemory
from gpviz.tables.categories import as_category
from gpviz.tables.kinds import is_workbook, unpacked
from gpviz.tables.new_rows import read_new_rows
from gpviz.tables.own_table import File, column_named
from gpviz.tables.table import Column, Table

Source = File | InMemory


@dataclass(frozen=True)
class NewRows:
    """A table with the dataset's inputs. Its values are NaN where they are missing."""

    table: Table
    inputs: list[Column]
    x: Floats
    beyond: Bools  # outside an input's range, in a hole among the rows, or of a new category
    observed: Floats | None  # if it is a test table
    stated_noise_sds: Floats | None  # in y's units, if it has the dataset's column of them
    predicted: Mapping[str, Floats] = field(default_factory=dict)  # by another tool, by setting

    @property
    def complete(self) -> Bools:
        """Which rows have every input and, in a test table, the output."""
        observed = [] if self.observed is None else [self.observed]
        return ~np.isnan(np.column_stack([self.x, *observed, *self.predicted.values()])).any(axis=1)


def _beyond(dataset: Dataset, x: Floats) -> Bools:
    complete = np.isfinite(x).all(axis=1)
    new, old = (dataset.standard(rows)[:, dataset.numeric] for rows in (x[complete], dataset.x))
    found = np.zeros(len(new), dtype=bool)
    if dataset.numeric:
        found = (layout.outside_by(new) > 1e-12).any(axis=1) | layout.in_holes(old, new.clip(-9, 9))
    for place, one in enumerate(dataset.inputs):
        if one.levels:
            found |= ~np.isin(x[complete, place], one.values)
    beyond = np.zeros(len(x), dtype=bool)
    beyond[complete] = found
    return beyond


def inputs_in(table: Table, dataset: Dataset, analysis: Analysis, setting: str) -> list[Column]:
    """Find the dataset's inputs in another table. Categories are numbered as the dataset's are."""
    inputs = []
    for one in dataset.inputs:
        column = column_named(table, one.name, setting)
        if one.levels:
            column = as_category(column, analysis.reading, one.levels, one.exact_labels)
        inputs.append(column)
    return inputs


def values_for(inputs: Sequence[Column], dataset: Dataset, analysis: Analysis) -> Floats:
    """Stack the values that the model is to see, with NaN for one that it cannot take.

    gpviz's own model gets longitudes in the convention of its table.
    """
    x = np.column_stack([column.values for column in inputs])
    for values, one in zip(x.T, dataset.inputs, strict=True):
        if one.is_log:
            values[values <= 0] = np.nan
        elif analysis.fits_our_model and is_a_longitude(one):
            values += turns_to_the_data(one, values)
    return x


def _predicted_columns(first: Table, analysis: Analysis) -> dict[str, str]:
    """Return the names of another tool's columns, by their settings."""
    roles = ("predicted_mean", "predicted_sd") if analysis.has_predictions else ()
    return {role: column_named(first, getattr(analysis, role), role).name for role in roles}


def rows_of(table: Table, dataset: Dataset, analysis: Analysis, setting: str) -> NewRows:
    """Take the dataset's columns from a table that has them."""
    inputs = inputs_in(table, dataset, analysis, setting)
    x = values_for(inputs, dataset, analysis)
    observed = (
        column_named(table, dataset.output.name, setting).values if setting == "test" else None
    )
    sds = table.named(analysis.noise_column) if analysis.noise_column else None
    stated = None if sds is None else np.where(sds.values >= 0, sds.values, np.nan)
    rows = NewRows(table, inputs, x, _beyond(dataset, x), observed, stated)
    if analysis.users_model is not None:  # it knows the labels that it was fitted to, and no others
        for place, one in enumerate(dataset.inputs):
            x[x[:, place] > (len(one.levels) or np.inf), place] = np.nan
    return rows


def read_rows(
    source: Source, first: Table, dataset: Dataset, analysis: Analysis, setting: str, sheet: str
) -> NewRows:
    """Read the table that `predict` or `test` names, or raise a `SettingError` on what it lacks."""
    names = [one.name for one in dataset.inputs]
    if setting == "test":
        names.append(dataset.output.name)
    predicted = _predicted_columns(first, analysis)
    names += [name for name in predicted.values() if name not in names]
    content = source.content if isinstance(source, File) else source
    if sheet and not (isinstance(content, bytes) and is_workbook(unpacked(content))):
        raise SettingError(
            f"{setting}_sheet names a sheet, but the table is not in a workbook.",
            f"{setting}_sheet",
        )
    table = read_new_rows(content, analysis.reading, first, names, setting, sheet)
    if analysis.users_model is not None:
        table = with_gaps_like(first, table)
    columns = {role: column_named(table, name, setting).values for role, name in predicted.items()}
    rows = replace(rows_of(table, dataset, analysis, setting), predicted=columns)
    if rows.observed is not None:
        if not (used := rows.complete).any():
            raise SettingError("test: No row has every input and the output.", setting)
        name = dataset.output.name
        require_in_domain(dataset.transform, name, rows.observed[used], table.lines[used], setting)
        if predicted:
            require_positive(setting, columns["predicted_sd"][used], table.lines[used])
    return rows
