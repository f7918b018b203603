"""The even grid that includes both ends of the interval."""

import numpy as np

from gpviz.numerics.tier import Floats
from gpviz.worlds.designs.base import ProductDesign


class Grid(ProductDesign):
    """The points i/(n − 1) for i = 0, …, n − 1, or the middle if there is one point."""

    key, title, rank = "grid", "Grid", 1
    nested = False

    def line(self, n: int) -> Floats:
        return np.arange(n) / (n - 1) if n > 1 else np.array([0.5])
