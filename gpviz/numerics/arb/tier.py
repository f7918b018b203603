"""The last tier: as many bits as it takes."""

from contextlib import AbstractContextManager
from dataclasses import dataclass

import numpy as np
from flint import arb
from numpy.typing import ArrayLike

from gpviz.numerics.arb import linalg, series
from gpviz.numerics.arb.balls import balls, midpoints, precision
from gpviz.numerics.arb.linalg import Matrix
from gpviz.numerics.tier import ALL, Floats, SpecialFunction, Tier
from gpviz.progress import checkpoint

_GUARD_BITS = 8


@dataclass(frozen=True)
class Arb(Tier):
    """NumPy arrays of Arb numbers, with this many bits."""

    bits: int

    name = "arb"
    largest = float("inf")

    @property
    def epsilon(self) -> arb:
        return arb(2) ** -self.bits

    def pi(self) -> arb:
        return arb.pi()

    def active(self) -> AbstractContextManager[object]:
        return precision(self.bits + _GUARD_BITS)

    def lift(self, values: ArrayLike) -> Matrix:
        return balls(np.asarray(values, dtype=float))

    def from_arb(self, values: Matrix) -> Matrix:
        return values

    def rough(self, values: Matrix) -> Matrix:
        return midpoints(values)

    def total_product(self, values: Matrix, factors: Matrix) -> arb:
        return (values * factors).sum()

    def distances(self, x: Floats, y: Floats, scale: arb) -> Matrix:
        gaps = self.lift(x)[:, None] - self.lift(y)[None]
        lengths = (
            np.abs(gaps[..., 0])
            if x.shape[1] == 1
            else np.sqrt(midpoints((gaps * gaps).sum(axis=2)))
        )
        return lengths * scale

    def special(self, function: SpecialFunction, z: Matrix, slope: bool = False) -> Matrix:
        return series.evaluate(function, z, self.bits + _GUARD_BITS, slope)

    def cosine_sum(
        self, x: Floats, frequencies: Floats, phases: Floats, amplitudes: Floats
    ) -> Matrix:
        half_turns = self.lift(2 * np.column_stack([frequencies, phases]))
        weights = self.lift(amplitudes)
        sums = []
        with precision(self.bits + 64):  # room for the whole turns of the highest frequency
            for point in self.lift(x):
                checkpoint()
                angles = half_turns[:, :-1] @ point + half_turns[:, -1]
                sums.append(sum(w * a.cos_pi() for w, a in zip(weights, angles, strict=True)))
        return np.array(sums, dtype=object)

    def cholesky(self, matrix: Matrix) -> Matrix:
        return linalg.cholesky(matrix)

    def solve_lower(self, factor: Matrix, columns: Matrix) -> Matrix:
        return linalg.solve_lower(factor, columns)

    def invert_lower(self, factor: Matrix, columns: slice = ALL) -> Matrix:
        return linalg.invert_lower(factor)[:, columns]

    def matmul(self, left: Matrix, right: Matrix) -> Matrix:
        return linalg.matmul(left, right)

    def column_squares(self, matrix: Matrix) -> Matrix:
        return (matrix * matrix).sum(axis=0)
