import numpy as np

from gpviz.gp.high_dimensions.points import Coordinates
from gpviz.model.simulators.schwefel import Schwefel
from gpviz.numerics.arithmetic import Floats


class Griewank(Schwefel):
    """Σxⱼ²/4000 − Πcos(xⱼ/√j) + 1 on (−4, 4)^d."""

    key, title, rank = "griewank", "Griewank", 2
    about = "Griewank’s function"

    def values(self, x: Coordinates, random: np.random.Generator) -> Floats:
        waves = x.product(lambda u, j: np.cos((8 * u - 4) / np.sqrt(j + 1)))
        return x.total(lambda u, _: (8 * u - 4) ** 2 / 4000) + (1 - waves)
