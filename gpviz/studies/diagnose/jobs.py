"""The work on a table. None on a user's own is cached, so none can reach another visitor."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from gpviz.execution.job import Job
from gpviz.studies.diagnose.new_rows import read_rows, rows_of
from gpviz.studies.diagnose.predicted_table import notes_on_predictions, predicted_table
from gpviz.studies.diagnose.report import Report
from gpviz.studies.diagnose.reporting import Sources, report_on, with_validation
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


def _identity(source: object) -> Hashable:
    return source.digest if isinstance(source, File) else object()


def _is_private(source: object) -> bool:
    return not (isinstance(source, File) and source.public)


def _preview(given: tuple[File | Table, Reading]) -> Iterator[Preview]:
    table = _table_in(*given)
    columns = tuple(
        replace(column, values=column.values[:0], cells=column.sample, unreadable=frozenset())
        for column in table.columns
    )
    counts = tuple(int(np.isfinite(column.values).sum()) for column in table.columns)
    yield Preview(replace(table, columns=columns), counts)


def _report(given: tuple[File | Table, DiagnoseSettings, Sources]) -> Iterator[Report]:
    source, settings, sources = given
    table = _table_in(source, settings.reading)
    return report_on(table, settings, sources, for_a_page=isinstance(source, File))


def _validation(report: Report) -> Iterator[Report]:
    yield with_validation(report)


def _predictions(
    given: tuple[Report, File, File | None, DiagnoseSettings],
) -> Iterator[PredictionsFile]:
    report, fitted, elsewhere, settings = given
    table = read_table(fitted.content, settings.reading)
    if elsewhere:
        rows = read_rows(elsewhere, table, report.sample, settings, "predict")
    else:
        rows = rows_of(table, report.sample, settings, "predict")
    columns = predicted_table(rows, report)
    yield PredictionsFile(
        write_csv(columns), notes_on_predictions(rows, columns) if elsewhere else []
    )


def preview_job(source: File | Table, reading: Reading) -> Job:
    """Make the job that says how a table was read."""
    return Job(
        _preview, (_identity(source), reading), (source, reading), private=_is_private(source)
    )


def report_job(source: File | Table, settings: DiagnoseSettings, sources: Sources) -> Job:
    """Make the job that fits a table and checks the fit. A page gives its table as a `File`."""
    further = ((setting, _identity(one)) for setting, one in sources.items())
    key = (_identity(source), *key_of(settings).items(), *further)
    long = isinstance(source, File) and len(source.content) > _LONG_FROM
    private = _is_private(source) or bool(sources)
    return Job(_report, key, (source, settings, sources), long=long, private=private)


def validation_job(reported_by: Job, report: Report) -> Job:
    """Make the job that hands a report's folds to the workers, and gives the report with them."""
    return Job(_validation, reported_by.key, report, private=reported_by.private, replicated=True)


def predictions_job(
    reported_by: Job,
    report: Report,
    fitted: File,
    elsewhere: File | None,
    settings: DiagnoseSettings,
) -> Job:
    """Make the job that writes predictions as CSV, at the rows of `elsewhere` or else `fitted`."""
    argument = report, fitted, elsewhere, settings
    return Job(_predictions, reported_by.key, argument, private=reported_by.private)
