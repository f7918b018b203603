"""A report as the plain values of a result."""

from dataclasses import asdict
from typing import Any

import numpy as np

from gpviz.checks.outcomes import Outcomes
from gpviz.checks.outputs import Reliability
from gpviz.findings.finding import Finding
from gpviz.findings.registry import OURS
from gpviz.model.roles import names_in_use
from gpviz.numerics.tier import Ints
from gpviz.studies.diagnose.geostatistics import map_values
from gpviz.studies.diagnose.notes import notes_on_checks, why_null
from gpviz.studies.diagnose.predicted_table import notes_on_predictions, predicted_table
from gpviz.studies.diagnose.report import Report
from gpviz.studies.diagnose.settings import DiagnoseSettings
from gpviz.tables.left_out import unused_columns
from gpviz.tables.table import Table


def _finding(found: Finding) -> dict[str, Any]:
    values = {key: getattr(found, key) for key in ("kind", "message", "remedy", "advice")}
    if found.score:
        values["remedy_score"] = asdict(found.score)
    return values if found.period is None else {**values, "period": found.period}


def _row_by_row(outcomes: Outcomes, lines: Ints, level: float) -> dict[str, Any]:
    lower, upper = outcomes.predictive.interval(level)
    return {
        "row": lines,
        "mean": outcomes.predicted,
        "sd": outcomes.predictive.std(),
        "z": outcomes.z,
        "lower": lower,
        "upper": upper,
    }


def _validation(report: Report) -> dict[str, Any]:
    """Describe the use and score it. For `rows`, that is by leaving one out."""
    check, level, forecaster = report.validation, report.level, report.examined.forecaster
    outcomes, lines = report.left_out, report.dataset.lines
    values: dict[str, Any] = {"kind": report.checked_kind, "why": report.use.why}
    if check and (found := report.outcomes_of(check)):
        outcomes, lines = found, lines[check.rows]
        values |= {"folds": len(report.use.folds), "refits": bool(forecaster and forecaster.refits)}
        if check.horizons is not None:
            values["by_horizon"] = check.by_horizon(level, report.factor)
    return {
        **values,
        **outcomes.scores(level),
        "recalibration": outcomes.recalibration(level),
        "forecasts": _row_by_row(outcomes, lines, level),
    }


def _test(report: Report) -> dict[str, Any] | None:
    if not (report.test and (outcomes := report.outcomes_of(report.test))):
        return None
    rows, scored = report.new_rows["test"], report.test.rows
    forecasts = _row_by_row(outcomes, rows.table.lines[scored], report.level)
    return {
        "rows_used": len(scored),
        **outcomes.scores(report.level),
        "forecasts": {**forecasts, "beyond_data": rows.beyond[scored]},
    }


def _held_out(report: Report) -> dict[str, Any] | None:
    if not (held := report.held_out):
        return None
    decorrelated = held.decorrelated
    return {
        "rows": report.dataset.lines[held.rows],
        **held.scores,
        "pivoted_cholesky_errors": decorrelated.errors if decorrelated else None,
        "mahalanobis": decorrelated.mahalanobis if decorrelated else None,
        "mahalanobis_range": decorrelated.usual if decorrelated else None,
    }


def _of_neighbours(report: Report) -> dict[str, Any]:
    """Give the number of neighbours and what twice as many give, if the solver has any."""
    if not (found := report.examined.approximation):
        return {}
    doubled = found.doubled and {
        **asdict(found.doubled),
        "log_likelihood": report.dataset.in_units(found.doubled.log_likelihood),
        "matters": found.matters,
    }
    return {"neighbours": found.used.neighbours, "doubled": doubled}


def _of_the_posterior(report: Report) -> dict[str, Any]:
    """Say how the hyperparameters were treated, and describe their posterior if there is one."""
    if not (model := report.integrated):
        return {"hyperparameters": "fitted" if report.facts else None}
    posterior = {
        "draws": len(model.each_draw),
        "share": model.share,
        "monte_carlo_error": model.monte_carlo_error,
        "hyperparameters": [*map(asdict, report.examined.uncertainties)],
    }
    return {"hyperparameters": "integrated", "posterior": posterior}


def _of_the_likelihood(report: Report) -> dict[str, Any]:
    """Name the likelihood with its parameters, and say why it is used."""
    if report.examined.library != OURS:
        return {}
    latent, choice, left_out = report.latent, report.why_this_likelihood, report.left_out
    described = latent.likelihood.described(latent.span) if latent else {}
    values: dict[str, Any] = {
        "likelihood": report.likelihood,
        "likelihood_why": choice.why if choice else "You chose this.",
        "likelihood_parameters": {k.lower().replace(" ", "_"): v for k, v in described.items()},
        "rows_censored": np.count_nonzero(report.dataset.sides),
    }
    if left_out.is_yes_or_no:
        values["reliability"] = asdict(Reliability.of(left_out.observed, left_out.predicted))
    return values


def _model(report: Report) -> dict[str, Any]:
    fitted, facts, examined = report.fitted, report.facts, report.examined
    by_nu = facts.by_nu if facts else {}
    assert report.scan
    return {
        "model": examined.library or examined.description,
        "kernel": fitted.kernel if fitted else facts and examined.description,
        "nu": fitted and fitted.nu,
        "length_scale": fitted and fitted.length_scales,
        "noise_sd": facts and np.sqrt(np.mean(facts.noise_sd**2)),
        "trend": facts and facts.gp.trend.name,
        "transform": report.dataset.transform.name,
        "sigma_ml": facts and facts.sigma,
        "sigma_cv": report.sigma_cv,
        "log_likelihood": facts and facts.log_likelihood,
        "precision": facts and facts.precision,
        "solver": facts and facts.solver,
        **_of_the_likelihood(report),
        **_of_neighbours(report),
        **_of_the_posterior(report),
        "smoothnesses": {"nu": list(by_nu), "log_likelihood": list(by_nu.values())},
        "growth": facts and facts.growth and asdict(facts.growth),
        "length_scale_scan": asdict(report.scan),
    }


def values_of(report: Report, table: Table, settings: DiagnoseSettings) -> dict[str, Any]:
    """Gather the keys that docs/reference-results.md lists, from a report that is complete."""
    dataset = report.dataset
    used = names_in_use(
        table, settings.analysis, (one.name for one in (*dataset.inputs, dataset.output))
    )
    values = {
        "verdict": report.verdict,
        "verdict_for": report.holds_for,
        "verdict_why": report.expectation,
        "expected_coverage": report.expected.mean,
        "expected_coverage_interval": report.expected.interval,
        "findings": [*map(_finding, report.findings)],
        "rows_used": len(dataset.lines),
        "rows_dropped": dataset.rows_dropped,
        "left_out": {
            "columns": [column.name for column in unused_columns(table, used)],
            "rows": np.setdiff1d(
                np.append(table.lines, np.array(table.strays, dtype=int)), dataset.lines
            ),
        },
        "read_as": table.how,
        "inputs": [item.name for item in dataset.inputs],
        "output": dataset.output.name,
        **{f"loo_{name}": value for name, value in report.scores.items()},
        **_model(report),
        **map_values(report),
        "recalibration": report.recalibration,
        "leave_one_out": _row_by_row(report.left_out, dataset.lines, report.level),
        "held_out": _held_out(report),
        "validation": _validation(report),
    }
    notes = [*dataset.notes, *report.notes, *notes_on_checks(report)]
    if "test" in report.new_rows:
        values["test"] = _test(report)
    if rows := report.new_rows.get("predict"):
        values["predictions"] = predictions = report.forecast or predicted_table(rows, report)
        notes += [rows.table.how] if report.forecast else []
        notes += notes_on_predictions(rows, predictions)
    return {**values, "notes": [*map(str, notes)], "why_null": why_null(report)}
