"""Observations: a user's, from a table, or the published ones of an example."""

import uuid
from dataclasses import dataclass, field, replace

import numpy as np

from gpviz.errors import SettingError
from gpviz.numerics.tier import Floats
from gpviz.studies.calibration.examples.base import MOST_ON_A_LINE, MOST_POINTS, MeasuredExample
from gpviz.studies.calibration.settings import MOST_INPUTS, CalibrationSettings
from gpviz.tables.left_out import about_rows
from gpviz.tables.own_table import DAY, File, chosen_values
from gpviz.tables.reader import read_table
from gpviz.tables.table import Table, quoted

_LEAST_POINTS = 3
_LARGEST = 1e50


@dataclass(frozen=True)
class Observations:
    """The data to calibrate on: x of shape (n, d) and y of shape (n,), with their names."""

    x: Floats
    y: Floats
    inputs: tuple[str, ...]
    output: str
    source: str  # the file's name, or who measured them; empty for simulated data
    notes: tuple[str, ...] = ()
    # In the key of all work on them, so that nobody else's request can be answered from it.
    token: str = field(default_factory=lambda: uuid.uuid4().hex)


def measurements_of(example: MeasuredExample) -> Observations:
    """Return the published measurements that an example comes with."""
    x, y = np.array(example.measurements, dtype=float).T.copy()
    note = f"The data are the {len(y)} real measurements of {example.credit}."
    return Observations(x[:, None], y, example.inputs, example.output, example.credit, (note,))


def observations_of(table: Table, settings: CalibrationSettings, source: str) -> Observations:
    """Take the columns that the settings choose from a table, without its incomplete rows.

    Dates become days since the earliest. It raises `SettingError` if there are too many inputs, too
    few or too many distinct points, or a column that is constant or of an extreme size.
    """
    labels = [one.name for one in table.columns if one.is_categorical]  # which no model takes
    inputs, output, values, notes = chosen_values(table, settings.x, settings.y, labels)
    complete = np.all(np.isfinite(values), axis=1)
    notes += about_rows(table, ~complete, "as incomplete")
    x, y = values[complete, :-1], values[complete, -1]
    distinct = len(np.unique(x, axis=0))
    most = MOST_ON_A_LINE if len(inputs) == 1 else MOST_POINTS
    if len(inputs) > MOST_INPUTS:
        raise SettingError(f"A calibration takes up to {MOST_INPUTS} inputs, not {len(inputs)}.")
    if not _LEAST_POINTS <= distinct <= most:
        noun = "inputs" if len(inputs) > 1 else "input"
        raise SettingError(
            f"With {len(inputs)} {noun}, a calibration takes from "
            f"{_LEAST_POINTS} to {most:,} distinct points, and the table has {distinct:,}."
        )
    for column, cells in zip((*inputs, output), (*x.T, y), strict=True):
        if cells.min() == cells.max():
            raise SettingError(f"The column {quoted(column.name)} is constant. Choose another.")
        if np.abs(cells).max() > _LARGEST or np.ptp(cells) < 1 / _LARGEST:
            raise SettingError(
                f"The column {quoted(column.name)} must stay below {_LARGEST:g}, and vary by more "
                f"than {1 / _LARGEST:g}."
            )
        if column.kind == "date":
            cells[:] = (cells - cells.min()) / DAY
            notes.append(f"The model gets {quoted(column.name)} in days since its earliest date.")
    names = tuple(column.name for column in inputs)
    return Observations(x, y, names, output.name, source, tuple(notes))


def read_observations(file: File, settings: CalibrationSettings) -> Observations:
    """Read a file as the settings say, and take the observations from it."""
    reading = replace(settings.parts["reading"].reading, wanted=(*settings.x, settings.y))
    table = read_table(file.content, reading)
    return observations_of(table, settings, file.name)
