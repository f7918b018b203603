"""Values for every leading part of a design, from one factorisation.

With A = L·Lᵀ and z = L⁻¹y, both N·σ²_ML(N) = Σ zᵢ² and A_N⁻¹y_N = Σ zᵢ·(row i of L⁻¹) are running
sums over i ≤ N. There must be no replicates, no trend, and one nugget for every N.
"""

from collections.abc import Callable

import numpy as np

from gpviz.gp import accuracy
from gpviz.gp.data import Data
from gpviz.gp.process import GP
from gpviz.gp.solvers.dense import KernelMatrix, factorise
from gpviz.numerics.float64 import FLOAT64
from gpviz.numerics.ladder import HARDWARE_TIERS
from gpviz.numerics.tier import Array, Bools, Floats, NotEnoughPrecision, Tier
from gpviz.progress import report

# Named curves with a value for each size, and flags for the sizes at which those are exact.
ForEverySize = tuple[dict[str, Floats], Bools]
_COLUMNS_AT_ONCE = 256  # of L⁻¹, which is never held whole


class NestedSolver:
    """The scales σ_ML and σ_CV, with error bounds, for every leading part of a design.

    Entry i of each array is for the first i + 1 sites, and the arrays end at the first bad pivot.
    `exact` flags the sizes at which both scales have the promised accuracy. `whitened` holds L⁻¹b
    and `solution_norms` holds ‖A_N⁻¹b‖, for b = y and then for b = `also`.
    """

    def __init__(self, gp: GP, data: Data, tier: Tier, also: Array | None = None) -> None:
        """Factorise in one tier. `also` is an optional second right-hand side, of shape (n,)."""
        values = data.values(tier)
        data_size = np.max(np.abs(tier.rough(values)))
        accuracy.require_in_range(data_size, tier)
        data_size = max(data_size, data.magnitude(tier))
        report(f"{tier.name}: factorising", 0.0)
        matrix = KernelMatrix(gp.kernel, data.triangle(tier))
        factor, largest_entry = factorise(matrix.lower(), gp.noise.shares(data.x), tier)
        accuracy.require_in_range(largest_entry, tier)
        size = len(factor)
        sides = [values] if also is None else [values, also]
        self.whitened = [tier.solve_lower(factor, side[:size, None])[:, 0] for side in sides]
        z = np.array([tier.rough(side) for side in self.whitened])

        trace = np.zeros(size)  # of A_N⁻¹
        cv_sum = np.zeros(size)  # N·σ²_CV(N)
        squared_norms = np.zeros(z.shape)
        for start in range(0, size, _COLUMNS_AT_ONCE):
            report(f"{tier.name}: leaving one out", 1 - (1 - start / size) ** 3 / 2)
            block = tier.invert_lower(factor, slice(start, start + _COLUMNS_AT_ONCE))
            inverse = np.ascontiguousarray(tier.rough(block)[start:])
            squared_solutions = np.cumsum(inverse * z[:, start:, None], axis=1) ** 2
            precisions = np.cumsum(inverse * inverse, axis=0)
            trace[start:] += precisions.sum(axis=1)
            squared_norms[:, start:] += squared_solutions.sum(axis=2)
            cv_sum[start:] += (squared_solutions[0] / precisions).sum(axis=1, where=precisions > 0)

        self.n = n = np.arange(1, size + 1)
        self.sigma_ml = np.sqrt(np.cumsum(z[0] ** 2) / n)
        self.sigma_cv = np.sqrt(cv_sum / n)
        self.solution_norms = np.sqrt(squared_norms)

        # The bounds of `ErrorBounds`, with the trace of A_N⁻¹ standing in for its norm.
        alpha_norm = self.solution_norms[0]
        self.rounding = accuracy.rounding(len(data), tier) * gp.kernel.roundings(data.x)
        self.entry_error = self.rounding * largest_entry
        self.data_error = self.entry_error * alpha_norm + self.rounding * data_size
        sensitivity = self.entry_error * trace
        summing_error = accuracy.rounding(size, FLOAT64) * np.sqrt(n) * self.sigma_ml
        cv_error = np.sqrt(trace) * self.data_error + summing_error + sensitivity * self.sigma_cv
        self.exact = (cv_error <= accuracy.RELATIVE * self.sigma_cv) & accuracy.trusted(
            sensitivity, tier
        )
        self.exact &= 2 * alpha_norm * self.data_error <= accuracy.RELATIVE * n * self.sigma_ml**2
        self.sigma_cv[:1] = np.nan  # one point cannot be cross-validated


def for_every_size(
    size: int, attempt: Callable[[Tier], ForEverySize], tiers: tuple[Tier, ...] = HARDWARE_TIERS
) -> tuple[dict[str, Floats], tuple[Tier, ...]]:
    """Try the tiers in turn, and gather the values that each gets right, for sizes 1 to `size`.

    It returns the named curves, with NaN where no tier is precise enough, and the tiers that are
    worth trying on a longer design.
    """
    values: dict[str, Floats] = {}
    for place, tier in enumerate(tiers):
        try:
            with tier.active():
                found, exact = attempt(tier)
        except NotEnoughPrecision:
            continue
        for name, curve in found.items():
            kept = values.setdefault(name, np.full(size, np.nan))
            np.copyto(kept[: len(exact)], curve, where=exact)
        if len(exact) == size and exact.all():
            return values, tiers[place:]
    return values, tiers[-1:]


def nested_scales(gp: GP, data: Data, tier: Tier) -> ForEverySize:
    """Return σ_ML and σ_CV for every size."""
    solver = NestedSolver(gp, data, tier)
    return {"sigma_ml": solver.sigma_ml, "sigma_cv": solver.sigma_cv}, solver.exact
