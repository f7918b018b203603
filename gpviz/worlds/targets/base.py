"""What a target has to provide."""

import threading
from collections.abc import Callable

import numpy as np
from cachetools import LRUCache

from gpviz.kernels.base import Kernel
from gpviz.numerics import enclosure
from gpviz.numerics.formula import Term, parse_on_unit_cube
from gpviz.numerics.tier import Array, Floats, Rough, Tier
from gpviz.settings.component import Component
from gpviz.settings.parameters import MOST_INPUTS, Real, decades, steps
from gpviz.worlds.problem import Function

_CACHE_BYTES = 32 << 20

# A sweep, or a slider on the kernel, asks for the same values again and again.
_recent: LRUCache[tuple[object, ...], tuple[Array, int]] = LRUCache(_CACHE_BYTES, lambda e: e[1])
_recent_lock = threading.Lock()


def remembered(
    identity: tuple[object, ...], evaluate: Callable[[Floats, Tier], Array], x: Floats, tier: Tier
) -> Array:
    """Return `evaluate(x, tier)` by way of a cache. `identity` tells one function from another."""
    key = (identity, tier.bits, x.tobytes())
    with _recent_lock:
        entry = _recent.get(key)
    if entry is None:
        size = 500 + len(x) * (100 + tier.bits // 8)
        entry = evaluate(x, tier), size
        if size <= _CACHE_BYTES:
            with _recent_lock:
                _recent[key] = entry
    return entry[0]


def input_names(place: int) -> tuple[str, ...]:
    """Return the names of a scene's input, which is counted from 0."""
    return (*"xy"[place : place + 1], f"x{place + 1}")


def eta_parameter(default: float) -> Real:
    """Declare a target's smoothness η."""
    return Real(
        default,
        bounds=(0.1, 20),
        stops=steps(0.25, 4, 0.05),
        label="Target smoothness η",
        doc="The Matérn smoothness of the bumps, or of the process that the path is drawn from.",
    )


def length_scale_parameter() -> Real:
    """Declare a target's own length scale."""
    return Real(
        0.2,
        bounds=(0.01, 100),
        stops=decades(0.02, 2, 10),
        label="Target length scale",
        doc="The distance over which the true function changes.",
    )


class Target(Component):
    """A true function with its settings. A subclass supplies `evaluate` and `integral`."""

    magnitude = 0.0  # values are right to one rounding of this, or of themselves if larger
    terms = 5
    random = False  # a draw from a process, of which theory speaks on average
    follows_kernel = False  # whether it is made from the kernel, with the length scale that is set
    most_inputs = MOST_INPUTS
    adapts = False  # whether it changes with the design as well

    @property
    def sobolev_order(self) -> float | None:
        """How many square-integrable derivatives it has, or None if that is not known."""
        return None

    def check_against(self, kernel: Kernel) -> None:
        """Raise a `SettingError` if it cannot be made from this kernel."""

    def against(self, kernel: Kernel, points: Floats) -> Function:
        """Return the function that this model has to face."""
        return self

    def kinks(self) -> Floats:
        return np.empty((0, self.dim))

    def size(self, tier: Tier) -> Rough:
        return tier.rough(tier.lift([self.magnitude]))[0]

    def integral(self, tier: Tier) -> Array:
        raise NotImplementedError

    def evaluate(self, x: Floats, tier: Tier) -> Array:
        """Compute its values at points in rows, with no rounding to float64 on the way."""
        raise NotImplementedError

    def values(self, x: Floats, tier: Tier) -> Array:
        """Return what `evaluate` gives, by way of a cache. Do not write to the result."""
        own = [getattr(self, name) for name in self.settings()]
        return remembered((type(self), self.dim, *own), self.evaluate, x, tier)


class WrittenTarget(Target):
    """A target given by a formula. Its variables are x1, x2 and so on, or x and y."""

    def text(self) -> str:
        """Return the formula."""
        raise NotImplementedError

    def term(self) -> Term:
        """Parse the formula."""
        variables = tuple((name, at) for at in range(self.dim) for name in input_names(at))
        return parse_on_unit_cube(self.text(), variables)

    def evaluate(self, x: Floats, tier: Tier) -> Array:
        return tier.from_arb(enclosure.values_at(self.term(), x, tier.bits + 2))

    def integral(self, tier: Tier) -> Array:
        term = self.term()
        return enclosure.by_way_of_arb(lambda bits: [enclosure.integral_of(term, bits)], tier)

    def product_over_axes(self, formula: str) -> str:
        """Write the product of g over the inputs, from a formula for g in `{x}`."""
        return "*".join(f"({formula.format(x=input_names(at)[0])})" for at in range(self.dim))
