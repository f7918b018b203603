"""The compiled loops behind the functions of multi-doubles, and their constants."""

import math
from functools import cache

import numpy as np
from flint import arb

from gpviz.numerics.arb.balls import precision
from gpviz.numerics.multi_double import scalars
from gpviz.numerics.multi_double.array import MultiArray
from gpviz.numerics.multi_double.lanes import WIDTH, load, nearest_integer, spread
from gpviz.numerics.multi_double.linalg import read_lanes, write_lanes
from gpviz.numerics.multi_double.scalars import Multi, Parts, compiled, get, inlined, like, put
from gpviz.numerics.tier import Floats


@cache
def exp_constants(length: int) -> tuple[Parts, Parts]:
    """Return log 2, and the series of exp for arguments up to half of that."""
    with precision(256):
        values = [arb.const_log2()], [1 / arb.fac_ui(k) for k in range(6 + 9 * length)]
    log_two, series = (MultiArray.from_arb(row, length).parts() for row in values)
    return log_two, series


@cache
def cosine_series(length: int) -> Parts:
    """Return the series of cos 2πt in powers of t², for |t| ≤ ½."""
    with precision(256):
        values = [(-4 * arb.pi() ** 2) ** k / arb.fac_ui(2 * k) for k in range(9 + 7 * length)]
    return MultiArray.from_arb(values, length).parts()


@inlined
def _polynomial(series: Parts, z: Multi) -> Multi:
    total = scalars.spread_all(like(series, 0.0, 0.0))
    for k in range(len(series[0]) - 1, -1, -1):
        total = scalars.multiply_add(total, z, scalars.spread_all(get(series, k)))
    return scalars.tidy(total)


@compiled
def sqrt(a: Parts, out: Parts) -> None:
    """Write the square root of each number."""
    for i in range(len(a[0])):
        put(out, i, scalars.square_root(get(a, i)))


@compiled
def exp(values: Parts, log_two: Parts, series: Parts) -> None:
    """Replace each number by its exponential. They must fill a whole number of lanes."""
    powers = np.zeros(len(values[0]))
    for i in range(len(powers)):
        rest = like(values, 0.0, 0.0)
        if values[0][i] > -745.0:
            doublings = nearest_integer(values[0][i] / log_two[0][0])
            rest = scalars.add(get(values, i), scalars.times(get(log_two, 0), -doublings))
            powers[i] = math.ldexp(1.0, int(doublings))
        put(values, i, rest)
    for first in range(0, len(powers), WIDTH):
        value = _polynomial(series, read_lanes(values, first))
        write_lanes(values, first, scalars.shift(value, load(powers, first)))


@compiled
def cosine_of_turns(values: Parts, series: Parts) -> None:
    """Replace each t by cos 2πt. The numbers must fill a whole number of lanes."""
    zero = spread(0.0)
    for first in range(0, len(values[0]), WIDTH):
        turns = read_lanes(values, first)
        turns = scalars.add(turns, like(values, -nearest_integer(turns[0]), zero))
        write_lanes(values, first, _polynomial(series, scalars.multiply(turns, turns)))


@compiled
def distances(x: Floats, y: Floats, scale: Multi, out: Parts) -> None:
    """Write the scaled distances between two sets of points, which are in columns."""
    for i in range(x.shape[1]):
        if len(x) == 1:
            position, line = x[0, i], y[0]
            for j in range(len(line)):
                high, low = scalars.two_sum(max(position, line[j]), -min(position, line[j]))
                put(
                    out, (np.uintp(i), np.uintp(j)), scalars.multiply(like(scale, high, low), scale)
                )
        else:
            for j in range(y.shape[1]):
                square = like(scale, 0.0, 0.0)
                for axis in range(len(x)):
                    high, low = scalars.two_sum(x[axis, i], -y[axis, j])
                    gap = like(scale, high, low)
                    square = scalars.multiply_add(gap, gap, square)
                length = scalars.square_root(scalars.tidy(square))
                put(out, (i, j), scalars.multiply(length, scale))


@compiled
def add_cosines(
    x: Floats, frequencies: Floats, phases: Floats, amplitudes: Floats, series: Parts, out: Parts
) -> None:
    """Add waves to `out`, at points that are in columns and fill a whole number of lanes."""
    dim, count = x.shape
    zero = spread(0.0)
    for j in range(len(phases)):
        amplitude = like(out, spread(amplitudes[j]), zero)
        for first in range(0, count, WIDTH):
            turns = like(out, spread(phases[j]), zero)
            for axis in range(dim):
                # The product of two floats is an exact pair, so whole turns drop out exactly.
                position = load(x, axis * count + first)
                whole, part = scalars.two_product(position, spread(frequencies[j, axis]))
                high, low = scalars.two_sum(whole - nearest_integer(whole), part)
                turns = scalars.add(turns, like(out, high, low))
            turns = scalars.add(turns, like(out, -nearest_integer(turns[0]), zero))
            cosine = _polynomial(series, scalars.multiply(turns, turns))
            total = scalars.multiply_add(cosine, amplitude, read_lanes(out, first))
            write_lanes(out, first, scalars.tidy(total))
