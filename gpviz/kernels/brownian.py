import numpy as np
from numpy.typing import NDArray

from gpviz.kernels.base import LineKernel
from gpviz.numerics.tier import Array, Floats, Tier


class Brownian(LineKernel):
    """min(x, y). It pins f(0) = 0."""

    key, title, rank = "brownian", "Brownian motion", 4
    smoothness = 0.5

    def between(self, low: Array, high: Array) -> Array:
        return low

    def pins(self, x: Floats) -> NDArray[np.bool_]:
        return x[:, 0] == 0

    def integrals(self, x: Floats, tier: Tier) -> Array:
        t = tier.lift(x[:, 0])
        return t - t * t / 2.0

    def double_integral(self, tier: Tier) -> Array:
        return tier.lift([1.0]) / 3.0
