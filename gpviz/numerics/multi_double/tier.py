"""The middle tiers: double-double and triple-double."""

from contextlib import AbstractContextManager
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from gpviz.numerics.multi_double import functions, linalg
from gpviz.numerics.multi_double.array import MultiArray
from gpviz.numerics.multi_double.elementary import pi, whole_lanes
from gpviz.numerics.multi_double.table import table_for
from gpviz.numerics.tier import (
    ALL,
    Balls,
    Floats,
    SpecialFunction,
    Tier,
    never_false_zero,
    unit_columns,
)


@lru_cache(maxsize=128)  # a Matérn kernel asks for √(2ν) with every row
def _root_of(value: float, length: int) -> MultiArray:
    return np.sqrt(MultiArray.of(value, length))


@dataclass(frozen=True)
class MultiDouble(Tier):
    """Each number is a sum of `length` floats."""

    name: str
    length: int
    bits: int

    largest = 1e60

    def pi(self) -> MultiArray:
        return pi(self.length)

    def active(self) -> AbstractContextManager[object]:
        return np.errstate(all="ignore")

    def _zeros(self, *shape: int) -> MultiArray:
        return MultiArray(np.zeros((self.length, *shape)))

    def lift(self, values: ArrayLike) -> MultiArray:
        return MultiArray.of(values, self.length)

    def root_of(self, value: float) -> MultiArray:
        return _root_of(value, self.length)

    def from_arb(self, values: Balls) -> MultiArray:
        return MultiArray.from_arb(never_false_zero(values), self.length)

    def rough(self, values: MultiArray) -> Floats:
        return values.places[0]

    def total_product(self, values: MultiArray, factors: MultiArray) -> MultiArray:
        row = MultiArray((values * factors).places.reshape(self.length, 1, -1))
        return self.matmul(row, self.lift(np.ones((row.shape[1], 1))))[0, 0]

    def distances(self, x: Floats, y: Floats, scale: MultiArray) -> MultiArray:
        out = scale.blank(len(x), len(y))
        functions.distances(x.T.copy(), y.T.copy(), tuple(scale.places.tolist()), out.parts())
        return out

    def special(self, function: SpecialFunction, z: MultiArray, slope: bool = False) -> MultiArray:
        return table_for(function, self.length, slope).in_full(z)

    def cosine_sum(
        self, x: Floats, frequencies: Floats, phases: Floats, amplitudes: Floats
    ) -> MultiArray:
        columns = np.zeros((x.shape[1], whole_lanes(len(x))))
        columns[:, : len(x)] = x.T
        out, series = self._zeros(columns.shape[1]), functions.cosine_series(self.length)
        functions.add_cosines(columns, frequencies, phases, amplitudes, series, out.parts())
        return out[: len(x)]

    def cholesky(self, matrix: MultiArray) -> MultiArray:
        factor = self._zeros(*matrix.shape)
        size = linalg.cholesky(matrix.parts(), factor.parts())
        return factor[:size, :size]

    def _solve_rows(self, factor: MultiArray, rows: MultiArray, zeros: int) -> MultiArray:
        out = rows.blank(*rows.shape)
        linalg.solve_rows(factor.parts(), rows.parts(), out.parts(), zeros)
        return out.T

    def solve_lower(self, factor: MultiArray, columns: MultiArray) -> MultiArray:
        return self._solve_rows(factor, columns.T, linalg.DENSE)

    def invert_lower(self, factor: MultiArray, columns: slice = ALL) -> MultiArray:
        units = self.lift(unit_columns(len(factor), columns).T)
        return self._solve_rows(factor, units, columns.start or 0)

    def matmul(self, left: MultiArray, right: MultiArray) -> MultiArray:
        out = left.blank(right.shape[1], len(left))
        linalg.multiply_rows(left.parts(), right.T.parts(), out.parts())
        return out.T

    def less_weighted_rows(
        self, start: MultiArray, weights: MultiArray, rows: MultiArray
    ) -> MultiArray:
        out = MultiArray(start.places[:, None].copy())
        places = tuple(map(np.ascontiguousarray, rows.places))  # leading rows need no copy
        linalg.subtract_rows(weights.parts(), places, out.parts())
        return out[0]

    def extend_solution(
        self,
        rows: MultiArray,
        count: int,
        column: int,
        shift: float,
        squares: MultiArray,
        products: MultiArray,
    ) -> float:
        parts = rows.parts(), squares.parts(), products.parts()
        return linalg.extend_solution(count, column, shift, *parts)

    def rounded_difference(self, left: MultiArray, right: MultiArray) -> Floats:
        return linalg.rounded_difference(left.parts(), right.parts())

    def column_squares(self, matrix: MultiArray) -> MultiArray:
        out = matrix.blank(matrix.shape[1])
        linalg.row_squares(matrix.T.parts(), out.parts())
        return out


DOUBLE_DOUBLE = MultiDouble("double-double", length=2, bits=103)
TRIPLE_DOUBLE = MultiDouble("triple-double", length=3, bits=155)
