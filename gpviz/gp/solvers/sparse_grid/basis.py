"""A tensor Markov process as a sum of hats φ, one a point, with independent weights of variance v.

On the grid the kernel matrix is ΦVΦᵀ, with Φ sparse and unit triangular.
"""

from functools import cached_property
from typing import Any

import numpy as np
from scipy import linalg, sparse

from gpviz.errors import ComputationError
from gpviz.gp.solvers.sparse_grid.grid import SparseGrid
from gpviz.gp.solvers.sparse_grid.kernels import MarkovKernel
from gpviz.numerics.multi_double.scalars import compiled
from gpviz.numerics.tier import Floats

_ROUND_OFF = 1e-9


@compiled
def _descend(tree: Any, rows: Any, centre: Any, x: Any, ratios: Any) -> Any:
    """Each hat is its parent's, times the ratio for its last step, if x is on that side."""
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
    """Its columns are the points in `order`."""

    def __init__(self, grid: SparseGrid, kernel: MarkovKernel, order: Any = None) -> None:
        self.grid, self.kernel = grid, kernel
        self._order = np.arange(grid.count) if order is None else order
        self._rows = np.argsort(self._order)
        depth, place, _ = grid.walk
        self._reach = 0.25 / 2.0**depth
        self._start = place + np.where(grid.upward, -1, 1) * self._reach
        shrink = self._variance(place, self._reach) / self._variance(self._start, 2 * self._reach)
        self.variances = np.where(grid.axes >= 0, shrink, 1).prod(axis=1)[self._order]
        last = np.arange(grid.count), grid.excess - 1
        self._tree = grid.parents, grid.axes[last], depth[last], place[last]

    def _variance(self, node: Floats, reach: Floats) -> Floats:
        between, low, high = self.kernel.between, node - reach, node + reach
        return between(low, node) * between(node, high) / between(low, high)

    def _hat(self, node: Floats, reach: Floats, x: Floats) -> Floats:
        between, low, high = self.kernel.between, node - reach, node + reach
        rising, falling = between(low, x) / between(low, node), between(x, high)
        return np.where(x < node, rising, falling / between(node, high))

    @cached_property
    def matrix(self) -> Any:
        """Φ."""
        weights = self._hat(self._start, 2 * self._reach, self.grid.walk[2])
        return self.grid.over_ancestors(weights)[:, self._order]

    def surpluses(self) -> Any:
        """Φ⁻¹: a value, less what its two neighbours on each axis predict."""
        end, between, start = self.grid.walk[2], self.kernel.between, self._start
        reach = np.gcd((end * 2**30).astype(int), 2**30) / 2**30  # the last binary digit of `end`
        low, high = end - reach, end + reach
        share = (start == low) * between(end, high) + (start == high) * between(low, end)
        found = self.grid.over_ancestors(-share / between(low, high))[self._order]
        found.eliminate_zeros()
        return found

    def _on_axes(self, x: Floats) -> tuple[Floats, Floats, Floats]:
        """The centre's hat, what it leaves of the variance over its square, and for each depth the
        ratio of the hat over x to the one above."""
        kernel, below = self.kernel, x < 0.5
        edge = np.where(below, kernel.p(x), kernel.q(x))
        inward = kernel.g(np.abs(x - 0.5))
        ratios, above = np.zeros((self._tree[2].max() + 1, *x.shape)), edge
        from_edge = np.minimum(x, 1 - x)
        for depth, ratio in enumerate(ratios):
            reach = np.array(0.25 / 2**depth)
            to_end = np.abs(x - np.rint(x / (2 * reach)) * 2 * reach) if depth else None
            hat = (inward if to_end is None else kernel.g(to_end)) * (1 / kernel.g(reach))
            outer = np.where(below, 1 / kernel.p(reach), 1 / kernel.q(1 - reach))
            np.multiply(edge, outer, out=hat, where=from_edge < reach)
            np.divide(hat, above, out=ratio, where=above > 0)
            above = hat
        return edge, inward / edge, ratios

    def log_covariance_with_centre(self, x: Floats) -> Floats:
        return np.log(np.where(x < 0.5, self.kernel.p(x), self.kernel.q(x))).sum(axis=1)

    def at(self, x: Floats) -> tuple[Floats, Floats]:
        """The hats, a column for each point of x; and the variance that they leave."""
        by_axis = np.ascontiguousarray(x.T)
        edge, left, ratios = self._on_axes(by_axis)
        log_centre, log_gain = np.log(edge).sum(axis=0), np.log1p(left).sum(axis=0)
        hats = _descend(self._tree, self._rows, np.exp(log_centre), by_axis, ratios)
        # The centre's share is taken out first, or a small θ would cancel every digit.
        beyond_centre = -np.exp(2 * log_centre + log_gain) * np.expm1(-log_gain)
        others = self.variances.copy()
        others[self._rows[0]] = 0
        residual = beyond_centre - np.einsum("i,ij,ij->j", others, hats, hats)
        if (residual < -_ROUND_OFF * beyond_centre).any():
            raise ComputationError("A variance came out negative by more than round-off.")
        return hats, np.where(residual > 1e-14 * beyond_centre, residual, 0.0)

    def inverse_kernel_matrix(self) -> Any:
        root = self.surpluses() / np.sqrt(self.variances)[:, None]
        inverse, terms = root.T @ root, abs(root).T @ abs(root)
        # The terms of many entries cancel exactly, but for round-off.
        return inverse * (abs(inverse) > 1e-12 * terms)

    def draw_at(self, weights: Floats, x: Floats, random: np.random.Generator) -> Floats:
        """One joint draw at x of the process whose hats have these weights."""
        parts = np.array_split(x, -(-len(x) // 100))
        hats = sparse.hstack([sparse.csc_array(self.at(part)[0]) for part in parts]).tocsr()
        explained = np.zeros((len(x), len(x)))
        scaled = (hats * np.sqrt(self.variances)[:, None]).tocsr()
        for start in range(0, len(weights), 2000):
            rows = scaled[start : start + 2000].toarray()
            explained += rows.T @ rows
        # Pivoted, since nothing is left to draw at a point of the grid.
        root, pivots, rank, _ = linalg.lapack.dpstrf(self.kernel.matrix(x, x) - explained, lower=1)
        rest = np.empty(len(x))
        rest[pivots - 1] = np.tril(root)[:, :rank] @ random.standard_normal(rank)
        return hats.T @ weights + rest
