"""The study `diagnose`: the jobs that it needs, and the values of its result."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from gpviz.errors import SettingError
from gpviz.execution.job import Job, ResultOf, no_results
from gpviz.model.new_rows import Source
from gpviz.model.size import read_within_memory
from gpviz.search.standing import Search
from gpviz.studies.diagnose import jobs
from gpviz.studies.diagnose.briefing import Briefing, ReportWriter
from gpviz.studies.diagnose.examples import example_file
from gpviz.studies.diagnose.handover import handover_of
from gpviz.studies.diagnose.improve.values import with_search
from gpviz.studies.diagnose.presets import PRESETS
from gpviz.studies.diagnose.settings import DiagnoseSettings
from gpviz.studies.diagnose.summary import summary_of
from gpviz.studies.diagnose.values import values_of
from gpviz.studies.diagnose.view import DiagnoseView
from gpviz.studies.study import Study
from gpviz.tables.arrays import InMemory
from gpviz.tables.own_table import File, file_at
from gpviz.tables.reader import read_table
from gpviz.tables.table import Reading, Table

_FURTHER_TABLES = ("predict", "test")


def further_files(settings: DiagnoseSettings, files: Mapping[str, File]) -> dict[str, File]:
    """Return a page's files for `predict` and `test`. A sheet alone is one of the table's own."""
    return {
        setting: files.get(setting, files["data"])
        for setting in _FURTHER_TABLES
        if (setting in files or getattr(settings, f"{setting}_sheet"))
        and not (setting == "predict" and settings.forecasts)
    }


def _jobs_of_a_page(
    settings: DiagnoseSettings,
    files: Mapping[str, File],
    result_of: ResultOf,
    search: Search | None,
) -> dict[str, Job]:
    data, sources = files["data"], further_files(settings, files)
    to_predict = sources.get("predict")
    reported = settings.after(search)
    report_job = jobs.report_job(data, reported, sources)
    wanted = {"table": jobs.preview_job(data, settings.reading), "report": report_job}
    if settings.searches and not search:  # meanwhile, the report is on the current model
        return {**wanted, "search": jobs.search_job(data, settings, to_predict)}
    report = result_of(report_job)
    if report and report.awaits_validation:
        wanted["validation"] = jobs.validation_job(report_job, report)
    if report and report.examined.forecaster:
        wanted["predictions"] = jobs.predictions_job(report_job, report, data, to_predict, reported)
    return wanted


def choose_jobs(
    settings: DiagnoseSettings,
    view: DiagnoseView | None,
    *,
    table: Table | None = None,
    files: Mapping[str, File] | None = None,
    result_of: ResultOf = no_results,
    search: Search | None = None,
) -> dict[str, Job]:
    """Return the jobs that a page needs for any view, or those of a plain run.

    A page brings its `files`, by the setting that would name each, and leaves their reading to
    the workers. Its validation and predictions are asked for once `result_of` has the report. With
    `improve`, they also wait for the `search`. A plain run uses the `table`, or else reads the one
    that the settings name.
    """
    reading = settings.reading
    if view and files:
        return _jobs_of_a_page(settings, files, result_of, search)
    if table is None:
        table = _named_table(settings)
    named: dict[str, Source] = {}
    for setting in _FURTHER_TABLES:
        sheet = getattr(settings, f"{setting}_sheet")
        if source := getattr(settings, setting) or (sheet and settings.data):
            named[setting] = source if isinstance(source, InMemory) else file_at(source, setting)
        elif sheet:
            raise SettingError(f"{setting}_sheet needs a workbook, as data or as {setting}.")
    return {
        "table": jobs.preview_job(table, reading),
        "report": jobs.report_job(table, settings, named),
    }


def _named_table(settings: DiagnoseSettings) -> Table:
    if settings.data:
        return read_within_memory(file_at(settings.data, "data").content, settings.reading)
    return read_table(example_file(settings.example), Reading())


def _summarize(settings: DiagnoseSettings, parts: Mapping[str, Any]) -> dict[str, Any]:
    report, table = parts["report"], parts["table"].table
    chosen = settings.after(report.search).replace(**report.examined.chosen)
    values = values_of(report, table, chosen)
    if report.search:
        values = with_search(values, report, settings)
    if report.search or report.examined.chosen:
        values["settings"] = chosen.in_effect()
    values["report"] = ReportWriter([Briefing.of_a_run(parts["table"], report, chosen)])
    return {**values, "estimator": handover_of(report, table, chosen)}


DIAGNOSE = Study(
    key="diagnose",
    title="Your data",
    question="Can a GP’s error bars be trusted on your own table?",
    settings=DiagnoseSettings,
    view=DiagnoseView,
    presets=PRESETS,
    jobs=choose_jobs,
    summarize=_summarize,
    describe=summary_of,
)


def study_of(table: Table) -> Study[DiagnoseSettings, DiagnoseView]:
    """Return the study on this table, in place of the one that the settings name."""
    return replace(DIAGNOSE, jobs=partial(choose_jobs, table=table))
