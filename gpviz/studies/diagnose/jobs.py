"""The work on a table. None on a user's own is cached, so none can reach another visitor."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from gpviz import progress
from gpviz.execution.job import Job
from gpviz.execution.replicates import Replicates, on_this_machine
from gpviz.model.dataset import Dataset
from gpviz.model.file import is_a_saved_model
from gpviz.model.new_rows import NewRows, read_rows, rows_of
from gpviz.model.size import read_within_memory
from gpviz.search.rounds import searched
from gpviz.search.standing import Search
from gpviz.studies.diagnose.curves_to_draw import Zoom, maps_within
from gpviz.studies.diagnose.handover import predictor_on_a_page
from gpviz.studies.diagnose.improve.closer_look import CloserLook, closer_look
from gpviz.studies.diagnose.improve.running import improved_report, rows_to_search
from gpviz.studies.diagnose.predicted_table import notes_on_predictions, predicted_table
from gpviz.studies.diagnose.report import Report
from gpviz.studies.diagnose.reporting import Sources, report_on, with_validation
from gpviz.studies.diagnose.saved.opening import SavedReport, opened
from gpviz.studies.diagnose.settings import DiagnoseSettings
from gpviz.studies.diagnose.view import DiagnoseView
from gpviz.studies.study import key_of
from gpviz.tables.outputs import as_an_output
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
    censored: frozenset[str] = frozenset()  # the columns that, as the output, have censored cells
    answers: frozenset[str] = frozenset()  # those of text that say yes or no


@dataclass(frozen=True)
class PredictionsFile:
    """Predictions as CSV, with the notes on how a second file was read."""

    content: bytes
    notes: list[str]
    sheets: tuple[str, ...]  # of a second file that is a workbook
    sheet: str  # the one that was read


def _table_in(source: File | Table, reading: Reading) -> Table:
    return source if isinstance(source, Table) else read_within_memory(source.content, reading)


def _identity(source: object) -> Hashable:
    return source.digest if isinstance(source, File) else object()


def _is_private(source: object) -> bool:
    return not (isinstance(source, File) and source.public)


def _preview(given: tuple[File | Table, Reading]) -> Iterator[Preview]:
    table = _table_in(*given)
    counts = tuple(int(np.isfinite(column.values).sum()) for column in table.columns)
    read = [(one, as_an_output(one, given[1])) for one in table.columns]
    censored = frozenset(new.name for _, new in read if new.sides is not None and not new.problem)
    answers = frozenset(new.name for old, new in read if new.kind != old.kind)
    yield Preview(table.without_values(), counts, censored, answers)


def _report(given: tuple[File | Table, DiagnoseSettings, Sources]) -> Iterator[Report]:
    source, settings, sources = given
    table = _table_in(source, settings.reading)
    if settings.searches:
        return improved_report(table, settings, sources)
    return report_on(table, settings, sources, for_a_page=isinstance(source, File))


def _rows_to_search(
    given: tuple[File, DiagnoseSettings, Sources], _: int
) -> tuple[Dataset, NewRows | None]:
    file, settings, sources = given
    return rows_to_search(_table_in(file, settings.reading), settings, sources, lenient=True)


def _search(given: tuple[File, DiagnoseSettings, Sources]) -> Iterator[Search]:
    # This runs in one of the server's own threads, so even the reading goes to a worker. That one
    # is on this machine: a cluster gets only the columns that are in use.
    with progress.listening_within(0, 0), on_this_machine():
        (read,) = Replicates(_rows_to_search, None, given, 1, 1, "tables").results()
    dataset, to_predict = read[0]
    yield from searched(dataset, given[1].analysis, to_predict)


def _closer_look(given: tuple[Search, int]) -> Iterator[CloserLook]:
    yield closer_look(*given)


def _validation(report: Report) -> Iterator[Report]:
    yield with_validation(report)


def _predictions(
    given: tuple[Report, File, File | None, DiagnoseSettings],
) -> Iterator[PredictionsFile]:
    report, fitted, elsewhere, settings = given
    if report.forecast:
        yield PredictionsFile(write_csv(report.forecast), [], (), "")
        return
    progress.report("Predicting", 0)
    if isinstance(report, SavedReport):
        rows = report.new_rows["predict"]
    else:
        table = read_table(fitted.content, settings.reading)
        if elsewhere:
            sheet = settings.predict_sheet
            rows = read_rows(elsewhere, table, report.dataset, settings.analysis, "predict", sheet)
        else:
            rows = rows_of(table, report.dataset, settings.analysis, "predict")
    columns = predicted_table(rows, report)
    notes = notes_on_predictions(rows, columns) if elsewhere else []
    yield PredictionsFile(write_csv(columns), notes, rows.table.sheets, rows.table.sheet)


def _answers(given: tuple[Report, File, DiagnoseSettings, DiagnoseView]) -> Iterator[object]:
    from gpviz.studies.diagnose.answers.asking import (
        answers,  # only a worker that is asked loads it
    )

    report, file, settings, view = given
    if isinstance(report, SavedReport):
        return answers(report, report.predictor(), view, settings.seed)
    return answers(report, predictor_on_a_page(report, file, settings), view, settings.seed)


def preview_job(source: File | Table, reading: Reading) -> Job:
    """Make the job that says how a table was read."""
    reading = replace(reading, wanted=())  # so that choosing a column does not read it all again
    return Job(
        _preview, (_identity(source), reading), (source, reading), private=_is_private(source)
    )


def report_job(source: File | Table, settings: DiagnoseSettings, sources: Sources) -> Job:
    """Make the job that fits a table and checks the fit. A page gives its table as a `File`."""
    further = ((setting, _identity(one)) for setting, one in sources.items())
    key = (_identity(source), *key_of(settings).items(), *further)
    long = isinstance(source, File) and len(source.content) > _LONG_FROM
    private = _is_private(source) or bool(sources)
    if isinstance(source, File) and is_a_saved_model(source.content):
        return Job(opened, key, (source, settings, sources), private=True)
    return Job(
        _report,
        key,
        (source, settings, sources),
        long=long,
        private=private,
        replicated=settings.searches,
    )


def search_job(file: File, settings: DiagnoseSettings, to_predict: File | None) -> Job:
    """Make the job that searches for a better model of a page's table."""
    sources = {"predict": to_predict} if to_predict else {}
    of_the_model = key_of(settings, "level", "recalibrate", "holdout")
    key = file.digest, to_predict and to_predict.digest, *of_the_model.items()
    private = _is_private(file) or bool(sources)
    return Job(_search, key, (file, settings, sources), private=private, replicated=True)


def closer_look_job(searched_by: Job, search: Search, number: int) -> Job:
    """Make the job that works out one candidate's curves."""
    return Job(
        _closer_look, (searched_by.key, number), (search, number), private=searched_by.private
    )


def validation_job(reported_by: Job, report: Report) -> Job:
    """Make the job that hands a report's folds to the workers, and gives the report with them."""
    is_large = bool(report.dataset.sites.vecchia)  # then one worker does them all, in its threads
    private = reported_by.private
    return Job(_validation, reported_by.key, report, is_large, private, replicated=not is_large)


def maps_job(reported_by: Job, report: Report, windows: tuple[Zoom, ...]) -> Job:
    """Make the job that evaluates a report's model within some windows of its map."""
    given = report.examined.forecaster, windows
    return Job(maps_within, (reported_by.key, windows), given, private=reported_by.private)


def answers_job(
    reported_by: Job, report: Report, fitted: File, settings: DiagnoseSettings, view: DiagnoseView
) -> Job:
    """Make the job that answers a view's question. The report must have its last verdict."""
    key = reported_by.key, report.verdict, *view.asked.items()
    argument = report, fitted, settings, view
    return Job(_answers, key, argument, private=reported_by.private)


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
