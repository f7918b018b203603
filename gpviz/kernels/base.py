"""What a kernel has to provide, and the two shapes that most take."""

from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from gpviz.errors import SettingError
from gpviz.numerics.enclosure import by_way_of_arb
from gpviz.numerics.tier import Array, Floats, Tier
from gpviz.settings.component import Component
from gpviz.settings.parameters import Real, decades, steps


def smoothness_parameter(bounds: tuple[float, float]) -> Real:
    stops = (*steps(0.3, 8, 0.1), 9.0, 10.0, 12.0, 15.0, 20.0)
    return Real(
        3.5,
        bounds=bounds,
        stops=tuple(stop for stop in stops if stop >= bounds[0]),
        label="Kernel smoothness ν",
        doc="About how many derivatives the model expects the function to have.",
    )


class Kernel(Component):
    integrable = False  # whether it has `integrals` and a `double_integral`, as cubature needs

    @property
    def smoothness(self) -> float | None:
        """The ν of the Matérn kernel that is as smooth, or None if none is."""
        return None

    def matrix(self, x: Floats, y: Floats, tier: Tier) -> Array:
        raise NotImplementedError

    def prior_variance(self, x: Floats, tier: Tier) -> Array:
        raise NotImplementedError

    def pins(self, x: Floats) -> NDArray[np.bool_]:
        return np.zeros(len(x), dtype=bool)

    def integrals(self, x: Floats, tier: Tier) -> Array:
        raise NotImplementedError

    def double_integral(self, tier: Tier) -> Array:
        raise NotImplementedError


class RadialKernel(Kernel):
    """A function of distance over length scale, with the value 1 at 0."""

    length_scale = Real(
        0.3,
        bounds=(1e-3, 100),
        stops=decades(0.02, 5, 20),
        label="Length scale ℓ",
        doc="The distance over which the model expects the function to change.",
    )

    def stretch(self, tier: Tier) -> Array:
        """The factor on r/ℓ in the kernel's argument."""
        return tier.lift(1.0)

    def profile(self, z: Array, tier: Tier) -> Array:
        raise NotImplementedError

    def matrix(self, x: Floats, y: Floats, tier: Tier) -> Array:
        scale = self.stretch(tier) / self.length_scale
        return self.profile(tier.distances(x, y, scale), tier)

    def prior_variance(self, x: Floats, tier: Tier) -> Array:
        return tier.lift(np.ones(len(x)))

    def with_length_scale(self, length_scale: float) -> Self:
        return self.but(length_scale=length_scale)

    def mass(self, x: float, from_one: bool, bits: int) -> Any:
        """∫ K(r) dr from 0 to x, or to 1 − x, in Arb."""
        raise NotImplementedError

    def moment(self, bits: int) -> Any:
        """∫₀¹ r·K(r) dr, in Arb."""
        raise NotImplementedError

    def integrals(self, x: Floats, tier: Tier) -> Array:
        def both_sides(bits: int) -> list[Any]:
            return [self.mass(t, False, bits) + self.mass(t, True, bits) for t in x[:, 0].tolist()]

        return by_way_of_arb(both_sides, tier)

    def double_integral(self, tier: Tier) -> Array:
        return by_way_of_arb(
            lambda bits: [2 * (self.mass(1.0, False, bits) - self.moment(bits))], tier
        )


class LineKernel(Kernel):
    """A kernel on [0, 1], given by the smaller and the larger of its two arguments."""

    integrable = True

    def between(self, low: Array, high: Array) -> Array:
        raise NotImplementedError

    def matrix(self, x: Floats, y: Floats, tier: Tier) -> Array:
        lift = tier.lift
        return self.between(lift(np.minimum(x, y.T)), lift(np.maximum(x, y.T)))

    def prior_variance(self, x: Floats, tier: Tier) -> Array:
        return self.between(tier.lift(x[:, 0]), tier.lift(x[:, 0]))

    def check(self) -> None:
        if self.dim != 1:
            raise SettingError(f"kernel={self.key} is defined for dim=1 only.", "kernel")
