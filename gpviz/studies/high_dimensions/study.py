"""The study `high_dimensions`: the jobs that it needs, and the values of its result."""

from collections.abc import Iterator, Mapping
from dataclasses import asdict, replace
from typing import Any

from gpviz.execution.job import Job
from gpviz.studies.caveats import unfinished
from gpviz.studies.high_dimensions import comparison, designs, live, rates, surfaces
from gpviz.studies.high_dimensions.presets import PRESETS
from gpviz.studies.high_dimensions.settings import HighDimensionsSettings
from gpviz.studies.high_dimensions.view import HighDimensionsView, method_on_view, view_name
from gpviz.studies.nulls import Why
from gpviz.studies.scenes.growth import WHY_INFINITE
from gpviz.studies.study import Study, job_of, key_of

_SLOW_FROM = 3000  # points, if θ is to be chosen


def _is_slow(settings: HighDimensionsSettings) -> bool:
    return settings.the_target.n >= _SLOW_FROM and len(settings.thetas("sparse_grid")) > 1


def _fit_job(settings: HighDimensionsSettings) -> Job:
    # Always in one lane, whose first worker still holds the fit when only the slice has moved.
    job = job_of(live.live_fit, settings, *live.NOT_OF_A_FIT)
    return replace(job, long=_is_slow(settings))


def _surface_jobs(settings: HighDimensionsSettings, first: str = "") -> dict[str, Job]:
    """Return a job for each method's surface, with that of the method `first` ahead."""
    if settings.the_target.dim == 1:
        return {}
    key = tuple(key_of(settings, *surfaces.NOT_OF_A_SURFACE).items())
    return {
        f"{method}_surface": Job(
            surfaces.map_surface, (method, key), (settings, method), long=_is_slow(settings)
        )
        for method in sorted(settings.the_target.methods, key=lambda method: method != first)
    }


def _comparison_job(settings: HighDimensionsSettings) -> Job:
    job = job_of(comparison.compare, settings, *comparison.NOT_OF_A_COMPARISON)
    return replace(job, replicated=True)


def _rates_job(settings: HighDimensionsSettings) -> Job:
    key = tuple(getattr(settings, name) for name in rates.OF_THIS)
    return Job(rates.measure_rates, key, settings, replicated=True)


def _structure_job(settings: HighDimensionsSettings) -> Job:
    target = settings.the_target
    key = target.dim, settings.grid_size(target.n), settings.design, settings.kernel, settings.seed
    return Job(designs.structure, key, settings)


def _plane_job(n: int, seed: int) -> Job:
    return Job(designs.in_the_plane, (n, seed), (n, seed))


def choose_jobs(
    settings: HighDimensionsSettings, view: HighDimensionsView | None
) -> dict[str, Job]:
    """Return the jobs that this view needs, or those of a plain run if there is no view."""
    if view is None:
        jobs = {
            "fit": _fit_job(settings),
            "structure": _structure_job(settings),
            **(_surface_jobs(settings) if settings.surfaces else {}),
            "table": _comparison_job(settings),
        }
        if settings.misspecification:
            jobs["rates"] = _rates_job(settings)
        return jobs
    match view_name(settings, view):
        case "fit":
            return {"fit": _fit_job(settings)}
        case "surfaces":
            return _surface_jobs(settings, method_on_view(settings, view))
        case "grids":
            plane = _plane_job(view.points_in_plane, settings.seed)
            return {"plane": plane, "structure": _structure_job(settings)}
        case "methods":
            return {"table": _comparison_job(settings.replace(sweeps=True))}
        case _:
            return {"rates": _rates_job(settings)}


def _lists(values: live.Values) -> dict[str, Any]:
    return {name: getattr(values, name) for name in ("truth", "mean", "sd", "score")}


def _surfaces(found: list[surfaces.Surface]) -> dict[str, Any] | None:
    """Return the plane with its truth, and each method's values on it."""
    if not found:
        return None
    plane = found[0]
    by_method: dict[str, Any] = dict.fromkeys(one.method for one in found)
    for one in found:
        if one.predicted:
            maps = {name: getattr(one.predicted, name) for name in ("mean", "sd", "score")}
            by_method[one.method] = {**maps, **one.scores}
    return {
        "inputs": plane.inputs,
        "x": surfaces.POSITIONS,
        "through": plane.through,
        "truth": plane.truth,
        "constant_rmse": plane.constant_rmse,
        "methods": by_method,
    }


def _why_null(settings: HighDimensionsSettings) -> Iterator[Why]:
    for pattern in ("score", "slices.*.score", "surfaces.methods.*.score"):
        yield Why(pattern, WHY_INFINITE, only_infinite=True)
    yield Why("surfaces.methods.*.correlation", "A flat surface has no correlation with another.")
    if settings.the_target.dim == 1:
        yield Why("surfaces", surfaces.NEEDS_TWO_INPUTS)
    if len(settings.thetas("sparse_grid")) > 1:
        yield Why(
            "trials.log_likelihood",
            "Some values of θ were passed over, because their matrices are singular in float64.",
        )


def _summarize(settings: HighDimensionsSettings, parts: Mapping[str, Any]) -> dict[str, Any]:
    fit = parts["fit"]
    table = parts.get("table")
    values = {
        **fit.summary,
        **_lists(fit.at),
        "inverse_entries": parts["structure"].inverse_entries,
        "trials": asdict(fit.trials),
        "slices": {"x": fit.x, "centre": _lists(fit.slices[0]), "away": _lists(fit.slices[1])},
        "table": table.rows if table else [],
    }
    notes = list(fit.notes)
    if table:
        notes += [*unfinished(table.finished, table.wanted, "data set"), *table.notes]
    if settings.surfaces:
        mapped = [part for part in parts.values() if isinstance(part, surfaces.Surface)]
        values["surfaces"] = _surfaces(mapped)
        notes += [note for one in mapped for note in one.notes]
    if found := parts.get("rates"):
        values["misspecification"] = found.curves
        notes += [*unfinished(found.finished, found.wanted, "truth", "slope"), *found.notes]
    return {**values, "notes": notes, "why_null": _why_null(settings)}


HIGH_DIMENSIONS = Study(
    key="high_dimensions",
    title="High dimensions",
    question="Where does a sparse grid escape the curse of dimension, and where not?",
    answer=(
        "It escapes if the function is nearly a sum of effects of single inputs, and not if many "
        "inputs interact."
    ),
    first_plots=("far_slice", "tests"),
    settings=HighDimensionsSettings,
    view=HighDimensionsView,
    presets=PRESETS,
    jobs=choose_jobs,
    summarize=_summarize,
)
