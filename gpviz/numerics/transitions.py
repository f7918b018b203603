"""One entry of exp(t·A), for a small matrix of rates that has no negative entry off its diagonal.

A shift makes every entry of A positive, so nothing cancels, and equal rates need no special case.
Complex rates are taken too, for derivatives.
"""

import math

import numpy as np
from numpy.typing import NDArray

from gpviz.numerics.multi_double.scalars import compiled
from gpviz.numerics.tier import Floats

_TERMS = 16  # of the series, at a norm of at most 1/2


@compiled
def transition(
    rates: NDArray[np.inexact], times: Floats, row: int, column: int
) -> NDArray[np.inexact]:
    """Return exp(t·rates)[row, column] for each time t, by scaling and squaring a Taylor series.

    The value is NaN at a time that is negative, or far too long for the rates.
    """
    size = len(rates)
    shift = -min([rates[i, i].real for i in range(size)])
    powers = np.zeros((_TERMS, size, size), rates.dtype)  # of the shifted matrix, over k!
    norm = 0.0
    for i in range(size):
        powers[0, i, i] = 1
        norm = max(norm, rates[i].sum().real + shift)
    for k in range(1, _TERMS):
        for i in range(size):
            for j in range(size):
                total = shift * powers[k - 1, i, j]
                for inner in range(size):
                    total += powers[k - 1, i, inner] * rates[inner, j]
                powers[k, i, j] = total / k
    series = powers.reshape(_TERMS, size * size)
    found = np.full(len(times), np.nan, rates.dtype)
    now, squared = np.empty(size * size, rates.dtype), np.empty(size * size, rates.dtype)
    for place, time in enumerate(times):
        if not 0 <= time * (norm + shift) < 1e9 or time < 0:
            continue
        halvings = max(math.frexp(2 * norm * time)[1], 0)
        step = time / 2.0**halvings
        now[:] = 0
        for k in range(_TERMS - 1, -1, -1):
            for entry in range(size * size):
                now[entry] = now[entry] * step + series[k, entry]
        now *= math.exp(-shift * step)
        for _ in range(halvings):
            for i in range(size):
                for j in range(size):
                    total = now[i * size] * now[j]
                    for inner in range(1, size):
                        total += now[i * size + inner] * now[inner * size + j]
                    squared[i * size + j] = total
            now, squared = squared, now
        found[place] = now[row * size + column]
    return found
