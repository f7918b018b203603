"""An array of multi-doubles that reads like a NumPy array in a formula."""

from __future__ import annotations

from typing import Any

import numpy as np

from gpviz.numerics.arb.balls import precision
from gpviz.numerics.multi_double import scalars
from gpviz.numerics.multi_double.scalars import Parts, compiled, get, put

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


class MultiArray:
    """The places of each number lie along a leading axis of `places`, which users never index."""

    __slots__ = ("places",)
    __array_ufunc__ = None  # NumPy must hand `array * self` over, and not round this to floats

    def __init__(self, places: Any) -> None:
        self.places = places

    @classmethod
    def of(cls, values: Any, length: int) -> MultiArray:
        if isinstance(values, cls):
            return values
        places = np.zeros((length, *np.shape(values)))
        places[0] = values
        return cls(places)

    @classmethod
    def from_arb(cls, values: Any, length: int) -> MultiArray:
        rest, places = np.asarray(values, dtype=object), []
        with precision(64 * (length + 1)):
            for _ in range(length):
                places.append(rest.astype(float))
                rest = rest - places[-1].astype(object)
        return cls(np.array(places))

    def blank(self, *shape: int) -> MultiArray:
        """Room for a result in the same precision."""
        return MultiArray(np.empty((len(self.places), *shape)))

    @property
    def shape(self) -> tuple[int, ...]:
        return self.places.shape[1:]

    @property
    def T(self) -> MultiArray:
        return MultiArray(self.places.swapaxes(1, -1))

    def parts(self) -> Parts:
        """Contiguous, as compiled code wants them. They are views if that is possible."""
        return tuple(np.ascontiguousarray(self.places))

    def flat(self) -> Parts:
        return tuple(np.ascontiguousarray(self.places).reshape(len(self.places), -1))

    def __len__(self) -> int:
        return self.shape[0]

    def __getitem__(self, index: Any) -> MultiArray:
        return MultiArray(self.places[:, *np.index_exp[index]])

    def __setitem__(self, index: Any, values: MultiArray) -> None:
        self.places[:, *np.index_exp[index]] = values.places

    def __neg__(self) -> MultiArray:
        return MultiArray(-self.places)

    def _stretched(self, shape: tuple[int, ...]) -> MultiArray:
        if self.shape == shape:
            return self
        stretched = self.blank(*shape)
        for place, values in enumerate(self.places):
            stretched.places[place] = values
        return stretched

    def _with(self, operation: int, other: Any) -> MultiArray:
        left, right = self, MultiArray.of(other, len(self.places))
        if left.shape != right.shape:
            shape = np.broadcast(left.places[0], right.places[0]).shape
            left, right = left._stretched(shape), right._stretched(shape)
        out = self.blank(*left.shape)
        _combine(operation, left.flat(), right.flat(), out.flat())
        return out

    def __add__(self, other: Any) -> MultiArray:
        return self._with(_ADD, other)

    def __sub__(self, other: Any) -> MultiArray:
        return self._with(_SUBTRACT, other)

    def __mul__(self, other: Any) -> MultiArray:
        return self._with(_MULTIPLY, other)

    def __truediv__(self, other: Any) -> MultiArray:
        return self._with(_DIVIDE, other)

    def __rsub__(self, other: Any) -> MultiArray:
        return -self + other

    def __rtruediv__(self, other: Any) -> MultiArray:
        return MultiArray.of(other, len(self.places)) / self

    __radd__ = __add__
    __rmul__ = __mul__
