"""Cholesky's factor of many matrices with one sparse pattern.

SuperLU gives the order of elimination. Its own factorisation cannot tell the fill-in beforehand,
and is slow on the last columns, which fill in completely. Here those go to LAPACK as one block.
"""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import spilu

from gpviz.numerics.multi_double.scalars import compiled
from gpviz.numerics.tier import Floats, Ints

SparseMatrix: TypeAlias = sparse.sparray

_Csr: TypeAlias = tuple[Ints, Ints, Floats]  # a matrix's row starts, columns and entries
_Layout: TypeAlias = tuple[Ints, Ints, Ints, Ints]  # as `_lay_out` returns it
# The head is the factor's sparse columns: their starts, rows, pivots and values.
_Head: TypeAlias = tuple[Ints, Ints, Floats, Floats]

_DENSE_SPEED_UP = 30  # of LAPACK over the sparse loops, for each operation


def minimum_degree(pattern: SparseMatrix) -> Ints:
    """Order a symmetric CSR pattern for elimination, by SuperLU's multiple minimum degree.

    Rows that touch much of the matrix would slow the ordering, so they go last.
    """
    degrees = np.diff(pattern.indptr)
    crowded = degrees > 5 * np.sqrt(len(degrees))
    rest, last = np.flatnonzero(~crowded), np.flatnonzero(crowded)
    if len(rest):
        part = pattern[rest][:, rest].astype(bool) + 1e9 * sparse.eye_array(len(rest))
        # An incomplete factor that drops everything costs little but its order.
        drop_everything = {"drop_tol": 1, "fill_factor": 1, "diag_pivot_thresh": 0}
        ordering = {"permc_spec": "MMD_AT_PLUS_A", "options": {"SymmetricMode": True}}
        rest = rest[np.argsort(spilu(part.tocsc(), **drop_everything, **ordering).perm_c)]
    return np.concatenate([rest, last[np.argsort(degrees[last], kind="stable")]])


@compiled
def _column_counts(starts: Ints, columns: Ints) -> tuple[Ints, Ints]:
    """Return the factor's count of entries below each pivot, and the elimination tree."""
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
def _lay_out(starts: Ints, columns: Ints, parent: Ints, column_starts: Ints) -> _Layout:
    """Find where the entries of the factor's sparse columns lie.

    It returns the columns' starts and each entry's row; and then, to find the same entries by row,
    the rows' starts and each entry's column and place.
    """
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
def _eliminate(matrix: _Csr, diagonal: Floats, layout: _Layout) -> tuple[Floats, Floats, Floats]:
    """Factor the sparse columns of matrix + diag(diagonal), by left-looking Cholesky.

    It returns their pivots and entries, and the dense block that is left to factor.
    """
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
def _forward(column_starts: Ints, rows: Ints, pivots: Floats, values: Floats, b: Floats) -> None:
    """Do forward substitution through the sparse columns, in place."""
    for j in range(len(pivots)):
        solved, inverse = b[j], 1 / pivots[j]
        for c in range(len(solved)):
            solved[c] *= inverse
        for p in range(column_starts[j], column_starts[j + 1]):
            later, factor = b[rows[p]], values[p]
            for c in range(len(solved)):
                later[c] -= factor * solved[c]


@compiled
def _backward(column_starts: Ints, rows: Ints, pivots: Floats, values: Floats, b: Floats) -> None:
    """Do back substitution through the sparse columns, in place."""
    for j in range(len(pivots) - 1, -1, -1):
        for c in range(b.shape[1]):
            total = b[j, c]
            for p in range(column_starts[j], column_starts[j + 1]):
                total -= values[p] * b[rows[p], c]
            b[j, c] = total / pivots[j]


@dataclass(frozen=True)
class Factor:
    """The lower Cholesky factor L of a matrix LLᵀ, as sparse columns and then a dense block.

    Right-hand sides are the columns of a C-ordered array of shape (n, m), and are overwritten.
    """

    head: _Head
    block: Floats

    @property
    def log_determinant(self) -> float:
        """The log of the determinant of LLᵀ."""
        return 2 * float(np.log(self.head[2]).sum() + np.log(self.block.diagonal()).sum())

    def _solve_block(self, b: Floats, transposed: bool) -> None:
        tail = b[len(b) - len(self.block) :].T  # so that BLAS takes it as it lies
        linalg.blas.dtrsm(1, self.block, tail, 1, 1, int(not transposed), overwrite_b=True)

    def whiten(self, b: Floats) -> Floats:
        """Overwrite b with L⁻¹b, and return it."""
        _forward(*self.head, b)
        self._solve_block(b, transposed=False)
        return b

    def solve(self, b: Floats) -> Floats:
        """Overwrite b with (LLᵀ)⁻¹b, and return it."""
        self._solve_block(self.whiten(b), transposed=True)
        _backward(*self.head, b)
        return b


def _finish_factor(head: _Head, block: Floats) -> Factor:
    """Factor the dense block in place, and check the pivots of the whole."""
    block, failed = linalg.lapack.dpotrf(block, lower=True, clean=False, overwrite_a=True)
    if failed or not (head[2] > 0).all() or not np.isfinite(block.diagonal()).all():
        raise np.linalg.LinAlgError
    return Factor(head, block)


def dense_factor(matrix: Floats, diagonal: Floats) -> Factor:
    """Factor a dense symmetric matrix plus diag(diagonal).

    It raises `LinAlgError` unless that sum is positive definite.
    """
    block = matrix.T.copy(order="F")
    block[np.diag_indices(len(block))] += diagonal
    no_columns = np.zeros(1, np.int64), np.empty(0, np.uint32), np.empty(0), np.empty(0)
    return _finish_factor(no_columns, block)


class Elimination:
    """The plan for factoring matrices of one symmetric CSR pattern, in the pattern's own order.

    It chooses where the dense block starts, for the least work. `entries` and `bytes` tell how
    large a factor will be before any is made.
    """

    def __init__(self, pattern: SparseMatrix) -> None:
        self._pattern = pattern.indptr, pattern.indices
        self._layout: _Layout | None = None
        self._counts, self._parent = _column_counts(*self._pattern)
        columns_left = np.arange(len(self._counts), 0, -1.0)
        column_costs = self._counts**2 / 2
        costs = (
            np.cumsum(column_costs)
            - column_costs
            + columns_left**3 / 6 / _DENSE_SPEED_UP
            + columns_left**2
        )
        self._sparse_count = int(np.argmin(costs))
        self.entries = int(self._counts.sum()) + len(columns_left)
        self.bytes = (
            20 * int(self._counts[: self._sparse_count].sum())
            + 8 * int(columns_left[self._sparse_count]) ** 2
        )

    def factor(self, matrix: SparseMatrix, diagonal: Floats) -> Factor:
        """Factor a matrix of this pattern plus diag(diagonal).

        It raises `LinAlgError` unless that sum is positive definite.
        """
        if self._layout is None:
            starts = np.concatenate([[0], np.cumsum(self._counts[: self._sparse_count])])
            self._layout = _lay_out(*self._pattern, self._parent, starts)
        assert self._layout
        given = matrix.indptr, matrix.indices, matrix.data
        pivots, values, block = _eliminate(given, diagonal, self._layout)
        return _finish_factor((*self._layout[:2], pivots, values), block)
