"""The study `decisions`, and the jobs that it needs."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from gpviz.execution.job import Job
from gpviz.studies.decisions import run
from gpviz.studies.decisions.cures import try_cures
from gpviz.studies.decisions.many import run_many
from gpviz.studies.decisions.presets import PRESETS
from gpviz.studies.decisions.risks import OF_THE_RISKS, measure_risks
from gpviz.studies.decisions.run import Contestant
from gpviz.studies.decisions.settings import DecisionsSettings
from gpviz.studies.decisions.values import summarize
from gpviz.studies.decisions.view import DecisionsView
from gpviz.studies.study import Study


class _Kind(NamedTuple):
    """A kind of work, and the settings that it depends on beside those of a run."""

    function: Callable[[Contestant], Iterator[Any]]
    depends_on: tuple[str, ...] = ()


_KINDS = {
    "run": _Kind(run.watch),
    "assurances": _Kind(run.watch_assurances, ("tolerance",)),
    "yours": _Kind(run.watch_yours, ("your_points",)),
    "jittered": _Kind(run.watch_jittered),
    "many": _Kind(run_many, ("seeds",)),
    "risks": _Kind(measure_risks, ("seeds", *OF_THE_RISKS)),
    "cures": _Kind(try_cures, ("seeds", "tolerance")),
}


def _job(part: str, settings: DecisionsSettings, view: DecisionsView | None) -> Job:
    """Make the job of a part. Its name may start with "rival_" or "jittered_"."""
    kind = _KINDS[part.rpartition("_")[2]]
    if view and "seeds" in kind.depends_on:
        settings = view.for_many_runs(settings)
    model = settings.the_rival if part.startswith("rival") else None
    jitter = settings.compare_jitter if part.startswith("jittered") else 0.0
    contestant = Contestant(settings, model or settings, jitter)
    key = contestant.key(*kind.depends_on)
    return Job(kind.function, key, contestant, replicated="seeds" in kind.depends_on)


def _parts(settings: DecisionsSettings, view: DecisionsView | None) -> list[str]:
    def both(*kinds: str) -> list[str]:
        owners = ("", "rival_") if settings.the_rival else ("",)
        return [owner + kind for kind in kinds for owner in owners]

    one_run = both("run") + (["jittered"] if settings.compare_jitter else [])
    many_runs = both("many") + (["jittered_many"] if settings.compare_jitter else [])
    if view is None:
        yours = ["yours"] if settings.your_points else []
        risks = both("assurances", "risks") if settings.risks else []
        return one_run + yours + many_runs + risks + (["cures"] if settings.cures else [])
    match view.decisions_view:
        case "one":
            return one_run + (both("assurances") if view.beside_regret == "risk" else [])
        case "yours":
            return ["yours", "run"] if view.your_turn_is_over(settings) else ["yours"]
        case "many":
            return many_runs
        case "risks":
            return both("assurances", "risks")
    return ["cures"]


def choose_jobs(settings: DecisionsSettings, view: DecisionsView | None) -> dict[str, Job]:
    """Return the jobs that this view needs, or those of a plain run if there is no view."""
    return {part: _job(part, settings, view) for part in _parts(settings, view)}


DECISIONS = Study(
    key="decisions",
    title="Decisions",
    question="Where does a wrong model measure next, and when does it stop?",
    settings=DecisionsSettings,
    view=DecisionsView,
    presets=PRESETS,
    jobs=choose_jobs,
    summarize=summarize,
)
