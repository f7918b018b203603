"""The Matérn kernel, of any smoothness."""

from flint import arb

from gpviz.kernels.pairs import Pairs
from gpviz.kernels.parameters import smoothness_parameter
from gpviz.kernels.shapes import RadialKernel
from gpviz.numerics.special import matern, matern_integral, matern_moment
from gpviz.numerics.tier import Array


class Matern(RadialKernel):
    """2^(1−ν)/Γ(ν) · z^ν·K_ν(z), with z = √(2ν)·r/ℓ."""

    key, title, rank = "matern", "Matérn", 1
    nu = smoothness_parameter(bounds=(0.1, 200))

    def covariance(self, pairs: Pairs) -> Array:
        stretch = pairs.tier.root_of(2 * self.nu)
        return matern(self.nu, pairs.distances(self.length_scale, stretch), pairs.tier)

    @property
    def smoothness(self) -> float:
        return self.nu

    def mass(self, x: float, from_one: bool, bits: int) -> arb:
        return matern_integral(self.nu, self.length_scale, x, from_one, bits)

    def moment(self, bits: int) -> arb:
        return matern_moment(self.nu, self.length_scale, bits)
