"""The logarithm of h(z) = E max(z + T, 0), for a standard normal or Student's T.

Expected improvement is sd·h(z), and a normal's h underflows from z = −38.6 down. Working with its
logarithm is the idea of Ament et al. (2023).
"""

import math

import numpy as np
from scipy import special

from gpviz.numerics.compiling import compiler
from gpviz.numerics.tier import Floats

_TAIL = 5.0  # from −5 down, the plain formulas would cancel or underflow


@compiler()
def log_normal_improvement(z: Floats) -> Floats:
    """Return log h(z) for the normal distribution, where h = φ + zΦ."""
    logs = np.empty(len(z))
    for j in range(len(z)):
        logs[j] = _of_one(z[j])
    return logs


@compiler()
def _of_one(z: float) -> float:
    log_density = -(z * z + math.log(2 * math.pi)) / 2
    if not z < -_TAIL:
        return math.log(math.exp(log_density) + z * math.erfc(-z / math.sqrt(2)) / 2)
    # Laplace's continued fraction has Φ/φ = 1/(|z| + r), with r = 1/(|z| + 2/(|z| + 3/…)). So
    # h/φ = r/(|z| + r), in which nothing cancels. `below` and `above` are its terms' two parts.
    inverse_square, above, below = 1 / (z * z), 0.0, 1.0
    for k in range(4 + int(-130 / z), 0, -1):
        above, below = k * inverse_square * below, below + above
    return log_density + math.log(above / (below + above))


@np.errstate(all="ignore")
def log_student_improvement(z: Floats, degrees: float) -> Floats:
    """Return log h(z) for Student's distribution with ν > 1 degrees of freedom.

    h = t·((ν + z²)/(ν − 1) + z·T/t), where the tail's T/t is hypergeometric, and h(z) = z + h(−z).
    """
    depth, spread = np.abs(z), degrees + z * z
    constant = special.betaln(degrees / 2, 0.5) + math.log(degrees) / 2
    log_density = -(degrees + 1) / 2 * np.log(spread / degrees) - constant
    ratio = special.stdtr(degrees, -depth) / np.exp(log_density)
    tail = depth > _TAIL
    series = special.hyp2f1((degrees + 1) / 2, 1, degrees / 2 + 1, degrees / spread[tail])
    ratio[tail] = depth[tail] / degrees * series
    logs = log_density + np.log(spread / (degrees - 1) - depth * ratio)
    return np.where(z > 0, np.log(z + np.exp(logs)), logs)
