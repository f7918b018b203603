"""Exact kriging on sparse grids, in up to thousands of dimensions. After Ding and Zhang."""

from collections.abc import Mapping
from dataclasses import asdict, replace
from typing import Any

from gpviz.execution.job import Job
from gpviz.studies.high_dimensions import comparison, designs, live, rates
from gpviz.studies.high_dimensions.settings import HighDimensionsSettings
from gpviz.studies.study import Study, has_no_number, job_of

_SLOW_FROM = 3000  # points, if θ is to be chosen


def fit_job(settings: HighDimensionsSettings) -> Job:
    # Always in one lane, whose first worker still holds the fit when only the slice has moved.
    slow = settings.the_target.n >= _SLOW_FROM and len(settings.thetas("sparse_grid")) > 1
    return replace(job_of(live.live_fit, settings, *live.NOT_OF_A_FIT), long=slow)


def comparison_job(settings: HighDimensionsSettings) -> Job:
    job = job_of(comparison.compare, settings, *comparison.NOT_OF_A_COMPARISON)
    return replace(job, replicated=True)


def rates_job(settings: HighDimensionsSettings) -> Job:
    key = tuple(getattr(settings, name) for name in rates.OF_THIS)
    return Job(rates.measure_rates, key, settings, replicated=True)


def structure_job(settings: HighDimensionsSettings) -> Job:
    target = settings.the_target
    key = target.dim, settings.grid_size(target.n), settings.design, settings.kernel, settings.seed
    return Job(designs.structure, key, settings)


def plane_job(n: int, seed: int) -> Job:
    return Job(designs.in_the_plane, (n, seed), (n, seed))


def _jobs(settings: HighDimensionsSettings) -> dict[str, Job]:
    more = {"rates": rates_job(settings)} if settings.misspecification else {}
    wanted = {"fit": fit_job(settings), "structure": structure_job(settings)}
    return {**wanted, "table": comparison_job(settings), **more}


def _lists(values: live.Values) -> dict[str, Any]:
    return {name: getattr(values, name) for name in ("truth", "mean", "sd", "score")}


def _summarize(settings: HighDimensionsSettings, parts: Mapping[str, Any]) -> dict[str, Any]:
    fit, table = parts["fit"], parts.get("table")
    values = {
        **fit.summary,
        **_lists(fit.at),
        "inverse_entries": parts["structure"].inverse_entries,
        "trials": asdict(fit.trials),
        "slices": {"x": fit.x, "centre": _lists(fit.slices[0]), "away": _lists(fit.slices[1])},
        "table": table.rows if table else [],
    }
    if found := parts.get("rates"):
        values["misspecification"] = found.curves
    notes = [*fit.notes, *(table.notes if table else ())]
    if has_no_number(values):
        notes.append(
            "A null stands for what a constant does not have, a method past its limits, a θ that "
            "was not tried, or the standard error of one data set."
        )
    return {**values, "notes": notes}


HIGH_DIMENSIONS = Study(
    "Where does a sparse grid escape the curse of dimension, and where not?",
    HighDimensionsSettings,
    _jobs,
    _summarize,
)
