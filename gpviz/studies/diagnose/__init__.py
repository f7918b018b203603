"""Can a GP's error bars be trusted on a user's own table?"""

from collections.abc import Iterator, Mapping
from typing import Any

from gpviz.execution.job import Job
from gpviz.studies.diagnose.examples import example_file
from gpviz.studies.diagnose.report import Report, report_on
from gpviz.studies.diagnose.settings import DiagnoseSettings
from gpviz.studies.diagnose.values import values_of
from gpviz.studies.study import Study
from gpviz.tables.own_table import file_at
from gpviz.tables.reader import read_table
from gpviz.tables.table import Reading, Table


def _run(given: tuple[DiagnoseSettings, Table | None]) -> Iterator[tuple[Report, dict[str, Any]]]:
    settings, table = given
    if table is None:
        table = (
            read_table(file_at(settings.data, "data").content, settings.reading)
            if settings.data
            else read_table(example_file(settings.example), Reading())
        )
    elsewhere = None
    if settings.predict:
        content = file_at(settings.predict, "predict").content
        elsewhere = read_table(content, settings.reading.for_another_file())
    *_, report = report_on(table, settings)
    values = values_of(report, table)
    if elsewhere:
        values["predictions"] = report.forecaster.table_at(elsewhere, report.threshold)
        values["notes"] += [f"predict: {note}" for note in elsewhere.notes]
    yield report, values


def _summarize(_: DiagnoseSettings, parts: Mapping[str, Any]) -> dict[str, Any]:
    return dict(parts["report"][1])


def study_of(table: Table | None) -> Study:
    """On this table, or else on the one that the settings name."""
    return Study(
        "Can a GP’s error bars be trusted on your own table?",
        DiagnoseSettings,
        lambda settings: {"report": Job(_run, None, (settings, table))},
        _summarize,
    )


DIAGNOSE = study_of(None)
