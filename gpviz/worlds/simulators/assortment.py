import numpy as np

from gpviz.gp.solvers.sparse_grid.points import Coordinates
from gpviz.numerics.tier import Floats
from gpviz.worlds.simulators import base


def _appeal(u: Floats, _: Floats) -> Floats:
    return np.exp(1.5 - 10 * u)


def _term(u: Floats, j: Floats) -> Floats:
    price, margin = 9 + j / 2 + 10 * u, 2.5 + 10 * u
    return ((100 + 300 * margin / price) * _appeal(u, j)) ** 2


class Assortment(base.Simulator):
    """Σuⱼ²Qⱼ²/600, for logit shares Q of d products at the prices x."""

    key, title, rank = "assortment", "Assortment", 4
    about = "The paper’s formula for an assortment of products"

    dim, n = base.dim_parameter(50), base.size_parameter(5000)
    test_width, test_levels = base.width_parameter(0.5), base.levels_parameter(3)
    methods = base.methods_parameter("fourier", "orthogonal")
    noise_ratio = base.noise_ratio_parameter(0.001)

    def values(self, x: Coordinates, random: np.random.Generator) -> Floats:
        return x.total(_term) / (1 + x.total(_appeal)) ** 2 / 600

    def noise_variances(self, values: Floats) -> Floats:
        return self.noise_ratio * np.abs(values)
