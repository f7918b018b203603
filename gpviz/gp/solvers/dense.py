"""The linear system A·α = y of a problem, formed in one tier."""

import numpy as np

from gpviz.gp import accuracy
from gpviz.numerics.tier import Array, Floats, Tier
from gpviz.progress import checkpoint
from gpviz.worlds.problem import Covariance, Problem

_ROWS_AT_ONCE = 48


def lower_gram(kernel: Covariance, points: Floats, tier: Tier) -> Array:
    """The kernel matrix, filled in only as far as its lower triangle needs."""
    n = len(points)
    if n <= 2 * _ROWS_AT_ONCE:
        return kernel.matrix(points, points, tier)
    gram = tier.lift(np.zeros((n, n)))
    for start in range(0, n, _ROWS_AT_ONCE):
        checkpoint()
        stop = min(start + _ROWS_AT_ONCE, n)
        gram[start:stop, :stop] = kernel.matrix(points[start:stop], points[:stop], tier)
    return gram


class System:
    def __init__(self, problem: Problem, tier: Tier) -> None:
        self._problem, self._tier = problem, tier
        sites = problem.sites
        self.matrix = lower_gram(problem.kernel, sites.points, tier)
        diagonal = np.diag_indices(len(sites.points))
        if problem.nugget:
            self.matrix[diagonal] += tier.lift(problem.nugget) / sites.counts
        self.largest_entry = np.max(tier.rough(self.matrix[diagonal]))
        self.rounding = accuracy.rounding(len(sites.points), tier)

    def factorise(self) -> Array:
        """It ends at the first bad pivot. The matrix is let go, to make room for what follows."""
        return self._tier.cholesky(self.__dict__.pop("matrix"))

    def observe(self) -> tuple[Array, Array]:
        """The data, and the size to which their rounding errors are relative."""
        problem, tier = self._problem, self._tier
        data = problem.target.values(problem.sites.points, tier)
        if problem.sites.mean_noise.any():
            data = data + problem.sites.mean_noise
        size = np.max(np.abs(tier.rough(data)))
        accuracy.require_in_range(size, tier)
        return data, max(size, problem.target.size(tier))
