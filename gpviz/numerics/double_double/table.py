"""A special function as a table of Taylor polynomials, built an octave at a time as needed.

Arb gives the value and slope at the top of an octave. The function's differential equation gives
the Taylor series there, and the series carries both to the next node down.
"""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import TypeVar

import numpy as np
from flint import arb
from numpy.typing import NDArray

from gpviz.numerics.arb.balls import accurate, precision
from gpviz.numerics.arithmetic import Floats, NotEnoughPrecision, SpecialFunction
from gpviz.numerics.double_double import pairs
from gpviz.numerics.double_double.array import PairArray
from gpviz.numerics.double_double.lanes import fma
from gpviz.numerics.double_double.pairs import Pair, compiled, inlined

_NODE_BITS = 6
_NODES = 1 << _NODE_BITS  # an octave; so an argument is within 2^-7 of its node, relatively
_TERMS = 16
_PAIR_TERMS = 8  # later terms are below 2^-56, so their low halves do not count
_STEP_TERMS = 48  # at most, for the longer step between two nodes
_LOWEST, _HIGHEST = -130, 20  # octave e covers 2^e < z ≤ 2^(e+1)
_OCTAVES = _HIGHEST - _LOWEST
_FIRST_NODE = (1023 + _LOWEST) * _NODES
_SEED_BITS = 120

Flags = NDArray[np.bool_]
T = TypeVar("T")


@compiled
def _series(equation: Floats, z: float, unit: float, terms: Floats) -> int:
    """Extend the first two `terms` of y(z + unit·t) in t. Returns how many matter."""
    shifted = equation.copy()
    for order in range(3):
        p = shifted[order]
        for start in range(3):
            for k in range(2, start - 1, -1):
                carried = pairs.multiply((p[k + 1, 0], p[k + 1, 1]), (z, 0.0))
                p[k, 0], p[k, 1] = pairs.add((p[k, 0], p[k, 1]), carried)
        for k in range(4):
            power = unit ** (k + 2 - order)
            p[k, 0], p[k, 1] = p[k, 0] * power, p[k, 1] * power
    negligible, reach = 1e-36 * abs(terms[0, 0]), 1.0 / _NODES
    for k in range(2, _STEP_TERMS):
        total = (0.0, 0.0)
        for order in range(3):
            for power in range(4):
                index = k - 2 - power + order
                if order <= index < k and shifted[order, power, 0] != 0.0:
                    falling = (1, index, index * (index - 1))[order]
                    weight = shifted[order, power, 0], shifted[order, power, 1]
                    weight = pairs.multiply(weight, (float(falling), 0.0))
                    total = pairs.multiply_add(weight, (terms[index, 0], terms[index, 1]), total)
        leading = pairs.multiply((shifted[2, 0, 0], shifted[2, 0, 1]), (k * (1.0 - k), 0.0))
        terms[k, 0], terms[k, 1] = pairs.divide(pairs.two_sum(total[0], total[1]), leading)
        reach /= _NODES
        if k >= _TERMS and (abs(terms[k, 0]) + abs(terms[k - 1, 0])) * reach <= negligible:
            return k + 1
    return _STEP_TERMS


@compiled
def _fill_octave(equation: Floats, unit: float, seed: Floats, rows: Floats) -> None:
    terms = np.zeros((_STEP_TERMS, 2))
    for k in range(2):
        terms[k, 0], terms[k, 1] = seed[k, 0], seed[k, 1]
    position = 2.0
    count = _series(equation, position * unit, unit, terms)
    for node in range(_NODES - 1, -1, -1):
        centre = 1.0 + (node + 0.5) / _NODES
        step, value, slope = (centre - position, 0.0), (0.0, 0.0), (0.0, 0.0)
        for k in range(count - 1, -1, -1):
            slope = pairs.add(pairs.multiply(slope, step), value)
            value = pairs.add(pairs.multiply(value, step), (terms[k, 0], terms[k, 1]))
        terms[0, 0], terms[0, 1] = value
        terms[1, 0], terms[1, 1] = slope
        position = centre
        count = _series(equation, position * unit, unit, terms)
        for k in range(_TERMS):
            rows[node, k] = terms[k, 0]
        for k in range(_PAIR_TERMS):
            rows[node, _TERMS + k] = terms[k, 1]


@inlined
def _locate(z: float, built: Flags, wanted: Flags) -> tuple[int, float, float]:
    """The row for z, from its bits (-1 if there is none yet), 1/2^e, and z/2^e − node."""
    node = (np.float64(z).view(np.int64) - 1) >> (52 - _NODE_BITS)
    row = node - _FIRST_NODE
    octave = row >> _NODE_BITS if 0 <= row < _OCTAVES * _NODES else _OCTAVES
    if not built[octave]:
        wanted[octave] = True
        return -1, 0.0, 0.0
    shrink = np.int64((2046 - (node >> _NODE_BITS)) << 52).view(np.float64)
    return row, shrink, z * shrink - (1.0 + ((node & (_NODES - 1)) + 0.5) / _NODES)


@compiled
def _evaluate_floats(
    rows: Floats, built: Flags, wanted: Flags, at_zero: float, z: Floats
) -> Floats:
    values = np.full(len(z), at_zero)
    for i in range(len(z)):
        if z[i] != 0.0:
            row, _, offset = _locate(z[i], built, wanted)
            if row >= 0:
                total = 0.0
                for k in range(_PAIR_TERMS, -1, -1):
                    total = fma(total, offset, rows[row, k])
                values[i] = total
    return values


@compiled
def _evaluate_pairs(
    rows: Floats, built: Flags, wanted: Flags, at_zero: float, z_high: Floats, z_low: Floats
) -> tuple[Floats, Floats]:
    high, low = np.empty(len(z_high)), np.empty(len(z_high))
    for i in range(len(z_high)):
        if z_high[i] == 0.0:
            high[i], low[i] = at_zero, 0.0
            continue
        row, shrink, offset = _locate(z_high[i], built, wanted)
        if row >= 0:
            step = pairs.two_sum(offset, z_low[i] * shrink)
            tail = 0.0
            for k in range(_TERMS - 1, _PAIR_TERMS - 1, -1):
                tail = fma(tail, step[0], rows[row, k])
            total: Pair = (tail, 0.0)
            for k in range(_PAIR_TERMS - 1, -1, -1):
                total = pairs.multiply_add(total, step, (rows[row, k], rows[row, _TERMS + k]))
            high[i], low[i] = pairs.normalized(total[0], total[1])
    return high, low


class TaylorTable:
    def __init__(self, function: SpecialFunction) -> None:
        self._function = function
        self._rows = np.empty((_OCTAVES * _NODES, _TERMS + _PAIR_TERMS))
        self._built = np.zeros(_OCTAVES + 1, dtype=bool)  # the last stands for "out of range"
        with precision(_SEED_BITS):
            padded = [p + [arb(0)] * (4 - len(p)) for p in function.equation()]
            self._equation = np.stack(PairArray.from_arb(padded).contiguous(), axis=-1)

    def in_float64(self, z: Floats) -> Floats:
        return self._run(_evaluate_floats, z.ravel()).reshape(z.shape)

    def in_pairs(self, z: PairArray) -> PairArray:
        return z.shaped(*self._run(_evaluate_pairs, *z.flat()))

    def _run(self, evaluate: Callable[..., T], *z: Floats) -> T:
        while True:
            wanted = np.zeros(_OCTAVES + 1, dtype=bool)
            values = evaluate(self._rows, self._built, wanted, self._function.at_zero, *z)
            if not wanted.any():
                return values
            if wanted[_OCTAVES]:
                raise NotEnoughPrecision
            for octave in np.flatnonzero(wanted):
                self._build(int(octave))

    def _build(self, octave: int) -> None:
        unit = math.ldexp(1.0, octave + _LOWEST)
        top = arb(2 * unit)
        with precision(_SEED_BITS):
            value = accurate(self._function.value, top, _SEED_BITS)
            slope = accurate(self._function.slope, top, _SEED_BITS) * unit
            seed = np.stack(PairArray.from_arb([value, slope]).contiguous(), axis=-1)
        _fill_octave(self._equation, unit, seed, self._rows[octave * _NODES :])
        self._built[octave] = True


@lru_cache(maxsize=16)
def table_for(function: SpecialFunction) -> TaylorTable:
    return TaylorTable(function)
