"""The kernel itself: its shape, its matrix on the design, and that matrix's eigenvalues."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from gpviz.gp.rank import rank_on
from gpviz.gp.solvers.eigenvalues import SMALLEST, eigenvalues
from gpviz.numerics.ladder import BeyondLimit, Ladder, Work
from gpviz.numerics.tier import Floats, Tier
from gpviz.studies.explore.settings import ExploreSettings
from gpviz.studies.scenes.length_scale_rule import with_chosen_length_scale

_MOST_ROWS_SHOWN = 256


@dataclass(frozen=True)
class KernelView:
    x: Floats
    shape: Floats  # K(x, the middle of the domain), along the first axis
    matrix: Floats  # points in order of position, evenly thinned if there are many
    size: int
    nugget: float
    eigenvalues: Floats
    over_budget: bool = False
    notes: tuple[str, ...] = ()


def view_kernel(settings: ExploreSettings) -> Iterator[KernelView]:
    problem, _ = with_chosen_length_scale(settings, settings.problem())
    x, middle = np.arange(401) / 400, np.full((1, settings.dim), 0.5)
    section = np.column_stack([x, np.full((len(x), settings.dim - 1), 0.5)])
    points = problem.data.x[np.lexsort(problem.data.x.T)]
    shown = points[:: -(-len(points) // _MOST_ROWS_SHOWN)]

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
    unpinned = points[~problem.kernel.pins(points)]
    reason, over_budget = f"lie below about {SMALLEST:g}", False
    if rank_on(problem.kernel, unpinned) < len(unpinned):
        reason = "are 0, since this kernel has a finite rank"
    try:
        for found in eigenvalues(problem.kernel, unpinned, Ladder(settings.sweep_budget)):
            yield (view := replace(view, eigenvalues=found))
    except BeyondLimit:
        reason, over_budget = "need more work in Arb than is allowed", True
    if missing := view.size - len(view.eigenvalues):
        note = f"The smallest {missing} are left out: they {reason}."
        yield replace(view, over_budget=over_budget, notes=(note,))
