"""Estimating the free values of a GP: a climb from each start, and the best of the peaks."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from gpviz.gp.coordinates import Coordinates
from gpviz.gp.criteria import CriterionOf, likelihood
from gpviz.gp.data import Data
from gpviz.gp.large.fitting import ROUGHLY_WITHIN, dense_peak, sketched, vecchia_peak
from gpviz.gp.large.options import FEW_SITES
from gpviz.gp.posterior import Posterior
from gpviz.gp.process import GP
from gpviz.numerics.ladder import HARDWARE_TIERS
from gpviz.numerics.optimizer import Stopping, Trial, highest, maximize
from gpviz.numerics.tier import Floats, NotEnoughPrecision
from gpviz.progress import checkpoint

T = TypeVar("T")
SEARCH_TOLERANCE = 1e-4  # a search needs fewer digits than a result
_WITHIN_A_SITE = 2e-5  # of its peak, at which a large dense log likelihood is high enough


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


def in_cheapest_tier(
    gp: GP,
    data: Data,
    use: Callable[[Posterior], T],
    tolerance: float | None,
    for_gradient: bool = False,
) -> T | None:
    """Apply `use` in the cheapest tier that is precise enough for a search, if any is."""
    may_climb = tolerance and not (gp.kernel.float_only or data.vecchia)
    for tier in HARDWARE_TIERS if may_climb else HARDWARE_TIERS[:1]:
        checkpoint()
        try:
            with tier.active():
                if data.vecchia:
                    return use(gp.condition(data, tier))
                return use(Posterior.of(gp, data, tier, tolerance, for_gradient))
        except NotEnoughPrecision:
            continue
    return None


def log_likelihood_of(gp: GP, data: Data) -> float:
    """Return the log likelihood to a search's tolerance, or −∞ if no tier can tell it."""
    found = in_cheapest_tier(gp, data, lambda one: one.log_likelihood, SEARCH_TOLERANCE)
    return found if found is not None and math.isfinite(found) else -math.inf


def _peak(
    start: GP, data: Data, criterion: CriterionOf, stopping: Stopping, tolerance: float | None
) -> Trial[Fit] | None:
    coordinates = Coordinates(start.free())

    def evaluate(point: Floats) -> Trial[Fit] | None:
        values, speeds = coordinates.values(point)
        gp = start.with_free(values.tolist())
        if (found := in_cheapest_tier(gp, data, criterion, tolerance, True)) is None:
            return None
        gradient, (penalty, by_noise) = found.gradient, gp.noise.penalty()
        if penalty:
            gradient[-np.size(by_noise) :] -= by_noise
        on_bound = bool((point[:, None] == coordinates.bounds).any())
        return Trial(
            point, found.value - penalty, gradient * speeds, Fit(gp, found.value, on_bound)
        )

    return maximize(evaluate, coordinates.start, coordinates.bounds, stopping)


def is_large(gp: GP, data: Data) -> bool:
    """Say whether a fit goes by `gp/large/`. Without noise, a dense one may need a higher tier."""
    return bool(data.vecchia or (len(data) > FEW_SITES and gp.noise.shares(data.x).all()))


def roughly(start: GP, data: Data) -> Fit:
    """Fit a large model cheaply. The value is its own, and lies a little below the peak's."""
    gp = sketched(start, data)
    if not data.vecchia and (found := dense_peak(gp, data, SEARCH_TOLERANCE, ROUGHLY_WITHIN)):
        return Fit(*found)
    return Fit(gp, log_likelihood_of(gp, data))


def _large_peak(start: GP, data: Data, stopping: Stopping, tolerance: float | None) -> Fit:
    if data.vecchia:
        gp = vecchia_peak(start, data) or start
        return Fit(gp, log_likelihood_of(gp, data))
    if found := dense_peak(start, data, tolerance, within=_WITHIN_A_SITE * len(data)):
        return Fit(*found)
    peak = _peak(start, data, likelihood, stopping, tolerance)
    return peak.found if peak else Fit(start, -math.inf)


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
    if criterion is likelihood and is_large(starts[0], data):
        peaks = (_large_peak(start, data, stopping, tolerance) for start in starts)
        return max(peaks, key=lambda found: found.value)
    best = highest(_peak(start, data, criterion, stopping, tolerance) for start in starts)
    return best.found if best else Fit(starts[0], -math.inf)


def refitted(gp: GP, data: Data) -> GP:
    """Estimate a fitted model again on a part of its data. A sketch will do for very many sites."""
    return sketched(gp, data) if data.vecchia and len(data) > FEW_SITES else fit([gp], data).gp
