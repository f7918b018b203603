"""A model during a run: its evaluations so far, and a posterior for each kernel that it tries."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import TypeVar

import numpy as np

from gpviz.checks.verdict import root_mean_square
from gpviz.gp import accuracy
from gpviz.gp.rank import always_has_full_rank
from gpviz.gp.solvers.growing import GrowingPosterior, Reading
from gpviz.gp.solvers.growing_scales import GrowingScales
from gpviz.gp.trend import Trend
from gpviz.kernels.base import Kernel
from gpviz.kernels.shapes import RadialKernel
from gpviz.kernels.single import with_length_scale
from gpviz.numerics.float64 import FLOAT64
from gpviz.numerics.ladder import BeyondLimit, Ladder, OverBudget, Work, require
from gpviz.numerics.multi_double.tier import DOUBLE_DOUBLE
from gpviz.numerics.tier import Array, Floats, NotEnoughPrecision, Tier
from gpviz.studies.decisions.settings import DecisionsSettings
from gpviz.studies.decisions.task import Task
from gpviz.studies.scenes.estimates import with_estimates
from gpviz.studies.scenes.length_scale_search import LENGTH_SCALES
from gpviz.worlds.problem import Problem

T = TypeVar("T")

MOST_BITS = 1000  # errors are estimated in float64, whose range ends at 2^-1022


@dataclass
class _Attempt:
    """A kernel and a nugget, with the posterior in the highest tier that they have needed."""

    kernel: Kernel
    nugget: float
    tier: Tier = FLOAT64
    posterior: GrowingPosterior | None = None


def _capped(kernel: Kernel, longest: float) -> Kernel:
    """Shorten each length scale that is longer than that. Return the same object if none is."""

    def lengths(leaf: Kernel) -> np.ndarray:
        return np.array(leaf.value("length_scale") if "length_scale" in leaf.parameters() else 0)

    def capped(leaf: Kernel) -> Kernel:
        if lengths(leaf).max() <= longest:
            return leaf
        short = np.minimum(lengths(leaf), longest)
        return leaf.replace(length_scale=tuple(short.tolist()) if short.ndim else float(short))

    is_short = all(lengths(leaf).max() <= longest for leaf in kernel.leaves())
    return kernel if is_short else kernel.with_leaves(capped)


class Learner:
    """It takes evaluations one at a time, and reads its posterior in a tier that is enough.

    With a `jitter` it does as common software does: float64, that jitter, and no checks.
    """

    def __init__(self, model: DecisionsSettings, task: Task, jitter: float = 0.0) -> None:
        self.model, self.task, self.jitter = model, task, jitter
        self.trend = Trend.on_unit_cube(model.trend, model.dim)
        self.assumes_noise = bool(model.estimated_nugget_rule or model.regularization.nugget)
        everywhere = self._problem(task.x, np.zeros(len(task.x)))
        self._kernel = everywhere.gp.kernel
        self._leaves = len([*self._kernel.leaves()])
        self.places: list[int] = []
        self.noise: list[float] = []
        self.rounded_values: list[float] = []
        self.sites: list[int] = []  # those of the evaluations that told the model something
        self.taken = np.arange(len(task.x)) >= task.candidate_count
        self.certain = everywhere.pins(task.x)  # where its band has no width
        self._may_lose_rank = not always_has_full_rank(model.the_kernel)
        self.skipped_length_scales = False
        self._ladder = Ladder(model.sweep_budget)
        self._tried: dict[Kernel, _Attempt] = {}
        self._latest: _Attempt | None = None  # for a kernel or a nugget that keeps changing
        self._grid = [self._kernel]
        if model.estimates_length_scale and not model.estimated_nugget_rule:
            self._grid = [with_length_scale(self._kernel, float(one)) for one in LENGTH_SCALES]
        self._too_hard: set[Kernel] = set()  # for the hardware tiers
        self._scales: GrowingScales | None = None

    def _problem(self, points: np.ndarray, noise: np.ndarray) -> Problem:
        kernel, nugget = self.model.the_kernel, float(self.assumes_noise)
        return Problem(kernel, self.task.target, points, noise, nugget, self.trend)

    def problem(self) -> Problem:
        """Return the evaluations so far as a scene of Explore has them."""
        return self._problem(self.task.x[self.places], np.array(self.noise))

    def evaluate(self, place: int) -> None:
        """Measure f at a place."""
        if self.assumes_noise or not self.certain[place]:
            self.sites.append(len(self.places))
        self.noise.append(self.task.noise(place, len(self.places)))
        self.places.append(place)
        self.rounded_values.append(self.task.truth[place] + self.noise[-1])
        same = self.task.coinciding(place)
        self.taken[same] = True
        if self.assumes_noise:
            return
        self.certain[same] = True
        if self._may_lose_rank and len(self.places) >= len(self.task.start):
            in_doubt = np.flatnonzero(~self.certain)
            self.certain[in_doubt] = self.problem().determined_at(self.task.x[in_doubt])

    def observed(self, sites: list[int], tier: Tier) -> Array:
        """Return what those evaluations gave, noise and all."""
        values = self.task.exact_values([self.places[site] for site in sites], tier)
        noise = [self.noise[site] for site in sites]
        return values + np.array(noise) if any(noise) else values

    def read(self, use: Callable[[Reading], T]) -> T:
        """Apply `use` to the posterior that the model's rules pick now, in ever higher tiers.

        It raises a `ComputationError` if no tier within the limits is enough for `use`.
        """
        model = self.model
        if model.estimated_nugget_rule:
            estimated = with_estimates(model, self.problem()).problem
            kernel, nugget = estimated.kernel, estimated.nugget
        else:
            nugget = model.regularization.at(len(self.places))
            kernel = self._best_kernel(nugget) if len(self._grid) > 1 else self._kernel
        if model.shrinkage:
            step = len(self.places) - len(self.task.start) + 1
            kernel = _capped(kernel, step**-model.shrinkage)
        return self._climb(self._attempt(kernel, nugget), use, self._ladder)

    def _attempt(self, kernel: Kernel, nugget: float) -> _Attempt:
        """Find the posterior that can grow by a row, or else start one in the tier of its like."""
        is_kept = kernel in self._grid
        found = self._tried.get(kernel) if is_kept else self._latest
        if not (found and found.kernel is kernel and found.nugget == nugget):
            found = _Attempt(kernel, nugget, found.tier if found else FLOAT64)
        if is_kept:
            self._tried[kernel] = found
        else:
            self._latest = found
        return found

    def _best_kernel(self, nugget: float) -> Kernel:
        """Pick the best of the length scales, or the shortest of those that are level with it.

        Those that need Arb are tried only while the best so far lies next to one.
        """
        losses = self._losses_together(nugget)

        def try_out(place: int, ladder: Ladder) -> None:
            attempt = self._attempt(self._grid[place], nugget)
            losses[place] = self._climb(attempt, self._loss, ladder)

        for place in np.flatnonzero(np.isnan(losses)).tolist():
            if (kernel := self._grid[place]) not in self._too_hard:
                try:
                    try_out(place, Ladder(0))
                except BeyondLimit:
                    self._too_hard.add(kernel)
        if np.isnan(losses[0]):
            try_out(0, self._ladder)
        while True:
            best = int(np.argmax(losses <= np.nanmin(losses) * (1 + 2 * accuracy.RELATIVE)))
            is_settled = best + 1 == len(losses) or not np.isnan(losses[best + 1])
            if is_settled or self.jitter or self._kernel.float_only:
                self.skipped_length_scales |= bool(np.isnan(losses).any())
                return self._grid[best]
            try_out(best + 1, self._ladder)

    def _losses_together(self, nugget: float) -> Floats:
        """Return the losses that can be had all at once, with NaN for those that cannot."""
        kernel, sites, scales = self._kernel, self.sites, self._scales
        if isinstance(kernel, RadialKernel) and not (self.trend.size or self.jitter):
            if scales is None or scales.nugget != nugget:
                scales = self._scales = GrowingScales(kernel, LENGTH_SCALES, nugget, self.model.n)
            with suppress(NotEnoughPrecision), DOUBLE_DOUBLE.active():
                if new := sites[scales.count :]:
                    x = self.task.x[[self.places[site] for site in sites]]
                    scales.observe(x, self.observed(new, DOUBLE_DOUBLE))
                return scales.losses(self.model.length_scale_rule == "cv", self.task.size)
            self._scales = None  # the failure may have left it unfinished
        return np.full(len(self._grid), np.nan)

    def _loss(self, reading: Reading) -> float:
        """Return the criterion of the length scale's rule, which is to be least."""
        loss, bound = reading.likelihood_loss()
        if self.model.length_scale_rule == "cv" and loss:
            left_out = reading.left_out()
            loss = root_mean_square(left_out.errors)
            bound = left_out.score_bound / root_mean_square(left_out.scores)
        if not self.jitter:
            require(bound, accuracy.RELATIVE)
        return loss

    def _climb(self, attempt: _Attempt, use: Callable[[Reading], T], ladder: Ladder) -> T:
        in_tier = partial(self._use_in, attempt, use)
        if self.jitter:
            try:
                with FLOAT64.active():
                    return in_tier(FLOAT64)
            except NotEnoughPrecision:
                attempt.posterior = None
                raise BeyondLimit(
                    f"In float64 the factorisation fails even with a jitter of {self.jitter:g}."
                ) from None
        count = len(self.sites)
        try:
            if attempt.tier.name == "arb":
                held = len(attempt.posterior.places) if attempt.posterior else 0
                ladder.charge(self._work(count - held), attempt.tier.bits, "")
            return ladder.climb(in_tier, self._work(count), attempt.tier)
        except OverBudget:
            raise OverBudget(
                f"The next step needs more than {attempt.tier.bits} bits, and more time in "
                f"arbitrary precision (Arb) than the {self.model.sweep_budget:g} s that a run is "
                "allowed."
            ) from None

    def _work(self, rows: int) -> Work:
        """Size up the work of adding so many rows, and of reading the posterior."""
        points, count = len(self.task.x), len(self.sites)
        values = (rows * self._leaves + 2) * points + rows * self.task.target.terms
        return Work(count, (rows + 8) * count * points, values, self._kernel.float_only)

    def _use_in(self, attempt: _Attempt, use: Callable[[Reading], T], tier: Tier) -> T:
        if tier.bits > MOST_BITS:
            raise BeyondLimit(
                f"The points lie so close that the next step needs more than {attempt.tier.bits} "
                "bits, the most that a run uses."
            )
        posterior, attempt.posterior = attempt.posterior, None  # a failure may leave it unfinished
        attempt.tier = tier
        if posterior is None or posterior.tier != tier:
            nugget = attempt.nugget + self.jitter
            room = self.model.n if attempt.kernel in self._grid else len(self.sites)
            posterior = GrowingPosterior(
                attempt.kernel, nugget, self.trend, self.task.x, room, tier
            )
        try:
            if new := self.sites[len(posterior.places) :]:
                posterior.observe([self.places[site] for site in new], self.observed(new, tier))
            reading = Reading(posterior, self.task.size)
            if not (reading.trusted or self.jitter):
                raise NotEnoughPrecision
            found = use(reading)
        except NotEnoughPrecision:
            # Each step needs more bits than the last, so just enough now would soon be too few.
            raise NotEnoughPrecision from None
        attempt.posterior = posterior
        return found
