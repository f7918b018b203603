"""ML against CV over the length scale, and the length scale that a rule picks."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from gpviz.errors import ComputationError
from gpviz.gp.length_scale import LENGTH_SCALES, LengthScaleSearch, Minimum
from gpviz.gp.problem import Problem
from gpviz.gp.verdict import check_points
from gpviz.model.kernels.base import RadialKernel
from gpviz.numerics.arithmetic import Floats
from gpviz.numerics.ladder import Ladder, OverBudget
from gpviz.studies.explore.settings import ExploreSettings

CRITERIA = {"ml": "ML", "cv": "CV", "error": "true error"}


@dataclass(frozen=True)
class LengthScaleSweep:
    length_scale: Floats
    values: dict[str, Floats]
    gaps: NDArray[np.bool_]
    over_budget: bool
    minima: dict[str, Minimum]
    notes: tuple[str, ...]


def _search(
    settings: ExploreSettings, problem: Problem, names: tuple[str, ...], ladder: Ladder
) -> LengthScaleSearch:
    kernel = settings.the_kernel
    assert isinstance(kernel, RadialKernel)
    x = check_points(len(problem.points), settings.dim)
    return LengthScaleSearch(problem, kernel.with_length_scale, names, x, ladder)


def _warnings(minima: dict[str, Minimum]) -> list[str]:
    """For each minimum that is not a true one, because a better ℓ may lie beyond it."""
    by_place: dict[str, list[str]] = {}
    for name, minimum in minima.items():
        if minimum.place != "interior":
            by_place.setdefault(minimum.place, []).append(CRITERIA[name])
    return [f"Best ℓ is {place} for {', '.join(names)}." for place, names in by_place.items()]


def with_chosen_length_scale(
    settings: ExploreSettings, problem: Problem, shared: Ladder | None = None
) -> tuple[Problem, list[str]]:
    """The problem with its length scale as the rule has it, and what to know about that.

    Length scales that pass the sweep's budget are left out, unless the minimum lies beside them.
    Within a sweep, whose ladder is `shared`, that goes for all that need Arb.
    """
    if not settings.estimates_length_scale:
        return problem, []
    if len(problem.sites.points) < 2:
        raise ComputationError("One point says nothing of the length scale. Fix it, or add points.")
    rule = settings.length_scale_rule
    for allowance in (Ladder(0 if shared else settings.sweep_budget), shared or Ladder()):
        search = _search(settings, problem, (rule,), allowance)
        for _ in search.scan():
            pass
        minimum = search.minimum(rule)
        unsettled = search.over_budget and (minimum is None or minimum.place == "beside a gap")
        if not unsettled:
            break
    if unsettled:
        raise OverBudget("Finding the best length scale would take too long in Arb. Fix it.")
    if minimum is None:
        raise ComputationError(f"{CRITERIA[rule]} prefers no length scale on these data. Fix it.")
    notes = _warnings({rule: minimum})
    if search.gaps.any():
        count, first = search.gaps.sum(), LENGTH_SCALES[search.gaps].min()
        notes.append(f"{count} length scales from {first:g} up were too costly to try.")
    return problem.with_kernel(search.kernel_at(minimum.length_scale)), notes


def sweep_length_scales(settings: ExploreSettings) -> Iterator[LengthScaleSweep]:
    problem = settings.problem()
    if not isinstance(settings.the_kernel, RadialKernel):
        reason = f"The {settings.the_kernel.title} kernel has no length scale."
        yield LengthScaleSweep(np.empty(0), {}, np.empty(0, bool), False, {}, (reason,))
        return
    notes, names = [], tuple(CRITERIA)
    if len(problem.sites.points) < 2:
        notes, names = ["ML and CV need two points to say anything of ℓ."], ("error",)
    search = _search(settings, problem, names, Ladder(settings.sweep_budget))
    minima: dict[str, Minimum] = {}

    def so_far() -> LengthScaleSweep:
        values = {name: curve.copy() for name, curve in search.values.items()}
        gaps, found = search.gaps.copy(), dict(minima)
        return LengthScaleSweep(LENGTH_SCALES, values, gaps, search.over_budget, found, (*notes,))

    for _ in search.scan():
        yield so_far()
    for name in names:
        if minimum := search.minimum(name):
            minima[name] = minimum
    if without := [CRITERIA[name] for name in names if name not in minima]:
        notes.append(f"No best ℓ for {', '.join(without)}: the curve is level or missing.")
    notes += _warnings(minima)
    yield so_far()
