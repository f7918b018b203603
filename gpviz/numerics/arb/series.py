"""A special function at many points in Arb, from Taylor polynomials about shared nodes.

One polynomial costs about as much as five direct values, and then each value a twentieth of one.
"""

from functools import lru_cache

import numpy as np
from flint import arb, arb_poly

from gpviz.numerics.arb.balls import accurate, precision
from gpviz.numerics.tier import Balls, SpecialFunction
from gpviz.progress import checkpoint

_NODES = 16  # an octave
_GUARD_BITS = 48


@lru_cache(maxsize=1024)
def _polynomial(function: SpecialFunction, node: float, bits: int) -> arb_poly:
    """Return the series in z − node, long enough for arguments within node/(2·_NODES)."""
    z, working = arb(node), bits + _GUARD_BITS
    with precision(working):
        shift = arb_poly([z, 1])
        equation = [arb_poly(p)(shift).coeffs() for p in function.equation()]
        terms = [accurate(function.value, z, working), accurate(function.slope, z, working)]
        radius, negligible = z / (2 * _NODES), arb(2) ** -(bits + 8)
        reach, small_terms = radius, 0
        while small_terms < 4:
            k, total = len(terms), arb(0)
            for order, coefficients in enumerate(equation):
                for power, weight in enumerate(coefficients):
                    index = k - 2 - power + order
                    if order <= index < k:
                        total += weight * terms[index] * (1, index, index * (index - 1))[order]
            terms.append((total / (equation[2][0] * (k * (1 - k)))).mid())
            reach *= radius
            small_terms = small_terms + 1 if abs(terms[k]) * reach < negligible else 0
        return arb_poly(terms)


def evaluate(function: SpecialFunction, z: Balls, bits: int, slope: bool = False) -> Balls:
    """Evaluate the function, or else its derivative, at every entry of z."""
    flat = z.ravel()
    mantissas, exponents = np.frexp(np.nextafter(flat.astype(float), 0))
    nodes = np.ldexp((np.floor(mantissas * 2 * _NODES) + 0.5) / (2 * _NODES), exponents)
    nodes[(mantissas == 0) | (exponents < -1000)] = 0
    order = np.argsort(nodes)
    values = np.empty(len(flat), dtype=object)
    for group in np.split(order, np.flatnonzero(np.diff(nodes[order])) + 1):
        checkpoint()
        if len(group) and (node := float(nodes[group[0]])):
            polynomial, centre = _polynomial(function, node, bits), arb(node)
            if slope:
                polynomial = polynomial.derivative()
            values[group] = [polynomial(point - centre) for point in flat[group]]
        else:
            values[group] = [_near_zero(function, at.mid(), bits, slope) for at in flat[group]]
    return values.reshape(z.shape)


def _near_zero(function: SpecialFunction, z: arb, bits: int, slope: bool) -> arb:
    if z.is_zero():
        return arb(0 if slope else function.at_zero)
    return accurate(function.slope if slope else function.value, z, bits)
