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
_STEPS = np.arange(1, _MOST_FREEDOM // 2)
# Those for an even ν, and then those for an odd one.
_COEFFICIENTS = np.array(
    [np.cumprod([1, *((2 * _STEPS - 1 + odd) / (2 * _STEPS + odd))]) for odd in (0, 1)]
)


@compiler(fastmath={"contract"})
def _by_the_polynomial(freedoms: Floats, t: Floats, coefficients: Floats) -> Floats:
    """Take each run of equal degrees of freedom together. What it cannot give is left at 0."""
    found, room, start = np.zeros(len(t)), np.empty(_AT_ONCE), 0
    while start < len(t):
        freedom, stop = freedoms[start], start + 1
        while stop < min(len(t), start + _AT_ONCE) and freedoms[stop] == freedom:
            stop += 1
        values, sums, start = t[start:stop], found[start:stop], stop
        if not (1 <= freedom <= _MOST_FREEDOM and freedom == math.floor(freedom)):
            continue
        terms, odd = divmod(int(freedom), 2)
        for i in range(len(sums)):
            room[i] = freedom / (freedom + values[i] ** 2)
        for k in range(terms - 1, -1, -1):
            coefficient = coefficients[odd, k]
            for i in range(len(sums)):
                sums[i] = sums[i] * room[i] + coefficient
        for i in range(len(sums)):
            ratio = values[i] / math.sqrt(freedom)
            if odd:
                sums[i] = 0.5 + (math.atan(ratio) + ratio * room[i] * sums[i]) / math.pi
            else:
                sums[i] = 0.5 + ratio * math.sqrt(room[i]) * sums[i] / 2
    return found


def student_below(freedoms: Floats, t: Floats) -> Floats:
    """Return the probability of a value below each t, to nine digits or more.

    It is quickest if the degrees of freedom change least along the first axis.
    """
    freedoms, t = (one.T for one in np.broadcast_arrays(freedoms, t))
    found = _by_the_polynomial(freedoms.flatten(), t.flatten(), _COEFFICIENTS).reshape(t.shape)
    is_left = ~((found > _LEAST) & (np.abs(t) < 1e100))
    found[is_left] = special.stdtr(freedoms[is_left], t[is_left])
    return np.minimum(found.T, 1)
