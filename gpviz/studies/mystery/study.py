"""The study `mystery`: the job that it needs, and the values of its result."""

from collections.abc import Mapping
from typing import Any

from gpviz.execution.job import Job
from gpviz.messages import joined, paragraph
from gpviz.studies.mystery.case import Mystery, draw_mystery
from gpviz.studies.mystery.faults import FAULTS
from gpviz.studies.mystery.settings import MysterySettings
from gpviz.studies.mystery.view import MysteryView
from gpviz.studies.study import Study, job_of


def choose_jobs(settings: MysterySettings, view: MysteryView | None) -> dict[str, Job]:
    """Return the one job, which is the same for every view."""
    return {"mystery": job_of(draw_mystery, settings)}


def _summarize(settings: MysterySettings, parts: Mapping[str, Any]) -> dict[str, Any]:
    mystery: Mystery = parts["mystery"]
    real = mystery.coverage
    return {
        "x": mystery.x,
        "y": mystery.y,
        "model": mystery.model,
        "fault": mystery.fault.key,
        "evidence": mystery.evidence,
        "shown_by": mystery.fault.plot,
        "cure": mystery.fault.cure,
        "verdict": real.verdict,
        "coverage": real.of_the_function,
        "new_y_coverage": real.of_new_observations,
        "worst_fifth_coverage": real.in_the_worst_fifth,
        "max_score": real.max_score,
        "redraws": mystery.redraws,
    }


def _describe(values: Mapping[str, Any]) -> str:
    fault = FAULTS[values["fault"]]
    return joined(
        paragraph(f"Mystery {values['settings']['seed']}: {fault.label}. {fault.meaning}"),
        paragraph(f"Evidence: {values['evidence']}"),
        paragraph(
            f"Verdict: {values['verdict']}. The bands cover {values['coverage']:.0%} of the true "
            f"function and {values['new_y_coverage']:.0%} of new observations."
        ),
        paragraph(f"Cure: {fault.cure}"),
    )


MYSTERY = Study(
    key="mystery",
    title="Mystery",
    question="Can you name a model’s fault from its diagnostics?",
    settings=MysterySettings,
    view=MysteryView,
    presets={},
    jobs=choose_jobs,
    summarize=_summarize,
    describe=_describe,
)
