"""The jobs of the page for a visitor's table. Most can be asked for only once another has ended."""

from collections.abc import Callable, Mapping

from gpviz.execution.job import Job, Parts, ResultOf
from gpviz.model.file import is_a_saved_model
from gpviz.search.standing import Search
from gpviz.studies.diagnose import jobs
from gpviz.studies.diagnose.report import Report
from gpviz.studies.diagnose.settings import DiagnoseSettings
from gpviz.studies.diagnose.view import DiagnoseView
from gpviz.tables.own_table import File

FURTHER_TABLES = ("predict", "test")
SearchOf = Callable[[DiagnoseSettings], Search | None]  # which gives only one that has ended


def part_name(part: str, output: str) -> str:
    """Name a part of a further output's work. The output on view is called ""."""
    return f"{part} of {output}" if output else part


def last_report(parts: Parts, output: str) -> Report | None:
    """Return an output's report if it has finished, with its validation."""
    validation = part_name("validation", output)
    part = parts[validation if validation in parts else part_name("report", output)]
    report = part.current_value if part.finished and not part.failure else None
    return None if not report or report.awaits_validation else report


def further_files(settings: DiagnoseSettings, files: Mapping[str, File]) -> dict[str, File]:
    """Return a page's files for `predict` and `test`. A sheet alone is one of the table's own."""
    return {
        setting: files.get(setting, files["data"])
        for setting in FURTHER_TABLES
        if (setting in files or getattr(settings, f"{setting}_sheet"))
        and not (setting == "predict" and settings.forecasts)
    }


def _to_the_verdict(
    settings: DiagnoseSettings,
    files: Mapping[str, File],
    result_of: ResultOf,
    search: Search | None,
) -> dict[str, Job]:
    """Return one output's report, and then any search or validation."""
    data, sources = files["data"], further_files(settings, files)
    report_job = jobs.report_job(data, settings.after(search), sources)
    if settings.searches and not search:  # meanwhile, the report is on the current model
        return {
            "report": report_job,
            "search": jobs.search_job(data, settings, sources.get("predict")),
        }
    if (report := result_of(report_job)) and report.awaits_validation:
        return {"report": report_job, "validation": jobs.validation_job(report_job, report)}
    return {"report": report_job}


def _with_the_model(
    wanted: Mapping[str, Job],
    settings: DiagnoseSettings,
    view: DiagnoseView,
    files: Mapping[str, File],
    result_of: ResultOf,
    search: Search | None,
) -> dict[str, Job]:
    """Return the answer and the predictions, as far as the jobs before them have ended."""
    report_job, data = wanted["report"], files["data"]
    report = result_of(report_job)
    if "search" in wanted or not (report and report.examined.forecaster):
        return {}
    found, to_predict = {}, further_files(settings, files).get("predict")
    if view.asked and not view.lacks_a_limit and (last := result_of([*wanted.values()][-1])):
        last = last.chosen_by(search) if search else last
        found["answer"] = jobs.answers_job(report_job, last, data, settings, view)
    if "predict" in report.new_rows or not is_a_saved_model(data.content):
        reported = settings.after(search)
        found["predictions"] = jobs.predictions_job(report_job, report, data, to_predict, reported)
    return found


def jobs_of_a_page(
    settings: DiagnoseSettings,
    view: DiagnoseView,
    files: Mapping[str, File],
    result_of: ResultOf,
    search_of: SearchOf,
) -> dict[str, Job]:
    """Return what can be asked for now, with the output on view first.

    The `files` go by the setting that would name each, and the workers read them.
    """
    alone, data = settings.alone, files["data"]
    search = search_of(alone)
    wanted = _to_the_verdict(alone, files, result_of, search)
    wanted |= _with_the_model(wanted, alone, view, files, result_of, search)
    if is_a_saved_model(data.content):
        return wanted
    for output in settings.further_outputs:
        own = settings.for_further_output(output)
        each = _to_the_verdict(own, files, result_of, search_of(own))
        wanted |= {part_name(part, output): job for part, job in each.items()}
    return {"table": jobs.preview_job(data, settings.reading), **wanted}
