"""What sparse grids look like, how large they are, and how sparse they make the algebra."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from gpviz.gp.solvers.sparse_grid.basis import Hats
from gpviz.gp.solvers.sparse_grid.grid import SparseGrid, classical_size, level_within
from gpviz.gp.solvers.sparse_grid.kernels import KERNELS
from gpviz.numerics.randomness import generator
from gpviz.numerics.tier import Floats
from gpviz.studies.high_dimensions.case import Experiment
from gpviz.studies.high_dimensions.settings import HighDimensionsSettings

LEVELS = (2, 3, 4, 5)
_DIMS = np.unique(np.geomspace(1, 20_000, 60).round()).astype(int)
_PIXELS = 200


@dataclass(frozen=True)
class Plane:
    """A classical sparse grid in 2-D, and the points with which each design tops it up."""

    level: int
    classical: Floats
    top_ups: dict[str, Floats]  # by design


def in_the_plane(given: tuple[int, int]) -> Iterator[Plane]:
    """Yield the sparse grids in 2-D for a `given` number of points and seed."""
    n, seed = given
    level = level_within(2, n)
    size = classical_size(2, level)
    in_order = SparseGrid.of(2, n).full()
    at_random = SparseGrid.of(2, n, generator(seed, "design", 0)).full()
    top_ups = {"truncated": in_order[size:], "random_truncated": at_random[size:]}
    yield Plane(level, in_order[:size], top_ups)


@dataclass(frozen=True)
class Structure:
    """How sparse grids grow with the dimension, and how sparse this one's inverse matrix is."""

    dim: int
    n: int
    level: int
    dims: Floats
    sizes: dict[int, Floats]  # of the classical grid, by level
    lattice: Floats  # with three levels an input, as far as floats go
    lattice_digits: float  # of the one with this grid's levels
    inverse_entries: int
    inverse_image: Floats  # the share of entries in each cell that are not zero


def structure(settings: HighDimensionsSettings) -> Iterator[Structure]:
    """Yield the sizes of grids and lattices, and a coarse image of the inverse kernel matrix."""
    dim = settings.the_target.dim
    grid = Experiment(settings, settings.the_target.n).grid
    inverse = Hats(grid, KERNELS[settings.kernel](1 / dim)).inverse_kernel_matrix().tocoo()
    side = min(_PIXELS, grid.count)
    level = level_within(dim, grid.count)
    cell = np.arange(grid.count) * side // grid.count
    counts = np.bincount(cell[inverse.row] * side + cell[inverse.col], minlength=side * side)
    widths = np.bincount(cell)
    yield Structure(
        dim,
        grid.count,
        level,
        _DIMS,
        {k: np.array([float(classical_size(int(d), k)) for d in _DIMS]) for k in LEVELS},
        3.0 ** np.where(_DIMS < 600, _DIMS, np.nan),
        dim * math.log10(2 ** (int(grid.excess.max()) + 1) - 1),
        inverse.nnz,
        counts.reshape(side, side) / np.outer(widths, widths),
    )
