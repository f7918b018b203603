import numpy as np

from gpviz.gp.solvers.sparse_grid.points import Coordinates
from gpviz.numerics.tier import Floats
from gpviz.worlds.simulators import base

_WAVES = 256


class SmoothPath(base.Simulator):
    """A sum of random cosines, whose covariance is a product of Matérn 3/2 kernels."""

    key, title, rank = "smooth_path", "Smoother than the model", 7
    about, generated = "A random truth that is smoother than the model", True

    dim = base.dim_parameter(10, 100)
    test_width, test_levels = base.width_parameter(1.0), base.levels_parameter(0)
    theta_rule = base.rule_parameter("fixed")
    noise_sd, target_theta = base.noise_sd_parameter(0.1), base.target_theta_parameter()

    def values(self, x: Coordinates, random: np.random.Generator) -> Floats:
        theta = 1 / self.dim if self.target_theta == "auto" else self.target_theta
        omega = theta * random.standard_t(3, (self.dim, _WAVES))
        phases, heights = random.uniform(0, 2 * np.pi, _WAVES), random.standard_normal(_WAVES)
        return np.cos(x.offsets() @ omega + phases) @ heights * np.sqrt(2 / _WAVES)
