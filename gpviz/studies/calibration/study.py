"""The study `calibration`: the jobs that it needs, and the values of its result."""

from collections.abc import Mapping
from dataclasses import asdict, replace
from functools import partial
from typing import Any

from gpviz.execution.job import Job, ResultOf, no_results
from gpviz.studies.calibration import jobs
from gpviz.studies.calibration.case import Request
from gpviz.studies.calibration.comparison import POSTERIOR, Comparison
from gpviz.studies.calibration.methods.computer_model import ComputerModel
from gpviz.studies.calibration.nulls import why_null
from gpviz.studies.calibration.observations import Observations, read_observations
from gpviz.studies.calibration.parameters import TWO_STEP, by_name, notes_on_intervals
from gpviz.studies.calibration.presets import PRESETS
from gpviz.studies.calibration.settings import CalibrationSettings
from gpviz.studies.calibration.view import CalibrationView, view_name
from gpviz.studies.study import Study
from gpviz.tables.own_table import File, file_at


def choose_jobs(
    settings: CalibrationSettings,
    view: CalibrationView | None,
    *,
    observations: Observations | None = None,
    model: ComputerModel | None = None,
    upload: File | None = None,
    result_of: ResultOf = no_results,
) -> dict[str, Job]:
    """Return the jobs that this view needs, or those of a plain run if there is no view.

    A caller in Python may bring `observations` and a `model`. A visitor's `upload` is read by a
    job of its own, and the other jobs join it once `result_of` has that job's result.
    """
    wanted = {}
    if upload:
        wanted["reading"] = jobs.reading(upload, settings)
        observations = result_of(wanted["reading"])
        if observations is None:
            return wanted
    elif settings.data:
        from_file = read_observations(file_at(settings.data, "data"), settings)
        observations = observations or from_file
    request = Request(settings, observations, model)
    parts = _parts_of_view(settings, view) if view else _parts_of_run(settings)
    wanted |= {part: jobs.job(part, request) for part in parts}
    return wanted


def _parts_of_run(settings: CalibrationSettings) -> list[str]:
    example = settings.the_example
    parts = [*(f"{method}_fit" for method in example.methods), "case"]
    parts += [f"{method}_intervals" for method in settings.sampled]
    if settings.sweeps:
        parts += [f"{method}_profile" for method in settings.sampled]
        parts += ["l2_loss", "path", "shrinkage"]
    if example.sampling and settings.sampled:
        parts.append("posterior")
    parts.append("table")
    if settings.in_effect().get("convergence"):
        parts.append("convergence")
    return parts


def _parts_of_view(settings: CalibrationSettings, view: CalibrationView) -> list[str]:
    match view_name(settings, view):
        case "fit":
            # S-GaSP's first: the first job is the one that keeps up with a drag of λz.
            methods = sorted(settings.the_example.methods, key=lambda method: method != "sgasp")
            profiles = [f"{method}_profile" for method in settings.sampled]
            intervals = [f"{method}_intervals" for method in settings.sampled]
            fits = [f"{method}_fit" for method in methods]
            return [*fits, "l2_loss", *profiles, "case", *intervals]
        case "posterior":
            fits = [f"{method}_fit" for method in settings.sampled]
            return ["case", *fits, "posterior"] if fits else ["case"]
        case "why":
            return ["shrinkage", "case", "path"]
        case table_or_convergence:
            return ["case", table_or_convergence]


def _table(found: Comparison, fits: Mapping[str, Any]) -> list[dict[str, Any]]:
    return [
        {
            "method": row.method,
            "theta": fits[row.method]["theta"] if found.by_folds else row.estimates.mean(axis=0),
            **row.scores,
            "standard_error": row.standard_error,
            "published": row.published,
            "unmixed": row.unmixed,
            "estimates": row.estimates,
            "times_on_bound": row.on_bound,
        }
        for row in found.rows
    ]


def _curves(settings: CalibrationSettings, parts: Mapping[str, Any]) -> dict[str, Any]:
    profiles = {method: parts[f"{method}_profile"] for method in settings.sampled}
    return {
        "l2_loss": {"theta": parts["l2_loss"].theta, "rmse": parts["l2_loss"].values},
        "profiles": {
            k: {"theta": v.theta, "log_likelihood": v.values} for k, v in profiles.items()
        },
        "path": {"lambda_z": parts["path"].lambda_z, "theta": parts["path"].theta},
        "shrinkage": [asdict(one) for one in parts["shrinkage"]],
    }


def _fits(
    settings: CalibrationSettings, parts: Mapping[str, Any]
) -> tuple[dict[str, Any], list[str]]:
    """Return the values of each method's fit and posterior, and the notes on them."""
    fits = {}
    notes = []
    for method in settings.the_example.methods:
        fit = parts[f"{method}_fit"]
        intervals = parts.get(f"{method}_intervals", TWO_STEP)
        fits[method] = fit.values | by_name(fit.names, fit.theta, fit.values["on_bound"], intervals)
        notes += [*fit.notes(), *notes_on_intervals(method, fit.names, fit.bounds, intervals)]
    if posteriors := parts.get("posterior"):
        for method, one in posteriors.by_method.items():
            named = by_name(
                posteriors.names, one.values["theta"], one.against_a_bound, one.intervals
            )
            fits[method + POSTERIOR] = one.values | named
        notes += [*posteriors.warnings, *posteriors.notes]
    return fits, notes


def _summarize(settings: CalibrationSettings, parts: Mapping[str, Any]) -> dict[str, Any]:
    case = parts["case"]
    fits, notes_on_fits = _fits(settings, parts)
    notes = [*case.notes, *case.notes_on_bounds, *notes_on_fits]
    values = {"parameters": case.names, "l2_minimizer": case.l2_minimizer, "fits": fits}
    if settings.sweeps:
        values |= _curves(settings, parts)
        notes += parts["path"].notes(parts["shrinkage"][0].lambda_z)
    if found := parts.get("table"):
        values |= {"table": _table(found, fits), "finished": found.finished}
        notes += found.notes
    if swept := parts.get("convergence"):
        values["convergence"] = {"n": swept.n, "replicates": swept.replicates, **swept.curves}
        notes += swept.notes
    values["bounds"] = dict(zip(case.names, case.bounds, strict=True))
    return {**values, "notes": notes, "why_null": why_null(settings, parts)}


CALIBRATION = Study(
    key="calibration",
    title="Calibration",
    question="Can a wrong computer model fit well and still give the wrong parameter?",
    answer=(
        "Yes. A Gaussian process discrepancy can cancel any error in the parameter, unless it is "
        "scaled to stay small."
    ),
    first_plots=("gasp_fit", "sgasp_fit"),
    settings=CalibrationSettings,
    view=CalibrationView,
    presets=PRESETS,
    jobs=choose_jobs,
    summarize=_summarize,
)


def study_of(
    observations: Observations, model: ComputerModel | None
) -> Study[CalibrationSettings, CalibrationView]:
    """Return the study on these observations and this model, or else on the settings' formula."""
    return replace(CALIBRATION, jobs=partial(choose_jobs, observations=observations, model=model))
