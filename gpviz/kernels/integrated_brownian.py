"""The kernel of integrated Brownian motion, whose fit is a cubic spline."""

from gpviz.kernels.pairs import Pairs
from gpviz.kernels.shapes import LineKernel
from gpviz.numerics.tier import Array, Floats, Tier


class IntegratedBrownian(LineKernel):
    """1 + x·x′ + m³/3 + |x − x′|·m²/2 with m = min(x, x′): released, so that it pins nothing."""

    key, title, rank = "integrated_brownian", "Integrated Brownian", 5
    smoothness = 1.5

    def covariance(self, pairs: Pairs) -> Array:
        first, second = pairs.inputs[0]
        line = 1.0 + (first - self.origin) * (second - self.origin)
        shared = self.shared_path(pairs)
        return line + shared * shared * (shared / 3.0 + abs(pairs.gaps[0]) / 2.0)

    def integrals(self, x: Floats, tier: Tier) -> Array:
        t = tier.lift(x[:, 0])
        return 1.0 + t / 2.0 + t * t * (6.0 - t * (4.0 - t)) / 24.0

    def double_integral(self, tier: Tier) -> Array:
        return tier.lift([13.0]) / 10.0
