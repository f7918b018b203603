"""The study `reliability`: the jobs that it needs, and the values of its result."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from gpviz.execution.job import Job
from gpviz.studies.nulls import BEYOND_FLOAT64, Why, any_of
from gpviz.studies.reliability.presets import PRESETS
from gpviz.studies.reliability.ratios import MEASURES, Ratios, sweep_ratios
from gpviz.studies.reliability.settings import (
    PUBLISHED_JITTER,
    PUBLISHED_SLOPE,
    RULES,
    ReliabilitySettings,
)
from gpviz.studies.reliability.view import ReliabilityView, scenes_of
from gpviz.studies.scenes.slopes import WHY_NO_SLOPE
from gpviz.studies.study import Study, job_of


def choose_jobs(settings: ReliabilitySettings, view: ReliabilityView | None) -> dict[str, Job]:
    """Return the jobs that this view needs, or those of a plain run if there is no view."""
    scenes = scenes_of(settings, view) if view else {"ratios": settings}
    return {part: job_of(sweep_ratios, scene, "variance_rule") for part, scene in scenes.items()}


def published_slope(settings: ReliabilitySettings) -> float | None:
    """Return the slope that Wang gives, if these are his settings, jitter included."""
    same = settings.is_the_papers and settings.regularization.nugget == PUBLISHED_JITTER
    return PUBLISHED_SLOPE if same and settings.variance_rule == "ml" else None


def _why_null(settings: ReliabilitySettings, ratios: Ratios) -> Iterator[Why]:
    yield Why("constant_sd", ratios.why_no_constant or BEYOND_FLOAT64)
    places = {f"rules.{rule}.": rule for rule in RULES.values()} | {"": settings.variance_rule}
    for under, rule in places.items():
        if rule == "constant" and ratios.why_no_constant:
            yield Why(under + any_of([*MEASURES, "slope"]), ratios.why_no_constant)
        curves = {name: ratios.growth.values[f"{rule}_{name}"] for name in MEASURES}
        yield from replace(ratios.growth, values=curves).why_null(under)
        yield Why(f"{under}slope", WHY_NO_SLOPE)


def _summarize(settings: ReliabilitySettings, parts: Mapping[str, Any]) -> dict[str, Any]:
    ratios = parts["ratios"]
    growth = ratios.growth
    rules = {
        rule: {
            **{name: growth.values[f"{rule}_{name}"] for name in MEASURES},
            "slope": growth.slope(f"{rule}_ratio"),
        }
        for rule in RULES.values()
    }
    verdicts = {
        rule: {"verdict": verdict.word, "verdict_reason": verdict.reason}
        for rule, verdict in ratios.verdicts.items()
    }
    return {
        "n": growth.n,
        **rules[settings.variance_rule],
        "published_slope": published_slope(settings),
        "rules": {rule: rules[rule] | verdicts[rule] for rule in rules},
        "constant_sd": ratios.constant_sd,
        "gaps": growth.n[growth.gaps],
        **verdicts[settings.variance_rule],
        "notes": growth.all_notes(),
        "why_null": _why_null(settings, ratios),
    }


RELIABILITY = Study(
    key="reliability",
    title="Reliability",
    question="Does the error stay within a multiple of the band’s width?",
    answer=(
        "Not for every function if σ is estimated by maximum likelihood, but in the paper’s own "
        "example it is the jitter that makes the error outgrow the band."
    ),
    first_plots=("ratio", "coverage"),
    settings=ReliabilitySettings,
    view=ReliabilityView,
    presets=PRESETS,
    jobs=choose_jobs,
    summarize=_summarize,
)
