"""Derivatives of a formula by the chain rule (reverse-mode automatic differentiation), in any tier.

A formula is run on `Traced` parameters. Each operation leaves its own derivatives on a `Tape`, and
one pass back along that gives the derivative in every parameter. All operations act entry by entry,
so each of those derivatives is just a factor.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from gpviz.numerics.tier import Array, Floats, Tier, is_zero

# An operation's derivative in one operand, from its operands' values, its result, and the tier.
Derivative: TypeAlias = Callable[..., Array]
# For each traced operand of a step: its place on the tape, whether it is a scalar that was
# broadcast to an array, and the step's derivative in it.
Links: TypeAlias = list[tuple[int, bool, Array]]

_ONE = 1.0  # a factor that is this very object is skipped


class Pullback(NamedTuple):
    """A step whose derivatives in some scalars are worked out together, and only when needed."""

    places: Sequence[int]  # of those scalars on the tape
    shares: Callable[[Array], Floats]  # from the slopes in the step's values to those in each


class Tape:
    """The values that came from some parameters, in the order in which they were computed."""

    def __init__(self, tier: Tier) -> None:
        self.tier = tier
        self.steps: list[Links | Pullback] = []
        self._parameters: list[int] = []  # their places among the steps

    def parameter(self, value: float) -> Traced:
        """Start to trace a number."""
        self._parameters.append(len(self.steps))
        return Traced(self.tier.lift(value), self, [], is_scalar=True)

    def gradient(self, result: Array, weights: Array) -> Floats:
        """Differentiate the sum of weights·result in each parameter, in their order."""
        tier = self.tier
        slopes: list[Array] = [None] * len(self.steps)
        if type(result) is Traced:
            slopes[result.place] = weights
        for place in range(len(slopes) - 1, -1, -1):
            slope, links = slopes[place], self.steps[place]
            if slope is None or not links:
                continue
            slopes[place] = None  # which frees an array
            if isinstance(links, Pullback):
                for operand, share in zip(links.places, links.shares(slope), strict=True):
                    slopes[operand] = share if slopes[operand] is None else slopes[operand] + share
                continue
            for operand, was_broadcast, factor in links:
                if was_broadcast:
                    share = tier.total_product(slope, factor)
                else:
                    share = slope if factor is _ONE else slope * factor
                slopes[operand] = share if slopes[operand] is None else slopes[operand] + share
        found = [slopes[place] for place in self._parameters]
        return np.array([0.0 if slope is None else float(tier.rough(slope)) for slope in found])


def value_of(operand: Array) -> Array:
    """Return a value without its trace."""
    return operand.value if type(operand) is Traced else operand


def chain(z: Traced, value: Array, slope: Array) -> Traced:
    """Trace a function of z that the tape has no rule for, given its value and its derivative."""
    return Traced(value, z.tape, [(z.place, False, slope)], z.is_scalar)


def _over(numerator: Array, denominator: Array, tier: Tier) -> Array:
    """Divide, with 0 where the denominator is 0: no parameter moves a distance of 0."""
    zero = is_zero(denominator, tier).astype(float)
    return numerator * (1 - zero) / (denominator + zero)


def _log_or_zero(x: Array, tier: Tier) -> Array:
    if isinstance(x, int | float):
        x = tier.lift(x)
    return np.log(x + is_zero(x, tier).astype(float))


def _of_one(function: np.ufunc, derivative: Derivative) -> Callable[[Traced], Traced]:
    def apply(a: Traced) -> Traced:
        result = function(a.value)
        return chain(a, result, derivative(a.value, result, a.tape.tier))

    return apply


def _of_two(
    operation: Callable[[Array, Array], Array], in_first: Derivative, in_second: Derivative
) -> Callable[[Array, Array], Traced]:
    def apply(a: Array, b: Array) -> Traced:
        a_is_traced, b_is_traced = type(a) is Traced, type(b) is Traced
        tape = a.tape if a_is_traced else b.tape
        x, y = a.value if a_is_traced else a, b.value if b_is_traced else b
        result, links = operation(x, y), []
        is_array = bool(getattr(result, "shape", ()))
        if a_is_traced:
            links.append((a.place, a.is_scalar and is_array, in_first(x, y, result, tape.tier)))
        if b_is_traced:
            links.append((b.place, b.is_scalar and is_array, in_second(x, y, result, tape.tier)))
        return Traced(result, tape, links, not is_array)

    return apply


def _reciprocal(y: Array, tier: Tier) -> Array:
    return tier.lift(1.0) / y  # y may be a plain float, whose reciprocal a float would round


_RULES: dict[np.ufunc, Callable[..., Traced]] = {
    np.add: _of_two(operator.add, lambda *_: _ONE, lambda *_: _ONE),
    np.subtract: _of_two(operator.sub, lambda *_: _ONE, lambda *_: -1.0),
    np.multiply: _of_two(operator.mul, lambda x, y, *_: y, lambda x, *_: x),
    np.divide: _of_two(
        operator.truediv,
        lambda x, y, ratio, tier: _reciprocal(y, tier),
        lambda x, y, ratio, tier: -ratio / y,
    ),
    np.power: _of_two(
        operator.pow,
        lambda x, y, power, tier: _over(power * y, x, tier),
        lambda x, y, power, tier: power * _log_or_zero(x, tier),
    ),
    np.negative: _of_one(np.negative, lambda *_: -1.0),
    np.absolute: _of_one(np.absolute, _over),
    np.square: _of_one(np.square, lambda x, *_: x * 2.0),
    np.sqrt: _of_one(np.sqrt, lambda x, root, tier: _over(0.5, root, tier)),
    np.exp: _of_one(np.exp, lambda x, result, tier: result),
    np.log: _of_one(np.log, lambda x, *_: 1.0 / x),
    np.sin: _of_one(np.sin, lambda x, *_: np.cos(x)),
    np.cos: _of_one(np.cos, lambda x, *_: -np.sin(x)),
}


def _reflected(ufunc: np.ufunc) -> Callable[[Traced, Array], Traced]:
    return lambda self, other: _RULES[ufunc](other, self)


class Traced:
    """A tier's array or number that depends on the parameters of a tape."""

    __slots__ = ("is_scalar", "place", "tape", "value")

    def __init__(self, value: Array, tape: Tape, links: Links | Pullback, is_scalar: bool) -> None:
        """Put a value at the end of a tape, with the links to the operands that it came from."""
        self.value = value
        self.tape = tape
        self.is_scalar = is_scalar
        self.place = len(tape.steps)
        tape.steps.append(links)

    def __array_ufunc__(
        self, ufunc: np.ufunc, method: str, *inputs: Array, **more: object
    ) -> Array:
        if method != "__call__" or more or ufunc not in _RULES:
            return NotImplemented
        return _RULES[ufunc](*inputs)

    __add__ = __radd__ = _RULES[np.add]
    __mul__ = __rmul__ = _RULES[np.multiply]
    __sub__, __rsub__ = _RULES[np.subtract], _reflected(np.subtract)
    __truediv__, __rtruediv__ = _RULES[np.divide], _reflected(np.divide)
    __pow__, __rpow__ = _RULES[np.power], _reflected(np.power)
    __neg__, __abs__ = _RULES[np.negative], _RULES[np.absolute]
