"""Cholesky's factor of many matrices with one sparse pattern.

SuperLU gives the order of elimination. Its own factorisation cannot tell the fill-in beforehand,
and is slow on the last columns, which fill in completely. Here those go to LAPACK as one block.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import spilu

from gpviz.numerics.multi_double.scalars import compiled
from gpviz.numerics.tier import Floats

_DENSE_SPEED_UP = 30  # of LAPACK over the sparse loops, for each operation


def minimum_degree(pattern: Any) -> Any:
    """An order of elimination. Rows that touch much of the matrix would slow it, so go last."""
    degrees = np.diff(pattern.indptr)
    crowded = degrees > 5 * np.sqrt(len(degrees))
    rest, last = np.flatnonzero(~crowded), np.flatnonzero(crowded)
    if len(rest):
        part = pattern[rest][:, rest].astype(bool) + 1e9 * sparse.eye_array(len(rest))
        # An incomplete factor that drops everything costs little but its order.
        nothing = {"drop_tol": 1, "fill_factor": 1, "diag_pivot_thresh": 0}
        order = {"permc_spec": "MMD_AT_PLUS_A", "options": {"SymmetricMode": True}}
        rest = rest[np.argsort(spilu(part.tocsc(), **nothing, **order).perm_c)]
    return np.concatenate([rest, last[np.argsort(degrees[last], kind="stable")]])


@compiled
def _column_counts(starts: Any, columns: Any) -> tuple[Any, Any]:
    """The entries below the diagonal in each column of the factor, and the elimination tree."""
    n = len(starts) - 1
    counts, parent, seen = np.zeros(n, np.int64), np.full(n, n), np.full(n + 1, -1)
    for row in range(n):
        for k in columns[starts[row] : starts[row + 1]]:
            while k < row and seen[k] != row:
                seen[k], parent[k] = row, min(parent[k], row)
                counts[k] += 1
                k = parent[k]
    return counts, parent


@compiled
def _lay_out(starts: Any, columns: Any, parent: Any, column_starts: Any) -> tuple[Any, ...]:
    """The rows of each sparse column; and for each row, its columns and its places in them."""
    n, head, size = len(parent), len(column_starts) - 1, column_starts[-1]
    rows, in_row = np.empty(size, np.uint32), np.empty((size, 2), np.uint32)
    row_starts, free, seen = np.zeros(n + 1, np.int64), column_starts.copy(), np.full(n + 1, -1)
    for row in range(n):
        end = row_starts[row]
        for k in columns[starts[row] : starts[row + 1]]:
            while k < min(row, head) and seen[k] != row:
                seen[k], rows[free[k]], in_row[end, 0], in_row[end, 1] = row, row, k, free[k]
                free[k] += 1
                end += 1
                k = parent[k]
        row_starts[row + 1] = end
    return column_starts, rows, row_starts, in_row


@compiled
def _eliminate(matrix: Any, diagonal: Any, layout: Any) -> tuple[Any, Any, Any]:
    """The sparse columns' pivots and entries, and what is left of the dense block."""
    (starts, columns, entries), (column_starts, rows, row_starts, in_row) = matrix, layout
    n, head = len(diagonal), len(column_starts) - 1
    pivots, values, work = np.empty(head), np.empty(len(rows)), np.zeros(n)
    block = np.zeros((n - head, n - head))
    for j in range(n):
        for p in range(starts[j], starts[j + 1]):
            if columns[p] >= j:
                work[columns[p]] = entries[p]
        work[j] += diagonal[j]
        for q in range(row_starts[j], row_starts[j + 1]):
            first, end = in_row[q, 1], np.uint32(column_starts[in_row[q, 0] + 1])
            factor = values[first]
            for place in range(first, end):
                work[rows[place]] -= factor * values[place]
        if j < head:
            pivots[j] = np.sqrt(work[j])
            for p in range(column_starts[j], column_starts[j + 1]):
                values[p], work[rows[p]] = work[rows[p]] / pivots[j], 0.0
        else:
            for i in range(j, n):
                block[j - head, i - head], work[i] = work[i], 0.0
    return pivots, values, block.T


@compiled
def _forward(column_starts: Any, rows: Any, pivots: Any, values: Any, b: Any) -> None:
    for j in range(len(pivots)):
        solved, inverse = b[j], 1 / pivots[j]
        for c in range(len(solved)):
            solved[c] *= inverse
        for p in range(column_starts[j], column_starts[j + 1]):
            later, factor = b[rows[p]], values[p]
            for c in range(len(solved)):
                later[c] -= factor * solved[c]


@compiled
def _backward(column_starts: Any, rows: Any, pivots: Any, values: Any, b: Any) -> None:
    for j in range(len(pivots) - 1, -1, -1):
        for c in range(b.shape[1]):
            total = b[j, c]
            for p in range(column_starts[j], column_starts[j + 1]):
                total -= values[p] * b[rows[p], c]
            b[j, c] = total / pivots[j]


@dataclass(frozen=True)
class Factor:
    """L, with LLᵀ the matrix. Right-hand sides are columns of a C array, and are overwritten."""

    head: tuple[Any, Any, Floats, Floats]  # column starts, rows, pivots, values
    block: Floats

    @property
    def log_determinant(self) -> float:
        return 2 * float(np.log(self.head[2]).sum() + np.log(self.block.diagonal()).sum())

    def _solve_block(self, b: Floats, transposed: bool) -> None:
        tail = b[len(b) - len(self.block) :].T  # so that BLAS takes it as it lies
        linalg.blas.dtrsm(1, self.block, tail, 1, 1, int(not transposed), overwrite_b=True)

    def whiten(self, b: Floats) -> Floats:
        _forward(*self.head, b)
        self._solve_block(b, False)
        return b

    def solve(self, b: Floats) -> Floats:
        self._solve_block(self.whiten(b), True)
        _backward(*self.head, b)
        return b


def _factor(head: tuple[Any, Any, Floats, Floats], block: Floats) -> Factor:
    block, failed = linalg.lapack.dpotrf(block, lower=True, clean=False, overwrite_a=True)
    if failed or not (head[2] > 0).all() or not np.isfinite(block.diagonal()).all():
        raise np.linalg.LinAlgError
    return Factor(head, block)


def dense_factor(matrix: Floats, diagonal: Floats) -> Factor:
    """Of their sum."""
    block = matrix.T.copy(order="F")
    block[np.diag_indices(len(block))] += diagonal
    return _factor((np.zeros(1, np.int64), np.empty(0, np.uint32), np.empty(0), np.empty(0)), block)


class Elimination:
    """The cost and the layout of the factor, for a symmetric CSR pattern in its own order."""

    def __init__(self, pattern: Any) -> None:
        self._pattern, self._layout = (pattern.indptr, pattern.indices), None
        self._counts, self._parent = _column_counts(*self._pattern)
        left = np.arange(len(self._counts), 0, -1.0)
        squares = self._counts**2 / 2
        costs = np.cumsum(squares) - squares + left**3 / 6 / _DENSE_SPEED_UP + left**2
        self._head = int(np.argmin(costs))
        self.entries = int(self._counts.sum()) + len(left)
        self.bytes = 20 * int(self._counts[: self._head].sum()) + 8 * int(left[self._head]) ** 2

    def factor(self, matrix: Any, diagonal: Floats) -> Factor:
        """Of their sum. Raises `LinAlgError` unless it is positive definite."""
        if self._layout is None:
            starts = np.concatenate([[0], np.cumsum(self._counts[: self._head])])
            self._layout = _lay_out(*self._pattern, self._parent, starts)
        assert self._layout
        given = matrix.indptr, matrix.indices, matrix.data
        pivots, values, block = _eliminate(given, diagonal, self._layout)
        return _factor((*self._layout[:2], pivots, values), block)
