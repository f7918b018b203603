"""Rows to predict at or to test on, and which of them lie beyond the data."""

from dataclasses import dataclass

import numpy as np

from gpviz.checks import layout
from gpviz.errors import SettingError
from gpviz.numerics.tier import Bools, Floats
from gpviz.studies.diagnose.sample import Sample, require_in_domain
from gpviz.studies.diagnose.settings import DiagnoseSettings
from gpviz.tables.arrays import InMemory
from gpviz.tables.categories import as_category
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

    @property
    def complete(self) -> Bools:
        """Which rows have every input and, in a test table, the output."""
        needed = self.x if self.observed is None else np.column_stack([self.x, self.observed])
        return ~np.any(np.isnan(needed), axis=1)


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
            column = as_category(column, settings.reading, one.levels, settings.model is not None)
        inputs.append(column)
    return inputs


def rows_of(table: Table, sample: Sample, settings: DiagnoseSettings, setting: str) -> NewRows:
    """Take the sample's columns from a table that has them."""
    inputs = inputs_in(table, sample, settings, setting)
    x = np.column_stack([column.values for column in inputs])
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
    content = source.content if isinstance(source, File) else source
    table = read_new_rows(content, settings.reading, first, names, setting)
    rows = rows_of(table, sample, settings, setting)
    if rows.observed is not None:
        if not (used := rows.complete).any():
            raise SettingError("test: No row has every input and the output.", setting)
        name = sample.output.name
        require_in_domain(sample.transform, name, rows.observed[used], table.lines[used], setting)
    return rows
