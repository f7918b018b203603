"""The eigenvalues of the kernel matrix, each to six digits however small it is.

An SVD in float64 resolves only values near the largest. Applied to the inverse factor of A + τI
it resolves the eigenvalues near τ, so τ is stepped down until none is left.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np

from gpviz.gp import accuracy
from gpviz.gp.rank import rank_on
from gpviz.gp.solvers.dense import DenseSolver, KernelMatrix, Triangle
from gpviz.kernels.base import Kernel
from gpviz.numerics.ladder import Ladder, Work
from gpviz.numerics.tier import Floats, Tier

_ABOVE, _BELOW = 1e12, 0.1  # one step resolves the eigenvalues from _BELOW·τ to _ABOVE·τ
SMALLEST = 1e-280


def _near(kernel: Kernel, x: Floats, shift: float, tier: Tier) -> Floats:
    solver = DenseSolver.factorising(KernelMatrix(kernel, Triangle(x, tier)), shift)
    inverse = tier.rough(solver.whitener()).astype(float)
    shifted = np.linalg.svd(inverse, compute_uv=False)[::-1] ** -2.0
    accuracy.require_relative(solver.rounding * solver.largest_entry, _BELOW * shifted[-1])
    return shifted - shift


def eigenvalues(kernel: Kernel, x: Floats, ladder: Ladder) -> Iterator[Floats]:
    """Yield ever more of those above 0 on distinct points, largest first, down to `SMALLEST`."""
    if not len(x):
        return
    size, rank = len(x), rank_on(kernel, x)
    found: Floats = np.empty(0)
    shift = 4.0 * size * kernel.diagonal(x).max() / _ABOVE
    work = Work(size, size**3 / 2, size**2, kernel.float_only)
    while len(found) < rank and shift > SMALLEST:
        rest = ladder.climb(partial(_near, kernel, x, shift), work)[len(found) : rank]
        found = np.concatenate([found, rest[rest >= _BELOW * shift]])
        yield found
        shift *= _BELOW / _ABOVE
