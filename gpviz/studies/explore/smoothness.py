"""The estimates of the smoothness ν: their criteria on the scene's data, and against n."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from gpviz.errors import ComputationError
from gpviz.kernels.single import nu_of
from gpviz.numerics.tier import Bools, Floats
from gpviz.studies.explore.growth import unsloped_sweep
from gpviz.studies.explore.settings import ExploreSettings
from gpviz.studies.scenes.estimates import smoothness_search
from gpviz.studies.scenes.growth import Growth, Row
from gpviz.studies.scenes.line_search import Minimum
from gpviz.studies.scenes.theory import level_smoothness, obstacle_in_the_fit
from gpviz.worlds.problem import Problem

RULES = ("ml", "cv")
_NO_NU = "This kernel has no single ν to estimate. Choose the Matérn or the Wendland kernel."
_MADE_FOR_THE_FIT = "This target is made for the kernel, so it cannot be used to estimate ν."


@dataclass(frozen=True)
class SmoothnessCriteria:
    """Each criterion over ν, with its minimum. It is empty if there is a `reason`."""

    nu: Floats
    values: dict[str, Floats]
    gaps: Bools
    minima: dict[str, Minimum]
    over_budget: bool = False
    reason: str = ""


@dataclass(frozen=True)
class SmoothnessGrowth:
    """The estimates against n, with theory's lower bound for each, or why there is none."""

    growth: Growth | None
    bounds: dict[str, float]
    reason: str = ""

    @property
    def over_budget(self) -> bool:
        """Whether some size was left out for want of budget."""
        return bool(self.growth and self.growth.over_budget)


def _why_no_estimate(settings: ExploreSettings) -> str:
    if nu_of(settings.the_kernel) is None:
        return _NO_NU
    return _MADE_FOR_THE_FIT if settings.the_target.adapts else ""


def compare_smoothnesses(settings: ExploreSettings) -> Iterator[SmoothnessCriteria]:
    """Yield the criteria of ML and CV over ν."""
    try:
        if reason := _why_no_estimate(settings):
            raise ComputationError(reason)
        search = smoothness_search(settings, settings.problem(), RULES)
    except ComputationError as error:
        yield SmoothnessCriteria(np.empty(0), {}, np.empty(0, bool), {}, reason=str(error))
        return
    minima = {rule: best for rule in RULES if (best := search.minimum(rule))}
    yield SmoothnessCriteria(search.stops, search.values, search.gaps, minima, search.over_budget)


def _bounds(settings: ExploreSettings) -> tuple[dict[str, float], str]:
    """Return Karvonen's lower bounds for large n (arXiv 2203.05400), or why there are none."""
    order = level_smoothness(settings)
    obstacle = obstacle_in_the_fit(settings)
    if not obstacle and not settings.the_design.quasi_uniform:
        obstacle = "it needs evenly spread points"
    if obstacle or order is None:
        obstacle = obstacle or "it needs a continuous target of known, finite smoothness"
        return {}, f"Theory gives no bound here: {obstacle}."
    return {"ml": order, "cv": order - settings.dim / 2}, ""


def sweep_smoothness(settings: ExploreSettings) -> Iterator[SmoothnessGrowth]:
    """Yield the ν that ML and CV pick, against n."""
    if reason := _why_no_estimate(settings):
        yield SmoothnessGrowth(None, {}, reason)
        return
    settings = settings.replace(nu_rule="fixed")
    bounds, reason = _bounds(settings)
    sweep = unsloped_sweep(settings, RULES)

    def measure(problem: Problem, row: Row) -> None:
        search = smoothness_search(settings, problem, RULES, sweep.ladder)
        row["ml"] = nu_of(search.chosen("ml").problem.kernel) or np.nan
        with suppress(ComputationError):
            row["cv"] = nu_of(search.chosen("cv").problem.kernel) or np.nan

    for growth in sweep.fill(measure):
        yield SmoothnessGrowth(growth, bounds, reason)
