"""Probabilities and quantiles of a mixture of Student t distributions, in compiled code.

With whole degrees of freedom the distribution function is a finite sum (Abramowitz and Stegun,
26.7.3 and 26.7.4). That is quick enough for a band to follow a slider, where `Predictive` is not,
but its error of about 1e-15 is absolute, so far tails are left to that class.
"""

import math

import numpy as np

from gpviz.numerics.compiling import compiler
from gpviz.numerics.tier import Floats

_TOLERANCE = 1e-11  # on a probability
_MOST_STEPS = 200


@compiler(fastmath={"reassoc", "contract"})
def _at(t: Floats, weights: Floats, scales: Floats, freedom: int) -> tuple[float, float]:
    """Return the mixture's distribution function and density, given each component's t."""
    if freedom == 0:
        below = density = 0.0
        for k in range(len(t)):
            below += weights[k] * math.erfc(-t[k] / math.sqrt(2)) / 2
            density += weights[k] * math.exp(-t[k] * t[k] / 2) / scales[k]
        return below, density / math.sqrt(2 * math.pi)
    odd = freedom % 2
    squared_cosines = freedom / (freedom + t * t)
    sums, terms = np.zeros(len(t)), np.ones(len(t))
    for power in range(1, freedom // 2 + 1):
        ratio = (2 * power - 1 + odd) / (2 * power + odd)
        for k in range(len(t)):
            sums[k] += terms[k]
            terms[k] *= ratio * squared_cosines[k]
    below = density = 0.0
    for k in range(len(t)):
        slope, cosine = t[k] / math.sqrt(freedom), math.sqrt(squared_cosines[k])
        if odd:
            inside = (math.atan(slope) + slope * squared_cosines[k] * sums[k]) * 2 / math.pi
            height = terms[k] * squared_cosines[k] / math.pi * 2
        else:
            inside, height = slope * cosine * sums[k], terms[k] * cosine
        below += weights[k] * (1 + inside) / 2
        density += weights[k] * height / scales[k]
    return below, density * math.sqrt(freedom) / 2


@compiler()
def mixture_cdf(centres: Floats, scales: Floats, weights: Floats, freedom: int) -> Floats:
    """Return each row's probability below 0. A `freedom` of 0 stands for normal components."""
    found = np.empty(len(centres))
    for row in range(len(centres)):
        found[row] = _at(-centres[row] / scales[row], weights, scales[row], freedom)[0]
    return found


@compiler()
def mixture_quantiles(
    centres: Floats, scales: Floats, weights: Floats, freedom: int, share: float, factor: float
) -> Floats:
    """Return each row's quantile at `share`, for which one component's is `factor` of its scale.

    It is found by Newton's method, kept between the components' own quantiles.
    """
    found = np.empty(len(centres))
    for row in range(len(centres)):
        own = centres[row] + factor * scales[row]
        low, high, value = own.min(), own.max(), (weights * own).sum()
        for _ in range(_MOST_STEPS):
            t = (value - centres[row]) / scales[row]
            below, density = _at(t, weights, scales[row], freedom)
            if abs(below - share) < _TOLERANCE or not low < high:
                break
            low, high = (value, high) if below < share else (low, value)
            value += (share - below) / density
            if not low < value < high:
                value = (low + high) / 2
            elif (below - share) ** 2 < _TOLERANCE * min(share, 1 - share):  # Newton squares it
                break
        found[row] = value
    return found
