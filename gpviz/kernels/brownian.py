"""The kernel of Brownian motion."""

from gpviz.kernels.pairs import Pairs
from gpviz.kernels.shapes import LineKernel
from gpviz.numerics.tier import Array, Bools, Floats, Tier


class Brownian(LineKernel):
    """min(x, x′), measured from the origin, where it pins f = 0."""

    key, title, rank = "brownian", "Brownian motion", 4
    smoothness = 0.5

    def covariance(self, pairs: Pairs) -> Array:
        return self.shared_path(pairs)

    def pins(self, x: Floats) -> Bools:
        return x[:, 0] == self.origin

    def integrals(self, x: Floats, tier: Tier) -> Array:
        t = tier.lift(x[:, 0])
        return t - t * t / 2.0

    def double_integral(self, tier: Tier) -> Array:
        return tier.lift([1.0]) / 3.0
