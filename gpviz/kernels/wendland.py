from gpviz.kernels.base import RadialKernel, smoothness_parameter
from gpviz.numerics.special import wendland
from gpviz.numerics.tier import Array, Tier


class Wendland(RadialKernel):
    """∫ₕ¹ u(u² − h²)^(κ−1)(1 − u)^p du / B(2κ, p + 1) for h = r/ℓ < 1, and 0 beyond.

    κ = ν − ½ makes it as smooth as a Matérn kernel, and p = (d + 1)/2 + κ is the least power
    at which it is positive definite.
    """

    key, title, rank = "wendland", "Generalised Wendland", 3

    nu = smoothness_parameter(bounds=(0.5, 20))

    @property
    def smoothness(self) -> float:
        return self.nu

    def profile(self, z: Array, tier: Tier) -> Array:
        return wendland(self.nu - 0.5, self.nu + self.dim / 2, z, tier)
