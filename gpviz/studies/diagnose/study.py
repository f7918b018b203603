"""The study `diagnose`: the jobs that it needs, and the values of its result."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from gpviz.errors import SettingError
from gpviz.execution.job import Job
from gpviz.model.file import is_a_saved_model
from gpviz.model.new_rows import Source
from gpviz.model.size import read_within_memory
from gpviz.studies.diagnose import jobs
from gpviz.studies.diagnose.briefing import Briefing, ReportWriter
from gpviz.studies.diagnose.examples import example_file
from gpviz.studies.diagnose.handover import handover_of, maker_of
from gpviz.studies.diagnose.improve.values import with_search
from gpviz.studies.diagnose.outputs.result import result_of_each
from gpviz.studies.diagnose.outputs.splitting import has_several_outputs, settings_for_each
from gpviz.studies.diagnose.page_jobs import FURTHER_TABLES
from gpviz.studies.diagnose.presets import PRESETS
from gpviz.studies.diagnose.saved import values as saved
from gpviz.studies.diagnose.saved.opening import OF_A_SAVED_MODEL
from gpviz.studies.diagnose.settings import DiagnoseSettings
from gpviz.studies.diagnose.summary import summary_of
from gpviz.studies.diagnose.values import values_of
from gpviz.studies.diagnose.view import DiagnoseView
from gpviz.studies.result import Result
from gpviz.studies.study import Study
from gpviz.tables.arrays import InMemory
from gpviz.tables.own_table import File, file_at
from gpviz.tables.table import Reading, Table


def _further_tables(settings: DiagnoseSettings) -> dict[str, Source]:
    named: dict[str, Source] = {}
    for setting in FURTHER_TABLES:
        sheet = getattr(settings, f"{setting}_sheet")
        if source := getattr(settings, setting) or (sheet and settings.data):
            named[setting] = source if isinstance(source, InMemory) else file_at(source, setting)
        elif sheet:
            raise SettingError(f"{setting}_sheet needs a workbook, as data or as {setting}.")
    return named


def choose_jobs(
    settings: DiagnoseSettings, view: DiagnoseView | None, *, table: Table | None = None
) -> dict[str, Job]:
    """Return the jobs of a plain run on one output. A page has its own, in `page_jobs.py`.

    The run uses the `table`, or else reads the one that the settings name.
    """
    table = _table_in(_named_file(settings), settings) if table is None else table
    return {
        "table": jobs.preview_job(table, settings.reading),
        "report": jobs.report_job(table, settings, _further_tables(settings)),
    }


def _named_file(settings: DiagnoseSettings) -> File:
    if settings.data:
        return file_at(settings.data, "data")
    return File(settings.example, example_file(settings.example))


def _table_in(file: File, settings: DiagnoseSettings) -> Table:
    return read_within_memory(file.content, settings.reading if settings.data else Reading())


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


def _summarize_a_saved_model(
    settings: DiagnoseSettings, parts: Mapping[str, Any]
) -> dict[str, Any]:
    values, given = saved.values_of(parts["report"]), settings.given
    unused = [name for name in given if name not in OF_A_SAVED_MODEL]
    unused = [name for name in unused if given[name] != settings.parameter(name).default]
    values["notes"] += [f"{name} has no effect on a saved model." for name in unused]
    return {**values, "estimator": maker_of(parts["report"].predictor())}


class _Diagnose(Study[DiagnoseSettings, DiagnoseView]):
    """The study whose file may also be a saved model, or a table with several outputs."""

    def run(self, settings: DiagnoseSettings) -> Result:
        file = _named_file(settings)
        if is_a_saved_model(file.content):
            job = jobs.report_job(file, settings, _further_tables(settings))
            return replace(
                self,
                jobs=lambda *_: {"report": job},
                summarize=_summarize_a_saved_model,
                describe=saved.summary_of,
            ).result_of(settings)
        table = _table_in(file, settings)
        each = settings_for_each(table, settings) if has_several_outputs(table, settings) else {}
        runs = {name: (table, one) for name, one in (each or {"": settings}).items()}
        return result_of_each(runs, run_on)


DIAGNOSE = _Diagnose(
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


def run_on(table: Table, settings: DiagnoseSettings) -> Result:
    """Report on one output of this table, in place of the table that the settings name."""
    return replace(DIAGNOSE, jobs=partial(choose_jobs, table=table)).result_of(settings)
