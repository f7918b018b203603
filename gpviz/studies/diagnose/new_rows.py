"""Rows to predict at or to test on, and which of them lie beyond the data."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from gpviz.checks import layout
from gpviz.errors import SettingError
from gpviz.numerics.tier import Bools, Floats
from gpviz.studies.diagnose.longitudes import is_a_longitude, turns_to_the_data
from gpviz.studies.diagnose.originals import with_gaps_like
from gpviz.studies.diagnose.sample import Sample, require_in_domain, require_positive
from gpviz.studies.diagnose.settings import DiagnoseSettings
from gpviz.tables.arrays import InMemory
from gpviz.tables.categories import as_category
from gpviz.tables.kinds import is_workbook, unpacked
from gpviz.tables.new_rows import read_new_rows
from gpviz.tables.own_table import File, column_named
from gpviz.tables.table import Column, Table

Source = File | InMemory


@dataclass(frozen=True)
class NewRows:
    """A table with the sample's inputs. Its values are NaN where they are missing."""

    table: Table
    inputs: list[Column]
    x: Floats
    beyond: Bools  # outside an input's range, in a hole among the rows, or of a new category
    observed: Floats | None  # if it is a test table
    stated_noise_sds: Floats | None  # in y's units, if it has the sample's column of them
    predicted: Mapping[str, Floats] = field(default_factory=dict)  # by another tool, by setting

    @property
    def complete(self) -> Bools:
        """Which rows have every input and, in a test table, the output."""
        observed = [] if self.observed is None else [self.observed]
        return ~np.isnan(np.column_stack([self.x, *observed, *self.predicted.values()])).any(axis=1)


def _beyond(sample: Sample, x: Floats) -> Bools:
    complete = np.isfinite(x).all(axis=1)
    new, old = (sample.standard(rows)[:, sample.numeric] for rows in (x[complete], sample.x))
    found = np.zeros(len(new), dtype=bool)
    if sample.numeric:
        found = (layout.outside_by(new) > 1e-12).any(axis=1) | layout.in_holes(old, new.clip(-9, 9))
    for place, one in enumerate(sample.inputs):
        if one.levels:
            found |= ~np.isin(x[complete, place], one.values)
    beyond = np.zeros(len(x), dtype=bool)
    beyond[complete] = found
    return beyond


def inputs_in(
    table: Table, sample: Sample, settings: DiagnoseSettings, setting: str
) -> list[Column]:
    """Find the sample's inputs in another table. Categories are numbered as the sample's are."""
    inputs = []
    for one in sample.inputs:
        column = column_named(table, one.name, setting)
        if one.levels:
            column = as_category(column, settings.reading, one.levels, one.exact_labels)
        inputs.append(column)
    return inputs


def values_for(inputs: Sequence[Column], sample: Sample, settings: DiagnoseSettings) -> Floats:
    """Stack the values that the model is to see, with NaN for one that it cannot take.

    gpviz's own model gets longitudes in the convention of its table.
    """
    x = np.column_stack([column.values for column in inputs])
    for values, one in zip(x.T, sample.inputs, strict=True):
        if one.is_log:
            values[values <= 0] = np.nan
        elif settings.fits_our_model and is_a_longitude(one):
            values += turns_to_the_data(one, values)
    return x


def _predicted_columns(first: Table, settings: DiagnoseSettings) -> dict[str, str]:
    """Return the names of another tool's columns, by their settings."""
    roles = ("predicted_mean", "predicted_sd") if settings.has_predictions else ()
    return {role: column_named(first, getattr(settings, role), role).name for role in roles}


def rows_of(table: Table, sample: Sample, settings: DiagnoseSettings, setting: str) -> NewRows:
    """Take the sample's columns from a table that has them."""
    inputs = inputs_in(table, sample, settings, setting)
    x = values_for(inputs, sample, settings)
    observed = (
        column_named(table, sample.output.name, setting).values if setting == "test" else None
    )
    sds = table.named(settings.noise_column) if settings.noise_column else None
    stated = None if sds is None else np.where(sds.values >= 0, sds.values, np.nan)
    rows = NewRows(table, inputs, x, _beyond(sample, x), observed, stated)
    if settings.model is not None:  # it knows the labels that it was fitted to, and no others
        for place, one in enumerate(sample.inputs):
            x[x[:, place] > (len(one.levels) or np.inf), place] = np.nan
    return rows


def read_rows(
    source: Source, first: Table, sample: Sample, settings: DiagnoseSettings, setting: str
) -> NewRows:
    """Read the table that `predict` or `test` names, or raise a `SettingError` on what it lacks."""
    names = [one.name for one in sample.inputs]
    if setting == "test":
        names.append(sample.output.name)
    predicted = _predicted_columns(first, settings)
    names += [name for name in predicted.values() if name not in names]
    content = source.content if isinstance(source, File) else source
    sheet = getattr(settings, f"{setting}_sheet")
    if sheet and not (isinstance(content, bytes) and is_workbook(unpacked(content))):
        raise SettingError(
            f"{setting}_sheet names a sheet, but the table is not in a workbook.",
            f"{setting}_sheet",
        )
    table = read_new_rows(content, settings.reading, first, names, setting, sheet)
    if settings.model is not None:
        table = with_gaps_like(first, table)
    columns = {role: column_named(table, name, setting).values for role, name in predicted.items()}
    rows = replace(rows_of(table, sample, settings, setting), predicted=columns)
    if rows.observed is not None:
        if not (used := rows.complete).any():
            raise SettingError("test: No row has every input and the output.", setting)
        name = sample.output.name
        require_in_domain(sample.transform, name, rows.observed[used], table.lines[used], setting)
        if predicted:
            require_positive(setting, columns["predicted_sd"][used], table.lines[used])
    return rows
