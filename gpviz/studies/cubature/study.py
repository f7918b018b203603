"""The study `cubature`: the jobs that it needs, and the values of its result."""

from collections.abc import Mapping
from typing import Any

from gpviz.execution.job import Job
from gpviz.studies.cubature.integral import compute_integral, largest_size, sweep_integrals
from gpviz.studies.cubature.presets import PRESETS
from gpviz.studies.cubature.settings import CubatureSettings
from gpviz.studies.cubature.view import CubatureView, curves_of
from gpviz.studies.explore import study as explore
from gpviz.studies.explore.settings import ExploreSettings
from gpviz.studies.nulls import BEYOND_FLOAT64, Why
from gpviz.studies.scenes.growth import WHY_INFINITE
from gpviz.studies.scenes.slopes import WHY_NO_SLOPE
from gpviz.studies.study import Study, job_of, key_of


def _sweep_job(settings: CubatureSettings) -> Job:
    key = {**key_of(settings, "n", "level", "sweeps"), "largest_size": largest_size(settings)}
    return Job(sweep_integrals, tuple(key.items()), settings)


def choose_jobs(settings: CubatureSettings, view: CubatureView | None) -> dict[str, Job]:
    """Return the jobs that this view needs, or those of a plain run if there is no view."""
    jobs = {"integral": job_of(compute_integral, settings, "sweeps")}
    if view:
        jobs["band"] = explore.job("band", ExploreSettings(key_of(settings, "sweeps")))
        jobs |= {part: _sweep_job(scene) for part, scene in curves_of(settings, view).items()}
    elif settings.sweeps:
        jobs["growth"] = _sweep_job(settings)
    return jobs


def _summarize(settings: CubatureSettings, parts: Mapping[str, Any]) -> dict[str, Any]:
    result = parts["integral"]
    found = result.cubature
    notes = list(result.notes)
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
    why_null = [
        Why("score", WHY_INFINITE, only_infinite=True),
        Why("integral|estimate|error|sigma_ml|sd|interval", BEYOND_FLOAT64),
    ]
    if growth := parts.get("growth"):
        slopes = {name: growth.slope(name) for name in growth.values}
        values["growth"] = {**growth.as_lists(), "slopes": slopes}
        notes += growth.all_notes()
        needing_cv = ("sd", "score") if settings.variance_rule == "cv" else ()
        why_null += [*growth.why_null("growth.", needing_cv), Why("growth.slopes", WHY_NO_SLOPE)]
    return {**values, "notes": notes, "why_null": why_null}


CUBATURE = Study(
    key="cubature",
    title="Cubature",
    question="Does the credible interval for an integral hold it?",
    answer=(
        "It depends on the function: the interval misses the integral of a rough one, and is far "
        "too wide for a smooth one."
    ),
    first_plots=("band", "integral"),
    settings=CubatureSettings,
    view=CubatureView,
    presets=PRESETS,
    jobs=choose_jobs,
    summarize=_summarize,
)
