"""σ_ML and σ_CV for every leading part of a design, from one factorisation.

With A = L·Lᵀ and z = L⁻¹y, both N·σ²_ML(N) = Σ zᵢ² and A_N⁻¹y_N = Σ zᵢ·(row i of L⁻¹) are running
sums over i ≤ N. The problem must have distinct points and one nugget for every N.
"""

import numpy as np

from gpviz.gp import accuracy
from gpviz.gp.problem import Problem
from gpviz.gp.system import System
from gpviz.numerics.arithmetic import Arithmetic, Floats, NotEnoughPrecision
from gpviz.numerics.float64 import FLOAT64
from gpviz.numerics.ladder import HARDWARE_TIERS


def _scales_in(problem: Problem, arithmetic: Arithmetic) -> Floats:
    system = System(problem, arithmetic)
    factor = arithmetic.cholesky(system.matrix)
    size = len(factor)
    data, data_size = system.observe()
    z = arithmetic.rough(arithmetic.solve_lower(factor, data[:size, None]))[:, 0]
    inverse = np.ascontiguousarray(arithmetic.rough(arithmetic.invert_lower(factor)))

    n = np.arange(1, size + 1)
    sigma_ml = np.sqrt(np.cumsum(z * z) / n)
    alpha_squares = np.cumsum(inverse * z[:, None], axis=0) ** 2
    precisions = np.cumsum(inverse * inverse, axis=0)
    sigma_cv = np.sqrt((alpha_squares / precisions).sum(axis=1, where=precisions > 0) / n)

    # The bounds of `Posterior`, with the trace of A_N⁻¹ standing in for its norm.
    trace, alpha_norm = precisions.sum(axis=1), np.sqrt(alpha_squares.sum(axis=1))
    entry_error = system.rounding * system.largest_entry
    data_error = entry_error * alpha_norm + system.rounding * data_size
    summing_error = accuracy.rounding(size, FLOAT64) * np.sqrt(n) * sigma_ml
    cv_error = np.sqrt(trace) * data_error + summing_error + entry_error * trace * sigma_cv
    exact = (cv_error <= accuracy.RELATIVE * sigma_cv) & accuracy.trusted(entry_error * trace)
    exact &= 2 * alpha_norm * data_error <= accuracy.RELATIVE * n * sigma_ml**2
    return np.where(exact, [sigma_ml, sigma_cv], np.nan)


def nested_scales(problem: Problem) -> tuple[Floats, Floats]:
    """Entry i is for the first i + 1 sites. It is NaN where only Arb would be precise enough."""
    scales = np.full((2, len(problem.sites.points)), np.nan)
    for arithmetic in HARDWARE_TIERS:
        try:
            with arithmetic.active():
                found = _scales_in(problem, arithmetic)
        except NotEnoughPrecision:
            continue
        np.copyto(scales[:, : found.shape[1]], found, where=~np.isnan(found))
        if not np.isnan(scales).any():
            break
    scales[1, 0] = np.nan  # one point cannot be cross-validated
    return scales[0], scales[1]
