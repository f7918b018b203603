"""An array of multi-doubles that reads like a NumPy array in a formula."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from gpviz.numerics.arb.balls import precision
from gpviz.numerics.multi_double import scalars
from gpviz.numerics.multi_double.scalars import Parts, compiled, get, put
from gpviz.numerics.tier import ALL, Floats

Operand: TypeAlias = "MultiArray | ArrayLike"
_ADD, _SUBTRACT, _MULTIPLY, _DIVIDE = range(4)


@compiled
def _combine(operation: int, a: Parts, b: Parts, out: Parts) -> None:
    for i in range(len(out[0])):
        if operation == _ADD:
            value = scalars.add(get(a, i), get(b, i))
        elif operation == _SUBTRACT:
            value = scalars.add(get(a, i), scalars.negate(get(b, i)))
        elif operation == _MULTIPLY:
            value = scalars.multiply(get(a, i), get(b, i))
        else:
            value = scalars.divide(get(a, i), get(b, i))
        put(out, i, value)


def _in_every_place(index: Any) -> tuple[Any, ...]:
    return (ALL, *index) if type(index) is tuple else (ALL, index)


def _split(places: Floats) -> Parts:
    """Return the first axis as a tuple. Indexing takes a third of the time that iterating does."""
    return (places[0], places[1]) if len(places) == 2 else (places[0], places[1], places[2])


# The NumPy functions that it supports. `elementary.py` defines them, and enters them here.
UFUNCS: dict[np.ufunc, Callable[..., Any]] = {}


class MultiArray:
    """The places of each number lie along a leading axis of `places`, which users never index."""

    __slots__ = ("places",)

    def __init__(self, places: Floats) -> None:
        self.places = places

    @classmethod
    def of(cls, values: Operand, length: int) -> MultiArray:
        """Take floats exactly, as numbers of `length` places. A multi-double is passed on."""
        if isinstance(values, MultiArray):
            return values
        places = np.zeros((length, *np.shape(values)))
        places[0] = values
        return cls(places)

    @classmethod
    def from_arb(cls, values: ArrayLike, length: int) -> MultiArray:
        """Round Arb numbers to `length` places."""
        rest, places = np.asarray(values, dtype=object), []
        with precision(64 * (length + 1)):
            for _ in range(length):
                places.append(rest.astype(float))
                rest = rest - places[-1].astype(object)
        return cls(np.array(places))

    def blank(self, *shape: int) -> MultiArray:
        """Make room for a result in the same precision."""
        return MultiArray(np.empty((len(self.places), *shape)))

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of the array of numbers, without the axis of places."""
        return self.places.shape[1:]

    @property
    def T(self) -> MultiArray:
        """The transpose of a matrix."""
        return MultiArray(self.places.swapaxes(1, -1))

    def parts(self) -> Parts:
        """Return each place as a contiguous array for compiled code, a view if that is possible."""
        return _split(np.ascontiguousarray(self.places))

    def flat(self) -> Parts:
        """Return the `parts`, each in one dimension."""
        return _split(np.ascontiguousarray(self.places).reshape(len(self.places), -1))

    def __len__(self) -> int:
        return self.shape[0]

    def __getitem__(self, index: Any) -> MultiArray:
        return MultiArray(self.places[_in_every_place(index)])

    def __setitem__(self, index: Any, values: MultiArray) -> None:
        self.places[_in_every_place(index)] = values.places

    def __neg__(self) -> MultiArray:
        return MultiArray(-self.places)

    def _stretched(self, shape: tuple[int, ...]) -> MultiArray:
        if self.shape == shape:
            return self
        stretched = self.blank(*shape)
        for place, values in enumerate(self.places):
            stretched.places[place] = values
        return stretched

    def _with(self, operation: int, other: Operand) -> MultiArray:
        if hasattr(other, "tape"):  # a traced value has to record the operation itself
            return NotImplemented
        left, right = self, MultiArray.of(other, len(self.places))
        if left.shape != right.shape:
            shape = np.broadcast(left.places[0], right.places[0]).shape
            left, right = left._stretched(shape), right._stretched(shape)
        out = self.blank(*left.shape)
        _combine(operation, left.flat(), right.flat(), out.flat())
        return out

    def __add__(self, other: Operand) -> MultiArray:
        return self._with(_ADD, other)

    def __sub__(self, other: Operand) -> MultiArray:
        return self._with(_SUBTRACT, other)

    def __mul__(self, other: Operand) -> MultiArray:
        return self._with(_MULTIPLY, other)

    def __truediv__(self, other: Operand) -> MultiArray:
        return self._with(_DIVIDE, other)

    def __rsub__(self, other: Operand) -> MultiArray:
        return -self + other

    def __rtruediv__(self, other: Operand) -> MultiArray:
        return MultiArray.of(other, len(self.places)) / self

    def __pow__(self, exponent: Operand) -> MultiArray:
        return self.__array_ufunc__(np.power, "__call__", self, exponent)

    def __rpow__(self, base: Operand) -> MultiArray:
        return self.__array_ufunc__(np.power, "__call__", base, self)

    def __abs__(self) -> MultiArray:
        return MultiArray(self.places * np.where(self.places[0] < 0, -1.0, 1.0))

    def __array_ufunc__(
        self, ufunc: np.ufunc, method: str, *inputs: Operand, **more: object
    ) -> Any:
        """Do a NumPy function in full precision. Any other is refused, and never rounded."""
        if method != "__call__" or more or ufunc not in UFUNCS:
            return NotImplemented
        if any(hasattr(one, "tape") for one in inputs):
            return NotImplemented
        return UFUNCS[ufunc](MultiArray.of(inputs[0], len(self.places)), *inputs[1:])

    __radd__ = __add__
    __rmul__ = __mul__
