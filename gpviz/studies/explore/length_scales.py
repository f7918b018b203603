"""Maximum likelihood against cross-validation, as criteria for the length scale."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from gpviz.execution.job import Outline
from gpviz.kernels.single import length_scale_of
from gpviz.numerics.ladder import Ladder
from gpviz.numerics.tier import Bools, Floats
from gpviz.studies.explore.settings import ExploreSettings
from gpviz.studies.scenes.estimates import problem_in_use
from gpviz.studies.scenes.length_scale_rule import CRITERIA, search_of, warnings_of
from gpviz.studies.scenes.line_search import Minimum, coarse_count


@dataclass(frozen=True)
class LengthScaleSweep:
    """Each criterion's curve over the length scales, and its minimum once that is located."""

    length_scale: Floats
    values: dict[str, Floats]
    gaps: Bools  # the length scales whose precision would pass a limit
    over_budget: bool
    minima: dict[str, Minimum]
    notes: tuple[str, ...]


class _CoarseSweep(LengthScaleSweep, Outline):
    """A sweep that has just come to span its whole range."""


def sweep_length_scales(settings: ExploreSettings) -> Iterator[LengthScaleSweep]:
    """Yield the curves of ML, CV and the true error as they fill in, and at last their minima.

    A kernel without a single length scale gives one empty result, with a note that says so.
    """
    problem = problem_in_use(settings)
    kernel = settings.the_kernel
    if length_scale_of(kernel) is None:
        reason = "This kernel has no single length scale."
        if kernel.key and "length_scale" not in kernel.parameters():
            reason = f"The {kernel.title} kernel has no length scale."
        yield LengthScaleSweep(np.empty(0), {}, np.empty(0, bool), False, {}, (reason,))
        return
    notes = []
    names = tuple(CRITERIA)
    if not problem.can_leave_out:
        needed = "two" if len(problem.data) == 1 else "more"
        notes.append(f"Maximum likelihood and cross-validation need {needed} points to estimate ℓ.")
        names = ("error",)
    search = search_of(settings, problem, names, Ladder(settings.sweep_budget))
    minima: dict[str, Minimum] = {}

    def so_far(kind: type[LengthScaleSweep] = LengthScaleSweep) -> LengthScaleSweep:
        values = {name: curve.copy() for name, curve in search.values.items()}
        gaps = search.gaps.copy()
        found = dict(minima)
        return kind(search.stops, values, gaps, search.over_budget, found, (*notes,))

    coarse = coarse_count(len(search.stops))
    for done, _ in enumerate(search.scan(), start=1):
        yield so_far(_CoarseSweep if done == coarse else LengthScaleSweep)
    minima |= search.minima(names)
    if without := [CRITERIA[name] for name in names if name not in minima]:
        notes.append(
            f"There is no best ℓ for {', '.join(without)}, because the curve is flat or missing."
        )
    notes += warnings_of(minima)
    yield so_far()
