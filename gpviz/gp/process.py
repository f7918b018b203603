"""A Gaussian process as a model: its kernel, its noise and its trend."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import TypeVar

from gpviz.gp import accuracy
from gpviz.gp.data import Data
from gpviz.gp.large.solving import LargePosterior
from gpviz.gp.noise import NO_NOISE, Noise
from gpviz.gp.posterior import Posterior
from gpviz.gp.trend import ZERO, Trend
from gpviz.kernels.base import Kernel
from gpviz.kernels.parameters import Free
from gpviz.numerics.float64 import FLOAT64
from gpviz.numerics.ladder import BeyondLimit, Ladder, OverBudget, Work
from gpviz.numerics.tier import NotEnoughPrecision, Tier

T = TypeVar("T")
TOO_HARD = (
    "Even triple-double is not precise enough for this model. Allow some noise, or take a "
    "smaller ν or length scale."
)
TOO_HARD_FOR_SIZE = (
    "The solver for large tables works in float64, which is not precise enough for this model. "
    "Allow some noise, or take a smaller ν or length scale."
)


@dataclass(frozen=True, eq=False)
class GP:
    """y = trend + f + noise, where f has the covariance σ²·K.

    σ² is estimated unless the noise fixes it. Values that are marked `Free` are what `fit` moves.
    """

    kernel: Kernel
    noise: Noise = NO_NOISE
    trend: Trend = ZERO

    def condition(
        self, data: Data, tier: Tier, tolerance: float | None = accuracy.RELATIVE
    ) -> Posterior:
        """Return the posterior in one tier. See `Posterior.of` for the tolerance."""
        if data.vecchia:
            return LargePosterior.solving(self, data)
        return Posterior.of(self, data, tier, tolerance)

    def exactly(
        self, data: Data, use: Callable[[Posterior], T], kept: dict[Tier, Posterior] | None = None
    ) -> T:
        """Apply `use` to the posterior in the cheapest tier, short of Arb, that is precise enough.

        `use` may raise `NotEnoughPrecision` too. Raises `BeyondLimit` if no such tier will do.
        `kept` holds the posteriors of earlier calls with these data, and gains those of this one.
        """

        def in_tier(tier: Tier) -> T:
            if kept is None:
                return use(self.condition(data, tier))
            if tier not in kept:
                kept[tier] = self.condition(data, tier)
            return use(kept[tier])

        if data.vecchia:
            try:
                with FLOAT64.active():
                    return in_tier(FLOAT64)
            except NotEnoughPrecision:
                raise BeyondLimit(TOO_HARD_FOR_SIZE) from None
        work = Work(rows=0, products=1, values=1, float_only=self.kernel.float_only)
        try:
            return Ladder(budget=0).climb(in_tier, work)
        except OverBudget:
            raise OverBudget(TOO_HARD) from None

    def map(self, change: Callable[[float], float]) -> GP:
        """Make a copy in which the numbers of the kernel, and then of the noise, were changed."""
        return GP(self.kernel.map(change), self.noise.map(change), self.trend)

    def free(self) -> list[Free]:
        """List the values that are marked to be estimated."""
        found = self.kernel.free()

        def note(value: float) -> float:
            if isinstance(value, Free):
                found.append(value)
            return value

        self.noise.map(note)
        return found

    def with_free(self, values: Iterable[float]) -> GP:
        """Make a copy with these values in place of the free ones, in their order."""
        new = iter(values)
        return self.map(lambda old: Free(next(new), old.range) if type(old) is Free else old)
