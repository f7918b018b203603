"""Derivatives of a formula by the chain rule (reverse-mode automatic differentiation), in any tier.

A formula is run on `Traced` parameters. Each operation leaves its own derivative on a `Tape`, and
one pass back along that gives the derivative in every parameter. All operations act entry by entry.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from gpviz.numerics.tier import Array, Floats, Tier, is_zero

# From the derivative in an operation's result to the derivative in one of its operands.
PullBack: TypeAlias = Callable[[Array], Array]


def _is_scalar(value: Array) -> bool:
    return not getattr(value, "shape", ())


class Tape:
    """The operations that were done on some parameters, in order."""

    def __init__(self, tier: Tier) -> None:
        self.tier = tier
        self._parameters: list[int] = []  # their places among the steps
        self._steps: list[list[tuple[int, bool, PullBack]]] = []

    def parameter(self, value: float) -> Traced:
        """Start to trace a number."""
        self._parameters.append(len(self._steps))
        return self.record(self.tier.lift(value))

    def record(self, value: Array, *operands: tuple[Array, PullBack]) -> Traced:
        """Note that a value came from these operands. Those that are not traced are constants."""
        self._steps.append(
            [
                (operand.place, _is_scalar(operand.value), pull_back)
                for operand, pull_back in operands
                if type(operand) is Traced
            ]
        )
        return Traced(value, self, len(self._steps) - 1)

    def gradient(self, result: Array, weights: Array) -> Floats:
        """Differentiate the sum of weights·result in each parameter, in their order."""
        tier = self.tier
        slopes = {result.place: weights} if type(result) is Traced else {}
        for place in range(len(self._steps) - 1, -1, -1):
            if not self._steps[place] or place not in slopes:
                continue
            slope = slopes.pop(place)
            for operand, is_scalar, pull_back in self._steps[place]:
                share = pull_back(slope)
                if is_scalar and not _is_scalar(share):
                    share = tier.total(share)
                slopes[operand] = slopes[operand] + share if operand in slopes else share
        return np.array(
            [float(tier.rough(slopes[at])) if at in slopes else 0.0 for at in self._parameters]
        )


def value_of(operand: Array) -> Array:
    """Return a value without its trace."""
    return operand.value if type(operand) is Traced else operand


def chain(function: Callable[..., Array], z: Array) -> Array:
    """Apply a function that gives its own derivative when it is called with `slope=True`."""
    if type(z) is not Traced:
        return function(z)
    value = z.value
    return z.tape.record(function(value), (z, lambda slope: slope * function(value, slope=True)))


def _same(slope: Array) -> Array:
    return slope


def _over(numerator: Array, denominator: Array, tier: Tier) -> Array:
    """Divide, with 0 where the denominator is 0: no parameter moves a distance of 0."""
    zero = is_zero(denominator, tier).astype(float)
    return numerator * (1 - zero) / (denominator + zero)


def _add(tape: Tape, a: Array, b: Array) -> Traced:
    return tape.record(value_of(a) + value_of(b), (a, _same), (b, _same))


def _subtract(tape: Tape, a: Array, b: Array) -> Traced:
    return tape.record(value_of(a) - value_of(b), (a, _same), (b, lambda slope: -slope))


def _multiply(tape: Tape, a: Array, b: Array) -> Traced:
    x, y = value_of(a), value_of(b)
    return tape.record(x * y, (a, lambda slope: slope * y), (b, lambda slope: slope * x))


def _divide(tape: Tape, a: Array, b: Array) -> Traced:
    y = value_of(b)
    ratio = value_of(a) / y
    return tape.record(ratio, (a, lambda slope: slope / y), (b, lambda slope: slope * (-ratio / y)))


def _power(tape: Tape, a: Array, b: Array) -> Traced:
    x, exponent, tier = value_of(a), value_of(b), tape.tier
    if isinstance(x, int | float):
        x = tier.lift(x)
    power = x**exponent
    return tape.record(
        power,
        (a, lambda slope: slope * _over(power * exponent, x, tier)),
        (b, lambda slope: slope * power * np.log(x + is_zero(x, tier).astype(float))),
    )


def _of_one(ufunc: np.ufunc, derivative: Callable[..., Array]) -> Callable[[Tape, Array], Traced]:
    """Make the rule of a function from its derivative at an argument, given also its value."""

    def rule(tape: Tape, a: Array) -> Traced:
        x = a.value
        y = ufunc(x)
        return tape.record(y, (a, lambda slope: slope * derivative(x, y, tape.tier)))

    return rule


_DERIVATIVES: dict[np.ufunc, Callable[..., Array]] = {
    np.negative: lambda x, y, tier: -1.0,
    np.absolute: lambda x, y, tier: _over(x, y, tier),
    np.square: lambda x, y, tier: x * 2.0,
    np.sqrt: lambda x, y, tier: _over(0.5, y, tier),
    np.exp: lambda x, y, tier: y,
    np.log: lambda x, y, tier: 1.0 / x,
    np.sin: lambda x, y, tier: np.cos(x),
    np.cos: lambda x, y, tier: -np.sin(x),
}
_RULES: dict[np.ufunc, Callable[..., Traced]] = {
    np.add: _add,
    np.subtract: _subtract,
    np.multiply: _multiply,
    np.divide: _divide,
    np.power: _power,
    **{ufunc: _of_one(ufunc, derivative) for ufunc, derivative in _DERIVATIVES.items()},
}


def _operator(rule: Callable[..., Traced], reflected: bool = False) -> Callable[..., Traced]:
    if reflected:
        return lambda self, other: rule(self.tape, other, self)
    return lambda self, *other: rule(self.tape, self, *other)


class Traced:
    """A tier's array or number that depends on the parameters of a tape."""

    __slots__ = ("place", "tape", "value")

    def __init__(self, value: Array, tape: Tape, place: int) -> None:
        self.value = value
        self.tape = tape
        self.place = place

    def __array_ufunc__(
        self, ufunc: np.ufunc, method: str, *inputs: Array, **more: object
    ) -> Array:
        if method != "__call__" or more or ufunc not in _RULES:
            return NotImplemented
        return _RULES[ufunc](self.tape, *inputs)

    __add__ = __radd__ = _operator(_add)
    __mul__ = __rmul__ = _operator(_multiply)
    __sub__, __rsub__ = _operator(_subtract), _operator(_subtract, reflected=True)
    __truediv__, __rtruediv__ = _operator(_divide), _operator(_divide, reflected=True)
    __pow__, __rpow__ = _operator(_power), _operator(_power, reflected=True)
    __neg__, __abs__ = _operator(_RULES[np.negative]), _operator(_RULES[np.absolute])
