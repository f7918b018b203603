"""The Gaussian kernel, also called squared exponential or RBF."""

import numpy as np
from flint import arb

from gpviz.kernels.pairs import Pairs
from gpviz.kernels.shapes import RadialKernel
from gpviz.numerics.tier import Array


class Gaussian(RadialKernel):
    """exp(−r²/(2ℓ²))."""

    key, title, rank = "gaussian", "Gaussian", 2

    def covariance(self, pairs: Pairs) -> Array:
        return np.exp(np.square(pairs.distances(self.length_scale)) * -0.5)

    def mass(self, x: float, from_one: bool, bits: int) -> arb:
        width = arb(2).sqrt() * self.length_scale
        reach = 1 - arb(x) if from_one else arb(x)
        return arb.pi().sqrt() * width / 2 * (reach / width).erf()

    def moment(self, bits: int) -> arb:
        square = arb(self.length_scale) ** 2
        return -square * (-0.5 / square).expm1()
