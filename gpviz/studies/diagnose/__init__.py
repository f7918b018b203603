"""Can a GP's error bars be trusted on a user's own table?"""

from collections.abc import Iterator, Mapping
from dataclasses import asdict
from typing import Any

import numpy as np

from gpviz.execution.job import Job
from gpviz.studies.diagnose.examples import example_file
from gpviz.studies.diagnose.report import Report, report_on
from gpviz.studies.diagnose.settings import DiagnoseSettings
from gpviz.studies.own_table import file_at
from gpviz.studies.study import Study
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
    values = _values(report, table)
    if elsewhere:
        values["predictions"] = report.forecaster.table_at(elsewhere, report.threshold)
        values["notes"] += [f"predict: {note}" for note in elsewhere.notes]
    yield report, values


def _values(report: Report, table: Table) -> dict[str, Any]:
    sample, form, held, scan = (
        report.sample,
        report.forecaster.model.form,
        report.held_out,
        report.scan,
    )
    assert scan
    notes, held_out = list(sample.notes), None
    if held:
        found = held.decorrelated
        held_out = {"rows": sample.lines[held.rows], **held.scores}
        held_out["pivoted_cholesky_errors"] = found and found.errors
        held_out["mahalanobis"], held_out["mahalanobis_range"] = (
            found and found.mahalanobis,
            found and found.usual,
        )
    if np.isnan(report.recalibration):
        notes.append("There are too few rows to recalibrate the band at this level.")
    if not (held and held.decorrelated):
        notes.append(
            "There is no Mahalanobis distance: too few rows are held out, or they are too alike."
        )
    return {
        "verdict": report.verdict,
        "findings": [
            {k: v for k, v in asdict(one).items() if k != "action"} for one in report.findings
        ],
        "rows_used": len(sample.lines),
        "rows_dropped": sample.rows_dropped,
        "read_as": table.how,
        "inputs": [one.name for one in sample.inputs],
        "output": sample.output.name,
        **{f"loo_{name}": value for name, value in report.scores.items()},
        "nu": form.nu,
        "length_scale": report.length_scales,
        "noise_sd": np.sqrt(np.mean(report.noise_sd**2)),
        "trend": "linear" if form.slopes.size else "constant",
        "sigma_ml": report.sigma_ml,
        "sigma_cv": report.sigma_cv,
        "log_likelihood": report.log_likelihood,
        "recalibration": report.recalibration,
        "precision": report.precision,
        "leave_one_out": {
            "row": sample.lines,
            "mean": report.loo_mean,
            "sd": report.loo_sd,
            "z": report.z,
        },
        "held_out": held_out,
        "smoothnesses": {"nu": list(report.by_nu), "log_likelihood": list(report.by_nu.values())},
        "growth": asdict(report.growth),
        "length_scale_scan": asdict(scan),
        "notes": notes,
    }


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
