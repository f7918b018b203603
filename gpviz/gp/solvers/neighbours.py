"""The nearest-neighbour solver of Vecchia (1988).

Each site is conditioned on a few of those before it. With the weights of those krigings in the
rows of W, B = I − W, and their variances in D, the model's precision is BᵀD⁻¹B. That is a Gaussian
model in its own right, and the exact one if every site has all earlier ones as neighbours.
"""

import numpy as np

from gpviz.gp.large.kriging import Sites, krige, spread_back, weighted_sums
from gpviz.kernels.base import Kernel
from gpviz.numerics.float64 import FLOAT64
from gpviz.numerics.ladder import require
from gpviz.numerics.tier import ALL, Floats, Ints, NotEnoughPrecision

TOLERANCE = 1e-3  # of rounding in a variance; the approximation itself is far coarser


class NeighbourSolver:
    """It stands for L⁻¹ = D^−½·B. Right-hand sides are columns."""

    name = "neighbours"
    tier = FLOAT64

    def __init__(
        self, kernel: Kernel, sites: Sites, noise: Floats, near: Ints, rows: Ints | slice = ALL
    ) -> None:
        """Condition each site on its row of `near`, or raise `NotEnoughPrecision`.

        With only some `rows`, it can do no more than `whiten` into those rows.
        """
        self._rows = rows
        found = krige(kernel, sites, noise, near[rows], sites.x[rows])
        self._near, self._weights, variances, bounds = found
        self.variances = variances + noise[rows]  # D
        if not (self.variances > 0).all():
            raise NotEnoughPrecision
        require(bounds, TOLERANCE * self.variances)
        self._sds = np.sqrt(self.variances)[:, None]

    @property
    def log_determinant(self) -> float:
        """The logarithm of the determinant of the model's covariance."""
        return float(np.log(self.variances).sum())

    def whiten(self, columns: Floats) -> Floats:
        """Return each site's error given its neighbours, in its own sds."""
        predicted = weighted_sums(self._near, self._weights, np.ascontiguousarray(columns))
        return (columns[self._rows] - predicted) / self._sds

    def unwhiten(self, columns: Floats) -> Floats:
        """Apply the transpose of `whiten`, so that the two together apply the precision."""
        scaled = np.ascontiguousarray(columns / self._sds)
        return scaled - spread_back(self._near, self._weights, scaled, 1)

    def inverse_diagonal(self) -> Floats:
        """Return the diagonal of the precision."""
        own = 1 / self.variances
        return own + spread_back(self._near, self._weights, own[:, None].copy(), 2)[:, 0]
