"""A special function as a table of Taylor polynomials, built an octave at a time as needed.

Arb gives the value and slope at the top of an octave. The function's differential equation gives
the Taylor series there, and the series carries both to the next node down.
"""

import math
from functools import lru_cache

import numpy as np
from flint import arb

from gpviz.numerics.arb.balls import accurate, precision
from gpviz.numerics.multi_double import taylor
from gpviz.numerics.multi_double.array import MultiArray
from gpviz.numerics.multi_double.taylor import GROUP, LOWEST, NODES, OCTAVES, ZERO_ROW
from gpviz.numerics.tier import Floats, NotEnoughPrecision, SpecialFunction

_MOST_TERMS = 64  # for the step between two nodes, which is longer than any other
_BATCH = 256


class TaylorTable:
    def __init__(self, function: SpecialFunction, length: int) -> None:
        self._function, self._length, self._bits = function, length, 58 * length
        self._rows = np.empty((ZERO_ROW + 1, length, GROUP * length))
        self._rows[ZERO_ROW] = 0.0
        self._rows[ZERO_ROW, 0, 0] = function.at_zero
        self._built = np.zeros(OCTAVES, dtype=bool)
        with precision(self._bits):
            padded = [p + [arb(0)] * (4 - len(p)) for p in function.equation()]
        self._equation = MultiArray.from_arb(padded, length)

    def in_float64(self, z: Floats) -> Floats:
        flat, out = z.ravel(), np.empty(z.shape)
        self._cover(flat)
        taylor.evaluate_floats(self._rows, flat, out.ravel())
        return out

    def in_full(self, z: MultiArray) -> MultiArray:
        flat, out = z.flat(), z.blank(*z.shape)
        self._cover(flat[0])
        taylor.evaluate(self._rows, flat, tuple(np.zeros((self._length, _BATCH))), out.flat())
        return out

    def _cover(self, z: Floats) -> None:
        reached = taylor.octaves_of(z)
        if reached[-1]:
            raise NotEnoughPrecision
        for octave in np.flatnonzero(reached[:OCTAVES] & ~self._built):
            with precision(self._bits):  # which is also a lock, for a cluster's threads
                if not self._built[octave]:
                    self._build(int(octave))

    def _build(self, octave: int) -> None:
        unit = math.ldexp(1.0, octave + LOWEST)
        top = arb(2 * unit)
        value = accurate(self._function.value, top, self._bits)
        slope = accurate(self._function.slope, top, self._bits) * unit
        terms = self._equation.blank(_MOST_TERMS)
        terms[:2] = MultiArray.from_arb([value, slope], self._length)
        scratch, rows = self._equation.blank(3, 4).parts(), self._rows[octave * NODES :]
        taylor.fill_octave(self._equation.parts(), unit, scratch, terms.parts(), rows)
        self._built[octave] = True


@lru_cache(maxsize=128)  # a class is at many stops of a slider at once
def table_for(function: SpecialFunction, length: int) -> TaylorTable:
    return TaylorTable(function, length)
