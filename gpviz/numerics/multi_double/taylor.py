"""The compiled half of `table`: Taylor series from a differential equation, and their values.

A row of the table holds each place of each coefficient at one node. Every eight terms are 2^-56
times smaller, so the last eight need one place, the eight before them two, and so on.
"""

import numpy as np
from numpy.typing import NDArray

from gpviz.numerics.multi_double import scalars
from gpviz.numerics.multi_double.lanes import WIDTH, fma, load_columns, spread
from gpviz.numerics.multi_double.linalg import read_lanes, write_lanes
from gpviz.numerics.multi_double.scalars import Multi, Parts, compiled, get, inlined, like, put
from gpviz.numerics.tier import Floats

_NODE_BITS = 6
NODES = 1 << _NODE_BITS  # an octave; so an argument is within 2^-7 of its node, relatively
GROUP = 8
LOWEST, _HIGHEST = -130, 20  # octave e covers 2^e < z ≤ 2^(e+1)
OCTAVES = _HIGHEST - LOWEST
_FIRST_NODE = (1023 + LOWEST) * NODES
# What lies outside the octaves counts as four more, each of the first three with one constant row.
ZERO, TINY, FAR, INVALID = range(OCTAVES, OCTAVES + 4)
ZERO_ROW = ZERO * NODES
# Far below the rounding of 1. Products of smaller values would be denormal, which slows LAPACK.
_NEGLIGIBLE = 1e-30


@compiled
def _extend(equation: Parts, z: float, unit: float, shifted: Parts, terms: Parts) -> int:
    """Extend the first two `terms` of y(z + unit·t) in t. Returns how many matter for a step."""
    for order in range(3):
        for k in range(4):
            put(shifted, (order, k), get(equation, (order, k)))
        for start in range(3):
            for k in range(2, start - 1, -1):
                carried = scalars.times(get(shifted, (order, k + 1)), z)
                put(shifted, (order, k), scalars.add(get(shifted, (order, k)), carried))
        for k in range(4):
            put(
                shifted,
                (order, k),
                scalars.shift(get(shifted, (order, k)), unit ** (k + 2 - order)),
            )
    negligible, reach = 2.0 ** (-58 * len(terms)) * abs(terms[0][0]), 1.0 / NODES
    for k in range(2, len(terms[0])):
        total = like(terms, 0.0, 0.0)
        for order in range(3):
            for power in range(4):
                index = k - 2 - power + order
                if order <= index < k and shifted[0][order, power] != 0.0:
                    falling = (1.0, float(index), index * (index - 1.0))[order]
                    weight = scalars.times(get(shifted, (order, power)), falling)
                    total = scalars.multiply_add(weight, get(terms, index), total)
        leading = scalars.times(get(shifted, (2, 0)), k * (1.0 - k))
        put(terms, k, scalars.divide(scalars.tidy(total), leading))
        reach /= NODES
        last = abs(terms[0][k]) + abs(terms[0][k - 1])
        if k >= GROUP * len(terms) and last * reach <= negligible:
            return k + 1
    return len(terms[0])


@compiled
def fill_octave(equation: Parts, unit: float, shifted: Parts, terms: Parts, rows: Floats) -> None:
    """Fill an octave's rows, from `terms` that start with the value and the slope at its top."""
    position = 2.0
    count = _extend(equation, position * unit, unit, shifted, terms)
    for node in range(NODES - 1, -1, -1):
        centre = 1.0 + (node + 0.5) / NODES
        step, value = like(terms, centre - position, 0.0), like(terms, 0.0, 0.0)
        slope = value
        for k in range(count - 1, -1, -1):
            slope = scalars.tidy(scalars.multiply_add(slope, step, value))
            value = scalars.tidy(scalars.multiply_add(value, step, get(terms, k)))
        put(terms, 0, value)
        put(terms, 1, slope)
        position = centre
        count = _extend(equation, position * unit, unit, shifted, terms)
        for place in range(len(terms)):
            for k in range(GROUP * len(terms)):
                rows[node, place, k] = terms[place][k]


@inlined
def _locate(z: float) -> tuple[int, float, float]:
    """Read from the bits of z its row, 1/2^e, and z/2^e − node."""
    node = (np.float64(z).view(np.int64) - 1) >> (52 - _NODE_BITS)
    row = node - _FIRST_NODE
    if not 0 <= row < OCTAVES * NODES:
        outside = ZERO if z == 0.0 else FAR if z > 1.0 else TINY if z > 0.0 else INVALID
        return outside * NODES, 0.0, 0.0
    shrink = np.int64((2046 - (node >> _NODE_BITS)) << 52).view(np.float64)
    return int(row), shrink, z * shrink - (1.0 + ((node & (NODES - 1)) + 0.5) / NODES)


@compiled
def octaves_of(z: Floats) -> NDArray[np.bool_]:
    """Flag the octaves that z reaches."""
    reached = np.zeros(INVALID + 1, dtype=np.bool_)
    for value in z:
        reached[np.uintp(_locate(value)[0] >> _NODE_BITS)] = True
    return reached


@compiled
def evaluate_floats(
    rows: Floats, built: NDArray[np.bool_], z: Floats, out: Floats, slopes: Floats | None
) -> bool:
    """Write the values, and perhaps the slopes, in float64.

    It gives up, and returns False, at an octave that is not built.
    """
    for i in range(len(z)):
        row, per_unit, offset = _locate(z[i])
        if not built[np.uintp(row >> _NODE_BITS)]:
            return False
        total = slope = 0.0
        for k in range(GROUP, -1, -1):
            slope = fma(slope, offset, total)
            total = fma(total, offset, rows[np.uintp(row), 0, k])
        matters = abs(total) > _NEGLIGIBLE
        out[i] = total if matters else 0.0
        if slopes is not None:
            slopes[i] = slope * per_unit if matters else 0.0
    return True


@inlined
def _horner(rows: Floats, starts: NDArray[np.intp], lane: int, step: Multi) -> Multi:
    width = GROUP * len(step)
    terms = load_columns(rows, starts, lane, width - GROUP)
    single = zero = spread(0.0)
    for k in range(GROUP - 1, -1, -1):
        single = fma(single, step[0], terms[k])
    terms = load_columns(rows, starts, lane, width - 2 * GROUP)
    second = load_columns(rows, starts, lane, 2 * width - 2 * GROUP)
    pair = single, zero
    for k in range(GROUP - 1, -1, -1):
        pair = scalars.multiply_add(pair, (step[0], step[1]), (terms[k], second[k]))
    if len(step) == 2:
        return pair
    terms, second = load_columns(rows, starts, lane, 0), load_columns(rows, starts, lane, width)
    third = load_columns(rows, starts, lane, 2 * width)
    triple = pair[0], pair[1], zero
    for k in range(GROUP - 1, -1, -1):
        triple = scalars.multiply_add(triple, step, (terms[k], second[k], third[k]))
    return triple


@compiled
def evaluate(rows: Floats, z: Parts, steps: Parts, out: Parts) -> None:
    """Write the values in full. `steps` is room for one batch, a whole number of lanes."""
    batch = len(steps[0])
    starts = np.empty(batch, dtype=np.intp)
    for first in range(0, len(z[0]), batch):
        count = min(batch, len(z[0]) - first)
        starts[count:] = ZERO_ROW * rows[0].size
        for i in range(np.uintp(count)):
            value = get(z, np.uintp(first) + np.uintp(i))
            row, shrink, offset = _locate(value[0])
            starts[i] = row * rows.shape[1] * rows.shape[2]
            put(steps, i, (offset, *scalars.shift(value, shrink)[1:]))
        for lane in range(0, count, WIDTH):
            step = scalars.tidy(read_lanes(steps, lane))
            write_lanes(steps, lane, scalars.tidy(_horner(rows, starts, lane, step)))
        for i in range(np.uintp(count)):
            put(out, np.uintp(first) + np.uintp(i), get(steps, i))
