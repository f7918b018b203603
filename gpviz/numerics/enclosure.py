"""Proven values and bounds of a function that is given in ball arithmetic."""

from itertools import product
from typing import Any

import numpy as np
from flint import arb
from numpy.typing import NDArray

from gpviz.errors import SettingError
from gpviz.numerics.arb.balls import balls, precision
from gpviz.numerics.arithmetic import Floats
from gpviz.numerics.formula import Term
from gpviz.progress import checkpoint

LARGEST = 1e100
_SMALLEST_BOX = 2.0**-40
_ZERO_BITS = 1200  # a ball about 0 that is this narrow holds no other float64


def _place(point: Any) -> str:
    text = ", ".join(f"{round(float(value), 6):g}" for value in point)
    return f"x = {text}" if len(point) == 1 else f"x = ({text})"


def values_at(term: Term, points: Floats, bits: int) -> NDArray[Any]:
    """Each value to a relative error of 2^-bits, whatever cancels inside the function."""
    values = np.empty(len(points), dtype=object)
    for i, point in enumerate(balls(points)):
        checkpoint()
        for working in (bits + 32, 2 * bits + 256, 2 * (bits + 2 * _ZERO_BITS)):
            with precision(working):
                value = term(point)
            if value.rel_accuracy_bits() >= bits:
                values[i] = value.mid()
                break
        else:
            if not abs(value) < arb(2) ** -(bits + _ZERO_BITS):
                raise SettingError(f"it has no definite value at {_place(point)}")
            values[i] = arb(0)
    return values


def check_bounded(term: Term, dim: int, most_boxes: int) -> None:
    """Refuse a function with a pole on the unit cube, even one between any points looked at.

    A box on which ball arithmetic gives a bound is safe; the others are halved. Depth first, a
    pole is cornered in 40 steps. A function too tangled for `most_boxes` is let through.
    """
    boxes = [((0.5,) * dim, 0.5)]
    with precision(96):
        for _ in range(most_boxes):
            if not boxes:
                return
            centre, radius = boxes.pop()
            if abs(term([arb(middle, radius) for middle in centre])) < LARGEST:
                continue
            at_centre = term([arb(middle) for middle in centre])
            if abs(at_centre) > LARGEST:
                raise SettingError(f"it is larger than {LARGEST:g} at {_place(centre)}")
            if radius < _SMALLEST_BOX or not at_centre.is_finite():
                raise SettingError(f"it is undefined, too large or has a pole at {_place(centre)}")
            for sides in product((radius / 2, -radius / 2), repeat=dim):
                boxes.append((tuple(np.add(centre, sides).tolist()), radius / 2))
