"""Estimating the free values of a GP: a climb from each start, and the best of the peaks."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from gpviz.gp.criteria import CriterionOf, likelihood
from gpviz.gp.data import Data
from gpviz.gp.posterior import Posterior
from gpviz.gp.process import GP
from gpviz.kernels.parameters import Free
from gpviz.numerics.climb import Stopping, Trial, climb, highest
from gpviz.numerics.ladder import HARDWARE_TIERS
from gpviz.numerics.tier import Floats, NotEnoughPrecision
from gpviz.progress import checkpoint

T = TypeVar("T")
SEARCH_TOLERANCE = 1e-4  # a search needs fewer digits than a result


@dataclass(frozen=True)
class Fit:
    """A GP with its free values at a peak. `value` is the criterion there, without any prior."""

    gp: GP
    value: float  # −∞ if no tier was precise enough at any start
    on_bound: bool = False


def usual_stopping(data: Data) -> Stopping:
    """Stop within about a hundredth of a unit of log likelihood from the peak."""
    rows = data.observations
    return Stopping(rows, 1e-4 / rows, 0.02 / rows, most_trials=150, most_line_steps=8)


class _Coordinates:
    """The optimiser's view of the free values, in which a step of 1 is a large one for each."""

    def __init__(self, start: list[Free]) -> None:
        ranges = [value.range for value in start]
        self._units = np.array([one.unit for one in ranges])
        self._origins = np.array([one.origin or 0.0 for one in ranges])
        self._logged = np.array([one.origin is None for one in ranges], dtype=bool)
        # A period that changes by one part in its number of cycles is wholly out of step.
        self._gains = np.array(
            [max(v.range.unit / v, 1.0) if v.range.role == "period" else 1.0 for v in start]
        )
        self.start = self._point((np.array(start) - self._origins) / self._units)
        ends = np.array([[one.low, one.high] for one in ranges]).reshape(-1, 2)
        self.bounds = np.column_stack([self._point(end) for end in ends.T])

    def _point(self, multiples: Floats) -> Floats:
        return self._gains * np.log(multiples, where=self._logged, out=multiples.astype(float))

    def values(self, point: Floats) -> tuple[Floats, Floats]:
        """Return the values at a point, and how fast each moves with its coordinate."""
        multiples = point / self._gains
        np.exp(multiples, where=self._logged, out=multiples)
        speeds = self._units * np.where(self._logged, multiples, 1.0) / self._gains
        return self._origins + self._units * multiples, speeds


def _searching(
    gp: GP, data: Data, use: Callable[[Posterior], T], tolerance: float | None, for_gradient: bool
) -> T | None:
    """Apply `use` in the cheapest tier that is precise enough for a search, if any is."""
    for tier in HARDWARE_TIERS if tolerance and not gp.kernel.float_only else HARDWARE_TIERS[:1]:
        checkpoint()
        try:
            with tier.active():
                return use(Posterior.of(gp, data, tier, tolerance, for_gradient))
        except NotEnoughPrecision:
            continue
    return None


def log_likelihood_of(gp: GP, data: Data) -> float:
    """Return the log likelihood to a search's tolerance, or −∞ if no tier can tell it."""
    found = _searching(gp, data, lambda one: one.log_likelihood, SEARCH_TOLERANCE, False)
    return found if found is not None and math.isfinite(found) else -math.inf


def _peak(
    start: GP, data: Data, criterion: CriterionOf, stopping: Stopping, tolerance: float | None
) -> Trial[Fit] | None:
    coordinates = _Coordinates(start.free())

    def evaluate(point: Floats) -> Trial[Fit] | None:
        values, speeds = coordinates.values(point)
        gp = start.with_free(values.tolist())
        if (found := _searching(gp, data, criterion, tolerance, True)) is None:
            return None
        gradient, (penalty, by_noise) = found.gradient, gp.noise.penalty()
        if penalty:
            gradient[-np.size(by_noise) :] -= by_noise
        on_bound = bool((point[:, None] == coordinates.bounds).any())
        return Trial(
            point, found.value - penalty, gradient * speeds, Fit(gp, found.value, on_bound)
        )

    return climb(evaluate, coordinates.start, coordinates.bounds, stopping)


def fit(
    starts: Iterable[GP],
    data: Data,
    criterion: CriterionOf = likelihood,
    stopping: Stopping | None = None,
    tolerance: float | None = SEARCH_TOLERANCE,
) -> Fit:
    """Maximise a criterion over the free values, with analytic gradients, from each start.

    With no tolerance all is done in float64, unchecked. The noise must make that enough.
    """
    starts, stopping = list(starts), stopping or usual_stopping(data)
    best = highest(_peak(start, data, criterion, stopping, tolerance) for start in starts)
    return best.found if best else Fit(starts[0], -math.inf)
