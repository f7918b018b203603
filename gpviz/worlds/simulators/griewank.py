"""Griewank's test function: a shallow bowl with ripples."""

import numpy as np

from gpviz.gp.solvers.sparse_grid.points import Coordinates
from gpviz.numerics.tier import Floats
from gpviz.worlds.simulators.schwefel import Schwefel


class Griewank(Schwefel):
    """The function Σxⱼ²/4000 − Πcos(xⱼ/√j) + 1 on (−4, 4)^d, with noise as in `Schwefel`."""

    key, title, rank = "griewank", "Griewank", 2
    about = "Griewank’s function"

    def values(self, x: Coordinates, random: np.random.Generator) -> Floats:
        waves = x.product(lambda u, j: np.cos((8 * u - 4) / np.sqrt(j + 1)))
        return x.total(lambda u, _: (8 * u - 4) ** 2 / 4000) + (1 - waves)
