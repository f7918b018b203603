"""The first tier: NumPy and LAPACK."""

from contextlib import AbstractContextManager
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.linalg import lapack, solve_triangular
from scipy.spatial.distance import cdist

from gpviz.numerics.multi_double.table import table_for
from gpviz.numerics.multi_double.tier import DOUBLE_DOUBLE
from gpviz.numerics.tier import ALL, Floats, SpecialFunction, never_false_zero, unit_columns


class Float64:
    name = "float64"
    bits = 52
    epsilon = 2.0**-bits
    largest = 1e60

    def active(self) -> AbstractContextManager[Any]:
        # A result that is not finite fails its accuracy check, so a warning adds nothing.
        return np.errstate(all="ignore")

    def lift(self, values: ArrayLike) -> Floats:
        return np.array(values, dtype=float)

    def from_arb(self, values: NDArray[Any]) -> Floats:
        return never_false_zero(values).astype(float)

    def rough(self, values: Floats) -> Floats:
        return values

    def sqrt(self, values: Floats) -> Floats:
        return np.sqrt(values)

    def exp(self, values: Floats) -> Floats:
        return np.exp(values)

    def distances(self, x: Floats, y: Floats, scale: Floats) -> Floats:
        return scale * cdist(x, y, "cityblock" if x.shape[1] == 1 else "euclidean")

    def special(self, function: SpecialFunction, z: Floats) -> Floats:
        return table_for(function, DOUBLE_DOUBLE.length).in_float64(z)

    def cosine_sum(
        self, x: Floats, frequencies: Floats, phases: Floats, amplitudes: Floats
    ) -> Floats:
        # A high frequency times x would lose its last digits in float64.
        return DOUBLE_DOUBLE.rough(DOUBLE_DOUBLE.cosine_sum(x, frequencies, phases, amplitudes))

    def cholesky(self, matrix: Floats) -> Floats:
        factor, failed_at = lapack.dpotrf(matrix, lower=True)
        if failed_at == 0:
            return factor
        size = failed_at - 1
        return self.cholesky(matrix[:size, :size]) if size else matrix[:0, :0]

    def solve_lower(self, factor: Floats, columns: Floats) -> Floats:
        return solve_triangular(factor, columns, lower=True, check_finite=False)

    def invert_lower(self, factor: Floats, columns: slice = ALL) -> Floats:
        return self.solve_lower(factor, unit_columns(len(factor), columns))

    def matmul(self, left: Floats, right: Floats) -> Floats:
        return left @ right

    def column_squares(self, matrix: Floats) -> Floats:
        return np.einsum("ij,ij->j", matrix, matrix)


FLOAT64 = Float64()
