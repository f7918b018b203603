"""The even grid that leaves out 0, where a Brownian kernel has no variance."""

import numpy as np

from gpviz.numerics.tier import Floats
from gpviz.worlds.designs.base import ProductDesign


class GridWithoutZero(ProductDesign):
    """The points i/n for i = 1, …, n."""

    key, title, rank = "grid_without_zero", "Grid without 0", 6
    nested = False

    def line(self, n: int) -> Floats:
        return np.arange(1, n + 1) / n
