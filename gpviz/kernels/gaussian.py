from typing import Any

from flint import arb

from gpviz.kernels.base import RadialKernel
from gpviz.numerics.tier import Array, Tier


class Gaussian(RadialKernel):
    """exp(−r²/(2ℓ²))."""

    key, title, rank = "gaussian", "Gaussian", 2
    integrable = True

    def profile(self, z: Array, tier: Tier) -> Array:
        return tier.exp(z * z * -0.5)

    def mass(self, x: float, from_one: bool, bits: int) -> Any:
        width, reach = arb(2).sqrt() * self.length_scale, 1 - arb(x) if from_one else arb(x)
        return arb.pi().sqrt() * width / 2 * (reach / width).erf()

    def moment(self, bits: int) -> Any:
        square = arb(self.length_scale) ** 2
        return -square * (-0.5 / square).expm1()
