"""The spherical kernel of geostatistics, whose length scale is the variogram's range."""

from flint import arb

from gpviz.errors import SettingError
from gpviz.kernels.pairs import Pairs
from gpviz.kernels.shapes import RadialKernel
from gpviz.numerics.tier import Array

_MOST_DIMENSIONS = 3


class Spherical(RadialKernel):
    """1 − 3h/2 + h³/2 for h = r/ℓ < 1, and 0 beyond.

    It is the overlap of two balls of diameter ℓ, so it is a covariance in up to three dimensions.
    """

    key, title, rank = "spherical", "Spherical", 4

    def covariance(self, pairs: Pairs) -> Array:
        if pairs.dim > _MOST_DIMENSIONS:
            raise SettingError(
                f"The spherical kernel is positive definite in up to {_MOST_DIMENSIONS} "
                f"dimensions, and here it has {pairs.dim} (longitude and latitude count as 3). "
                "Choose its inputs, as in spherical(on=[1, 2]), or use matern(nu=0.5).",
                "kernel",
            )
        h = pairs.distances(self.length_scale)
        twice_to_the_range = (1.0 - h) + abs(1.0 - h)  # which is exactly 0 beyond it
        return twice_to_the_range * twice_to_the_range * (h + 2.0) * 0.125

    @property
    def smoothness(self) -> float:
        return 0.5

    def mass(self, x: float, from_one: bool, bits: int) -> arb:
        h = ((1 - arb(x) if from_one else arb(x)) / self.length_scale).min(1)
        return self.length_scale * h * (1 - 3 * h / 4 + h * h * h / 8)

    def moment(self, bits: int) -> arb:
        reach = arb(min(self.length_scale, 1.0))
        h = reach / self.length_scale
        return reach * reach * (5 - 5 * h + h * h * h) / 10
