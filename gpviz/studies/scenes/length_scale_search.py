"""Criteria for the length scale, and the search for their minima."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.optimize import minimize_scalar

from gpviz.gp import accuracy
from gpviz.gp.posterior import Posterior
from gpviz.kernels.parameters import length_scale_parameter
from gpviz.kernels.single import with_length_scale
from gpviz.numerics.ladder import HARDWARE_TIERS, BeyondLimit, Ladder, OverBudget
from gpviz.numerics.tier import Bools, Floats, Rough, Tier, to_float
from gpviz.progress import step
from gpviz.worlds.error_norms import rms_error
from gpviz.worlds.problem import Function, Problem

LENGTH_SCALES = np.array([float(f"{0.02 * 10 ** (k / 10):.2g}") for k in range(25)])
_DIGITS = 4

End = Literal[0, -1]  # the index of the shortest or of the longest of some length scales
ENDS: tuple[End, ...] = (0, -1)
# A criterion is "level" below or above a length scale if it has stopped changing there.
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
    """A criterion's least value, its length scale, and where that lies in the range searched."""

    length_scale: float
    value: float
    place: Place

    @property
    def on_bound(self) -> bool:
        """Whether it is at an end of that range."""
        return self.place not in ("interior", "beside a gap")


def length_scales_beyond(tried: Sequence[float] | Floats, end: End) -> list[float]:
    """Continue evenly spaced length scales outwards from one end, as far as a kernel allows.

    >>> length_scales_beyond([0.1, 1], -1)
    [10.0, 100.0]
    """
    limit = length_scale_parameter().bounds[end]
    log_step = math.log(tried[-1] / tried[0]) / (len(tried) - 1)
    steps = round(abs(math.log(limit / tried[end])) / log_step)
    return [float(f"{one:.{_DIGITS}g}") for one in np.geomspace(tried[end], limit, steps + 1)[1:]]


def coarse_first(count: int) -> list[int]:
    """Order the indices below `count`: every fourth, then the other even ones, then the rest."""
    return sorted(range(count), key=lambda i: (0 if i % 4 == 0 else 1 + i % 2, i))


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


class LengthScaleSearch:
    """A search for the minima of the criteria in `names`.

    Its `length_scales` start as `LENGTH_SCALES`, and grow at an end where a criterion still falls.
    The criteria are `ml` (maximum likelihood), `cv` (the leave-one-out RMSE) and `error` (the true
    RMS error over the points x). `values` holds each one's curve, and `gaps` flags the length
    scales whose precision would pass a limit.
    """

    def __init__(
        self,
        problem: Problem,
        names: tuple[str, ...],
        x: Floats,
        ladder: Ladder,
    ) -> None:
        self._problem = problem
        self._x = x
        self._ladder = ladder
        self.length_scales = LENGTH_SCALES
        self.values = {name: np.full(len(LENGTH_SCALES), np.nan) for name in names}
        self.gaps = np.zeros(len(LENGTH_SCALES), dtype=bool)
        self.over_budget = False
        self._needed: dict[float, Tier] = {}  # the highest hardware tier at each length scale

    def problem_at(self, length_scale: float) -> Problem:
        """Return the problem with its kernel at another length scale."""
        return self._problem.with_kernel(with_length_scale(self._problem.kernel, length_scale))

    def _evaluate(self, length_scale: float, names: tuple[str, ...], ladder: Ladder) -> Floats:
        """Return the named criteria at one length scale, or raise `BeyondLimit`."""
        problem = self.problem_at(length_scale)

        def attempt(tier: Tier) -> Floats:
            if tier in HARDWARE_TIERS:
                self._needed[length_scale] = tier
            posterior = problem.posterior(tier)
            return to_float(
                [_criterion(name, posterior, problem.target, self._x) for name in names]
            )

        predictions = len(self._x) if "error" in names else 0
        # A longer length scale seldom needs less precision, so tiers that would fail are skipped.
        shorter = (tier for tried, tier in self._needed.items() if tried < length_scale)
        start = max(shorter, key=HARDWARE_TIERS.index, default=HARDWARE_TIERS[0])
        return ladder.climb(attempt, self._problem.work(means=predictions), start)

    def _within_budget(self, length_scale: float, names: tuple[str, ...]) -> Floats:
        try:
            return self._evaluate(length_scale, names, self._ladder)
        except OverBudget:
            self.over_budget = True
            raise

    def scan(self) -> Iterator[None]:
        """Fill in the curves, coarsely at first, and yield after each length scale."""
        for done, i in enumerate(coarse_first(len(LENGTH_SCALES))):
            try:
                with step("Trying length scales", done, len(LENGTH_SCALES)):
                    found = self._within_budget(float(LENGTH_SCALES[i]), tuple(self.values))
            except BeyondLimit:
                self.gaps[i] = True
            else:
                for curve, value in zip(self.values.values(), found, strict=True):
                    curve[i] = value
            yield
        for end in ENDS:
            yield from self._extend(end)

    def _extend(self, end: End) -> Iterator[None]:
        """Go on beyond one end while a criterion is least there, but no further than needs Arb."""
        for length_scale in length_scales_beyond(LENGTH_SCALES, end):
            if not any(_is_least_only_at(end, curve) for curve in self.values.values()):
                return
            try:
                with step("Widening the search", 1, 1):
                    found = self._evaluate(length_scale, tuple(self.values), Ladder(0))
            except BeyondLimit:
                return
            place = len(self.gaps) if end else 0
            self.length_scales = np.insert(self.length_scales, place, length_scale)
            self.gaps = np.insert(self.gaps, place, False)
            for name, value in zip(self.values, found, strict=True):
                self.values[name] = np.insert(self.values[name], place, value)
            yield

    def minimum(self, name: str) -> Minimum | None:
        """Locate a criterion's minimum, once `scan` has run.

        It returns None if no value could be computed, or if all are the same.
        """
        values = self.values[name]
        if np.isnan(values).all():
            return None
        best = int(np.nanargmin(values))
        tried = self.length_scales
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
                fine = self._refine(name, tried[best - 1], tried[best + 1])
        except BeyondLimit:
            return Minimum(*coarse, "beside a gap")
        return Minimum(*(fine if fine[1] <= coarse[1] else coarse), "interior")

    def _refine(self, name: str, low: float, high: float) -> tuple[float, float]:
        """Return the best length scale in an interval and its value, by Brent's method."""
        tried: dict[float, float] = {}

        def objective(logarithm: float) -> float:
            # Rounded first, so that the length scale that is reported is exactly the one used.
            length_scale = float(f"{math.exp(logarithm):.{_DIGITS}g}")
            if length_scale not in tried:
                tried[length_scale] = float(self._within_budget(length_scale, (name,))[0])
            return tried[length_scale]

        bounds = math.log(low), math.log(high)
        minimize_scalar(objective, bounds=bounds, method="bounded", options={"xatol": 1e-3})
        return min(tried.items(), key=lambda item: item[1])
