"""A regression problem: a kernel, a target, and where and how noisily it is observed."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from gpviz.errors import SettingError
from gpviz.numerics.ladder import Work
from gpviz.numerics.tier import Array, Floats, Rough, Tier


class Covariance(Protocol):
    def matrix(self, x: Floats, y: Floats, tier: Tier) -> Array:
        """K(xᵢ, yⱼ) for points in rows."""

    def prior_variance(self, x: Floats, tier: Tier) -> Array: ...

    def pins(self, x: Floats) -> NDArray[np.bool_]:
        """Where the prior variance is exactly 0."""

    def integrals(self, x: Floats, tier: Tier) -> Array:
        """∫₀¹ K(xᵢ, y) dy."""

    def double_integral(self, tier: Tier) -> Array:
        """∬K over the unit square, in an array of length 1."""


class Function(Protocol):
    @property
    def terms(self) -> int:
        """About how many function values one of its values costs."""

    def kinks(self) -> Floats:
        """Where it is least smooth. The worst score is looked for there too."""

    def size(self, tier: Tier) -> Rough:
        """Values are right to one rounding of this, or of themselves if they are larger."""

    def values(self, x: Floats, tier: Tier) -> Array: ...

    def integral(self, tier: Tier) -> Array:
        """Over [0, 1], in an array of length 1."""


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


def keys_of(points: Floats) -> NDArray[np.generic]:
    """One sortable number for each point, equal only for equal points."""
    return points[:, 0] if points.shape[1] == 1 else points[:, 0] + 1j * points[:, 1]


@dataclass(frozen=True)
class Sites:
    """The distinct points. Replicates enter through their mean, with the nugget shared out."""

    points: Floats
    counts: Floats
    mean_noise: Floats
    scatter: Floats  # the sum of squares of a site's observations about their mean

    @property
    def observations(self) -> int:
        return int(self.counts.sum())


@dataclass(frozen=True)
class Problem:
    kernel: Covariance
    target: Function
    points: Floats
    noise: Floats
    nugget: float

    @cached_property
    def sites(self) -> Sites:
        keys = keys_of(self.points)
        _, first, group = np.unique(keys, return_index=True, return_inverse=True)
        counts = np.bincount(group).astype(float)
        mean_noise = np.bincount(group, self.noise) / counts
        scatter = np.bincount(group, (self.noise - mean_noise[group]) ** 2).astype(float)
        keep = np.argsort(first)  # the design's own order, which nested designs rely on
        if self.nugget == 0:
            if scatter.any():
                rows = np.flatnonzero(group == np.argmax(scatter > 0)) + 1
                raise SettingError(
                    f"Points {' and '.join(map(str, rows))} are at the same x but their noisy "
                    "values differ, which a model without noise cannot fit. Add a nugget."
                )
            counts = np.ones_like(counts)
            keep = keep[~self.kernel.pins(self.points[first[keep]])]
            if not len(keep):
                raise SettingError(
                    "The kernel fixes f = 0 at the only design point, so there is nothing to "
                    "learn from. Add a point."
                )
        return Sites(self.points[first[keep]], counts[keep], mean_noise[keep], scatter[keep])

    def certain_at(self, x: Floats) -> tuple[NDArray[np.bool_], Floats]:
        """Where the model has no doubt at all, and the noise that it takes for truth there."""
        certain, noise = self.kernel.pins(x), np.zeros(len(x))
        if self.nugget == 0:
            keys = keys_of(self.sites.points)
            order = np.argsort(keys)
            nearest = order[np.searchsorted(keys[order], keys_of(x)).clip(max=len(keys) - 1)]
            observed = keys[nearest] == keys_of(x)
            noise[observed] = self.sites.mean_noise[nearest[observed]]
            certain = certain | observed
        return certain, noise

    def with_kernel(self, kernel: Covariance) -> "Problem":
        return replace(self, kernel=kernel)

    def work(self, variances: int = 0, means: int = 0) -> Work:
        """A fit with its leave-one-out errors, and predictions at that many points."""
        n, predictions = len(self.sites.points), variances + means
        return Work(
            rows=n,
            products=n**3 / 2 + n**2 * (variances / 2 + 40) + 20 * n * predictions,
            values=n**2 * 0.6 + n * predictions + (n + predictions) * self.target.terms + 1e4,
        )
