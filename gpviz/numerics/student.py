"""The distribution function of Student's t, quickly for a whole number of degrees of freedom.

With ν of them it is a polynomial in ν / (ν + t²) of degree below ν / 2 (Abramowitz and Stegun,
26.7.3 and 26.7.4). A mixture's quantiles ask for it at very many points with the same ν.
"""

import math

import numpy as np
from scipy import special

from gpviz.numerics.compiling import compiler
from gpviz.numerics.tier import Floats

_MOST_FREEDOM = 1000
_LEAST = 1e-4  # a smaller probability would lose digits, since it is found as a difference
_AT_ONCE = 256


@compiler(fastmath={"contract"})
def _by_the_polynomial(freedom: int, t: Floats) -> Floats:
    odd = freedom % 2
    coefficients = np.ones(freedom // 2)
    for k in range(1, len(coefficients)):
        coefficients[k] = coefficients[k - 1] * (2 * k - 1 + odd) / (2 * k + odd)
    found = np.zeros(len(t))
    for start in range(0, len(t), _AT_ONCE):
        ratios = t[start : start + _AT_ONCE] / math.sqrt(freedom)
        cosines, sums = 1 / (1 + ratios * ratios), found[start : start + _AT_ONCE]  # squared
        for coefficient in coefficients[::-1]:
            for i in range(len(sums)):
                sums[i] = sums[i] * cosines[i] + coefficient
        for i in range(len(sums)):
            if odd:
                sums[i] = 0.5 + (math.atan(ratios[i]) + ratios[i] * cosines[i] * sums[i]) / math.pi
            else:
                sums[i] = 0.5 + ratios[i] * math.sqrt(cosines[i]) * sums[i] / 2
    return found


def student_below(freedoms: Floats, t: Floats) -> Floats:
    """Return the probability of a value below each t, to about nine digits of either tail."""
    freedoms, t = np.broadcast_arrays(freedoms, t)
    freedom = float(freedoms.flat[0]) if t.size else math.nan
    if not (freedom <= _MOST_FREEDOM and freedom.is_integer()):
        return special.stdtr(freedoms, t)
    found = _by_the_polynomial(int(freedom), t.flatten()).reshape(t.shape)
    is_right = (found > _LEAST) & (found < 1 - _LEAST) & (np.abs(t) < 1e100) & (freedoms == freedom)
    found[~is_right] = special.stdtr(freedoms[~is_right], t[~is_right])
    return found
