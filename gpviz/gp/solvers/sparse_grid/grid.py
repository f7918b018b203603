"""Sparse grids. A point is a few steps from the centre, each half as long as the last on its axis.

The number of steps is the point's excess. Points of one excess make a layer, and are numbered by
their sorted axes and then their directions. So a layer of 10⁸ points can be sampled unlisted.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from gpviz.gp.solvers.sparse_grid.points import Cloud, Coordinates
from gpviz.numerics.sparse_cholesky import Elimination, SparseMatrix, minimum_degree
from gpviz.numerics.tier import Bools, Floats, Ints


def layer_size(dim: int, excess: int) -> int:
    """Return how many points are exactly `excess` steps from the centre."""
    return 2**excess * math.comb(excess + dim - 1, excess)


def classical_size(dim: int, level: int) -> int:
    """Return the size of the classical grid of a level: all the points of a lower excess.

    >>> classical_size(10, 4)
    2001
    """
    return sum(layer_size(dim, excess) for excess in range(level))


def level_within(dim: int, n: int) -> int:
    """Return the level of the largest classical grid with at most n points."""
    return next(level for level in range(1, 64) if classical_size(dim, level + 1) > n)


def _counts_before(dim: int, most: int) -> Ints:
    """Tabulate, at [k, a], how many sorted lists of k + 1 axes end below axis a."""
    table = [np.arange(dim)]
    for _ in range(most):
        table.append(np.cumsum(table[-1]))
    return np.array(table)


@dataclass(frozen=True)
class SparseGrid:
    """A sparse grid in the unit cube, stored as the steps that lead to each point.

    Row i of `axes` and of `upward` holds point i's steps in the order of their axes, padded with
    the axis −1.
    """

    dim: int
    axes: Ints  # along which each step goes
    upward: Bools  # whether it goes towards 1

    @classmethod
    def of(cls, dim: int, n: int, random: np.random.Generator | None = None) -> "SparseGrid":
        """Build the largest classical grid within n points, and top it up to n.

        The extra points are from the next layer: chosen at random, or without `random` in order.
        """
        level = level_within(dim, n)
        extra = n - classical_size(dim, level)
        layers = [np.arange(layer_size(dim, excess)) for excess in range(level)]
        if extra:
            chosen = random.choice(layer_size(dim, level), extra, replace=False) if random else None
            layers.append(np.arange(extra) if chosen is None else np.sort(chosen))
        steps = max(len(layers) - 1, 1)
        axes = np.full((n, steps), -1)
        upward = np.zeros((n, steps), bool)
        before = _counts_before(dim, steps)
        start = 0
        for excess, numbers in enumerate(layers):
            rows = slice(start, start + len(numbers))
            start = rows.stop
            rank = numbers >> excess  # the low bits are the directions, and the rest the axes
            for k in reversed(range(excess)):
                axes[rows, k] = np.searchsorted(before[k], rank, side="right") - 1
                rank = rank - before[k, axes[rows, k]]
                upward[rows, k] = numbers >> (excess - 1 - k) & 1
        return cls(dim, axes, upward)

    @property
    def count(self) -> int:
        """The number of points."""
        return len(self.axes)

    @cached_property
    def excess(self) -> Ints:
        """The number of steps from the centre to each point."""
        return (self.axes >= 0).sum(axis=1)

    @cached_property
    def walk(self) -> tuple[Ints, Floats, Floats]:
        """Three arrays of the shape of `axes`, which describe each step.

        They hold how many steps came before it on its axis, where it lands, and where the last step
        on its axis lands.
        """
        depth: Ints = np.zeros(self.axes.shape, int)
        place = np.empty(self.axes.shape)
        same_axis = np.pad(np.diff(self.axes) == 0, ((0, 0), (1, 0))) & (self.axes >= 0)
        for k in range(depth.shape[1]):
            depth[:, k] = np.where(same_axis[:, k], depth[:, k - 1] + 1, 0)
            move = np.where(self.upward[:, k], 0.25, -0.25) / 2.0 ** depth[:, k]
            place[:, k] = np.where(same_axis[:, k], place[:, k - 1], 0.5) + move
        end = place.copy()
        for k in reversed(range(1, depth.shape[1])):
            end[:, k - 1] = np.where(same_axis[:, k], end[:, k], end[:, k - 1])
        return depth, place, end

    def coordinates(self) -> Coordinates:
        """Return the points by those of their coordinates that differ from the centre's."""
        depth, _, end = self.walk
        first = (depth == 0) & (self.axes >= 0)
        slots = np.argsort(~first, axis=1, kind="stable")[:, : self.dim]
        kept = (np.where(first, self.axes, 0), np.where(first, end, 0.5))
        axes, values = (np.take_along_axis(table, slots, axis=1) for table in kept)
        return Coordinates(axes, values, self.dim)

    def pieces(self) -> Iterator[Coordinates]:
        """Yield the points in one piece, so that a grid can stand in for a `Cloud`."""
        yield self.coordinates()

    def full(self) -> Floats:
        """Return the points as a dense array of shape (count, dim)."""
        return self.coordinates().full()

    @cached_property
    def _ancestry(self) -> tuple[Ints, Ints, list[Ints], Ints]:
        """The pairs of a point and an ancestor, whose walk stops short on some of the axes.

        It holds each pair's point, each pair's ancestor, for each step the pairs that stop there,
        and each point's parent.
        """
        before = _counts_before(self.dim, self.axes.shape[1])
        depth = self.walk[0]
        starts = np.array([classical_size(self.dim, e) for e in range(self.axes.shape[1] + 1)])
        point = np.arange(self.count)
        taken, rank, bits = np.zeros((3, self.count), int)
        going = np.ones(self.count, bool)
        stopping: list[Ints] = []
        parents = np.zeros(self.count, int)
        for k in range(self.axes.shape[1]):
            going = (going | (depth[point, k] == 0)) & (self.axes[point, k] >= 0)
            stopping.append(pairs := np.flatnonzero(going))
            point, taken, rank, bits = (
                np.append(values, values[pairs]) for values in (point, taken, rank, bits)
            )
            going = np.append(going, np.zeros(len(pairs), bool))
            own = pairs[pairs < self.count]
            parents[own] = starts[k] + (rank[own] << k) + bits[own]
            rank[pairs] += before[taken[pairs], self.axes[point[pairs], k]]
            bits[pairs] = 2 * bits[pairs] + self.upward[point[pairs], k]
            taken[pairs] += 1
        ancestor = starts[taken] + (rank << taken) + bits
        ancestor[: self.count] = point[: self.count]  # a partial layer has numbers of its own
        return point, ancestor, stopping, parents

    @property
    def parents(self) -> Ints:
        """For each point, the index of the point that its last step starts from."""
        return self._ancestry[3]

    def over_ancestors(self, weights: Floats) -> SparseMatrix:
        """Build a unit lower triangular matrix, with an entry for each point and ancestor.

        The entry is the product of the `weights` of the steps at which the ancestor stops.
        `weights` has the shape of `axes`.
        """
        point, ancestor, stopping, _ = self._ancestry
        values = np.ones(self.count)
        for k, pairs in enumerate(stopping):
            values = np.append(values, values[pairs] * weights[point[pairs], k])
        places = point.astype(np.int32), ancestor.astype(np.int32)
        return sparse.csr_array((values, places), shape=(self.count, self.count))

    @cached_property
    def elimination(self) -> tuple[Ints, Elimination]:
        """An order of the points that keeps a noisy fit's factor sparse, and that factor's plan."""
        related = self.over_ancestors(np.ones(self.axes.shape))
        pattern = (related.T @ related).tocsr()
        # A point without descendants makes no fill-in, so need not be ordered.
        is_leaf = np.bincount(related.indices, minlength=self.count) == 1
        inner = np.flatnonzero(~is_leaf)
        order = np.append(np.flatnonzero(is_leaf), inner[minimum_degree(pattern[inner][:, inner])])
        return order, Elimination(pattern[order][:, order])


Points = Cloud | SparseGrid  # wherever a simulator can be run
