"""A wrong computer model can fit well and give the wrong parameter. After Gu, Xie and Wang."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

from gpviz.execution.job import Job
from gpviz.studies.calibration import jobs
from gpviz.studies.calibration.case import Request
from gpviz.studies.calibration.comparison import POSTERIOR, Comparison
from gpviz.studies.calibration.examples.base import METHODS
from gpviz.studies.calibration.methods.computer_model import ComputerModel
from gpviz.studies.calibration.observations import Observations, read_observations
from gpviz.studies.calibration.settings import WITH_A_LIKELIHOOD, CalibrationSettings
from gpviz.studies.study import Study, has_no_number
from gpviz.tables.own_table import file_at

__all__ = ["CALIBRATION", "METHODS", "WITH_A_LIKELIHOOD", "study_of"]


def _jobs(request: Request) -> dict[str, Job]:
    settings, example = request.settings, request.settings.the_example
    wanted = {method: jobs.fit(request, method) for method in example.methods}
    wanted["case"] = jobs.description(request)
    if settings.sweeps:
        wanted |= {
            f"{method}_profile": jobs.profile(request, method) for method in settings.sampled
        }
        wanted |= {name: getattr(jobs, name)(request) for name in ("l2_loss", "path", "shrinkage")}
    if example.sampling and settings.sampled:
        wanted["posterior"] = jobs.posterior(request)
    wanted["table"] = jobs.table(request)
    if settings.in_effect().get("convergence"):
        wanted["convergence"] = jobs.convergence(request)
    return wanted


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


def _summarize(settings: CalibrationSettings, parts: Mapping[str, Any]) -> dict[str, Any]:
    case, methods = parts["case"], settings.the_example.methods
    fits, notes = {method: parts[method].values for method in methods}, [*case.notes]
    notes += [note for method in methods for note in parts[method].notes]
    values = {"parameters": case.names, "l2_minimizer": case.l2_minimizer, "fits": fits}
    if posteriors := parts.get("posterior"):
        fits |= {method + POSTERIOR: one.values for method, one in posteriors.by_method.items()}
        notes += posteriors.warnings
    if settings.sweeps:
        values |= _curves(settings, parts)
    if found := parts.get("table"):
        values |= {"table": _table(found, fits), "finished": found.finished}
        notes += found.notes
    if swept := parts.get("convergence"):
        values["convergence"] = {"n": swept.n, "replicates": swept.replicates, **swept.curves}
    if has_no_number(values):
        notes.append(
            "A null stands for a standard error of one replicate, a diagnostic of a chain that is "
            "too short or has not moved, or a point at which the model has no value."
        )
    return {**values, "notes": notes}


def study_of(seen: Observations | None = None, model: ComputerModel | None = None) -> Study:
    """On these observations and this model, or else on those that the settings name."""

    def jobs_for(settings: CalibrationSettings) -> dict[str, Job]:
        from_file = settings.data and read_observations(file_at(settings.data, "data"), settings)
        return _jobs(Request(settings, seen or from_file or None, model))

    question = "Can a wrong computer model fit well and still give the wrong parameter?"
    return Study(question, CalibrationSettings, jobs_for, _summarize)


CALIBRATION = study_of()
