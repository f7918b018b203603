import numpy as np

from gpviz.gp.solvers.sparse_grid.points import Coordinates
from gpviz.numerics.tier import Floats
from gpviz.worlds.simulators import base


def _size(u: Floats, _: Floats) -> Floats:
    return np.abs(2 * u - 1)


class Schwefel(base.Simulator):
    """Σ|xⱼ| + Π|xⱼ| on (−1, 1)^d."""

    key, title, rank = "schwefel", "Schwefel 2.22", 1
    about = "Schwefel’s function 2.22"

    noise_ratio = base.noise_ratio_parameter(0.1)

    def values(self, x: Coordinates, random: np.random.Generator) -> Floats:
        return x.total(_size) + x.product(_size)

    def noise_variances(self, values: Floats) -> Floats:
        return self.noise_ratio * values**2
