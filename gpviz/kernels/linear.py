"""The kernel of straight lines and planes through a centre."""

import numpy as np

from gpviz.kernels.base import Kernel
from gpviz.kernels.pairs import Pairs
from gpviz.kernels.parameters import Parameter
from gpviz.numerics.tier import Array, Bools, Floats, Tier


class Linear(Kernel):
    """Σᵢ (xᵢ − c)(x′ᵢ − c). Its rank is the number of inputs."""

    key, title, rank = "linear", "Linear", 8
    integrable = True
    centre = Parameter(0.0, (-100, 100), "centre", "Centre", "Where every line passes through 0.")

    def covariance(self, pairs: Pairs) -> Array:
        terms = ((first - self.centre) * (second - self.centre) for first, second in pairs.inputs)
        return sum(terms, start=next(terms))

    def pins(self, x: Floats) -> Bools:
        return (x == self.centre).all(axis=1)

    def span(self, x: Floats) -> Floats:
        offsets = x - self.centre
        sizes = np.abs(offsets).max(axis=0)
        offsets = offsets / np.where(sizes > 0, sizes, 1.0)
        return offsets @ offsets.T

    def integrals(self, x: Floats, tier: Tier) -> Array:
        return (tier.lift(x[:, 0]) - self.centre) * (tier.lift([0.5]) - self.centre)

    def double_integral(self, tier: Tier) -> Array:
        return np.square(tier.lift([0.5]) - self.centre)
