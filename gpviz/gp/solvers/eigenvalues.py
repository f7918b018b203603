"""The eigenvalues of the kernel matrix, each to six digits however small it is.

An SVD in float64 resolves only values near the largest. Applied to the inverse factor of A + τI
it resolves the eigenvalues near τ, so τ is stepped down until none is left.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from gpviz.gp import accuracy
from gpviz.gp.solvers.dense import System
from gpviz.numerics.ladder import Ladder, Work
from gpviz.numerics.tier import Floats, NotEnoughPrecision, Tier
from gpviz.worlds.problem import Problem

_ABOVE, _BELOW = 1e12, 0.1  # one step resolves the eigenvalues from _BELOW·τ to _ABOVE·τ
SMALLEST = 1e-280


def _near(problem: Problem, shift: float, tier: Tier) -> Floats:
    system = System(problem, tier)
    size = len(system.matrix)
    diagonal = np.diag_indices(size)
    system.matrix[diagonal] += shift
    factor = tier.cholesky(system.matrix)
    if len(factor) < size:
        raise NotEnoughPrecision
    inverse = tier.rough(tier.invert_lower(factor)).astype(float)
    shifted = np.linalg.svd(inverse, compute_uv=False)[::-1] ** -2.0
    accuracy.require_relative(system.rounding * system.largest_entry, _BELOW * shifted[-1])
    return shifted - shift


def eigenvalues(problem: Problem, ladder: Ladder) -> Iterator[Floats]:
    """Ever more of them, largest first, down to `SMALLEST`. The nugget is left out."""
    bare = replace(problem, nugget=0.0, noise=np.zeros(len(problem.noise)))
    size = len(bare.sites.points)
    found: Floats = np.empty(0)
    shift = 4.0 * size / _ABOVE  # no prior variance here is above 4
    while len(found) < size and shift > SMALLEST:
        work = Work(size, size**3 / 2, size**2)
        rest = ladder.climb(partial(_near, bare, shift), work)[len(found) :]
        found = np.concatenate([found, rest[rest >= _BELOW * shift]])
        yield found
        shift *= _BELOW / _ABOVE
