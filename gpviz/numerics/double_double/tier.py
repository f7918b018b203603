"""The second tier."""

from contextlib import AbstractContextManager
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gpviz.numerics.arb.balls import precision
from gpviz.numerics.arithmetic import Floats, SpecialFunction
from gpviz.numerics.double_double import functions, linalg
from gpviz.numerics.double_double.array import PairArray
from gpviz.numerics.double_double.table import table_for


class DoubleDouble:
    name = "double-double"
    bits = 103
    epsilon = 2.0**-bits
    largest = 1e60

    def active(self) -> AbstractContextManager[Any]:
        return np.errstate(all="ignore")

    def lift(self, values: ArrayLike) -> PairArray:
        return PairArray.of(values)

    def from_arb(self, values: NDArray[Any]) -> PairArray:
        with precision(2 * self.bits):
            return PairArray.from_arb(values)

    def rough(self, values: PairArray) -> Floats:
        return values.high

    def sqrt(self, values: PairArray) -> PairArray:
        return values.shaped(*functions.sqrt(*values.flat()))

    def exp(self, values: PairArray) -> PairArray:
        return values.shaped(*functions.exp(*values.flat()))

    def distances(self, x: Floats, y: Floats, scale: PairArray) -> PairArray:
        pair = float(scale.high), float(scale.low)
        return PairArray(*functions.distances(x.copy(), y.copy(), pair))

    def special(self, function: SpecialFunction, z: PairArray) -> PairArray:
        return table_for(function).in_pairs(z)

    def cosine_sum(
        self, x: Floats, frequencies: Floats, phases: Floats, amplitudes: Floats
    ) -> PairArray:
        return PairArray(*functions.cosine_sum(x, frequencies, phases, amplitudes))

    def cholesky(self, matrix: PairArray) -> PairArray:
        high, low, size = linalg.cholesky(*matrix.contiguous())
        return PairArray(high, low)[:size, :size]

    def solve_lower(self, factor: PairArray, columns: PairArray) -> PairArray:
        return PairArray(*linalg.solve_rows(*factor.contiguous(), *columns.T.contiguous(), False)).T

    def invert_lower(self, factor: PairArray) -> PairArray:
        identity = PairArray.of(np.eye(len(factor)))
        return PairArray(*linalg.solve_rows(*factor.contiguous(), *identity.contiguous(), True)).T

    def matmul(self, left: PairArray, right: PairArray) -> PairArray:
        return PairArray(*linalg.multiply_rows(*left.contiguous(), *right.T.contiguous())).T

    def column_squares(self, matrix: PairArray) -> PairArray:
        return PairArray(*linalg.row_squares(*matrix.T.contiguous()))


DOUBLE_DOUBLE = DoubleDouble()
