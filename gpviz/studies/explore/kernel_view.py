"""The kernel itself: its shape, its matrix on the design, and that matrix's eigenvalues."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from gpviz.gp.rank import rank_on
from gpviz.gp.solvers.eigenvalues import SMALLEST, eigenvalues
from gpviz.numerics.ladder import BeyondLimit, Ladder, Work
from gpviz.numerics.tier import Floats, Tier
from gpviz.studies.explore.settings import ExploreSettings
from gpviz.studies.scenes.estimates import with_estimates

_MOST_ROWS_SHOWN = 256


@dataclass(frozen=True)
class KernelView:
    """A section through the kernel, its matrix on the design, and the eigenvalues found so far."""

    x: Floats
    shape: Floats  # K(x, the middle of the domain), along the first axis
    matrix: Floats  # points in order of position, evenly thinned if there are many
    size: int  # the number of sites, before any thinning
    nugget: float
    eigenvalues: Floats
    over_budget: bool = False
    notes: tuple[str, ...] = ()


def view_kernel(settings: ExploreSettings) -> Iterator[KernelView]:
    """Yield the kernel's shape and matrix at once, and then again as eigenvalues are found."""
    problem = settings.problem()
    if len(problem.points):
        problem = with_estimates(settings, problem).problem
    x = np.arange(401) / 400
    middle = np.full((1, settings.dim), 0.5)
    section = np.column_stack([x, np.full((len(x), settings.dim - 1), 0.5)])
    sites = problem.data.x if len(problem.points) else middle  # then only the shape is shown
    points = sites[np.lexsort(sites.T)]
    stride = math.ceil(len(points) / _MOST_ROWS_SHOWN)
    shown = points[::stride]

    def values(tier: Tier) -> list[Floats]:
        blocks = (
            problem.kernel.matrix(*pair, tier) for pair in [(section, middle), (shown, shown)]
        )
        return [tier.rough(block).astype(float) for block in blocks]

    shape, matrix = Ladder().climb(
        values, Work(len(shown), 0, len(shown) ** 2, problem.kernel.float_only)
    )
    view = KernelView(x, shape[:, 0], matrix, len(points), problem.nugget, np.empty(0))
    yield view
    if not len(problem.points):
        return
    unpinned = points[~problem.kernel.pins(points)]
    reason = f"lie below about {SMALLEST:g}"
    over_budget = False
    if rank_on(problem.kernel, unpinned) < len(unpinned):
        reason = "are 0, since this kernel has a finite rank"
    try:
        for found in eigenvalues(problem.kernel, unpinned, Ladder(settings.sweep_budget)):
            view = replace(view, eigenvalues=found)
            yield view
    except BeyondLimit:
        reason = "need more work in Arb than is allowed"
        over_budget = True
    if missing := view.size - len(view.eigenvalues):
        note = f"The smallest {missing} eigenvalues are not shown, because they {reason}."
        yield replace(view, over_budget=over_budget, notes=(note,))
