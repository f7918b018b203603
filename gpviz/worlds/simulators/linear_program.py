"""A linear program in thousands of inputs, generated in place of Ding and Zhang's STOCFOR3."""

import numpy as np

from gpviz.gp.solvers.sparse_grid.points import Coordinates
from gpviz.numerics.tier import Floats
from gpviz.worlds.simulators import base


class LinearProgram(base.Simulator):
    """The maximum of Σcⱼwⱼ, with cⱼ = 100j/d, 0 ≤ wⱼ ≤ xⱼ and Σwⱼ ≤ d/4."""

    key, title, rank = "linear_program", "Linear program (generated)", 5
    about = "A generated linear program"
    caveat = "This linear program is a generated substitute for the paper’s STOCFOR3."

    dim = base.dim_parameter(16_675)
    n = base.size_parameter(3000)
    replications = base.replications_parameter(1)
    test_width = base.width_parameter(0.5)
    test_levels = base.levels_parameter(0)
    theta_rule = base.rule_parameter("fixed")
    methods = base.methods_parameter("fourier", "nystrom")
    noise_sd = base.noise_sd_parameter(1.0)

    @property
    def plane(self) -> tuple[int, int]:
        """The two dearest inputs. The cheaper half leave the value as it is."""
        return self.dim - 1, self.dim

    def values(self, x: Coordinates, random: np.random.Generator) -> Floats:
        dim = x.dim
        moved = x.values.shape[1]
        prices = 100 * np.arange(dim + 1) / dim  # with 0 in front
        if moved == dim:  # fill greedily
            dearest_first = x.full()[:, ::-1]
            room = dim / 4 - (dearest_first.cumsum(axis=1) - dearest_first)
            return room.clip(0, dearest_first) @ prices[:0:-1]
        # By duality. Each input that leaves the centre moves the marginal price by at most one.
        marginal_prices = prices[max(dim // 2 - moved - 1, 0) : dim // 2 + moved + 3]

        def dual_bound(price: float) -> Floats:
            return price * dim / 4 + x.total(lambda u, j: u * np.maximum(prices[j + 1] - price, 0))

        return np.min([*map(dual_bound, marginal_prices)], axis=0)

    def feature_count(self, n: int) -> int:
        return max(n // 10, 1)
