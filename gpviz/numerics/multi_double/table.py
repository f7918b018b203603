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
from gpviz.numerics.multi_double.taylor import FAR, GROUP, INVALID, LOWEST, NODES, TINY, ZERO
from gpviz.numerics.tier import Floats, NotEnoughPrecision, SpecialFunction

_MOST_TERMS = 64  # for the step between two nodes, which is longer than any other
_BATCH = 256


class TaylorTable:
    """The polynomials of a function, or of its derivative, with coefficients of `length` places."""

    def __init__(self, function: SpecialFunction, length: int, of_slope: bool) -> None:
        self._function = function
        self._length = length
        self._of_slope = of_slope
        self._bits = 58 * length
        self._rows = np.empty((FAR * NODES + 1, length, GROUP * length))
        self._rows[ZERO * NODES :: NODES] = 0.0
        self._rows[[ZERO * NODES, TINY * NODES], 0, 0] = 0.0 if of_slope else function.at_zero
        self._built = np.isin(np.arange(INVALID + 1), (ZERO, FAR))
        with precision(self._bits):
            padded = [p + [arb(0)] * (4 - len(p)) for p in function.equation()]
        self._equation = MultiArray.from_arb(padded, length)

    def in_float64(self, z: Floats, slopes: Floats | None = None) -> Floats:
        """Evaluate at floats, and in the same pass fill `slopes` with the derivative."""
        flat, out = z.ravel(), np.empty(z.shape)
        flat_slopes = None if slopes is None else slopes.ravel()
        while not taylor.evaluate_floats(self._rows, self._built, flat, out.ravel(), flat_slopes):
            self._cover(flat)
        return out

    def in_full(self, z: MultiArray) -> MultiArray:
        """Evaluate at multi-doubles of the table's own length."""
        flat, out = z.flat(), z.blank(*z.shape)
        self._cover(flat[0])
        taylor.evaluate(self._rows, flat, tuple(np.zeros((self._length, _BATCH))), out.flat())
        return out

    def _cover(self, z: Floats) -> None:
        reached = taylor.octaves_of(z)
        if reached[INVALID]:
            raise NotEnoughPrecision
        for octave in np.flatnonzero(reached & ~self._built):
            with precision(self._bits):  # which is also a lock, for a cluster's threads
                if not self._built[octave]:
                    self._build(int(octave))

    def _build(self, octave: int) -> None:
        if octave == TINY:  # its constant row will do only if the function is flat that near 0
            edge = accurate(self._function.value, arb(2) ** LOWEST, self._bits)
            if not abs(edge - self._function.at_zero) < arb(2) ** (-53 * self._length):
                raise NotEnoughPrecision
            self._built[TINY] = True
            return
        unit = math.ldexp(1.0, octave + LOWEST)
        top = arb(2 * unit)
        value = accurate(self._function.value, top, self._bits)
        slope = accurate(self._function.slope, top, self._bits) * unit
        terms = self._equation.blank(_MOST_TERMS)
        terms[:2] = MultiArray.from_arb([value, slope], self._length)
        scratch, rows = self._equation.blank(3, 4).parts(), self._rows[octave * NODES :]
        taylor.fill_octave(self._equation.parts(), unit, scratch, terms.parts(), rows)
        if self._of_slope:
            polynomials = MultiArray(rows[:NODES].swapaxes(0, 1))  # a view
            powers = np.arange(1, GROUP * self._length)
            polynomials[:, :-1] = polynomials[:, 1:] * (powers / unit)
            polynomials.places[:, :, -1] = 0.0
        self._built[octave] = True


@lru_cache(maxsize=128)  # a class is at many stops of a slider at once
def table_for(function: SpecialFunction, length: int, of_slope: bool) -> TaylorTable:
    """Return the one table that this process keeps of a function."""
    return TaylorTable(function, length, of_slope)
