"""The first tier: NumPy and LAPACK."""

import math
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import blas, lapack
from scipy.spatial.distance import cdist

from gpviz.numerics.compiling import compiler
from gpviz.numerics.multi_double.table import table_for
from gpviz.numerics.multi_double.tier import DOUBLE_DOUBLE
from gpviz.numerics.tier import (
    ALL,
    Balls,
    Floats,
    SpecialFunction,
    Tier,
    never_false_zero,
    unit_columns,
)
from gpviz.threads import all_blas_threads

WORTH_THREADS = 1200  # rows
_SMALL = 150  # rows; up to here `_small_inverse` is faster than LAPACK, which works in blocks


@compiler(fastmath={"reassoc", "contract"})
def _small_inverse(factor: Floats) -> Floats:
    """Return (L·Lᵀ)⁻¹ by Takahashi's recurrence: each row from those below it, four at a time."""
    n = len(factor)
    inverse, shares = np.zeros((n + 3, n)), np.zeros(n + 3)
    for j in range(n - 1, -1, -1):
        pivot, row = 1 / factor[j, j], inverse[j, j + 1 :]
        for k in range(j + 1, n):
            shares[k] = -pivot * factor[k, j]
        for k in range(j + 1, n, 4):
            a, b = inverse[k, j + 1 :], inverse[k + 1, j + 1 :]
            c, d = inverse[k + 2, j + 1 :], inverse[k + 3, j + 1 :]
            p, q, r, s = shares[k], shares[k + 1], shares[k + 2], shares[k + 3]
            for i in range(len(row)):
                row[i] += p * a[i] + q * b[i] + r * c[i] + s * d[i]
        diagonal = pivot * pivot
        for i in range(j + 1, n):
            inverse[i, j] = inverse[j, i]
            diagonal += inverse[j, i] * shares[i]
        inverse[j, j] = diagonal
    return inverse[:n]


@compiler()
def sum_of_logs(values: Floats) -> float:
    """Add up the logarithms of a vector, at less cost than NumPy's two calls on a short one."""
    return np.log(values).sum()


def _threads_for(matrix: Floats) -> AbstractContextManager[None]:
    return all_blas_threads() if len(matrix) > WORTH_THREADS else nullcontext()


def _solve(factor: Floats, columns: Floats, transposed: bool) -> Floats:
    if columns.ndim == 1:
        return blas.dtrsv(factor.T, columns, trans=not transposed)
    return blas.dtrsm(1.0, factor.T, columns, trans_a=not transposed)


@dataclass(frozen=True)
class Float64(Tier):
    """Ordinary floats. Its solves also take a single vector.

    LAPACK is handed each lower triangle as the upper one of the transpose, which it reads in place.
    """

    slack: float = 1.0
    name = "float64"
    bits = 52
    largest = 1e60

    def pi(self) -> float:
        return math.pi

    def active(self) -> AbstractContextManager[object]:
        # A result that is not finite fails its accuracy check, so a warning adds nothing.
        return np.errstate(all="ignore")

    def lift(self, values: ArrayLike) -> Floats:
        if isinstance(values, float):  # a scalar's arithmetic is much faster than a 0-D array's
            return np.float64(values)
        return np.array(values, dtype=float)

    def root_of(self, value: float) -> float:
        return math.sqrt(value)

    def from_arb(self, values: Balls) -> Floats:
        return never_false_zero(values).astype(float)

    def rough(self, values: Floats) -> Floats:
        return values

    def total_product(self, values: Floats, factors: Floats) -> np.floating:
        if getattr(factors, "shape", ()) == values.shape:
            return values.ravel().dot(factors.ravel())
        return (values * factors).sum()

    def distances(self, x: Floats, y: Floats, scale: Floats) -> Floats:
        return scale * cdist(x, y, "cityblock" if x.shape[1] == 1 else "euclidean")

    def special(self, function: SpecialFunction, z: Floats, slope: bool = False) -> Floats:
        if slope:
            return self.special_with_slope(function, z)[1]
        return table_for(function, DOUBLE_DOUBLE.length, False).in_float64(z)

    def special_with_slope(self, function: SpecialFunction, z: Floats) -> tuple[Floats, Floats]:
        slopes = np.empty(z.shape)
        return table_for(function, DOUBLE_DOUBLE.length, False).in_float64(z, slopes), slopes

    def cosine_sum(
        self, x: Floats, frequencies: Floats, phases: Floats, amplitudes: Floats
    ) -> Floats:
        # A high frequency times x would lose its last digits in float64.
        return DOUBLE_DOUBLE.rough(DOUBLE_DOUBLE.cosine_sum(x, frequencies, phases, amplitudes))

    def cholesky(self, matrix: Floats) -> Floats:
        with _threads_for(matrix):
            upper, failed_at = lapack.dpotrf(matrix.T)
        if failed_at == 0:
            return upper.T
        size = failed_at - 1
        return self.cholesky(matrix[:size, :size]) if size else matrix[:0, :0]

    def cholesky_in_place(self, matrix: Floats) -> Floats | None:
        """Turn a matrix into its factor, or spoil it and return None if a pivot is bad."""
        with _threads_for(matrix):
            upper, failed_at = lapack.dpotrf(matrix.T, overwrite_a=True)
        return None if failed_at else upper.T

    def solve_lower(self, factor: Floats, columns: Floats) -> Floats:
        return _solve(factor, columns, False) if columns.size else columns

    def solve_transposed(self, factor: Floats, columns: Floats) -> Floats:
        return _solve(factor, columns, True) if columns.size else columns

    def invert_lower(self, factor: Floats, columns: slice = ALL) -> Floats:
        if columns == ALL:
            with _threads_for(factor):
                return lapack.dtrtri(factor.T)[0].T
        return self.solve_lower(factor, unit_columns(len(factor), columns))

    def inverse(self, factor: Floats) -> Floats:
        if len(factor) <= _SMALL:
            return _small_inverse(factor)
        with _threads_for(factor):
            return lapack.dpotri(factor.T)[0].T

    def inverse_along(self, factor: Floats, columns: Floats) -> Floats:
        """Return the lower triangle of L⁻ᵀS·SᵀL⁻¹ for the columns S, which is A⁻¹ if S·Sᵀ = I."""
        with _threads_for(factor):
            return blas.dsyrk(1.0, self.solve_transposed(factor, columns)).T

    def matmul(self, left: Floats, right: Floats) -> Floats:
        return left @ right

    def column_squares(self, matrix: Floats) -> Floats:
        return np.einsum("ij,ij->j", matrix, matrix)


FLOAT64 = Float64()
