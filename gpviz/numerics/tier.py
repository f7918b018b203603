"""What a precision tier offers, so that a formula is written once for all of them."""

from abc import ABC, abstractmethod
from collections.abc import Hashable
from contextlib import AbstractContextManager
from typing import Any, Protocol, TypeAlias, TypeVar

import numpy as np
from flint import arb
from numpy.typing import ArrayLike, NDArray

Floats: TypeAlias = NDArray[np.float64]
Bools: TypeAlias = NDArray[np.bool_]
Ints: TypeAlias = NDArray[np.integer]
Balls: TypeAlias = NDArray[np.object_]  # of real Arb numbers

# For a function that gives floats for floats, and complex numbers for complex ones, as it must if
# its derivative is to be taken by a complex step.
RealOrComplex = TypeVar("RealOrComplex", bound=NDArray[np.inexact])

# An array in a tier's own precision: floats, a `MultiArray` or `Balls`. It has + - * / **,
# indexing, `.T` and `.shape`, and NumPy's abs, sqrt, exp, log, sin and cos take it.
Array: TypeAlias = Any

# A NumPy array or scalar with at least 15 digits and the tier's range of exponents: floats, or
# Arb objects. Enough for every step that follows the cancellation.
Rough: TypeAlias = Any

ALL = slice(None)


class NotEnoughPrecision(Exception):
    """This tier cannot keep the promise. `missing_bits` is None if even that is unknown."""

    def __init__(self, missing_bits: float | None = None) -> None:
        super().__init__()
        self.missing_bits = missing_bits


class SpecialFunction(Hashable, Protocol):
    """A function of z ≥ 0, at most 1 in size, with P₂·y″ + P₁·y′ + P₀·y = 0.

    Beyond z = 2²⁰ it must be too small for any float.
    """

    @property
    def at_zero(self) -> float:
        """The function's value at 0."""

    def equation(self) -> list[list[arb]]:
        """Return the coefficients of P₀, P₁ and P₂, lowest power first and at most cubic."""

    def value(self, z: arb) -> arb:
        """Evaluate the function at a positive number."""

    def slope(self, z: arb) -> arb:
        """Evaluate its derivative at a positive number."""


class Tier(ABC):
    """One precision of arithmetic: how to make its arrays, and linear algebra on them."""

    name: str  # as results and pages give it
    bits: int  # one operation or function value is off by about 2^-bits
    largest: float  # data between 1/largest and largest can be squared and solved for
    slack = 1.0  # the factor by which errors may pass the promise, where digits were given up

    @property
    def epsilon(self) -> Rough:
        """The number 2^-bits."""
        return 2.0**-self.bits

    @abstractmethod
    def pi(self) -> Array:
        """Return π to this tier's precision."""

    @abstractmethod
    def active(self) -> AbstractContextManager[object]:
        """Return the context in which this tier's arrays may be used."""

    @abstractmethod
    def lift(self, values: ArrayLike) -> Array:
        """Copy floats, exactly, into a new array of this tier."""

    @abstractmethod
    def from_arb(self, values: Balls) -> Array:
        """Round Arb numbers to this tier."""

    @abstractmethod
    def rough(self, values: Array) -> Rough:
        """Keep at least the first 15 digits of each value."""

    @abstractmethod
    def total_product(self, values: Array, factors: Array) -> Array:
        """Add up all the entries of values·factors."""

    @abstractmethod
    def distances(self, x: Floats, y: Floats, scale: Array) -> Array:
        """Return scale·|xᵢ − yⱼ| for points in rows, always by way of their differences."""

    @abstractmethod
    def special(self, function: SpecialFunction, z: Array, slope: bool = False) -> Array:
        """Evaluate a function, right to 2^-bits in absolute terms, or else its derivative.

        The derivative is given as 0 at z = 0, where it may have no value.
        """

    def root_of(self, value: float) -> Array:
        """Return the square root of a float, in this precision."""
        return np.sqrt(self.lift(value))

    def special_with_slope(self, function: SpecialFunction, z: Array) -> tuple[Array, Array]:
        """Evaluate a function and its derivative."""
        return self.special(function, z), self.special(function, z, slope=True)

    @abstractmethod
    def cosine_sum(
        self, x: Floats, frequencies: Floats, phases: Floats, amplitudes: Floats
    ) -> Array:
        """Return Σⱼ amplitudeⱼ·cos 2π(frequencyⱼ·x + phaseⱼ) at each row of x."""

    @abstractmethod
    def cholesky(self, matrix: Array) -> Array:
        """Return the lower factor L, read from the lower triangle, up to the first bad pivot."""

    @abstractmethod
    def solve_lower(self, factor: Array, columns: Array) -> Array:
        """Solve L·x = b for each column b."""

    def solve_transposed(self, factor: Array, columns: Array) -> Array:
        """Solve Lᵀ·x = b for each column b."""
        # Read backwards, Lᵀ is lower triangular.
        return self.solve_lower(factor.T[::-1, ::-1], columns[::-1])[::-1]

    @abstractmethod
    def invert_lower(self, factor: Array, columns: slice = ALL) -> Array:
        """Return L⁻¹, or a run of its columns."""

    def inverse(self, factor: Array) -> Array:
        """Return a matrix that equals (L·Lᵀ)⁻¹ on and below its diagonal."""
        root = self.invert_lower(factor)
        return self.matmul(root.T, root)

    @abstractmethod
    def matmul(self, left: Array, right: Array) -> Array:
        """Multiply two matrices."""

    def less_weighted_rows(self, start: Array, weights: Array, rows: Array) -> Array:
        """Return the vector `start` less the sum of a matrix's rows, each times its weight."""
        return start - self.matmul(weights[None], rows)[0]

    def extend_solution(
        self, rows: Array, count: int, column: int, shift: float, squares: Array, products: Array
    ) -> float:
        """Add one row to L⁻¹B in place, where L·Lᵀ is some of B's columns plus `shift`·I.

        The first `count` rows are solved, and the next is B's, with its diagonal entry in `column`.
        The new row's squares are added to `squares`. To each row of `products` it is added times
        one of its own first entries, in turn. It returns the pivot, rounded, or 0 if there is none.
        """
        rest = self.less_weighted_rows(rows[count], rows[:count, column], rows[:count])
        pivot = self.cholesky(rest[None, column : column + 1] + shift)
        if not len(pivot):
            return 0.0
        rows[count] = row = rest / pivot[0]
        squares += row * row
        products += row[: len(products), None] * row
        return float(pivot[0, 0])

    def rounded_difference(self, left: Array, right: Array) -> Floats:
        """Subtract a vector, or one of length 1, from another, and only then round to float64."""
        return np.asarray(self.rough(left - right), dtype=float)

    @abstractmethod
    def column_squares(self, matrix: Array) -> Array:
        """Return the sum of the squares in each column."""


def is_zero(values: Array, tier: Tier) -> Bools:
    """Say which entries are exactly 0."""
    return np.asarray(tier.rough(values) == 0, dtype=bool)


def unit_columns(size: int, columns: slice) -> Floats:
    """Return those columns of the identity matrix."""
    start, stop, _ = columns.indices(size)
    return np.eye(size, stop - start, -start)


def never_false_zero(values: Balls) -> Balls:
    """Raise the numbers that would underflow to the least float, so that underflow can be seen."""
    lost = (values.astype(float) == 0) & np.asarray(values != 0, dtype=bool)
    return np.where(lost, np.finfo(float).tiny, values)


def to_float(values: Rough) -> Floats:
    """Round to float64. A value beyond its range becomes NaN, never a false 0 or infinity."""
    values = np.asarray(values)
    if values.dtype != object:
        return values.astype(float)
    with np.errstate(over="ignore", under="ignore"):
        rounded = values.astype(float)
    underflowed = (np.abs(rounded) < np.finfo(float).tiny) & np.asarray(values != 0, dtype=bool)
    return np.where(underflowed | np.isinf(rounded), np.nan, rounded)
