"""The study `rates`: the jobs that it needs, and the values of its result."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import Any

from gpviz.execution.job import Job
from gpviz.studies.nulls import Why
from gpviz.studies.rates.curves import Curves, sweep_errors, sweep_scales
from gpviz.studies.rates.phase import sweep_phases
from gpviz.studies.rates.presets import PRESETS
from gpviz.studies.rates.settings import PHASE_SETTINGS, RatesSettings
from gpviz.studies.rates.view import RatesView, panels_of, part_on_view
from gpviz.studies.scenes.slopes import WHY_NO_SLOPE
from gpviz.studies.scenes.theory import theory_of
from gpviz.studies.study import Study, job_of

_LONG_FROM = 2000  # points

# What computes each part, and the settings that cannot change it.
_PARTS: dict[str, tuple[Callable[[RatesSettings], Iterator[object]], tuple[str, ...]]] = {
    "scales": (sweep_scales, (*PHASE_SETTINGS, "level", "variance_rule", "constant_sd")),
    "errors": (sweep_errors, PHASE_SETTINGS),
    "phase_diagram": (sweep_phases, ("nu", "eta", "seeds", "level")),
}


def job(part: str, settings: RatesSettings) -> Job:
    """Make the job that computes one part for these settings."""
    function, ignored = _PARTS[part]
    made = job_of(function, settings, *ignored, "errors", "phase_diagram")
    return replace(made, long=settings.the_design.size >= _LONG_FROM)


def choose_jobs(settings: RatesSettings, view: RatesView | None) -> dict[str, Job]:
    """Return the jobs that this view needs, or those of a plain run if there is no view."""
    if view is None:
        wanted = {
            "scales": True,
            "errors": settings.errors,
            "phase_diagram": settings.phase_diagram,
        }
        return {part: job(part, settings) for part in wanted if wanted[part]}
    if settings.phase_diagram:
        return {"phase_diagram": job("phase_diagram", settings)}
    part = part_on_view(settings, view)
    *others, own = panels_of(settings, view)
    return {panel.part: job(part, panel.settings) for panel in (own, *others)}


def _ribbon_values(curves: Curves) -> dict[str, Any]:
    if (ribbon := curves.ribbon) is None:
        return {}
    each = {
        name: {
            **dict(zip(("low", "median", "high"), rows, strict=True)),
            "slopes": ribbon.slopes[name],
        }
        for name, rows in ribbon.quantiles.items()
    }
    return {"ribbon": {"n": ribbon.n, **each}}


def _why_null(curves: Curves, under: str) -> list[Why]:
    """Give the reasons for the nulls in the curves and the ribbon that are `under` a prefix."""
    return [
        *curves.growth.why_null(under),
        Why(f"{under}ribbon.*.slopes", WHY_NO_SLOPE),
        Why(f"{under}ribbon", "The ribbon is left out at the sizes where a seed has no value."),
    ]


def _summarize(settings: RatesSettings, parts: Mapping[str, Any]) -> dict[str, Any]:
    scales = parts["scales"]
    growth = scales.growth
    notes = [*scales.notes, *growth.all_notes()]
    why_null = [
        *_why_null(scales, ""),
        Why("slope|cv_slope", WHY_NO_SLOPE),
    ]
    values = {
        **growth.as_lists(),
        "slope": growth.slope("sigma_ml"),
        "cv_slope": growth.slope("sigma_cv"),
        "theory_slope": scales.expected.slopes.get("sigma_ml"),
        "theory": scales.expected.statement,
        **_ribbon_values(scales),
    }
    if errors := parts.get("errors"):
        slopes = {name: errors.growth.slope(name) for name in ("rms_error", "width", "max_score")}
        values["errors"] = {**errors.growth.as_lists(), "slopes": slopes, **_ribbon_values(errors)}
        notes += [*errors.notes, *errors.growth.all_notes()]
        why_null += [*_why_null(errors, "errors."), Why("errors.slopes", WHY_NO_SLOPE)]
    if phases := parts.get("phase_diagram"):
        names = ("nu", "eta", "n", "slope", "score_slope", "theory_slope")
        values["phase_diagram"] = {name: getattr(phases, name) for name in names}
        notes += phases.notes
        cells = "phase_diagram.slope|score_slope"
        why_null += [
            *(Why(f"{cells}.{row}", sentence) for row, sentence in phases.refusals.items()),
            Why(cells, WHY_NO_SLOPE),
            Why("phase_diagram.theory_slope", theory_of(settings).statement),
        ]
    return {**values, "notes": notes, "why_null": why_null}


RATES = Study(
    key="rates",
    title="Rates",
    question="How fast do σ_ML, the error and the worst standard score grow with n?",
    answer=(
        "If the kernel is smoother than the function, the estimated scale σ_ML grows like a power "
        "of n, and the power says by how much."
    ),
    first_plots=("panel1", "panel5"),
    settings=RatesSettings,
    view=RatesView,
    presets=PRESETS,
    jobs=choose_jobs,
    summarize=_summarize,
)
