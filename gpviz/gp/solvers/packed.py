"""A dense solver in float64 for searches and chains, which solve very many small models.

It takes the correlations above the diagonal, packed row by row, and checks no rounding errors: the
noise must make float64 enough. Each step is one compiled call.
"""

import math

import numpy as np
from scipy.linalg import lapack

from gpviz.numerics.compiling import compiler
from gpviz.numerics.float64 import FLOAT64, sum_of_logs
from gpviz.numerics.multi_double.lanes import WIDTH, fma, load, spread, store
from gpviz.numerics.multi_double.scalars import inlined
from gpviz.numerics.tier import Floats, NotEnoughPrecision
from gpviz.progress import checkpoint

_SMALL = 150  # sites; up to here the compiled loops are faster than LAPACK


@inlined
def in_whole_lanes(count: int) -> int:
    """Round a count up to what vector registers take, in compiled code."""
    return -(-count // WIDTH) * WIDTH


@compiler()
def _upper(correlations: Floats, noise: Floats, width: int) -> Floats:
    """Lay out the upper triangle of K plus the noise, in rows of this width."""
    n, pair = len(noise), 0
    upper = np.zeros((n, width))
    for i in range(n):
        upper[i, i] = 1 + noise[i]
        row, values = upper[i, i + 1 : n], correlations[pair:]
        for j in range(len(row)):
            row[j] = values[j]
        pair += len(row)
    return upper


@compiler()
def _factorise(correlations: Floats, noise: Floats) -> tuple[Floats, float]:
    """Return U with Uᵀ·U = K + noise, in rows of whole lanes, and log det, or NaN at a bad pivot.

    Below the diagonal, U holds leftovers.
    """
    n = len(noise)
    width = in_whole_lanes(n)
    upper = _upper(correlations, noise, width)
    log_determinant = 0.0
    for j in range(n):
        first, own = j // WIDTH * WIDTH, j * width
        for start in range(first, width, WIDTH):
            a = b = c = d = spread(0.0)  # four sums, so that none waits for the last one's result
            for k in range(0, j - 3, 4):
                at = k * width + start
                a = fma(spread(upper[k, j]), load(upper, at), a)
                b = fma(spread(upper[k + 1, j]), load(upper, at + width), b)
                c = fma(spread(upper[k + 2, j]), load(upper, at + 2 * width), c)
                d = fma(spread(upper[k + 3, j]), load(upper, at + 3 * width), d)
            for k in range(j // 4 * 4, j):
                a = fma(spread(upper[k, j]), load(upper, k * width + start), a)
            store(upper, own + start, load(upper, own + start) - ((a + b) + (c + d)))
        square = upper[j, j]
        if not square > 0:
            return upper, math.nan
        log_determinant += math.log(square)
        scale = spread(1 / math.sqrt(square))
        for start in range(own + first, own + width, WIDTH):
            store(upper, start, load(upper, start) * scale)
    return upper, log_determinant


@compiler(fastmath={"contract"})
def _whiten(upper: Floats, values: Floats) -> Floats:
    rest = values.copy()
    for i in range(len(rest)):
        rest[i] = own = rest[i] * (1 / upper[i, i])  # a division that need not wait for the last
        later, row = rest[i + 1 :], upper[i, i + 1 :]
        for j in range(len(later)):
            later[j] -= own * row[j]
    return rest


@compiler(fastmath={"reassoc", "contract"})
def _unwhiten(upper: Floats, values: Floats) -> Floats:
    solved = np.empty(len(values))
    for i in range(len(values) - 1, -1, -1):
        later, row, total = solved[i + 1 :], upper[i, i + 1 :], 0.0
        for j in range(len(later)):
            total += row[j] * later[j]
        solved[i] = (values[i] - total) / upper[i, i]
    return solved


@compiler()
def _inverse(upper: Floats) -> Floats:
    """Return (Uᵀ·U)⁻¹ by Takahashi's recurrence: each row from those below it."""
    n, width = upper.shape
    inverse, shares = np.zeros((n + 3, width)), np.zeros(n + 3)
    for j in range(n - 1, -1, -1):
        pivot = 1 / upper[j, j]
        for k in range(j + 1, n):
            shares[k] = -pivot * upper[j, k]
        for start in range((j + 1) // WIDTH * WIDTH, width, WIDTH):
            a = b = c = d = spread(0.0)
            for k in range(j + 1, n, 4):
                at = k * width + start
                a = fma(spread(shares[np.uintp(k)]), load(inverse, at), a)
                b = fma(spread(shares[np.uintp(k + 1)]), load(inverse, at + width), b)
                c = fma(spread(shares[np.uintp(k + 2)]), load(inverse, at + 2 * width), c)
                d = fma(spread(shares[np.uintp(k + 3)]), load(inverse, at + 3 * width), d)
            store(inverse, j * width + start, (a + b) + (c + d))
        diagonal = pivot * pivot
        for i in range(j + 1, n):
            inverse[i, j] = inverse[j, i]
            diagonal += inverse[j, i] * shares[i]
        inverse[j, j] = diagonal
    return inverse[:n, :n].copy()


@compiler()
def _mirrored(lower: Floats) -> Floats:
    """Copy a matrix's lower triangle onto its upper one."""
    for i in range(len(lower)):
        for j in range(i):
            lower[j, i] = lower[i, j]
    return lower


def _factorise_by_lapack(correlations: Floats, noise: Floats) -> tuple[Floats, float]:
    matrix = _upper(correlations, noise, len(noise))
    lower, failed_at = lapack.dpotrf(matrix.T, lower=True, clean=False, overwrite_a=True)
    return lower.T, math.nan if failed_at else 2 * sum_of_logs(lower.diagonal())


class PackedSolver:
    """A = K + noise = L·Lᵀ, where K has ones on its diagonal and these `correlations` above it.

    It raises `NotEnoughPrecision` if A does not look positive definite.
    """

    _upper: Floats
    log_determinant: float

    def __init__(self, correlations: Floats, noise: Floats) -> None:
        factorise = _factorise if len(noise) <= _SMALL else _factorise_by_lapack
        self._upper, self.log_determinant = factorise(correlations, noise)
        if math.isnan(self.log_determinant):
            raise NotEnoughPrecision

    @property
    def factor(self) -> Floats:
        """A matrix that equals L on and below its diagonal."""
        return self._upper[:, : len(self._upper)].T

    def whiten(self, values: Floats) -> Floats:
        """Return L⁻¹b for one vector."""
        return _whiten(self._upper, values)

    def unwhiten(self, values: Floats) -> Floats:
        """Return L⁻ᵀb for one vector."""
        return _unwhiten(self._upper, values)

    def inverse(self) -> Floats:
        """Return A⁻¹ as a new matrix."""
        if len(self._upper) <= _SMALL:
            return _inverse(self._upper)
        checkpoint()
        return _mirrored(FLOAT64.inverse(self.factor.copy()))
