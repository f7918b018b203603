"""A target that a user wrote in Python."""

from collections.abc import Callable

import numpy as np
import scipy  # its submodules are slow to import, and load when first used

from gpviz.errors import ComputationError
from gpviz.numerics.tier import Array, Floats, Tier
from gpviz.numerics.users_functions import values_from
from gpviz.worlds.targets.base import Target

NOTE = (
    "The target is a Python function, so its values are taken as the float64 numbers that it "
    "returned, and the digits are right for those. Errors near 1e-16 of its size are its rounding."
)
_INTEGRAL_TOLERANCE = 1e-12


class FunctionTarget(Target):
    """A function of points in an array (n, d) that returns their n values. It is in no menu."""

    title = "Your function"
    function: Callable[[Floats], Floats]

    def evaluate(self, x: Floats, tier: Tier) -> Array:
        return tier.lift(values_from("target", self.function, [x], (len(x),)))

    def values(self, x: Floats, tier: Tier) -> Array:
        return self.evaluate(x, tier)  # the cache knows a target by its settings, and this has none

    def integral(self, tier: Tier) -> Array:
        def value(x: float) -> float:
            return values_from("target", self.function, [np.array([[x]])], (1,))[0]

        size = max(abs(value(x)) for x in np.linspace(0.01, 0.99, 16))
        limits = {"epsabs": _INTEGRAL_TOLERANCE * size / 10, "epsrel": 1e-13, "limit": 500}
        total, error, *_ = scipy.integrate.quad(value, 0, 1, full_output=True, **limits)
        if error > _INTEGRAL_TOLERANCE * max(size, abs(total)):
            raise ComputationError(
                "Quadrature cannot integrate this target to 12 digits. Give it as a formula."
            )
        return tier.lift([total])
