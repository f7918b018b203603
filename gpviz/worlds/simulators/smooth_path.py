"""A random truth that is smoother than the model assumes, made of random Fourier features."""

import numpy as np

from gpviz.gp.solvers.sparse_grid.points import Coordinates
from gpviz.numerics.tier import Floats
from gpviz.worlds.simulators import base

_WAVES = 256


class SmoothPath(base.Simulator):
    """A sum of random cosines, whose covariance is a product of Matérn 3/2 kernels."""

    key, title, rank = "smooth_path", "Smoother than the model", 7
    about = "A random truth that is smoother than the model"
    generated = True

    dim = base.dim_parameter(10, 100)
    test_width = base.width_parameter(1.0)
    test_levels = base.levels_parameter(0)
    theta_rule = base.rule_parameter("fixed")
    noise_sd = base.noise_sd_parameter(0.1)
    target_theta = base.target_theta_parameter()

    def values(self, x: Coordinates, random: np.random.Generator) -> Floats:
        theta = 1 / self.dim if self.target_theta == "auto" else self.target_theta
        frequencies = theta * random.standard_t(3, (self.dim, _WAVES))
        phases = random.uniform(0, 2 * np.pi, _WAVES)
        heights = random.standard_normal(_WAVES)
        return np.cos(x.offsets() @ frequencies + phases) @ heights * np.sqrt(2 / _WAVES)
