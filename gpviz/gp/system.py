"""The linear system A·α = y of a problem, formed in one tier."""

import numpy as np

from gpviz.gp import accuracy
from gpviz.gp.problem import Covariance, Problem
from gpviz.numerics.arithmetic import Arithmetic, Array, Floats
from gpviz.progress import checkpoint

_ROWS_AT_ONCE = 48


def lower_gram(kernel: Covariance, points: Floats, arithmetic: Arithmetic) -> Array:
    """The kernel matrix, filled in only as far as its lower triangle needs."""
    n = len(points)
    if n <= 2 * _ROWS_AT_ONCE:
        return kernel.matrix(points, points, arithmetic)
    gram = arithmetic.lift(np.zeros((n, n)))
    for start in range(0, n, _ROWS_AT_ONCE):
        checkpoint()
        stop = min(start + _ROWS_AT_ONCE, n)
        gram[start:stop, :stop] = kernel.matrix(points[start:stop], points[:stop], arithmetic)
    return gram


class System:
    def __init__(self, problem: Problem, arithmetic: Arithmetic) -> None:
        self._problem, self._arithmetic = problem, arithmetic
        sites = problem.sites
        self.matrix = lower_gram(problem.kernel, sites.points, arithmetic)
        diagonal = np.diag_indices(len(sites.points))
        if problem.nugget:
            self.matrix[diagonal] += arithmetic.lift(problem.nugget) / sites.counts
        self.largest_entry = np.max(arithmetic.rough(self.matrix[diagonal]))
        self.rounding = accuracy.rounding(len(sites.points), arithmetic)

    def factorise(self) -> Array:
        """It ends at the first bad pivot. The matrix is let go, to make room for what follows."""
        return self._arithmetic.cholesky(self.__dict__.pop("matrix"))

    def observe(self) -> tuple[Array, Array]:
        """The data, and the size to which their rounding errors are relative."""
        problem, arithmetic = self._problem, self._arithmetic
        data = problem.target.values(problem.sites.points, arithmetic)
        if problem.sites.mean_noise.any():
            data = data + problem.sites.mean_noise
        size = np.max(np.abs(arithmetic.rough(data)))
        accuracy.require_in_range(size, arithmetic)
        return data, max(size, problem.target.size(arithmetic))
