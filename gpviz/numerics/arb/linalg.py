"""Recursive Cholesky and triangular solves on NumPy arrays of Arb numbers.

Radii are dropped: through an elimination they grow far faster than the true error does.
"""

import numpy as np
from flint import arb, arb_mat, ctx

from gpviz.numerics.arb.balls import midpoints
from gpviz.numerics.tier import Balls
from gpviz.progress import checkpoint

Matrix = Balls  # with two axes

_SMALL = 16
_WORK_PER_CALL = 1 << 30  # products × bits, about 0.1 s: work can be stopped only between calls


def _to_arb(matrix: Matrix) -> arb_mat:
    return arb_mat(*matrix.shape, matrix.ravel().tolist())


def _from_arb(matrix: arb_mat) -> Matrix:
    entries = np.fromiter(matrix.mid().entries(), dtype=object)
    return entries.reshape(matrix.nrows(), matrix.ncols())


def matmul(left: Matrix, right: Matrix) -> Matrix:
    """Return left @ right, in pieces small enough that the work can be stopped between them."""
    checkpoint()
    rows, columns = len(left), right.shape[1]
    if left.size * columns * ctx.prec <= _WORK_PER_CALL or max(rows, columns) <= _SMALL:
        return _from_arb(_to_arb(left) * _to_arb(right))
    if rows > columns:
        return np.vstack([matmul(half, right) for half in np.array_split(left, 2)])
    return np.hstack([matmul(left, half) for half in np.array_split(right, 2, axis=1)])


def solve_lower(factor: Matrix, columns: Matrix) -> Matrix:
    """Solve L·X = `columns` for X, where L is the lower triangular `factor`."""
    if len(factor) <= _SMALL:
        checkpoint()
        # Read backwards the block is upper triangular, so Arb's LU has nothing to pivot.
        upper = _to_arb(factor[::-1, ::-1])
        return _from_arb(upper.solve(_to_arb(columns[::-1]), algorithm="approx"))[::-1]
    half = len(factor) // 2
    top = solve_lower(factor[:half, :half], columns[:half])
    rest = columns[half:] - matmul(factor[half:, :half], top)
    return np.vstack([top, solve_lower(factor[half:, half:], rest)])


def _lower_blocks(top: Matrix, below: Matrix, corner: Matrix) -> Matrix:
    """Assemble the block matrix [[top, 0], [below, corner]]."""
    return np.block([[top, np.full(below.T.shape, arb(0))], [below, corner]])


def invert_lower(factor: Matrix) -> Matrix:
    """Return the inverse of a lower triangular matrix."""
    if len(factor) == 1:
        return midpoints(1 / factor)
    half = len(factor) // 2
    top = invert_lower(factor[:half, :half])
    corner = factor[half:, half:]
    below = solve_lower(corner, -matmul(factor[half:, :half], top))
    return _lower_blocks(top, below, invert_lower(corner))


def cholesky(matrix: Matrix) -> Matrix:
    """Return the lower Cholesky factor, from the matrix's lower triangle.

    It ends before the first pivot that is not positive, so it may be smaller than the matrix.
    """
    if len(matrix) == 1:
        pivot = matrix[0, 0].mid()
        return np.full((1, 1), pivot.sqrt().mid()) if pivot > 0 else matrix[:0, :0]
    half = len(matrix) // 2
    top = cholesky(matrix[:half, :half])
    if len(top) < half:
        return top
    below = solve_lower(top, matrix[half:, :half].T).T
    corner = cholesky(matrix[half:, half:] - matmul(below, below.T))
    return _lower_blocks(top, below[: len(corner)], corner)
