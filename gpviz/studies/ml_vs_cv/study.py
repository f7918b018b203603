"""The study `ml_vs_cv`: the jobs that it needs, and the values of its result."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from gpviz.execution.job import Job
from gpviz.studies.caveats import unfinished
from gpviz.studies.ml_vs_cv import caveats, monte_carlo
from gpviz.studies.ml_vs_cv.data_set import NOT_OF_ONE_DATA_SET, fit_data_set, map_surfaces
from gpviz.studies.ml_vs_cv.estimation import ESTIMATORS
from gpviz.studies.ml_vs_cv.monte_carlo import FIELDS, MonteCarlo, NoiseSweep
from gpviz.studies.ml_vs_cv.presets import PRESETS
from gpviz.studies.ml_vs_cv.settings import MlVsCvSettings
from gpviz.studies.ml_vs_cv.view import MlVsCvView, view_name
from gpviz.studies.nulls import Why
from gpviz.studies.study import Study, job_of

_NO_SPREAD = "A single data set gives no standard deviations or standard errors."
_PARTS_OF_VIEWS = {
    "one": ("data_set", "surfaces"),
    "many": ("data_set", "table"),
    "sweep": ("noise_sweep",),
}


def _job(part: str, settings: MlVsCvSettings) -> Job:
    match part:
        case "data_set":
            return job_of(fit_data_set, settings, *NOT_OF_ONE_DATA_SET)
        case "surfaces":
            return job_of(map_surfaces, settings, *NOT_OF_ONE_DATA_SET, "level")
        case "table":
            made = job_of(monte_carlo.run_monte_carlo, settings, *monte_carlo.NOT_OF_THE_TABLE)
        case _:
            made = job_of(monte_carlo.sweep_noise, settings, *monte_carlo.NOT_OF_THE_SWEEP)
    return replace(made, replicated=True)


def choose_jobs(settings: MlVsCvSettings, view: MlVsCvView | None) -> dict[str, Job]:
    """Return the jobs that this view needs, or those of a plain run if there is no view."""
    if view:
        parts = _PARTS_OF_VIEWS[view_name(settings, view)]
    elif settings.noise_sweep:
        parts = ("data_set", "table", "noise_sweep")
    else:
        parts = ("data_set", "table")
    return {part: _job(part, settings) for part in parts}


def _table_values(found: MonteCarlo) -> dict[str, Any]:
    table = [{**vars(row), **row.values} for row in found.table]
    each = found.fits.values.reshape(len(found.fits.replicates), len(table), len(FIELDS))
    return {
        "table": [{k: v for k, v in row.items() if k != "values"} for row in table],
        "finished": found.fits.replicates,
        "fits": [dict(zip(FIELDS, each[:, row].T, strict=True)) for row in range(len(table))],
    }


def _sweep_values(sweep: NoiseSweep) -> dict[str, Any]:
    def curves(column: int) -> dict[str, Any]:
        means = {name: mean[:, column] for name, (mean, _) in sweep.means.items()}
        errors = {name: error[:, column] for name, (_, error) in sweep.means.items()}
        return {**means, "standard_error": errors}

    return {
        "assumed_noise_sd": sweep.assumed_noise_sd,
        **{estimator: curves(column) for column, estimator in enumerate(ESTIMATORS)},
        "crossings": sweep.crossings,
        "replicates": len(sweep.fits.replicates),
    }


def _summarize(settings: MlVsCvSettings, parts: Mapping[str, Any]) -> dict[str, Any]:
    values: dict[str, Any] = {"data_set": parts["data_set"].values}
    notes = caveats.on_one(parts["data_set"])
    why_null = [
        Why("table.*.standard_error", _NO_SPREAD),
        Why("noise_sweep.*.standard_error", _NO_SPREAD),
    ]
    if found := parts.get("table"):
        values |= _table_values(found)
        done = len(found.fits.replicates)
        notes += [*unfinished(done, found.fits.wanted, "data set"), *caveats.on_many(found)]
    if sweep := parts.get("noise_sweep"):
        values["noise_sweep"] = _sweep_values(sweep)
        done = len(sweep.fits.replicates)
        notes += [
            *unfinished(done, sweep.fits.wanted, "data set", "sweep"),
            *caveats.on_sweep(sweep),
        ]
    return {**values, "notes": notes, "why_null": why_null}


ML_VS_CV = Study(
    key="ml_vs_cv",
    title="ML against CV",
    question="Maximum likelihood or cross-validation, when the model is wrong?",
    answer=(
        "On random designs, cross-validation gives the better predictions, and maximum likelihood "
        "the better distribution of the data."
    ),
    first_plots=("ml_fit", "cv_fit"),
    settings=MlVsCvSettings,
    view=MlVsCvView,
    presets=PRESETS,
    jobs=choose_jobs,
    summarize=_summarize,
)
