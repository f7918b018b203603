"""Newton's ascent within a box, for a costly function whose curvature is roughly known."""

from collections.abc import Callable
from typing import Protocol, TypeVar

import numpy as np
from scipy.optimize import lsq_linear

from gpviz.numerics.tier import Bools, Floats

_LONGEST_STEP = 2.0  # in any coordinate
_MOST_STEPS = 40
_MOST_RETREATS = 4
_SLIGHT = 0.25  # the fall that a variance would take alone, for it to be on its way to 0


class Place(Protocol):
    """A point at which the function has been evaluated."""

    @property
    def height(self) -> float:
        """The function's value."""

    def shape(self) -> tuple[Floats, Floats | None]:
        """Return the gradient, and minus the Hessian or None to go on with the last one."""


P = TypeVar("P", bound=Place)


def _corrected(curvature: Floats, step: Floats, change: Floats) -> Floats:
    """Make a curvature agree with how the gradient fell over a step, by Powell's damped BFGS."""
    expected = curvature @ step
    along, seen = step @ expected, step @ change
    if not along > 0:
        return curvature
    if seen < 0.2 * along:
        share = 0.8 * along / (along - seen)
        change, seen = share * change + (1 - share) * expected, 0.2 * along
    return curvature + np.outer(change, change) / seen - np.outer(expected, expected) / along


def _best_step(gradient: Floats, curvature: Floats, low: Floats, high: Floats) -> Floats:
    """Maximise the quadratic model within a box."""
    values, vectors = np.linalg.eigh(curvature)
    roots = np.sqrt(values.clip(min=0) + 1e-11 * abs(values[-1]) + 1e-6)
    system = roots[:, None] * vectors.T, vectors.T @ gradient / roots
    return lsq_linear(*system, bounds=(low, high + 1e-12), method="bvls").x


def ascend(
    evaluate: Callable[[Floats], P | None],
    start: Floats,
    bounds: Floats,
    tolerance: float,
    of_variances: Bools,
) -> P | None:
    """Go to within about `tolerance` of the nearest peak, or return None if `start` has no value.

    `bounds` has a row of a low and a high value for each coordinate. Some coordinates are the
    logarithms `of_variances`. A likelihood is nearly quadratic in a variance that is on its way to
    0, and not in its logarithm, so a step in such a one stands for a relative change.
    """
    point = start.clip(*bounds.T)
    here = evaluate(point)
    if here is None or not len(point):
        return here
    reach, last_gain, curvature = _LONGEST_STEP, 0.0, np.eye(len(point))
    last: tuple[Floats, Floats] | None = None  # the step, and the gradient before it
    for _ in range(_MOST_STEPS):
        gradient, fresh = here.shape()
        curvature = curvature if fresh is None else fresh
        if last:
            curvature = _corrected(curvature, last[0], last[1] - gradient)
        for _ in range(_MOST_RETREATS):
            room = (bounds - point[:, None]).clip(-reach, reach)
            step = _best_step(gradient, curvature, *room.T)
            # A variance also falls along a ridge, which is straight in the logarithms.
            is_slight = gradient < -_SLIGHT * curvature.diagonal()
            if (vanishing := of_variances & is_slight & (step < -1)).any():
                room[vanishing] = np.expm1(room[vanishing])
                step = _best_step(gradient, curvature, *room.T)
            promised = gradient @ step - step @ curvature @ step / 2
            if not promised > tolerance:
                return here
            move = np.log1p(step, where=vanishing, out=step.copy())
            moved = (point + move).clip(*bounds.T)
            if (there := evaluate(moved)) and there.height > here.height:
                break
            reach = np.abs(move).max() / 4
        else:
            return here
        gain = there.height - here.height
        # While the gains fall fast and as promised, the next can be told without a new gradient.
        is_free = np.abs(move).max() < 0.99 * reach and abs(gain / promised - 1) < 0.5
        next_gain = 3 * gain * gain / last_gain if last else gain / 2
        if is_free and next_gain < tolerance:
            return there
        if gain > promised / 2:
            reach = min(2 * reach, _LONGEST_STEP)
        units = np.where(vanishing, 1 + step, 1.0)  # of the next step, in those of this one
        curvature = curvature * np.outer(units, units)
        here, point, last, last_gain = there, moved, (step / units, gradient * units), gain
    return here
