"""One GP conditioned on many subsets of its sites, from a single kernel matrix in float64."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from gpviz.gp.data import Data
from gpviz.gp.posterior import Posterior
from gpviz.gp.process import GP
from gpviz.gp.solvers.dense import DenseSolver, KernelMatrix, Triangle, matrix_of
from gpviz.numerics.float64 import FLOAT64
from gpviz.numerics.tier import Floats, Ints


class Subsets:
    """Nothing here checks its own rounding, so the model's noise must make float64 enough."""

    def __init__(self, gp: GP, data: Data) -> None:
        self._gp = gp
        self._data = data
        lower = matrix_of(gp.kernel, data.triangle(FLOAT64), many=True).lower()
        self._matrix = np.where(np.tri(len(data), dtype=bool), lower, lower.T)

    def _block(self, rows: Ints, columns: Ints) -> Floats:
        return self._matrix[rows].take(columns, axis=1)

    def _unfilled(self, sites: Ints) -> KernelMatrix:
        return KernelMatrix(self._gp.kernel, Triangle(self._data.x[sites], FLOAT64))

    def _factorised(self, sites: Ints) -> DenseSolver:
        noise = self._gp.noise.shares(self._data.x[sites]) / self._data.precisions[sites]
        return DenseSolver.factorising(self._unfilled(sites), noise, self._block(sites, sites))

    def _solvers(self, subsets: Sequence[Ints]) -> Iterator[tuple[Ints, DenseSolver]]:
        """Yield each subset in some order, with its solver. Growing ones share one factor."""
        if not all(np.isin(earlier, later).all() for earlier, later in pairwise(subsets)):
            yield from ((sites, self._factorised(sites)) for sites in subsets)
            return
        additions = (np.setdiff1d(later, earlier) for earlier, later in pairwise(subsets))
        order = np.concatenate([subsets[0], *additions])
        whole = self._factorised(order)
        for count in map(len, subsets):
            factor = np.ascontiguousarray(whole.factor[:count, :count])
            yield (
                order[:count],
                DenseSolver(self._unfilled(order[:count]), factor, whole.largest_entry),
            )

    def forecasts(self, kept: Sequence[Ints], hidden: Sequence[Ints]) -> Iterator[Floats]:
        """Yield for each subset the mean, f's variance and a new y's at some sites, in three rows.

        The trend and σ² are estimated again from each subset.
        """
        for (sites, solver), wanted in zip(self._solvers(kept), hidden, strict=True):
            posterior, x = Posterior(self._gp, self._data[sites], solver), self._data.x[wanted]
            found = posterior.predict_from(
                x, self._block(wanted, sites), self._matrix[wanted, wanted]
            )
            of_f = posterior.variance * found.unscaled_variance
            yield np.array([found.mean, of_f, of_f + posterior.variance * self._gp.noise.shares(x)])
