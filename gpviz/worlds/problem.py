"""A regression problem: a model, a known target, and where and how noisily that is observed."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Protocol

import numpy as np

from gpviz.errors import SettingError
from gpviz.gp.data import Data, merge_repeats, rows_among
from gpviz.gp.noise import Nugget
from gpviz.gp.posterior import Posterior
from gpviz.gp.process import GP
from gpviz.gp.rank import determined_by, singular_reason
from gpviz.gp.trend import ZERO, Trend
from gpviz.kernels.base import Kernel
from gpviz.kernels.constant import Constant
from gpviz.kernels.linear import Linear
from gpviz.kernels.own import require_a_covariance
from gpviz.numerics.ladder import Work
from gpviz.numerics.tier import Array, Bools, Floats, Rough, Tier

FIRST_NUGGET = 1e-4  # what a page offers where a nugget is needed


class Function(Protocol):
    """A true function, which can be evaluated in any tier."""

    @property
    def terms(self) -> int:
        """About how many function values one of its values costs."""

    def kinks(self) -> Floats:
        """Return the points where it is least smooth. The worst score is looked for there too."""

    def size(self, tier: Tier) -> Rough:
        """Return a size such that each value is right to one rounding of it, or of itself."""

    def values(self, x: Floats, tier: Tier) -> Array:
        """Evaluate it at points in rows."""

    def integral(self, tier: Tier) -> Array:
        """Return its integral over [0, 1], in an array of length 1."""


@dataclass(frozen=True)
class Several:
    """Functions that share one factorisation. Every value then has a leading axis for them."""

    functions: tuple[Function, ...]

    @property
    def terms(self) -> int:
        return sum(function.terms for function in self.functions)

    def kinks(self) -> Floats:
        return np.unique(np.vstack([function.kinks() for function in self.functions]), axis=0)

    def size(self, tier: Tier) -> Rough:
        return max(function.size(tier) for function in self.functions)

    def values(self, x: Floats, tier: Tier) -> Array:
        return self._rows([function.values(x, tier) for function in self.functions], tier)

    def integral(self, tier: Tier) -> Array:
        return self._rows([function.integral(tier) for function in self.functions], tier)

    @staticmethod
    def _rows(rows: list[Array], tier: Tier) -> Array:
        stacked = tier.lift(np.zeros((len(rows), len(rows[0]))))
        for i, row in enumerate(rows):
            stacked[i] = row
        return stacked


@dataclass(frozen=True, eq=False)
class TargetData(Data):
    """Observations of a target. `y` holds only their noise: the rest is evaluated in each tier."""

    target: Function

    def values(self, tier: Tier) -> Array:
        values = self.target.values(self.x, tier)
        return values + self.y if self.y.any() else values

    def magnitude(self, tier: Tier) -> Rough:
        return self.target.size(tier)


def _needs_a_nugget(message: str) -> SettingError:
    error = SettingError(f"{message} Add a nugget, such as {FIRST_NUGGET:g}.")
    error.offers = (("Add a nugget", f"nugget={FIRST_NUGGET}"),)
    return error


@dataclass(frozen=True)
class Problem:
    """A model that is to learn a target from its values, plus `noise`, at `points`."""

    kernel: Kernel
    target: Function
    points: Floats
    noise: Floats
    nugget: float
    trend: Trend = ZERO

    @cached_property
    def gp(self) -> GP:
        """The model."""
        kernel = self.kernel
        if self.trend.size and not self.nugget and kernel.pins(self.points).any():
            # Such a point tells the trend's value exactly, and makes the matrix singular. A kernel
            # for what the trend spans anyway mends that, and changes no mean, variance or σ.
            kernel = kernel + Constant()
        return GP(kernel, Nugget(self.nugget), self.trend)

    @cached_property
    def data(self) -> TargetData:
        """The sites, in the design's order. Raises `SettingError` if they cannot be fitted."""
        merged, site_of = merge_repeats(self.points, self.noise)
        # The design's order is what nested designs rely on.
        data = merged[np.argsort(np.unique(site_of, return_index=True)[1])]
        require_a_covariance(self.kernel, data.x)
        if self.nugget == 0:
            if merged.scatter.any():
                rows = np.flatnonzero(site_of == np.argmax(merged.scatter > 0)) + 1
                raise _needs_a_nugget(
                    f"Points {' and '.join(map(str, rows))} are at the same x but their noisy "
                    "values differ, which a model without noise cannot fit."
                )
            data = Data.single(data.x, data.y)[np.flatnonzero(~self.pins(data.x))]
            if not len(data):
                raise SettingError(
                    "The kernel fixes f = 0 at the only design point, so there is nothing to "
                    "learn from. Add a point."
                )
            if reason := singular_reason(self.gp.kernel, data.x):
                raise _needs_a_nugget(reason)
        if not self.trend.is_determined_by(data.x):
            needed = {1: "two distinct points", 2: "three points off a line"}.get(
                data.x.shape[1], f"{self.trend.size} points that lie in no one hyperplane"
            )
            raise SettingError(f"A linear trend needs at least {needed}. Add points.")
        return TargetData(data.x, data.y, data.counts, data.scatter, self.target)

    @property
    def can_leave_out(self) -> bool:
        """Whether the others are enough to predict any one site, as cross-validation needs."""
        return self.trend.can_spare_any(self.data.x)

    def posterior(self, tier: Tier) -> Posterior:
        """Condition the model on the data, in one tier."""
        return self.gp.condition(self.data, tier)

    def pins(self, x: Floats) -> Bools:
        """Say where the model fixes f = 0, whatever the data."""
        return np.zeros(len(x), dtype=bool) if self.trend.size else self.kernel.pins(x)

    def certain_at(self, x: Floats) -> tuple[Bools, Floats]:
        """Flag the pins and the sites of a model without noise, and give the noise there."""
        certain, noise = self.pins(x), np.zeros((*self.noise.shape[:-1], len(x)))
        if self.nugget == 0:
            site = rows_among(self.data.x, x)
            noise[..., site >= 0] = self.data.y[..., site[site >= 0]]
            certain = certain | (site >= 0)
        return certain, noise

    def determined_at(self, x: Floats) -> Bools:
        """Flag the points, none of them certain, where a kernel of finite rank has no doubt."""
        if self.nugget:
            return np.zeros(len(x), dtype=bool)
        kernel = self.kernel
        for spanned in (Constant(), Linear())[: self.trend.size]:
            kernel = kernel + spanned
        return determined_by(kernel, self.data.x, x)

    def in_doubt(self, x: Floats) -> Floats:
        """Keep the points at which the band has some width."""
        x = x[~self.certain_at(x)[0]]
        return x[~self.determined_at(x)]

    def with_kernel(self, kernel: Kernel) -> "Problem":
        """Make the same problem for another kernel."""
        return replace(self, kernel=kernel)

    def with_nugget(self, nugget: float) -> "Problem":
        """Make the same problem for another nugget. Any two above 0 share their data."""
        made = replace(self, nugget=nugget)
        if nugget and self.nugget:
            vars(made)["data"] = self.data
        return made

    def work(self, variances: int = 0, means: int = 0) -> Work:
        """Size up a fit with its leave-one-out errors, and predictions at that many points."""
        n, predictions = len(self.data), variances + means
        entries = (n**2 * 0.6 + n * predictions) * len([*self.kernel.leaves()])
        return Work(
            rows=n,
            products=n**3 / 2 + n**2 * (variances / 2 + 40) + 20 * n * predictions,
            values=entries + (n + predictions) * self.target.terms + 1e4,
            float_only=self.kernel.float_only,
        )


@dataclass(frozen=True)
class Stack(Problem):
    """Problems that differ only in their targets and their noise, which have a row each."""

    first: Problem | None = None

    @classmethod
    def of(cls, problems: Sequence[Problem]) -> "Stack":
        """Stack problems with one model and one design, in which no point is repeated."""
        first = problems[0]
        targets = Several(tuple(one.target for one in problems))
        noise = np.array([one.noise for one in problems])
        return cls(first.kernel, targets, first.points, noise, first.nugget, first.trend, first)

    @cached_property
    def data(self) -> TargetData:
        assert self.first
        sites = self.first.data
        kept = slice(None) if len(sites) == len(self.points) else ~self.pins(self.points)
        return replace(sites, y=self.noise[:, kept], target=self.target)
