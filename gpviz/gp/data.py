"""Observations at distinct points. Replicates enter by their mean, count and scatter."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self, TypeVar

import numpy as np
from cachetools import LRUCache
from numpy.typing import NDArray

from gpviz.gp.large.options import FEW_SITES, VecchiaOptions
from gpviz.gp.solvers.dense import Triangle
from gpviz.numerics.float64 import FLOAT64
from gpviz.numerics.rows import distinct_rows
from gpviz.numerics.tier import Array, Floats, Ints, Rough, Tier
from gpviz.pickling import PickledAsItStands

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class Data(PickledAsItStands):
    """What a model is conditioned on. A site is one distinct point, with all its observations.

    Data that are known to more digits than float64 has override `values` and `magnitude`.
    """

    x: Floats  # (sites, inputs)
    y: Floats  # the mean at each site
    counts: Floats
    scatter: Floats  # the sum of squares of a site's observations about their mean
    # An observation of weight w has 1/w of the model's noise variance. These are each site's sum
    # of them, and its mean and scatter are then weighted too. None stands for weights of 1.
    weights: Floats | None = field(default=None, kw_only=True)
    # Data that are too many for a dense matrix have these, and keep their lists of neighbours.
    vecchia: VecchiaOptions | None = field(default=None, kw_only=True)

    not_pickled = ("_float_triangle", "_kept")

    @classmethod
    def single(cls, x: Floats, y: Floats) -> Self:
        """Take one observation at each point."""
        return cls(x, y, np.ones(len(x)), np.zeros(len(x)))

    def __len__(self) -> int:
        return len(self.x)

    def __getitem__(self, part: slice | Ints) -> Self:
        x = self.x[part]
        return replace(
            self,
            x=x,
            vecchia=self.vecchia_for(len(x)),
            y=self.y[part],
            counts=self.counts[part],
            scatter=self.scatter[part],
            weights=None if self.weights is None else self.weights[part],
        )

    def with_values(self, y: Floats, weights: Floats) -> "Data":
        """Put one weighted observation at each site. The lists of neighbours are shared."""
        ones = np.ones(len(self))
        made = Data(self.x, y, ones, 0 * ones, weights=weights, vecchia=self.vecchia)
        for kind in ("neighbours", "others"):
            made._kept[kind] = self._kept.setdefault(kind, LRUCache(3))
        return made

    def vecchia_for(self, sites: int) -> VecchiaOptions | None:
        """Return the options for so many of the sites. A small part is solved for exactly."""
        return self.vecchia if sites > min(FEW_SITES, len(self) / 3) else None

    def kept(self, kind: str, key: Hashable, make: Callable[[], T], most: int = 1) -> T:
        """Return `make()`, which is kept under its key among the last `most` of its kind."""
        shelf = self._kept.setdefault(kind, LRUCache(most))
        if key not in shelf:
            if len(shelf) == shelf.maxsize:  # so that the old one's memory is free for the new
                shelf.popitem()
            shelf[key] = make()
        return shelf[key]

    @cached_property
    def _kept(self) -> dict[str, LRUCache[Hashable, Any]]:
        return {}

    @cached_property
    def observations(self) -> int:
        """The number of observations, replicates included."""
        return round(self.counts.sum())

    @cached_property
    def has_replicates(self) -> bool:
        """Whether some site has more than one observation."""
        return self.observations > len(self)

    @property
    def precisions(self) -> Floats:
        """The model's noise variance over that of each site's mean."""
        return self.counts if self.weights is None else self.weights

    @property
    def is_plain(self) -> bool:
        """Whether each site is one observation of weight 1."""
        return self.weights is None and not self.has_replicates

    def values(self, tier: Tier) -> Array:
        """Return the mean at each site in a tier. Several sets of values may be stacked as rows."""
        return tier.lift(self.y)

    def magnitude(self, tier: Tier) -> Rough:
        """Return a size such that each value is right to one rounding of it, or of itself."""
        return 0.0

    def triangle(self, tier: Tier) -> Triangle:
        """Return the pairs of sites. A search tries many kernels on those in float64."""
        return self._float_triangle if tier == FLOAT64 else Triangle(self.x, tier)

    @cached_property
    def _float_triangle(self) -> Triangle:
        return Triangle(self.x, FLOAT64)


def merge_repeats(x: Floats, y: Floats, weights: Floats | None = None) -> tuple[Data, Ints]:
    """Gather rows with equal inputs. Return the sites in ascending order, and each row's site."""
    distinct, first, site_of = distinct_rows(x)
    counts = np.bincount(site_of).astype(float)
    each = np.ones(len(y)) if weights is None else weights
    totals = np.bincount(site_of, each).astype(float)
    means = y[first] + np.bincount(site_of, each * (y - y[first][site_of])) / totals
    scatter = np.bincount(site_of, each * (y - means[site_of]) ** 2).astype(float)
    site_weights = None if weights is None else totals
    return Data(distinct, means, counts, scatter, weights=site_weights), site_of


def _keys(points: Floats) -> NDArray[np.generic]:
    """Give each point one sortable value, which is equal only for equal points."""
    if points.shape[1] == 1:
        return points[:, 0]
    rows = np.ascontiguousarray(points + 0.0)  # no negative zero
    return rows.view(f"V{rows.itemsize * rows.shape[1]}")[:, 0]


def rows_among(points: Floats, x: Floats) -> Ints:
    """Find each row of x among the points. Return its place there, or −1."""
    known, wanted = _keys(points), _keys(x)
    order = np.argsort(known)
    nearest = order[np.searchsorted(known[order], wanted).clip(max=len(known) - 1)]
    return np.where(known[nearest] == wanted, nearest, -1)
