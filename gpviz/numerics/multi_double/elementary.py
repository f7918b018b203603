"""NumPy's elementary functions, for arrays of multi-doubles."""

import math
import operator
from collections.abc import Callable
from functools import cache

import numpy as np
from flint import arb

from gpviz.numerics.arb.balls import precision
from gpviz.numerics.multi_double import array, functions
from gpviz.numerics.multi_double.array import MultiArray, Operand
from gpviz.numerics.multi_double.lanes import WIDTH
from gpviz.numerics.multi_double.scalars import Parts

_MOST_FACTORS = 16  # of a whole power that is multiplied out


def whole_lanes(count: int) -> int:
    """Round a count up to what vector registers take."""
    return -(-count // WIDTH) * WIDTH


@cache
def pi(length: int) -> MultiArray:
    """Return π with that many places."""
    with precision(256):
        return MultiArray.from_arb([arb.pi()], length)[0]


def _by_lanes(loop: Callable[..., None], values: MultiArray, *constants: Parts) -> MultiArray:
    count = math.prod(values.shape)
    padded = MultiArray(np.zeros((len(values.places), whole_lanes(count))))
    padded.places[:, :count] = values.flat()
    loop(padded.parts(), *constants)
    return MultiArray(padded.places[:, :count].reshape(values.places.shape))


def _sqrt(values: MultiArray) -> MultiArray:
    out = values.blank(*values.shape)
    functions.sqrt(values.flat(), out.flat())
    return out


def _exp(values: MultiArray) -> MultiArray:
    return _by_lanes(functions.exp, values, *functions.exp_constants(len(values.places)))


def _log(values: MultiArray) -> MultiArray:
    """Correct float64's logarithm by the series of log(1 + rest), whose rest is about 2^-53."""
    first = MultiArray.of(np.log(values.places[0]), len(values.places))
    rest = values * _exp(-first) - 1.0
    return first + rest * (1.0 - rest * (0.5 - rest / 3.0))


def _cosine(angles: MultiArray, turns_behind: float = 0.0) -> MultiArray:
    length = len(angles.places)
    turns = angles * (0.5 / pi(length)) - turns_behind
    return _by_lanes(functions.cosine_of_turns, turns, functions.cosine_series(length))


def _power(base: MultiArray, exponent: Operand) -> MultiArray:
    if isinstance(exponent, int | float) and abs(exponent) in range(1, _MOST_FACTORS + 1):
        product = math.prod([base] * (round(abs(exponent)) - 1), start=base)
        return product if exponent > 0 else 1.0 / product
    zero = (base.places[0] == 0).astype(float)
    return _exp(_log(base + zero) * exponent) * (1 - zero)


array.UFUNCS |= {
    np.add: operator.add,
    np.subtract: operator.sub,
    np.multiply: operator.mul,
    np.divide: operator.truediv,
    np.negative: operator.neg,
    np.absolute: abs,
    np.square: lambda values: values * values,
    np.power: _power,
    np.sqrt: _sqrt,
    np.exp: _exp,
    np.log: _log,
    np.cos: _cosine,
    np.sin: lambda angles: _cosine(angles, turns_behind=0.25),
}
