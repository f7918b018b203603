"""The rational quadratic kernel: a mixture of Gaussian kernels of many length scales."""

import numpy as np

from gpviz.kernels.pairs import Pairs
from gpviz.kernels.parameters import Parameter
from gpviz.kernels.shapes import RadialKernel
from gpviz.numerics.tier import Array, Floats


class RationalQuadratic(RadialKernel):
    """(1 + r²/(2αℓ²))^−α."""

    key, title, rank = "rational_quadratic", "Rational quadratic", 7
    alpha = Parameter(
        1.0,
        bounds=(0.01, 1000),
        label="Mixture α",
        doc="A small α mixes many length scales. A large one is nearly the Gaussian kernel.",
    )

    def covariance(self, pairs: Pairs) -> Array:
        squares = np.square(pairs.distances(self.length_scale))
        return np.exp(np.log(1.0 + squares * 0.5 / self.alpha) * -self.alpha)

    def roundings(self, x: Floats) -> float:
        return 1 + self.alpha / 2  # the rounding of 1 + r²/(2αℓ²) is raised to the power α
