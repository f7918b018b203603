"""The one local optimiser: L-BFGS-B within a box, from one start or from several."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np
from scipy.optimize import minimize

from gpviz.numerics.tier import Floats
from gpviz.progress import checkpoint

T = TypeVar("T")


@dataclass(frozen=True)
class Trial(Generic[T]):
    """What is known at one point: the height, its gradient, and whatever the caller wants back."""

    point: Floats
    height: float
    gradient: Floats
    found: T


@dataclass(frozen=True)
class Stopping:
    """When a climb ends. The optimiser sees the height divided by `scale`."""

    scale: float
    least_gain: float  # in a step, relative to the scaled height or to 1, whichever is larger
    least_slope: float
    most_trials: int = 15_000
    most_line_steps: int = 20
    # Heights are then measured from the start's, so that no constant in them moves the end.
    from_start: bool = False

    def options(self) -> dict[str, float]:
        """Spell these limits as SciPy does."""
        return {
            "ftol": self.least_gain,
            "gtol": self.least_slope,
            "maxfun": self.most_trials,
            "maxls": self.most_line_steps,
        }


def maximize(
    evaluate: Callable[[Floats], Trial[T] | None], start: Floats, bounds: Floats, stopping: Stopping
) -> Trial[T] | None:
    """Go up to the nearest peak, and return the highest trial on the way.

    `evaluate` returns None where the function has no value, and so does this if that is at the
    start. `bounds` has a row of a low and a high value for each coordinate.
    """
    start = start.clip(*bounds.T)
    first = evaluate(start)
    if first is None or not len(start):
        return first
    best, latest_key = first, start.tobytes()
    latest = first if math.isfinite(first.height) else None
    level = first.height if stopping.from_start else 0.0

    def trial_at(point: Floats) -> Trial[T] | None:
        # SciPy asks for the height and the gradient in turn. Its own memo of them costs more.
        nonlocal best, latest, latest_key
        if (key := point.tobytes()) != latest_key:
            checkpoint()
            latest, latest_key = evaluate(point.copy()), key
            if latest and not math.isfinite(latest.height):
                latest = None
            if latest and latest.height > best.height:
                best = latest
        return latest

    def depth(point: Floats) -> float:
        if trial := trial_at(point):
            return (level - trial.height) / stopping.scale
        return 1 + (level - best.height) / stopping.scale  # a wall sends the line search back

    def slope(point: Floats) -> Floats:
        trial = trial_at(point)
        return trial.gradient / -stopping.scale if trial else np.zeros(len(point))

    minimize(depth, start, jac=slope, method="L-BFGS-B", bounds=bounds, options=stopping.options())
    return best


def highest(peaks: Iterable[Trial[T] | None]) -> Trial[T] | None:
    """Choose the best of the climbs from several starts, or None if none had a value."""
    return max(filter(None, peaks), key=lambda peak: peak.height, default=None)
