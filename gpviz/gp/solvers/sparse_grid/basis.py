"""A tensor Markov process as a sum of hat functions, one for each point of a sparse grid.

The hats' weights are independent, with variances v. So on the grid the kernel matrix is ΦVΦᵀ, with
V = diag(v) and Φ sparse and unit triangular. The kernels and grids follow Ding and Zhang, "Sample
and Computationally Efficient Simulation Metamodeling in High Dimensions".
"""

from functools import cached_property

import numpy as np
from scipy import linalg, sparse

from gpviz.errors import ComputationError
from gpviz.gp.solvers.sparse_grid.grid import SparseGrid
from gpviz.gp.solvers.sparse_grid.kernels import MarkovKernel
from gpviz.numerics.multi_double.scalars import compiled
from gpviz.numerics.sparse_cholesky import SparseMatrix
from gpviz.numerics.tier import Floats, Ints

_ROUND_OFF = 1e-9

# For each point: its parent, and the axis, the depth and the landing place of its last step.
_Tree = tuple[Ints, Ints, Ints, Floats]


@compiled
def _descend(tree: _Tree, rows: Ints, centre: Floats, x: Floats, ratios: Floats) -> Floats:
    """Evaluate every hat at the columns of x, given the values of the centre's hat.

    Each hat is its parent's times the ratio for its last step, where x is on that side, and else 0.
    """
    parents, axes, depths, places = tree
    hats = np.empty((len(rows), len(centre)))
    hats[rows[0]] = centre
    for i in range(1, len(rows)):
        own, parent, reach = hats[rows[i]], hats[rows[parents[i]]], 0.25 / 2.0 ** depths[i]
        along, ratio, place = x[axes[i]], ratios[depths[i], axes[i]], places[i]
        for c in range(len(own)):
            own[c] = parent[c] * ratio[c] if abs(along[c] - place) < reach else 0.0
    return hats


class Hats:
    """The hat functions of a kernel on a grid, and the `variances` of their weights.

    The hats are listed in `order`, which by default is the order of the grid's points.
    """

    def __init__(self, grid: SparseGrid, kernel: MarkovKernel, order: Ints | None = None) -> None:
        self.grid = grid
        self.kernel = kernel
        self._order = np.arange(grid.count) if order is None else order
        self._rows = np.argsort(self._order)
        depth, place, _ = grid.walk
        self._reach = 0.25 / 2.0**depth
        self._start = place + np.where(grid.upward, -1, 1) * self._reach
        variance_ratios = self._variance(place, self._reach) / self._variance(
            self._start, 2 * self._reach
        )
        self.variances = np.where(grid.axes >= 0, variance_ratios, 1).prod(axis=1)[self._order]
        last_step = np.arange(grid.count), grid.excess - 1
        self._tree = grid.parents, grid.axes[last_step], depth[last_step], place[last_step]

    def _variance(self, node: Floats, reach: Floats) -> Floats:
        """Return the variance at a node on one axis, given the values `reach` to either side."""
        between = self.kernel.between
        low = node - reach
        high = node + reach
        return between(low, node) * between(node, high) / between(low, high)

    def _hat(self, node: Floats, reach: Floats, x: Floats) -> Floats:
        """Evaluate on one axis the hat that is 1 at `node` and extends `reach` to either side."""
        between = self.kernel.between
        low = node - reach
        high = node + reach
        rising = between(low, x) / between(low, node)
        falling = between(x, high)
        return np.where(x < node, rising, falling / between(node, high))

    @cached_property
    def matrix(self) -> SparseMatrix:
        """Φ, the sparse matrix with a row for each grid point and a column for each hat."""
        weights = self._hat(self._start, 2 * self._reach, self.grid.walk[2])
        return self.grid.over_ancestors(weights)[:, self._order]

    def surpluses(self) -> SparseMatrix:
        """Return the sparse matrix Φ⁻¹, which turns values on the grid into the hats' weights.

        A weight is a value, less what its two neighbours on each axis predict.
        """
        end = self.grid.walk[2]
        between = self.kernel.between
        start = self._start
        reach = np.gcd((end * 2**30).astype(int), 2**30) / 2**30  # the last binary digit of `end`
        low, high = end - reach, end + reach
        share = (start == low) * between(end, high) + (start == high) * between(low, end)
        inverse = self.grid.over_ancestors(-share / between(low, high))[self._order]
        inverse.eliminate_zeros()
        return inverse

    def _on_axes(self, x: Floats) -> tuple[Floats, Floats, Floats]:
        """Return three factors for each coordinate in x, from which the hats are built.

        They are the centre's hat; the variance that it leaves, over its square; and, for each
        depth, the ratio of the hat that covers x to the hat above it.
        """
        kernel = self.kernel
        below = x < 0.5
        centre_hat = np.where(below, kernel.p(x), kernel.q(x))
        inward = kernel.g(np.abs(x - 0.5))
        ratios = np.zeros((self._tree[2].max() + 1, *x.shape))
        above = centre_hat
        from_edge = np.minimum(x, 1 - x)
        for depth, ratio in enumerate(ratios):
            reach = np.array(0.25 / 2**depth)
            to_end = np.abs(x - np.rint(x / (2 * reach)) * 2 * reach) if depth else None
            hat = (inward if to_end is None else kernel.g(to_end)) * (1 / kernel.g(reach))
            outer = np.where(below, 1 / kernel.p(reach), 1 / kernel.q(1 - reach))
            np.multiply(centre_hat, outer, out=hat, where=from_edge < reach)
            np.divide(hat, above, out=ratio, where=above > 0)
            above = hat
        return centre_hat, inward / centre_hat, ratios

    def log_covariance_with_centre(self, x: Floats) -> Floats:
        """Return the log of the kernel between each row of x and the centre of the cube."""
        return np.log(np.where(x < 0.5, self.kernel.p(x), self.kernel.q(x))).sum(axis=1)

    def at(self, x: Floats) -> tuple[Floats, Floats]:
        """Return the n hats at the m rows of x, and the variance that they leave there.

        The shapes are (n, m) and (m,). It raises `ComputationError` if a variance is negative by
        more than round-off.
        """
        by_axis = np.ascontiguousarray(x.T)
        centre_hat, relative_variance_left, ratios = self._on_axes(by_axis)
        log_centre = np.log(centre_hat).sum(axis=0)
        log_gain = np.log1p(relative_variance_left).sum(axis=0)
        hats = _descend(self._tree, self._rows, np.exp(log_centre), by_axis, ratios)
        # The centre's share is taken out first, or a small θ would cancel every digit.
        variance_beyond_centre = -np.exp(2 * log_centre + log_gain) * np.expm1(-log_gain)
        other_variances = self.variances.copy()
        other_variances[self._rows[0]] = 0
        residual_variance = variance_beyond_centre - np.einsum(
            "i,ij,ij->j", other_variances, hats, hats
        )
        if (residual_variance < -_ROUND_OFF * variance_beyond_centre).any():
            raise ComputationError("A variance came out negative by more than round-off.")
        return hats, np.where(
            residual_variance > 1e-14 * variance_beyond_centre, residual_variance, 0.0
        )

    def inverse_kernel_matrix(self) -> SparseMatrix:
        """Return the inverse of the kernel matrix on the grid, Φ⁻ᵀV⁻¹Φ⁻¹, which is sparse."""
        root = self.surpluses() / np.sqrt(self.variances)[:, None]
        inverse = root.T @ root
        terms = abs(root).T @ abs(root)
        # The terms of many entries cancel exactly, but for round-off.
        return inverse * (abs(inverse) > 1e-12 * terms)

    def draw_at(self, weights: Floats, x: Floats, random: np.random.Generator) -> Floats:
        """Draw the process jointly at the rows of x, given the weights of its hats."""
        parts = np.array_split(x, -(-len(x) // 100))
        hats = sparse.hstack([sparse.csc_array(self.at(part)[0]) for part in parts]).tocsr()
        explained_covariance = np.zeros((len(x), len(x)))
        scaled = (hats * np.sqrt(self.variances)[:, None]).tocsr()
        for start in range(0, len(weights), 2000):
            rows = scaled[start : start + 2000].toarray()
            explained_covariance += rows.T @ rows
        # Pivoted, since nothing is left to draw at a point of the grid.
        root, pivots, rank, _ = linalg.lapack.dpstrf(
            self.kernel.matrix(x, x) - explained_covariance, lower=1
        )
        rest = np.empty(len(x))
        rest[pivots - 1] = np.tril(root)[:, :rank] @ random.standard_normal(rank)
        return hats.T @ weights + rest
