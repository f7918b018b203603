"""Proven values and bounds of a function that is given in ball arithmetic."""

from collections.abc import Callable, Sequence
from functools import lru_cache
from itertools import product

import numpy as np
from flint import acb, arb

from gpviz.errors import ComputationError, SettingError
from gpviz.numerics.arb.balls import balls, precision
from gpviz.numerics.formula import Term
from gpviz.numerics.tier import Array, Balls, Floats, Tier
from gpviz.progress import checkpoint

LARGEST = 1e100
_SMALLEST_BOX = 2.0**-40
_ZERO_BITS = 1200  # a ball about 0 that is this narrow holds no other float64


def _point_as_text(point: Sequence[float | arb]) -> str:
    text = ", ".join(f"{round(float(value), 6):g}" for value in point)
    return f"x = {text}" if len(point) == 1 else f"x = ({text})"


def by_way_of_arb(values: Callable[[int], list[arb]], tier: Tier) -> Array:
    """Compute `values(bits)` in Arb, with bits to spare, and round them to an array of a tier.

    The hardware tiers all ask for the same bits, so that they share caches.
    """
    bits = max(tier.bits, 155) + 16
    with precision(bits):
        return tier.from_arb(np.array([value.mid() for value in values(bits)], dtype=object))


def values_at(term: Term, points: Floats, bits: int) -> Balls:
    """Evaluate a function at each row of `points` to a relative error of 2^-bits.

    The working precision rises as far as cancellation within the function needs. It raises
    `SettingError` at a point where the function has no definite value.
    """
    values = np.empty(len(points), dtype=object)
    for i, point in enumerate(balls(points)):
        checkpoint()
        for working_bits in (bits + 32, 2 * bits + 256, 2 * (bits + 2 * _ZERO_BITS)):
            with precision(working_bits):
                value = term(point)
            if value.rel_accuracy_bits() >= bits:
                values[i] = value.mid()
                break
        else:
            if not abs(value) < arb(2) ** -(bits + _ZERO_BITS):
                raise SettingError(f"it has no definite value at {_point_as_text(point)}")
            values[i] = arb(0)
    return values


@lru_cache(maxsize=64)
def integral_of(term: Term, bits: int) -> arb:
    """Integrate a function over [0, 1], proven right to 2^-bits of the function's size.

    It uses Arb's rigorous integrator, which copes with kinks, and raises `ComputationError` if that
    cannot reach the accuracy.
    """

    def integrand(z: acb, analytic: bool) -> acb:
        checkpoint()
        return acb(term([z if analytic else z.real]))

    size = max(abs(values_at(term, np.linspace(0.01, 0.99, 16)[:, None], 10)))
    size = size if size > 0 else arb(1)
    with precision(bits + 48):
        tolerance = arb(2) ** -(bits + 24)
        # With a heap it finds a narrow peak before it spends its work on the tails.
        goals = {"rel_tol": tolerance, "abs_tol": tolerance * size}
        total = acb.integral(integrand, 0, 1, **goals, use_heap=True, depth_limit=10**5).real
        if not total.rad() <= arb(2) ** -bits * abs(total.mid()).max(size):
            raise ComputationError("The formula has too many swings, kinks or jumps to integrate.")
    return arb(0) if total.contains(0) else total.mid()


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
                raise SettingError(f"it is larger than {LARGEST:g} at {_point_as_text(centre)}")
            if radius < _SMALLEST_BOX or not at_centre.is_finite():
                raise SettingError(
                    f"it is undefined, too large or has a pole at {_point_as_text(centre)}"
                )
            for sides in product((radius / 2, -radius / 2), repeat=dim):
                boxes.append((tuple(np.add(centre, sides).tolist()), radius / 2))
