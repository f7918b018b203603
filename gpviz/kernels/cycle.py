"""The kernel of a cycle about 0."""

import numpy as np

from gpviz.kernels.base import Kernel
from gpviz.kernels.pairs import Pairs
from gpviz.kernels.parameters import Parameter
from gpviz.kernels.periodic import Periodic
from gpviz.numerics.tier import Array, Floats


class Cycle(Kernel):
    """A sum of harmonics, each with h/(1 + h) of the variance of the one before, and no constant.

    So, unlike `Periodic`, it can be multiplied by a kernel that lets its shape drift without also
    letting the level drift. It is the Poisson kernel less its mean.
    """

    key, title, rank = "cycle", "Cycle", 11
    one_input = is_stationary = True
    in_menus = False
    period = Periodic.period
    sharpness = Parameter(
        0.5,
        bounds=(1e-3, 100),
        label="Sharpness",
        doc="Near 0 the cycle is a sine wave. About this many overtones are added to it.",
    )

    def covariance(self, pairs: Pairs) -> Array:
        sharpness = pairs.tier.lift(1.0) * self.sharpness
        apart = np.square(np.sin(pairs.gaps[0] * (pairs.tier.pi() / self.period)))
        apart = apart * ((sharpness + 1.0) * 2.0)
        return (1.0 - apart) / (apart * (sharpness * 2.0) + 1.0)

    def roundings(self, x: Floats) -> float:
        # An angle is off by a rounding of itself, and K changes by about 1 + h with a radian.
        return 1 + max(np.ptp(x) / self.period, 1) * 4 * (1 + self.sharpness)

    def span(self, x: Floats) -> Floats | None:
        return Periodic(period=self.period).span(x)
