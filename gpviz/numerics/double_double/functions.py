"""Elementary functions of arrays of pairs."""

import math
from fractions import Fraction

import numpy as np

from gpviz.numerics.arithmetic import Floats
from gpviz.numerics.double_double import pairs
from gpviz.numerics.double_double.lanes import WIDTH, load, nearest_integer, spread, store
from gpviz.numerics.double_double.pairs import Pair, compiled, inlined

_LN2 = (0.6931471805599453, 2.3190468138462996e-17)
_PI = Fraction("3.14159265358979323846264338327950288419716939937510")


def _as_pairs(values: list[Fraction]) -> Floats:
    return np.array([(float(v), float(v - Fraction(float(v)))) for v in values])


_EXP_SERIES = _as_pairs([Fraction(1, math.factorial(k)) for k in range(24)])
_COS_SERIES = _as_pairs([(-4 * _PI**2) ** k / math.factorial(2 * k) for k in range(23)])


@compiled
def sqrt(a_high: Floats, a_low: Floats) -> tuple[Floats, Floats]:
    high, low = np.empty_like(a_high), np.empty_like(a_high)
    for i in range(len(high)):
        high[i], low[i] = pairs.square_root((a_high[i], a_low[i]))
    return high, low


@compiled
def exp(a_high: Floats, a_low: Floats) -> tuple[Floats, Floats]:
    high, low = np.zeros_like(a_high), np.zeros_like(a_high)
    for i in range(len(high)):
        if a_high[i] < -745.0:
            continue
        halvings = nearest_integer(a_high[i] / _LN2[0])
        rest = pairs.add((a_high[i], a_low[i]), pairs.multiply(_LN2, (-halvings, 0.0)))
        total = (0.0, 0.0)
        for k in range(len(_EXP_SERIES) - 1, -1, -1):
            total = pairs.multiply_add(total, rest, (_EXP_SERIES[k, 0], _EXP_SERIES[k, 1]))
        total = pairs.normalized(total[0], total[1])
        power = math.ldexp(1.0, int(halvings))
        high[i], low[i] = total[0] * power, total[1] * power
    return high, low


@compiled
def distances(x: Floats, y: Floats, scale: Pair) -> tuple[Floats, Floats]:
    high, low = np.empty((len(x), len(y))), np.empty((len(x), len(y)))
    line = y[:, 0].copy()
    for i in range(len(x)):
        if x.shape[1] == 1:
            position = x[i, 0]
            for j in range(len(y)):
                gap = pairs.two_sum(max(position, line[j]), -min(position, line[j]))
                high[i, j], low[i, j] = pairs.multiply(gap, scale)
        else:
            for j in range(len(y)):
                square = (0.0, 0.0)
                for axis in range(x.shape[1]):
                    gap = pairs.two_sum(x[i, axis], -y[j, axis])
                    square = pairs.multiply_add(gap, gap, square)
                high[i, j], low[i, j] = pairs.multiply(pairs.square_root(square), scale)
    return high, low


@inlined
def _cosine_of_turns(turns: Pair) -> Pair:
    """cos 2πt for lanes of t within half a turn of zero."""
    square = pairs.multiply(turns, turns)
    total = spread(0.0), spread(0.0)
    for k in range(len(_COS_SERIES) - 1, -1, -1):
        coefficient = spread(_COS_SERIES[k, 0]), spread(_COS_SERIES[k, 1])
        total = pairs.multiply_add(total, square, coefficient)
    return total


@compiled
def cosine_sum(
    x: Floats, frequencies: Floats, phases: Floats, amplitudes: Floats
) -> tuple[Floats, Floats]:
    count, dim = x.shape
    padded = -(-count // WIDTH) * WIDTH
    coordinates = np.zeros((dim, padded))
    for i in range(count):
        for axis in range(dim):
            coordinates[axis, i] = x[i, axis]
    high, low = np.zeros(padded), np.zeros(padded)
    zero = spread(0.0)
    for j in range(len(phases)):
        amplitude = spread(amplitudes[j]), zero
        for first in range(0, padded, WIDTH):
            turns = spread(phases[j]), zero
            for axis in range(dim):
                # The product of two floats is an exact pair, so whole turns drop out exactly.
                position = load(coordinates, axis * padded + first), zero
                whole, part = pairs.loose_product(position, (spread(frequencies[j, axis]), zero))
                turns = pairs.add(turns, pairs.two_sum(whole - nearest_integer(whole), part))
            turns = pairs.two_sum(turns[0] - nearest_integer(turns[0]), turns[1])
            term = pairs.multiply(_cosine_of_turns(turns), amplitude)
            total = pairs.add((load(high, first), load(low, first)), term)
            store(high, first, total[0])
            store(low, first, total[1])
    return high[:count], low[:count]
