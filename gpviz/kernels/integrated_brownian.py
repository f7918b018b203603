from gpviz.kernels.base import LineKernel
from gpviz.numerics.tier import Array, Floats, Tier


class IntegratedBrownian(LineKernel):
    """1 + xy + m³/3 + |x − y|·m²/2 with m = min(x, y): released, so that it pins nothing."""

    key, title, rank = "integrated_brownian", "Integrated Brownian", 5
    smoothness = 1.5

    def between(self, low: Array, high: Array) -> Array:
        return 1.0 + low * high + low * low * (low / 3.0 + (high - low) / 2.0)

    def integrals(self, x: Floats, tier: Tier) -> Array:
        t = tier.lift(x[:, 0])
        return 1.0 + t / 2.0 + t * t * (6.0 - t * (4.0 - t)) / 24.0

    def double_integral(self, tier: Tier) -> Array:
        return tier.lift([13.0]) / 10.0
