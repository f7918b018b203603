"""A regression problem: a kernel, a target, and where and how noisily it is observed."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from gpviz.errors import SettingError
from gpviz.numerics.arithmetic import Arithmetic, Array, Floats
from gpviz.numerics.ladder import Work


class Covariance(Protocol):
    def matrix(self, x: Floats, y: Floats, arithmetic: Arithmetic) -> Array:
        """K(xᵢ, yⱼ) for points in rows."""

    def prior_variance(self, x: Floats, arithmetic: Arithmetic) -> Array: ...

    def pins(self, x: Floats) -> NDArray[np.bool_]:
        """Where the prior variance is exactly 0."""


class Function(Protocol):
    @property
    def magnitude(self) -> float:
        """Values are right to one rounding of this, or of themselves if they are larger."""

    @property
    def terms(self) -> int:
        """About how many function values one of its values costs."""

    def values(self, x: Floats, arithmetic: Arithmetic) -> Array: ...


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
