"""Confidence intervals for θ from its profile likelihood.

An interval holds the values round the estimate at which the likelihood, with all else at its best,
is within N/2·log(1 + t²/(N − p)) of its peak. Here t is Student's quantile for N observations and p
free parameters. That is exact for a model that is
linear in θ, with a fixed kernel or no discrepancy, and otherwise holds as N grows.
"""

import math
from collections.abc import Callable

import numpy as np
from scipy.optimize import brentq
from scipy.special import stdtrit

from gpviz.numerics.tier import Floats
from gpviz.progress import checkpoint
from gpviz.studies.calibration.methods.likelihood import Likelihood, State

_FIRST_STEP = 1e-2  # of the parameter's window
_MOST_STEPS = 100
_LONGEST_STRIDE = 4.0  # the factor by which one step may lengthen the distance from the estimate
_RELATIVE = 1e-4  # of an end's distance from the estimate
_SLACK = 0.01  # in the log likelihood, within which two climbs have found the same peak
_LEAST_NOISE = 1e-7  # of the size of y; below it the climbs' own errors would set the interval

Maximum = Callable[[Likelihood], State | None]  # a search from several starts


class NoInterval(Exception):
    """The profile likelihood gives no interval to trust. The text is a clause that says why."""


class HigherPeak(NoInterval):
    """The profile has led to a `state` that is more likely than the supposed maximum."""

    def __init__(self, state: State) -> None:
        super().__init__(
            "the search missed the likelihood’s highest peak, which a larger “Starts” may find"
        )
        self.state = state


class _Side:
    """The profile likelihood on one side of one parameter's estimate, by the distance from it."""

    def __init__(self, likelihood: Likelihood, peak: State, place: int, sign: int) -> None:
        self._likelihood = likelihood
        self._peak = peak
        self._place = place
        self._sign = sign
        self._ends = likelihood.model.bounds[place]
        self._bound = self._ends[int(sign > 0)]
        self._states: dict[float, State | None] = {0.0: peak}
        self.room = abs(self._bound - peak.theta[place])

    def value(self, distance: float) -> float:
        """Return the parameter's value at this distance, which stops at its bound."""
        if distance >= self.room:
            return float(self._bound)
        return float(np.clip(self._peak.theta[self._place] + self._sign * distance, *self._ends))

    def _held(self, distance: float) -> Likelihood:
        whole = self._likelihood
        model = whole.model.holding(self._place, self.value(distance))
        return Likelihood(whole.field, model, whole.assumptions)

    def drop(self, distance: float) -> float:
        """Return how far the profile is below the peak, following the ridge outward."""
        if distance not in self._states:
            checkpoint()
            nearer = {at: one for at, one in self._states.items() if one and at < distance}
            held = self._held(distance)
            self._states[distance] = held.climb(held.point_of(nearer[max(nearer)]))
        state = self._states[distance]
        drop = self._peak.log_likelihood - state.log_likelihood if state else math.inf
        if state and drop < -_SLACK:
            raise HigherPeak(state)
        return max(drop, 0.0)

    def finds_a_higher_ridge(self, distance: float, cutoff: float, maximum: Maximum) -> bool:
        """Search afresh at an end of the interval, and take up any ridge above the cutoff."""
        found = maximum(self._held(distance))
        if found is None or self._peak.log_likelihood - found.log_likelihood > cutoff - _SLACK:
            return False
        if found.log_likelihood < self._peak.log_likelihood - self.drop(distance) + _SLACK:
            return False  # the same ridge, which ends where the model has no more values
        self._states = {at: one for at, one in self._states.items() if at < distance}
        self._states[distance] = found
        return True


def _end(side: _Side, step: float, cutoff: float, maximum: Maximum) -> float:
    """Walk outward until the profile falls by `cutoff`, and return the value at which it does."""

    def excess(distance: float) -> float:
        """The root of the drop is nearly linear in the distance, which suits Brent's method."""
        return min(math.sqrt(side.drop(distance) / cutoff), 1e3) - 1

    inside = 0.0
    distance = min(step, side.room)
    for _ in range(_MOST_STEPS):
        if excess(distance) > 0:
            distance = brentq(excess, inside, distance, xtol=1e-300, rtol=_RELATIVE, disp=False)
            if not side.finds_a_higher_ridge(distance, cutoff, maximum):
                return side.value(distance)
        elif distance == side.room:
            return side.value(distance)
        inside = distance
        stride = 1.2 / max(excess(inside) + 1, 1.2 / _LONGEST_STRIDE)
        distance = min(stride * inside, side.room)
    raise NoInterval("the likelihood does not fall off, so the data set no limit")


def profile_intervals(
    likelihood: Likelihood, peak: State, level: float, maximum: Maximum
) -> Floats:
    """Return each parameter's interval, with shape (p, 2), or raise `NoInterval`.

    An interval ends at a bound if the profile has not fallen far enough by then.
    """
    field, model = likelihood.field, likelihood.model
    if math.sqrt(peak.noise_variance) <= _LEAST_NOISE * np.abs(field.y).max():
        raise NoInterval("the model fits the data exactly, so there is no noise to set its width")
    freedom = field.rows - model.free.sum()
    cutoff = field.rows / 2 * math.log1p(stdtrit(freedom, (1 + level) / 2) ** 2 / freedom)
    intervals = model.bounds.astype(float)
    for place in np.flatnonzero(model.free).tolist():
        bounded = place < model.nonlinear
        scale = np.ptp(model.window[place]) if bounded else np.ptp(field.y)
        for column, sign in enumerate((-1, 1)):
            side = _Side(likelihood, peak, place, sign)
            intervals[place, column] = _end(side, _FIRST_STEP * scale, cutoff, maximum)
    return intervals
