from gpviz.model.kernels.base import RadialKernel
from gpviz.numerics.arithmetic import Arithmetic, Array


class Gaussian(RadialKernel):
    """exp(−r²/(2ℓ²))."""

    key, title, rank = "gaussian", "Gaussian", 2

    def profile(self, z: Array, arithmetic: Arithmetic) -> Array:
        return arithmetic.exp(z * z * -0.5)
