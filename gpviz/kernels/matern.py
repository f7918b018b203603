from typing import Any

from gpviz.kernels.base import RadialKernel, smoothness_parameter
from gpviz.numerics.special import matern, matern_integral, matern_moment
from gpviz.numerics.tier import Array, Tier


class Matern(RadialKernel):
    """2^(1−ν)/Γ(ν) · z^ν·K_ν(z), with z = √(2ν)·r/ℓ."""

    key, title, rank = "matern", "Matérn", 1
    integrable = True

    nu = smoothness_parameter(bounds=(0.1, 200))

    @property
    def smoothness(self) -> float:
        return self.nu

    def stretch(self, tier: Tier) -> Array:
        return tier.sqrt(tier.lift(2 * self.nu))

    def profile(self, z: Array, tier: Tier) -> Array:
        return matern(self.nu, z, tier)

    def mass(self, x: float, from_one: bool, bits: int) -> Any:
        return matern_integral(self.nu, self.length_scale, x, from_one, bits)

    def moment(self, bits: int) -> Any:
        return matern_moment(self.nu, self.length_scale, bits)
