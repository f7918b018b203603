"""Criteria for one hyperparameter of a kernel, and the search for their minima."""

import math
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Literal

import numpy as np
from scipy.optimize import minimize_scalar

from gpviz.gp import accuracy
from gpviz.gp.posterior import Posterior
from gpviz.numerics.ladder import HARDWARE_TIERS, BeyondLimit, Ladder, OverBudget
from gpviz.numerics.tier import Bools, Floats, Rough, Tier, to_float
from gpviz.progress import step
from gpviz.threads import awaited, helping_threads
from gpviz.worlds.error_norms import rms_error
from gpviz.worlds.problem import Function, Problem
from gpviz.worlds.targets.own import FunctionTarget

DIGITS = 4  # to which an estimate is rounded
# The numbers of points for which a second thread pays. Below them a fit is mostly Python, and above
# them two fits take too much memory.
_IN_THREADS = range(96, 1025)
_AT_ONCE = 2  # values. It is the same on every machine, so that each value gets the same tier
_COARSE_STEP = 4

End = Literal[0, -1]  # the index of the least or of the greatest of some values
ENDS: tuple[End, ...] = (0, -1)
Evaluate = Callable[[float, tuple[str, ...]], Floats]  # the named criteria at one value
# A criterion is "level" below or above a value if it has stopped changing there.
Place = Literal[
    "interior",
    "on the lower bound",
    "on the upper bound",
    "level below",
    "level above",
    "beside a gap",
]


@dataclass(frozen=True)
class Minimum:
    """A criterion's least value, where it is reached, and how that lies in the range searched."""

    at: float
    value: float
    place: Place

    @property
    def on_bound(self) -> bool:
        """Whether it is at an end of that range."""
        return self.place not in ("interior", "beside a gap")


def coarse_first(count: int) -> list[int]:
    """Order the indices below `count`: every fourth, then the other even ones, then the rest."""
    return sorted(range(count), key=lambda i: (0 if i % _COARSE_STEP == 0 else 1 + i % 2, i))


def coarse_count(count: int) -> int:
    """Count the indices that `coarse_first` puts in its first pass."""
    return len(range(0, count, _COARSE_STEP))


def _criterion(name: str, posterior: Posterior, target: Function, x: Floats) -> Rough:
    """Evaluate one criterion. Each is in the units of y, so that one axis shows them all."""
    if name == "ml":  # exp(½(log σ²_ML + log det A / n))
        n = posterior.data.observations
        return posterior.sigma_ml * np.exp(posterior.log_determinant / (2 * n))
    if name == "cv":
        return posterior.leave_one_out.rmse
    return rms_error(posterior, target, x)


def _tied_with_least(values: Floats) -> Bools:
    return values <= np.nanmin(values) * (1 + 2 * accuracy.RELATIVE)


def _is_least_only_at(end: End, values: Floats) -> bool:
    if np.isnan(values[end]):
        return False
    tied = _tied_with_least(values)
    return bool(tied[end]) and tied.sum() == 1


def _refined(name: str, evaluate: Evaluate, low: float, high: float) -> tuple[float, float]:
    """Return the best place in an interval and the criterion there, by Brent's method."""
    tried: dict[float, float] = {}

    def objective(logarithm: float) -> float:
        # Rounded first, so that the value that is reported is exactly the one used.
        stop = float(f"{math.exp(logarithm):.{DIGITS}g}")
        if stop not in tried:
            tried[stop] = float(evaluate(stop, (name,))[0])
        return tried[stop]

    bounds = math.log(low), math.log(high)
    minimize_scalar(objective, bounds=bounds, method="bounded", options={"xatol": 1e-3})
    return min(tried.items(), key=lambda item: item[1])


class LineSearch:
    """A search along one hyperparameter, for the minima of the criteria in `names`.

    The criteria are `ml` (maximum likelihood), `cv` (the leave-one-out RMSE) and `error` (the true
    RMS error over the points x). `values` holds each one's curve over the `stops`, and `gaps` flags
    the stops whose precision would pass a limit. A subclass supplies the `stops` and `problem_at`.
    """

    stops: Floats
    plural: str  # the hyperparameter's name, in progress reports

    def __init__(self, problem: Problem, names: tuple[str, ...], x: Floats, ladder: Ladder) -> None:
        self._problem = problem
        self._x = x
        self._ladder = ladder
        self.values = {name: np.full(len(self.stops), np.nan) for name in names}
        self.gaps = np.zeros(len(self.stops), dtype=bool)
        self.over_budget = False
        self._needed: dict[float, Tier] = {}  # the highest hardware tier at each value

    def problem_at(self, value: float) -> Problem:
        """Return the problem with this value of the hyperparameter."""
        raise NotImplementedError

    def beyond(self, end: End) -> list[float]:
        """Return further values to try, outwards from one end, while a criterion still falls."""
        return []

    def _first_tier(self, stop: float) -> Tier:
        """Skip the tiers that would fail: a larger ℓ or ν seldom needs less precision."""
        lower = (tier for tried, tier in self._needed.items() if tried < stop)
        return max(lower, key=HARDWARE_TIERS.index, default=HARDWARE_TIERS[0])

    def _climb(
        self,
        stop: float,
        names: tuple[str, ...],
        ladder: Ladder,
        start: Tier,
        needed: dict[float, Tier],
    ) -> Floats:
        """Return the named criteria at one value, and note its tier in `needed`."""
        problem = self.problem_at(stop)

        def attempt(tier: Tier) -> Floats:
            if tier in HARDWARE_TIERS:
                needed[stop] = tier
            posterior = problem.posterior(tier)
            return to_float(
                [_criterion(name, posterior, problem.target, self._x) for name in names]
            )

        predictions = len(self._x) if "error" in names else 0
        return ladder.climb(attempt, self._problem.work(means=predictions), start)

    def _evaluate(self, stop: float, names: tuple[str, ...], ladder: Ladder) -> Floats:
        """Return the named criteria at one value, or raise `BeyondLimit`."""
        return self._climb(stop, names, ladder, self._first_tier(stop), self._needed)

    @property
    def _uses_threads(self) -> bool:
        """Whether values are tried two at a time. A user's function may not allow that."""
        problem = self._problem
        is_ours = not (problem.kernel.float_only or isinstance(problem.target, FunctionTarget))
        return is_ours and len(problem.data) in _IN_THREADS

    def _within_budget(self, stop: float, names: tuple[str, ...]) -> Floats:
        try:
            return self._evaluate(stop, names, self._ladder)
        except OverBudget:
            self.over_budget = True
            raise

    def _fill(self, place: int, found: Floats) -> None:
        for curve, value in zip(self.values.values(), found, strict=True):
            curve[place] = value

    def _scan_in_threads(self, waiting: deque[int]) -> Iterator[None]:
        """Take places from `waiting` until one needs Arb, whose budget is spent in their order."""
        names, count = tuple(self.values), len(self.stops)

        def in_hardware(stop: float, start: Tier) -> tuple[Floats, dict[float, Tier]]:
            needed: dict[float, Tier] = {}
            return self._climb(stop, names, Ladder(0), start, needed), needed

        with helping_threads(_AT_ONCE) as begin, suppress(BeyondLimit):
            under_way: deque[Future[tuple[Floats, dict[float, Tier]]]] = deque()
            while waiting:
                for place in [*waiting][len(under_way) : _AT_ONCE]:
                    stop = float(self.stops[place])
                    under_way.append(begin(partial(in_hardware, stop, self._first_tier(stop))))
                with step(f"Trying {self.plural}", count - len(waiting), count):
                    found, needed = awaited(under_way.popleft())
                self._needed |= needed
                self._fill(waiting.popleft(), found)
                yield

    def scan(self) -> Iterator[None]:
        """Fill in the curves, coarsely at first, and yield after each value."""
        count = len(self.stops)
        waiting = deque(coarse_first(count))
        if self._uses_threads:
            yield from self._scan_in_threads(waiting)
        for done, i in enumerate(waiting, count - len(waiting)):
            try:
                with step(f"Trying {self.plural}", done, count):
                    self._fill(i, self._within_budget(float(self.stops[i]), tuple(self.values)))
            except BeyondLimit:
                self.gaps[i] = True
            yield
        for end in ENDS:
            yield from self._extend(end)

    def _extend(self, end: End) -> Iterator[None]:
        """Go on beyond one end while a criterion is least there, but no further than needs Arb."""
        for stop in self.beyond(end):
            if not any(_is_least_only_at(end, curve) for curve in self.values.values()):
                return
            try:
                with step("Widening the search", 1, 1):
                    found = self._evaluate(stop, tuple(self.values), Ladder(0))
            except BeyondLimit:
                return
            place = len(self.gaps) if end else 0
            self.stops = np.insert(self.stops, place, stop)
            self.gaps = np.insert(self.gaps, place, False)
            for name, value in zip(self.values, found, strict=True):
                self.values[name] = np.insert(self.values[name], place, value)
            yield

    def minima(self, names: Sequence[str]) -> dict[str, Minimum]:
        """Locate the minima of those criteria that have one, side by side where that pays."""

        def in_hardware(stop: float, names: tuple[str, ...]) -> Floats:
            return self._climb(stop, names, Ladder(0), self._first_tier(stop), {})

        found: dict[str, Minimum | None] = {}
        if self._uses_threads:
            with helping_threads(len(names)) as begin, step("Locating the minima", 1, 1):
                begun = [begin(partial(self._minimum, name, in_hardware)) for name in names]
                found = dict(zip(names, map(awaited, begun), strict=True))
        for name in names:
            if not (one := found.get(name)) or one.place == "beside a gap":  # Arb may close it
                found[name] = self.minimum(name)
        return {name: one for name, one in found.items() if one}

    def minimum(self, name: str) -> Minimum | None:
        """Locate a criterion's minimum, once `scan` has run.

        It returns None if no value could be computed, or if all are the same.
        """
        return self._minimum(name, self._within_budget)

    def _minimum(self, name: str, evaluate: Evaluate) -> Minimum | None:
        values = self.values[name]
        if np.isnan(values).all():
            return None
        best = int(np.nanargmin(values))
        tried = self.stops
        tied = _tied_with_least(values)
        if tied.all():
            return None
        places: dict[End, tuple[Place, Place]] = {
            0: ("on the lower bound", "level below"),
            -1: ("on the upper bound", "level above"),
        }
        for end, (on_the_bound, level) in places.items():
            if tied[end]:
                place = on_the_bound if tied.sum() == 1 else level
                return Minimum(float(tried[end]), float(values[end]), place)
        coarse = float(tried[best]), float(values[best])
        if np.isnan(values[best - 1 : best + 2]).any():
            return Minimum(*coarse, "beside a gap")
        try:
            with step("Locating a minimum", 1, 1):
                fine = _refined(name, evaluate, tried[best - 1], tried[best + 1])
        except BeyondLimit:
            return Minimum(*coarse, "beside a gap")
        return Minimum(*(fine if fine[1] <= coarse[1] else coarse), "interior")
