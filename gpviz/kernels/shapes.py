"""Two shapes that several kernels share: a function of distance, and a process on a line."""

import numpy as np
from flint import arb

from gpviz.kernels.base import Kernel
from gpviz.kernels.combined import span_of_pins
from gpviz.kernels.pairs import Pairs
from gpviz.kernels.parameters import Parameter, length_scale_parameter
from gpviz.numerics.enclosure import by_way_of_arb
from gpviz.numerics.tier import Array, Floats, Tier


class RadialKernel(Kernel):
    """A function of distance over length scale. For cubature, supply `mass` and `moment` too."""

    is_stationary = True
    length_scale = length_scale_parameter()

    @property
    def integrable(self) -> bool:
        return type(self).mass is not RadialKernel.mass

    def mass(self, x: float, from_one: bool, bits: int) -> arb:
        """Return ∫ K(r) dr from 0 to x, or to 1 − x."""
        raise NotImplementedError

    def moment(self, bits: int) -> arb:
        """Return ∫₀¹ r·K(r) dr."""
        raise NotImplementedError

    def integrals(self, x: Floats, tier: Tier) -> Array:
        def both_sides(bits: int) -> list[arb]:
            return [self.mass(t, False, bits) + self.mass(t, True, bits) for t in x[:, 0].tolist()]

        return by_way_of_arb(both_sides, tier)

    def double_integral(self, tier: Tier) -> Array:
        return by_way_of_arb(
            lambda bits: [2 * (self.mass(1.0, False, bits) - self.moment(bits))], tier
        )


class LineKernel(Kernel):
    """A process that sets out from an origin on a line, independently to either side."""

    one_input = True
    origin = Parameter(0.0, (-100, 100), "origin")

    @property
    def integrable(self) -> bool:
        return self.origin == 0

    def shared_path(self, pairs: Pairs) -> Array:
        """Return how far the ways from the origin to x and x′ run together: min(x, x′) from 0."""
        first, second = pairs.in_floats(0)
        end = np.maximum(np.minimum(first, second), self.origin)
        start = np.minimum(np.maximum(first, second), self.origin)
        return pairs.tier.lift(end) - start

    def span(self, x: Floats) -> Floats | None:
        return span_of_pins(self.pins(x))
