"""An array of pairs that reads like a NumPy array in a formula."""

from __future__ import annotations

from typing import Any

import numpy as np

from gpviz.numerics.arithmetic import Floats
from gpviz.numerics.double_double import pairs
from gpviz.numerics.double_double.pairs import compiled

_ADD, _SUBTRACT, _MULTIPLY, _DIVIDE = range(4)


@compiled
def _combine(
    operation: int, a_high: Floats, a_low: Floats, b_high: Floats, b_low: Floats
) -> tuple[Floats, Floats]:
    high, low = np.empty_like(a_high), np.empty_like(a_high)
    for i in range(len(high)):
        a, b = (a_high[i], a_low[i]), (b_high[i], b_low[i])
        if operation == _ADD:
            high[i], low[i] = pairs.add(a, b)
        elif operation == _SUBTRACT:
            high[i], low[i] = pairs.add(a, pairs.negate(b))
        elif operation == _MULTIPLY:
            high[i], low[i] = pairs.multiply(a, b)
        else:
            high[i], low[i] = pairs.divide(a, b)
    return high, low


class PairArray:
    __slots__ = ("high", "low")
    __array_ufunc__ = None  # NumPy must hand `array * pairs` over, not round the pairs

    def __init__(self, high: Floats, low: Floats) -> None:
        self.high, self.low = np.asarray(high), np.asarray(low)

    @classmethod
    def of(cls, values: Any) -> PairArray:
        if isinstance(values, cls):
            return values
        high = np.array(values, dtype=float)
        return cls(high, np.zeros(high.shape))

    @classmethod
    def from_arb(cls, values: Any) -> PairArray:
        values = np.asarray(values, dtype=object)
        high = values.astype(float)
        return cls(high, (values - high.astype(object)).astype(float))

    @property
    def shape(self) -> tuple[int, ...]:
        return self.high.shape

    @property
    def T(self) -> PairArray:
        return PairArray(self.high.T, self.low.T)

    def contiguous(self) -> tuple[Floats, Floats]:
        return np.ascontiguousarray(self.high), np.ascontiguousarray(self.low)

    def flat(self) -> tuple[Floats, Floats]:
        return self.high.ravel(), self.low.ravel()

    def shaped(self, high: Floats, low: Floats) -> PairArray:
        """Flat results in the shape of this array."""
        return PairArray(high.reshape(self.shape), low.reshape(self.shape))

    def __len__(self) -> int:
        return len(self.high)

    def __getitem__(self, index: Any) -> PairArray:
        return PairArray(self.high[index], self.low[index])

    def __setitem__(self, index: Any, values: Any) -> None:
        values = PairArray.of(values)
        self.high[index], self.low[index] = values.high, values.low

    def __neg__(self) -> PairArray:
        return PairArray(-self.high, -self.low)

    def _stretched(self, shape: tuple[int, ...]) -> PairArray:
        if self.shape == shape:
            return self
        return PairArray(np.full(shape, self.high), np.full(shape, self.low))

    def _with(self, operation: int, other: Any) -> PairArray:
        left, right = self, PairArray.of(other)
        if left.shape != right.shape:
            shape = np.broadcast(left.high, right.high).shape
            left, right = left._stretched(shape), right._stretched(shape)
        return left.shaped(*_combine(operation, *left.flat(), *right.flat()))

    def __add__(self, other: Any) -> PairArray:
        return self._with(_ADD, other)

    def __sub__(self, other: Any) -> PairArray:
        return self._with(_SUBTRACT, other)

    def __mul__(self, other: Any) -> PairArray:
        return self._with(_MULTIPLY, other)

    def __truediv__(self, other: Any) -> PairArray:
        return self._with(_DIVIDE, other)

    def __rsub__(self, other: Any) -> PairArray:
        return PairArray.of(other) - self

    def __rtruediv__(self, other: Any) -> PairArray:
        return PairArray.of(other) / self

    __radd__ = __add__
    __rmul__ = __mul__
