"""Points of the unit cube in many dimensions, which are never all held in full at once."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
import scipy  # its statistics are slow to import, and load when first used
from scipy import sparse
from scipy.spatial.distance import pdist

from gpviz.numerics.sparse_cholesky import SparseMatrix
from gpviz.numerics.tier import Floats, Ints
from gpviz.progress import checkpoint

_NUMBERS_IN_A_BLOCK = 1 << 19
_MAXIMIN_TRIES = 10
_MOST_FOR_MAXIMIN = 2500


@dataclass(frozen=True)
class Coordinates:
    """Points that are stored by the coordinates in which they leave the cube's centre.

    Each point has a row of `values`, which lie along its `axes`. Along all other axes it is at ½.
    """

    axes: Ints  # a single row if all the points share it
    values: Floats
    dim: int

    @classmethod
    def of(cls, x: Floats) -> "Coordinates":
        """Wrap a dense array of shape (n, d)."""
        return cls(np.arange(x.shape[1])[None], x, x.shape[1])

    def total(self, term: Callable[[Floats, Ints], Floats]) -> Floats:
        """Return for each point the sum of `term(x_j, j)` over all axes j."""
        centre = term(np.full(self.dim, 0.5), np.arange(self.dim))
        return centre.sum() + (term(self.values, self.axes) - centre[self.axes]).sum(axis=1)

    def product(self, factor: Callable[[Floats, Ints], Floats]) -> Floats:
        """Return for each point the product of `factor(x_j, j)` over all axes j.

        The factor must be the same at the centre of every axis.
        """
        centre = factor(np.array(0.5), np.array(0)) ** (self.dim - self.values.shape[1])
        return centre * factor(self.values, self.axes).prod(axis=1)

    def offsets(self) -> Floats | SparseMatrix:
        """Return the points less the centre, as an (n, d) matrix that is sparse if they are."""
        if len(self.axes) == 1 and self.axes.shape[1] == self.dim:
            return self.values - 0.5
        rows = np.repeat(np.arange(len(self.values)), self.values.shape[1])
        entries = self.values.ravel() - 0.5, (rows, self.axes.ravel())
        return sparse.csr_array(entries, shape=(len(self.values), self.dim))

    def full(self) -> Floats:
        """Return the points as a dense array of shape (n, d)."""
        offsets = self.offsets()
        return self.values if isinstance(offsets, np.ndarray) else offsets.toarray() + 0.5


@dataclass(frozen=True)
class Cloud:
    """Scattered points that are made on demand.

    `rows(start, stop)` makes some of them, with a point in each row, and always the same ones.
    """

    count: int
    dim: int
    rows: Callable[[int, int], Floats]

    @classmethod
    def of(cls, x: Floats) -> "Cloud":
        """Wrap a dense array of shape (n, d)."""
        return cls(len(x), x.shape[1], lambda start, stop: x[start:stop])

    def blocks(self) -> Iterator[Floats]:
        """Yield the points in dense blocks of about 4 MB. The work can be stopped between them."""
        size = max(_NUMBERS_IN_A_BLOCK // self.dim, 1)
        for start in range(0, self.count, size):
            checkpoint()
            yield self.rows(start, min(start + size, self.count))

    def pieces(self) -> Iterator[Coordinates]:
        """Yield the same blocks as `Coordinates`."""
        return map(Coordinates.of, self.blocks())

    def full(self) -> Floats:
        """Return all the points as one array of shape (count, dim)."""
        return self.rows(0, self.count)


def scattered(count: int, dim: int, width: float, levels: int, seed: int) -> Cloud:
    """Return independent random points within a central cube whose side is `width`.

    They are uniform if `levels` is 0, and otherwise on that many even levels of each axis.
    """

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
    """Return a maximin Latin hypercube: of ten, the one whose closest points are furthest apart.

    With too many points to measure all their distances, it is the first that is drawn.
    """
    engine = scipy.stats.qmc.LatinHypercube(dim, rng=random)
    if n > _MOST_FOR_MAXIMIN:
        return Cloud.of(engine.random(n))
    tries = (engine.random(n) for _ in range(_MAXIMIN_TRIES))
    return Cloud.of(max(tries, key=lambda x: pdist(x, "sqeuclidean").min(initial=np.inf)))
