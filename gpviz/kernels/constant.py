"""The kernel of constant functions."""

import numpy as np

from gpviz.kernels.base import Kernel
from gpviz.kernels.pairs import Pairs
from gpviz.numerics.tier import Array, Floats, Tier


class Constant(Kernel):
    """1, for every pair of points. Its rank is 1."""

    key, title, rank = "constant", "Constant", 9
    integrable = True

    def covariance(self, pairs: Pairs) -> Array:
        return pairs.tier.lift(np.ones(pairs.shape))

    def span(self, x: Floats) -> Floats:
        return np.ones((len(x), len(x)))

    def integrals(self, x: Floats, tier: Tier) -> Array:
        return tier.lift(np.ones(len(x)))

    def double_integral(self, tier: Tier) -> Array:
        return tier.lift([1.0])
