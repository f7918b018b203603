"""The work on a table. None on a user's own is cached, so none can reach another visitor."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from gpviz.execution.job import Job
from gpviz.studies.diagnose.predicted_table import (
    new_rows_in,
    notes_on_predictions,
    predicted_table,
)
from gpviz.studies.diagnose.report import Report, report_on
from gpviz.studies.diagnose.sample import sample_of
from gpviz.studies.diagnose.settings import DiagnoseSettings
from gpviz.studies.study import key_of
from gpviz.tables.own_table import File
from gpviz.tables.reader import read_table
from gpviz.tables.table import Reading, Table
from gpviz.tables.writer import write_csv

_LONG_FROM = 30_000  # bytes


@dataclass(frozen=True)
class Preview:
    """How a table was read, without its values."""

    table: Table
    counts: tuple[int, ...]  # of values in each column


@dataclass(frozen=True)
class PredictionsFile:
    """Predictions as CSV, with the notes on how a second file was read."""

    content: bytes
    notes: list[str]


def _table_in(source: File | Table, reading: Reading) -> Table:
    return source if isinstance(source, Table) else read_table(source.content, reading)


def _identity(source: File | Table) -> Hashable:
    return source.digest if isinstance(source, File) else object()


def _is_private(source: File | Table) -> bool:
    return not (isinstance(source, File) and source.public)


def _preview(given: tuple[File | Table, Reading]) -> Iterator[Preview]:
    table = _table_in(*given)
    columns = tuple(
        replace(column, values=column.values[:0], cells=column.sample, unreadable=frozenset())
        for column in table.columns
    )
    counts = tuple(int(np.isfinite(column.values).sum()) for column in table.columns)
    yield Preview(replace(table, columns=columns), counts)


def _report(given: tuple[File | Table, DiagnoseSettings]) -> Iterator[Report]:
    source, settings = given
    return report_on(_table_in(source, settings.reading), settings)


def _new_rows(given: tuple[File, Table, DiagnoseSettings]) -> Iterator[Table]:
    file, first, settings = given
    yield new_rows_in(file, settings.reading, first, sample_of(first, settings))


def _predictions(given: tuple[Report, File, File | None, Reading]) -> Iterator[PredictionsFile]:
    report, fitted, elsewhere, reading = given
    table = read_table(fitted.content, reading)
    if elsewhere:
        table = new_rows_in(elsewhere, reading, table, report.sample)
    columns = predicted_table(table, report.forecaster, report.threshold)
    notes = notes_on_predictions(table, report.sample, columns) if elsewhere else []
    yield PredictionsFile(write_csv(columns), notes)


def preview_job(source: File | Table, reading: Reading) -> Job:
    """Make the job that says how a table was read."""
    return Job(
        _preview, (_identity(source), reading), (source, reading), private=_is_private(source)
    )


def report_job(source: File | Table, settings: DiagnoseSettings) -> Job:
    """Make the job that fits a table and checks the fit."""
    key = (_identity(source), *key_of(settings).items())
    long = isinstance(source, File) and len(source.content) > _LONG_FROM
    return Job(_report, key, (source, settings), long=long, private=_is_private(source))


def new_rows_job(file: File, first: Table, settings: DiagnoseSettings) -> Job:
    """Make the job that reads the rows at which to predict, as the `first` table was read."""
    return Job(_new_rows, (file.digest, _identity(first)), (file, first, settings), private=True)


def predictions_job(
    reported_by: Job, report: Report, fitted: File, elsewhere: File | None, reading: Reading
) -> Job:
    """Make the job that writes predictions as CSV, at the rows of `elsewhere` or else `fitted`."""
    key = (reported_by.key, elsewhere and elsewhere.digest, reading)
    private = bool(elsewhere) or _is_private(fitted)
    return Job(_predictions, key, (report, fitted, elsewhere, reading), private=private)
