"""The noise that a model assumes, as a share of the variance σ² that multiplies its kernel."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from gpviz.kernels.parameters import Free
from gpviz.numerics.tier import Floats

KNOTS = 6  # of a noise that varies
_BEND_SD = 1.5  # of the second differences of its log variance


class Noise:
    """What every model of the noise offers. A subclass supplies `shares`, at least."""

    def shares(self, x: Floats) -> Floats:
        """Return the noise variance over σ², for one observation at each point."""
        raise NotImplementedError

    @property
    def fixed_variance(self) -> float | None:
        """The σ² that this noise implies, or None if σ² is to be estimated."""
        return None

    def map(self, change: Callable[[float], float]) -> Noise:
        """Make a copy in which each of its numbers that can be estimated went through `change`."""
        return self

    def gradient(self, x: Floats, by_log_shares: Floats, by_log_variance: float) -> Floats:
        """Carry a criterion's derivatives in the log shares and in log σ² to the free values."""
        return np.empty(0)

    def penalty(self) -> tuple[float, Floats | float]:
        """Return what a prior takes off a criterion, and its gradient in the free values."""
        return 0.0, 0.0


@dataclass(frozen=True)
class Nugget(Noise):
    """The same share everywhere. If the noise's `sd` itself is stated, the share then fixes σ²."""

    share: float = 0.0
    sd: float | None = None

    def shares(self, x: Floats) -> Floats:
        return np.full(len(x), self.share)

    @property
    def fixed_variance(self) -> float | None:
        return self.sd**2 / self.share if self.sd else None

    def map(self, change: Callable[[float], float]) -> Nugget:
        return Nugget(change(self.share), self.sd)

    def gradient(self, x: Floats, by_log_shares: Floats, by_log_variance: float) -> Floats:
        if not isinstance(self.share, Free):
            return np.empty(0)
        through_variance = -by_log_variance if self.sd else 0.0  # σ² falls as the share rises
        return np.array([by_log_shares.sum() + through_variance]) / self.share


@dataclass(frozen=True)
class VaryingNoise(Noise):
    """Its log is piecewise linear along one input, between even knots from `start` over `span`."""

    knot_shares: tuple[float, ...]  # all free, or none
    along: int
    start: float
    span: float

    def hats(self, x: Floats) -> Floats:
        """Return each knot's weight in the log share at each point."""
        place = ((x[:, [self.along]] - self.start) / self.span).clip(0, 1) * (KNOTS - 1)
        return (1 - np.abs(place - np.arange(KNOTS))).clip(min=0)

    def shares(self, x: Floats) -> Floats:
        return np.exp(self.hats(x) @ np.log(self.knot_shares))

    def map(self, change: Callable[[float], float]) -> VaryingNoise:
        return replace(self, knot_shares=tuple(map(change, self.knot_shares)))

    def gradient(self, x: Floats, by_log_shares: Floats, by_log_variance: float) -> Floats:
        return by_log_shares @ self.hats(x) / self.knot_shares

    @staticmethod
    def bends() -> Floats:
        """Return the map from the knots' log shares to their bends, in prior sds."""
        return np.diff(np.eye(KNOTS), 2, axis=0) / _BEND_SD

    def penalty(self) -> tuple[float, Floats]:
        bends = self.bends()
        bent = bends @ np.log(self.knot_shares)
        return float(bent @ bent) / 2, bent @ bends / self.knot_shares


@dataclass(frozen=True, eq=False)
class KnownNoise(Noise):
    """A share for each site of one data set, and perhaps a σ² that is known too."""

    site_shares: Floats
    variance: float | None = None

    def shares(self, x: Floats) -> Floats:
        return self.site_shares

    @property
    def fixed_variance(self) -> float | None:
        return self.variance


@dataclass(frozen=True)
class SettledNoise(Noise):
    """The same share everywhere, which may be 0, and a σ² that was settled along with it."""

    share: float
    variance: float

    def shares(self, x: Floats) -> Floats:
        return np.full(len(x), self.share)

    @property
    def fixed_variance(self) -> float:
        return self.variance


NO_NOISE = Nugget()
