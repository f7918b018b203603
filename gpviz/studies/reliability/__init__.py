"""Does the error stay within a multiple of the band's width as n grows? After Wang, Section 5."""

from collections.abc import Mapping
from typing import Any

from gpviz.execution.job import Job
from gpviz.studies.reliability.ratios import MEASURES, sweep_ratios
from gpviz.studies.reliability.settings import (
    PUBLISHED_JITTER,
    PUBLISHED_SLOPE,
    RULES,
    ReliabilitySettings,
)
from gpviz.studies.study import Study, job_of


def job(settings: ReliabilitySettings) -> Job:
    return job_of(sweep_ratios, settings, "variance_rule")


def published_slope(settings: ReliabilitySettings) -> float | None:
    same = settings.is_the_papers and settings.regularization.nugget == PUBLISHED_JITTER
    return PUBLISHED_SLOPE if same and settings.variance_rule == "ml" else None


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
    return {
        "n": growth.n,
        **rules[settings.variance_rule],
        "published_slope": published_slope(settings),
        "rules": rules,
        "constant_sd": ratios.constant_sd,
        "gaps": growth.n[growth.gaps],
        "notes": growth.all_notes(),
    }


RELIABILITY = Study(
    "Does the error stay within a multiple of the band’s width?",
    ReliabilitySettings,
    lambda settings: {"ratios": job(settings)},
    _summarize,
)
