"""Does the credible interval for an integral hold it? After Karvonen et al. (2020), Figure 3."""

from collections.abc import Mapping
from typing import Any

from gpviz.execution.job import Job
from gpviz.studies.cubature.integral import compute_integral, largest_size, sweep_integrals
from gpviz.studies.cubature.settings import CubatureSettings
from gpviz.studies.study import Study, job_of, key_of


def integral_job(settings: CubatureSettings) -> Job:
    return job_of(compute_integral, settings, "sweeps")


def sweep_job(settings: CubatureSettings) -> Job:
    key = {**key_of(settings, "n", "level", "sweeps"), "largest_size": largest_size(settings)}
    return Job(sweep_integrals, tuple(key.items()), settings)


def _jobs(settings: CubatureSettings) -> dict[str, Job]:
    sweep = {"growth": sweep_job(settings)} if settings.sweeps else {}
    return {"integral": integral_job(settings), **sweep}


def _summarize(settings: CubatureSettings, parts: Mapping[str, Any]) -> dict[str, Any]:
    result = parts["integral"]
    found, notes = result.cubature, list(result.notes)
    half_width = result.threshold * found.sd
    values = {
        **{k: getattr(found, k) for k in ("integral", "estimate", "sigma_ml", "sd", "score")},
        "error": abs(found.error),
        "interval": [found.estimate - half_width, found.estimate + half_width],
        "covered": found.score <= result.threshold,
        "theory": result.theory.statement,
        "theory_slope": result.theory.slope,
        "precision": found.precision.name,
        "precision_bits": found.precision.bits,
    }
    if growth := parts.get("growth"):
        slopes = {name: growth.slope(name) for name in growth.values}
        values["growth"] = {**growth.as_lists(), "slopes": slopes}
        notes += growth.all_notes()
    return {**values, "notes": notes}


CUBATURE = Study(
    "Does the credible interval for an integral hold it?", CubatureSettings, _jobs, _summarize
)
