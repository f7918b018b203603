"""The work on a user's table. None of it is cached, so none can reach another visitor."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from gpviz.execution.job import Job
from gpviz.studies.diagnose.report import Report, report_on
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


def _table_in(source: File | Table, reading: Reading) -> Table:
    return source if isinstance(source, Table) else read_table(source.content, reading)


def _identity(source: File | Table) -> Hashable:
    return source.digest if isinstance(source, File) else object()


def _preview(given: tuple[File | Table, Reading]) -> Iterator[Preview]:
    table = _table_in(*given)
    columns = tuple(replace(column, values=column.values[:0]) for column in table.columns)
    counts = tuple(int(np.isfinite(column.values).sum()) for column in table.columns)
    yield Preview(replace(table, columns=columns, lines=table.lines[:0]), counts)


def _report(given: tuple[File | Table, DiagnoseSettings]) -> Iterator[Report]:
    source, settings = given
    return report_on(_table_in(source, settings.reading), settings)


def _new_inputs(given: tuple[File, Reading]) -> Iterator[Table]:
    file, reading = given
    yield read_table(file.content, reading.for_another_file())


def _predictions(given: tuple[Report, File | None, Reading]) -> Iterator[bytes]:
    report, file, reading = given
    table = next(_new_inputs((file, reading))) if file else None
    yield write_csv(report.forecaster.table_at(table, report.threshold))


def preview_job(source: File | Table, reading: Reading) -> Job:
    """Make the job that says how a table was read."""
    return Job(_preview, (_identity(source), reading), (source, reading), private=True)


def report_job(source: File | Table, settings: DiagnoseSettings) -> Job:
    """Make the job that fits a table and checks the fit."""
    key = (_identity(source), *key_of(settings).items())
    long = isinstance(source, File) and len(source.content) > _LONG_FROM
    return Job(_report, key, (source, settings), long=long, private=True)


def new_inputs_job(file: File, reading: Reading) -> Job:
    """Make the job that reads the inputs at which to predict."""
    return Job(_new_inputs, (file.digest, reading), (file, reading), private=True)


def predictions_job(reported_by: Job, report: Report, file: File | None, reading: Reading) -> Job:
    """Make the job that writes predictions as CSV, at the file's rows or else the table's own."""
    key = (reported_by.key, file and file.digest)
    return Job(_predictions, key, (report, file, reading), private=True)
