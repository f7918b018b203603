"""Distances in float64 with a scale for each input, and their derivatives, in compiled loops.

With NumPy each input would cost several passes over all the pairs, and as many arrays on a tape.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gpviz.numerics.compiling import compiler
from gpviz.numerics.tier import Array, Floats, Ints
from gpviz.numerics.tracing import Pullback, Traced, value_of


class Motion(NamedTuple):
    """How two sets of points move, each input with one number that may be traced."""

    causes: Sequence[Array]
    x_speeds: Floats  # the derivative of each entry of x in its input's cause
    y_speeds: Floats


@compiler()
def _distances(x: Floats, y_by_input: Floats, scales: Floats) -> Floats:
    found = np.zeros((len(x), y_by_input.shape[1]))
    for i in range(len(x)):
        row = found[i]
        for k in range(len(scales)):
            here, others, scale = x[i, k], y_by_input[k], scales[k]
            for j in range(len(row)):
                gap = (here - others[j]) * scale
                row[j] += gap * gap
        for j in range(len(row)):
            row[j] = np.sqrt(row[j])
    return found


@compiler(fastmath={"reassoc", "contract"})
def _sums_of_products(
    slopes: Floats, distances: Floats, x: Floats, y_by_input: Floats, p: Floats, q_by_input: Floats
) -> Floats:
    """Return Σᵢⱼ slopeᵢⱼ/distanceᵢⱼ · (xᵢ − yⱼ)(pᵢ − qⱼ) for each input, leaving out 0/0."""
    sums, weights = np.zeros(x.shape[1]), np.empty(slopes.shape[1])
    for i in range(len(x)):
        for j in range(len(weights)):
            weights[j] = slopes[i, j] / distances[i, j] if distances[i, j] > 0 else 0.0
        for k in range(len(sums)):
            total, y, q = 0.0, y_by_input[k], q_by_input[k]
            for j in range(len(weights)):
                total += weights[j] * (x[i, k] - y[j]) * (p[i, k] - q[j])
            sums[k] += total
    return sums


def _packed(values: Floats) -> Floats:
    """Copy an array into the one layout for which the loops are compiled."""
    return np.array(values, dtype=float, order="C")


def scaled_distances(
    x: Floats,
    y: Floats,
    scales: Sequence[Array],
    motion: Motion | None = None,
    chosen: tuple[Ints, Ints] | None = None,
) -> Array:
    """Return √Σₖ (scaleₖ·(xᵢₖ − yⱼₖ))² for all pairs of rows, or for distinct `chosen` ones.

    The result is traced if any scale is, or any cause of the `motion`.
    """
    if len(scales) != x.shape[1]:  # compiled code would read past an array's end
        raise ValueError("Each input needs one scale.")
    x, y_by_input = _packed(x), _packed(y.T)
    factors = np.array([float(value_of(scale)) for scale in scales])
    distances = _distances(x, y_by_input, factors)
    values = distances if chosen is None else distances[chosen]
    operands = [*scales, *(motion.causes if motion else ())]
    traced = [at for at, one in enumerate(operands) if isinstance(one, Traced)]
    if not traced:
        return values

    def shares(slopes: Floats) -> Floats:
        if chosen is not None:
            slopes, listed = np.zeros(distances.shape), slopes
            slopes[chosen] = listed
        pairs = np.ascontiguousarray(slopes, dtype=float), distances, x, y_by_input
        found = factors * _sums_of_products(*pairs, x, y_by_input)
        if motion:
            speeds = _packed(motion.x_speeds), _packed(motion.y_speeds.T)
            found = np.append(found, factors**2 * _sums_of_products(*pairs, *speeds))
        return found[traced]

    pullback = Pullback([operands[at].place for at in traced], shares)
    return Traced(values, operands[traced[0]].tape, pullback, is_scalar=False)
