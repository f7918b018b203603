"""The page's work on a visitor's file. None of it is cached, so none can reach another visitor."""

from collections.abc import Iterator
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
    table: Table  # without its values
    counts: tuple[int, ...]  # of values in each column


def _preview(given: tuple[File, Reading]) -> Iterator[Preview]:
    table = read_table(given[0].content, given[1])
    columns = tuple(replace(column, values=column.values[:0]) for column in table.columns)
    counts = tuple(int(np.isfinite(column.values).sum()) for column in table.columns)
    yield Preview(replace(table, columns=columns, lines=table.lines[:0]), counts)


def _report(given: tuple[File, DiagnoseSettings]) -> Iterator[Report]:
    return report_on(read_table(given[0].content, given[1].reading), given[1])


def _predictions(given: tuple[Report, File | None, Reading]) -> Iterator[bytes]:
    report, file, reading = given
    table = read_table(file.content, reading.for_another_file()) if file else None
    yield write_csv(report.forecaster.table_at(table, report.threshold))


def preview_job(file: File, reading: Reading) -> Job:
    return Job(_preview, (file.digest, reading), (file, reading), private=True)


def report_job(file: File, settings: DiagnoseSettings) -> Job:
    key = (file.digest, *key_of(settings).items())
    return Job(_report, key, (file, settings), long=len(file.content) > _LONG_FROM, private=True)


def predictions_job(of: Job, report: Report, file: File | None, reading: Reading) -> Job:
    return Job(_predictions, (of.key, file and file.digest), (report, file, reading), private=True)
