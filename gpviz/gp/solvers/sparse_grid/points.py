"""Points of the unit cube in many dimensions, which are never all held in full at once."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy  # its statistics are slow to import, and load when first used
from scipy import sparse
from scipy.spatial.distance import pdist

from gpviz.numerics.tier import Floats
from gpviz.progress import checkpoint

_NUMBERS_IN_A_BLOCK = 1 << 19
_MAXIMIN_TRIES, _MOST_FOR_MAXIMIN = 10, 2500


@dataclass(frozen=True)
class Coordinates:
    """A row for each point: its `values` along `axes`. Along all other axes it is at ½."""

    axes: Any
    values: Floats
    dim: int

    @classmethod
    def of(cls, x: Floats) -> "Coordinates":
        return cls(np.arange(x.shape[1])[None], x, x.shape[1])

    def total(self, term: Callable[[Floats, Any], Floats]) -> Floats:
        """The sum of `term(x_j, j)` over all axes."""
        centre = term(np.full(self.dim, 0.5), np.arange(self.dim))
        return centre.sum() + (term(self.values, self.axes) - centre[self.axes]).sum(axis=1)

    def product(self, factor: Callable[[Floats, Any], Floats]) -> Floats:
        """Likewise, for a factor that is the same at the centre of every axis."""
        centre = factor(np.array(0.5), np.array(0)) ** (self.dim - self.values.shape[1])
        return centre * factor(self.values, self.axes).prod(axis=1)

    def offsets(self) -> Any:
        """From the centre, as a matrix that is sparse if the points are."""
        if len(self.axes) == 1 and self.axes.shape[1] == self.dim:
            return self.values - 0.5
        rows = np.repeat(np.arange(len(self.values)), self.values.shape[1])
        entries = self.values.ravel() - 0.5, (rows, self.axes.ravel())
        return sparse.csr_array(entries, shape=(len(self.values), self.dim))

    def full(self) -> Floats:
        offsets = self.offsets()
        return offsets.toarray() + 0.5 if sparse.issparse(offsets) else self.values


@dataclass(frozen=True)
class Cloud:
    """`rows(start, stop)` makes some of the points, and always the same ones."""

    count: int
    dim: int
    rows: Callable[[int, int], Floats]

    @classmethod
    def of(cls, x: Floats) -> "Cloud":
        return cls(len(x), x.shape[1], lambda start, stop: x[start:stop])

    def blocks(self) -> Iterator[Floats]:
        size = max(_NUMBERS_IN_A_BLOCK // self.dim, 1)
        for start in range(0, self.count, size):
            checkpoint()
            yield self.rows(start, min(start + size, self.count))

    def pieces(self) -> Iterator[Coordinates]:
        return map(Coordinates.of, self.blocks())

    def full(self) -> Floats:
        return self.rows(0, self.count)


def scattered(count: int, dim: int, width: float, levels: int, seed: int) -> Cloud:
    """Independent points within a central cube: uniform, or on that many levels of each axis."""

    def rows(start: int, stop: int) -> Floats:
        shares = np.random.Generator(np.random.PCG64(seed).advance(start * dim)).random(
            (stop - start, dim)
        )
        if levels:
            shares = np.floor(shares * levels) / (levels - 1)
        # The kernels are defined on the open cube.
        return 0.5 + min(width, 1 - 1e-9) * (shares - 0.5)

    return Cloud(count, dim, rows)


def hypercube(n: int, dim: int, random: np.random.Generator) -> Cloud:
    """Latin; and of ten the one with the widest least gap, while all gaps can be measured."""
    engine = scipy.stats.qmc.LatinHypercube(dim, rng=random)
    if n > _MOST_FOR_MAXIMIN:
        return Cloud.of(engine.random(n))
    tries = (engine.random(n) for _ in range(_MAXIMIN_TRIES))
    return Cloud.of(max(tries, key=lambda x: pdist(x, "sqeuclidean").min(initial=np.inf)))
