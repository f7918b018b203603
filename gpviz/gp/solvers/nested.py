"""Values for every leading part of a design, from one factorisation.

With A = L·Lᵀ and z = L⁻¹y, both N·σ²_ML(N) = Σ zᵢ² and A_N⁻¹y_N = Σ zᵢ·(row i of L⁻¹) are running
sums over i ≤ N. The problem must have distinct points and one nugget for every N.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from gpviz.gp import accuracy
from gpviz.gp.solvers.dense import System
from gpviz.numerics.float64 import FLOAT64
from gpviz.numerics.ladder import HARDWARE_TIERS
from gpviz.numerics.tier import Array, Floats, NotEnoughPrecision, Tier
from gpviz.progress import report
from gpviz.worlds.problem import Problem

_COLUMNS_AT_ONCE = 256  # of L⁻¹, which is never held whole


class Prefixes:
    """Entry i of each array is for the first i + 1 sites, up to the first bad pivot."""

    def __init__(self, problem: Problem, tier: Tier, also: Array = None) -> None:
        """`also` is a second right-hand side b, for which L⁻¹b and ‖A_N⁻¹b‖ are wanted."""
        system = System(problem, tier)
        data, data_size = system.observe()
        report(f"{tier.name}: factorising", 0.0)
        factor = system.factorise()
        size = len(factor)
        sides = [data] if also is None else [data, also]
        self.whitened = [tier.solve_lower(factor, side[:size, None])[:, 0] for side in sides]
        z = np.array([tier.rough(side) for side in self.whitened])

        trace, cv_sum, squared_norms = np.zeros(size), np.zeros(size), np.zeros(z.shape)
        for start in range(0, size, _COLUMNS_AT_ONCE):
            report(f"{tier.name}: leaving one out", 1 - (1 - start / size) ** 3 / 2)
            block = tier.invert_lower(factor, slice(start, start + _COLUMNS_AT_ONCE))
            inverse = np.ascontiguousarray(tier.rough(block)[start:])
            solved = np.cumsum(inverse * z[:, start:, None], axis=1) ** 2
            precisions = np.cumsum(inverse * inverse, axis=0)
            trace[start:] += precisions.sum(axis=1)
            squared_norms[:, start:] += solved.sum(axis=2)
            cv_sum[start:] += (solved[0] / precisions).sum(axis=1, where=precisions > 0)

        self.n = n = np.arange(1, size + 1)
        self.sigma_ml = np.sqrt(np.cumsum(z[0] ** 2) / n)
        self.sigma_cv = np.sqrt(cv_sum / n)
        self.solution_norms = np.sqrt(squared_norms)

        # The bounds of `Posterior`, with the trace of A_N⁻¹ standing in for its norm.
        alpha_norm, self.rounding = self.solution_norms[0], system.rounding
        self.entry_error = system.rounding * system.largest_entry
        self.data_error = self.entry_error * alpha_norm + system.rounding * data_size
        sensitivity = self.entry_error * trace
        summing_error = accuracy.rounding(size, FLOAT64) * np.sqrt(n) * self.sigma_ml
        cv_error = np.sqrt(trace) * self.data_error + summing_error + sensitivity * self.sigma_cv
        self.exact = (cv_error <= accuracy.RELATIVE * self.sigma_cv) & accuracy.trusted(sensitivity)
        self.exact &= 2 * alpha_norm * self.data_error <= accuracy.RELATIVE * n * self.sigma_ml**2
        self.sigma_cv[:1] = np.nan  # one point cannot be cross-validated


def for_every_size(
    problem: Problem,
    attempt: Callable[[Problem, Tier], tuple[dict[str, Floats], Any]],
    tiers: tuple[Tier, ...] = HARDWARE_TIERS,
) -> tuple[dict[str, Floats], tuple[Tier, ...]]:
    """Named values, which are NaN where only Arb would be precise enough.

    `attempt` gives them with a mask of the sizes at which they are exact. The tiers that come back
    are those worth trying on a longer design.
    """
    size = len(problem.sites.points)
    values: dict[str, Floats] = {}
    for place, tier in enumerate(tiers):
        try:
            with tier.active():
                found, exact = attempt(problem, tier)
        except NotEnoughPrecision:
            continue
        for name, curve in found.items():
            kept = values.setdefault(name, np.full(size, np.nan))
            np.copyto(kept[: len(exact)], curve, where=exact)
        if len(exact) == size and exact.all():
            return values, tiers[place:]
    return values, tiers[-1:]


def nested_scales(problem: Problem, tier: Tier) -> tuple[dict[str, Floats], Any]:
    prefixes = Prefixes(problem, tier)
    return {"sigma_ml": prefixes.sigma_ml, "sigma_cv": prefixes.sigma_cv}, prefixes.exact
