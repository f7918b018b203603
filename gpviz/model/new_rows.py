"""Rows to predict at or to test on, and which of them lie beyond the data."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from gpviz.checks import layout
from gpviz.errors import SettingError
from gpviz.model.dataset import Dataset, require_in_domain, require_positive
from gpviz.model.longitudes import is_a_longitude, turns_to_the_data
from gpviz.model.originals import with_gaps_like
from gpviz.model.outputs import bounds_of, require_possible, require_trials
from gpviz.model.plane import POLE
from gpviz.model.spec import Analysis
from gpviz.numerics.tier import Bools, Floats
from gpviz.tables.arrays import InMemory
from gpviz.tables.categories import as_category
from gpviz.tables.kinds import is_workbook, unpacked
from gpviz.tables.new_rows import read_new_rows
from gpviz.tables.outputs import as_an_output
from gpviz.tables.own_table import File, column_named, notes_on
from gpviz.tables.table import Aside, Column, Table, lines_are, quoted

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
    trials: Floats | None = None  # if it has the dataset's column of them
    bounds: Floats | None = None  # of a test table's outputs, as a dataset has them

    @property
    def complete(self) -> Bools:
        """Which rows have every input and, in a test table, the output."""
        observed = [] if self.observed is None else [self.observed]
        observed += [self.trials] if observed and self.trials is not None else []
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
    longitude, latitude = dataset.on_the_globe or (None, None)
    for place, (values, one) in enumerate(zip(x.T, dataset.inputs, strict=True)):
        if one.is_log:
            values[values <= 0] = np.nan
        elif analysis.fits_our_model and place == latitude:
            values[np.abs(values) > POLE] = np.nan
        elif analysis.fits_our_model and (place == longitude or is_a_longitude(one)):
            values += turns_to_the_data(one, values, is_known=True)
    return x


def _predicted_columns(first: Table, analysis: Analysis) -> dict[str, str]:
    """Return the names of another tool's columns, by their settings."""
    roles = ("predicted_mean", "predicted_sd") if analysis.has_predictions else ()
    return {role: column_named(first, getattr(analysis, role), role).name for role in roles}


def trials_in(table: Table, name: str, setting: str) -> Floats | None:
    """Return another table's numbers of trials. Only a test table must have them."""
    if not (
        column := column_named(table, name, setting) if setting == "test" else table.named(name)
    ):
        return None
    is_given = ~np.isnan(column.values)
    require_trials(column.values[is_given], table.lines[is_given], setting)
    return column.values


def rows_of(table: Table, dataset: Dataset, analysis: Analysis, setting: str) -> NewRows:
    """Take the dataset's columns from a table that has them."""
    inputs = inputs_in(table, dataset, analysis, setting)
    x = values_for(inputs, dataset, analysis)
    observed = bounds = None
    if setting == "test":
        output = column_named(table, dataset.output.name, setting)
        output = as_an_output(output, analysis.reading) if analysis.fits_our_model else output
        observed, bounds = output.values, bounds_of(output.values, output.sides, dataset.limits)
    sds = table.named(analysis.noise_column) if analysis.noise_column else None
    stated = None if sds is None else np.where(sds.values >= 0, sds.values, np.nan)
    rows = NewRows(table, inputs, x, _beyond(dataset, x), observed, stated, bounds=bounds)
    if analysis.trials:
        rows = replace(rows, trials=trials_in(table, analysis.trials, setting))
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
        names += [column_named(first, analysis.trials, "trials").name] if analysis.trials else []
    predicted = _predicted_columns(first, analysis)
    names += [name for name in predicted.values() if name not in names]
    if setting == "test" and isinstance(source, InMemory) and isinstance(source.table, tuple):
        names.sort(key=dataset.output.name.__eq__)  # a pair (X, y) has the output last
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
    if analysis.trials:
        analysis = replace(analysis, trials=column_named(first, analysis.trials, "trials").name)
    rows = replace(rows_of(table, dataset, analysis, setting), predicted=columns)
    if rows.observed is not None:
        if not (used := rows.complete).any():
            raise SettingError("test: No row has every input and the output.", setting)
        name = dataset.output.name
        require_in_domain(dataset.transform, name, rows.observed[used], table.lines[used], setting)
        trials = None if rows.trials is None else rows.trials[used]
        given = rows.observed[used], table.lines[used], analysis.model.likelihood, trials
        require_possible(name, *given, dataset.limits, setting)
        if predicted:
            require_positive(setting, columns["predicted_sd"][used], table.lines[used])
    return rows


def notes_on_new_rows(rows: NewRows, setting: str) -> list[str]:
    """Say how a second table's inputs were read."""
    table = rows.table
    notes = [*table.notes, *(one for one in notes_on(rows.inputs) if not isinstance(one, Aside))]
    if len(table.sheets) > 1:
        notes.append(f"The rows are those of sheet {quoted(table.sheet)}.")
    if setting == "test" and (incomplete := table.lines[~rows.complete].tolist()):
        notes.append(f"{lines_are(incomplete)} incomplete or unreadable, and not scored.")
    return [f"{setting}: {note}" for note in notes]
