"""The study `experiment`: its one job, and the values of its result."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from gpviz.execution.job import Job
from gpviz.messages import bullet_list, joined
from gpviz.studies.experiment.notes import notes_on, value_text
from gpviz.studies.experiment.presets import PRESETS
from gpviz.studies.experiment.running import Experiment, run_experiment
from gpviz.studies.experiment.scoring import MEASURES, SCORES
from gpviz.studies.experiment.settings import ExperimentSettings
from gpviz.studies.experiment.view import ExperimentView
from gpviz.studies.nulls import Why, any_of
from gpviz.studies.study import Study, job_of

_MOST_PRINTED = 16
_NO_SPREAD = "A single replicate gives no standard errors."


def choose_jobs(settings: ExperimentSettings, view: ExperimentView | None) -> dict[str, Job]:
    """Return the one job, which every view needs."""
    job = job_of(run_experiment, settings)
    return {"cells": replace(job, replicated=True, seconds=settings.seconds)}


def _cell_values(found: Experiment, cell: int) -> dict[str, Any]:
    values: dict[str, Any] = {"settings": found.settings.cells[cell].values}
    for place, name in enumerate(MEASURES):
        values[name] = found.summary.means[cell, place]
        values[f"{name}_se"] = found.summary.errors[cell, place]
    examples = found.examples(cell)
    return {
        **values,
        "replicates": found.counts[cell],
        "failure": found.failures.get(cell),
        "coverage_along_x": dict(zip(("x", "coverage"), found.coverage_along_x(cell), strict=True)),
        **{kind: found.scene_of(cell, at) for kind, at in examples.items()},
    }


def _summarize(settings: ExperimentSettings, parts: Mapping[str, Any]) -> dict[str, Any]:
    found: Experiment = parts["cells"]
    single = any_of((found.counts == 1).nonzero()[0])
    return {
        "cells": [_cell_values(found, cell) for cell in range(len(settings.cells))],
        "by_replicate": {name: found.values[..., place] for place, name in enumerate(SCORES)},
        "notes": notes_on(found),
        "why_null": [Why(f"cells.{single}.coverage_se", _NO_SPREAD)],
    }


def _describe(values: Mapping[str, Any]) -> str:
    """Write the first cells as a table of means and standard errors."""
    cells = values["cells"]
    rows = [[*cells[0]["settings"], *SCORES]]
    for cell in cells[:_MOST_PRINTED]:
        rows.append([value_text(*item) for item in cell["settings"].items()])
        for name in SCORES:
            mean, error = cell[name], cell[f"{name}_se"]
            text = "-" if mean is None else f"{mean:.3f}" if "coverage" in name else f"{mean:.3g}"
            rows[-1].append(f"{text} ± {float(f'{error:.1g}'):g}" if error else text)
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
    if len(cells) > _MOST_PRINTED:
        lines.append(f"The result’s `cells` has {len(cells) - _MOST_PRINTED} more.")
    title = f"{EXPERIMENT.title}: {EXPERIMENT.question}"
    return joined(title, "\n".join(lines), bullet_list("Notes", values["notes"], "notes"))


EXPERIMENT: Study[ExperimentSettings, ExperimentView] = Study(
    key="experiment",
    title="Experiment",
    question="How often does the band hold, over many data sets?",
    settings=ExperimentSettings,
    view=ExperimentView,
    presets=PRESETS,
    jobs=choose_jobs,
    summarize=_summarize,
    describe=_describe,
)
