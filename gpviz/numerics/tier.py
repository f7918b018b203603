"""What a precision tier offers, so that a formula is written once for all of them."""

from collections.abc import Hashable
from contextlib import AbstractContextManager
from typing import Any, Protocol, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats: TypeAlias = NDArray[np.float64]

# An array in a tier's own precision. It has + - * /, indexing, `.T` and `.shape`.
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
    """A function of z ≥ 0, at most 1 in size, with P₂·y″ + P₁·y′ + P₀·y = 0."""

    @property
    def at_zero(self) -> float: ...

    def equation(self) -> list[list[Any]]:
        """The coefficients of P₀, P₁ and P₂ in Arb, lowest power first, at most cubic."""

    def value(self, z: Any) -> Any:
        """The function at a positive Arb number."""

    def slope(self, z: Any) -> Any:
        """Its derivative there."""


class Tier(Protocol):
    @property
    def name(self) -> str: ...

    @property
    def bits(self) -> int:
        """One operation or function value is off by about 2^-bits."""

    @property
    def epsilon(self) -> Rough: ...

    @property
    def largest(self) -> float:
        """Data between 1/largest and largest can be squared and solved for without overflow."""

    def active(self) -> AbstractContextManager[Any]:
        """The context in which this tier's arrays may be used."""

    def lift(self, values: ArrayLike) -> Array:
        """Floats, exactly, in a new array."""

    def from_arb(self, values: NDArray[Any]) -> Array: ...

    def rough(self, values: Array) -> Rough: ...

    def sqrt(self, values: Array) -> Array: ...

    def exp(self, values: Array) -> Array: ...

    def distances(self, x: Floats, y: Floats, scale: Array) -> Array:
        """scale·|xᵢ − yⱼ| for points in rows, always from differences."""

    def special(self, function: SpecialFunction, z: Array) -> Array:
        """Right to 2^-bits in absolute terms."""

    def cosine_sum(
        self, x: Floats, frequencies: Floats, phases: Floats, amplitudes: Floats
    ) -> Array:
        """Σⱼ amplitudeⱼ·cos 2π(frequencyⱼ·x + phaseⱼ) at each row of x."""

    def cholesky(self, matrix: Array) -> Array:
        """The lower factor, read from the lower triangle. It ends at the first bad pivot."""

    def solve_lower(self, factor: Array, columns: Array) -> Array: ...

    def invert_lower(self, factor: Array, columns: slice = ALL) -> Array:
        """L⁻¹, or a run of its columns."""

    def matmul(self, left: Array, right: Array) -> Array: ...

    def column_squares(self, matrix: Array) -> Array:
        """The sum of the squares in each column."""


def solve_transposed(factor: Array, columns: Array, tier: Tier) -> Array:
    """Solve Lᵀx = b. Read backwards, Lᵀ is lower triangular."""
    return tier.solve_lower(factor.T[::-1, ::-1], columns[::-1])[::-1]


def unit_columns(size: int, columns: slice) -> Floats:
    """Those columns of the identity matrix."""
    start, stop, _ = columns.indices(size)
    return np.eye(size, stop - start, -start)


def never_false_zero(values: NDArray[Any]) -> NDArray[Any]:
    """Arb numbers that will not round to 0 unless they are 0, so that underflow can be seen."""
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
