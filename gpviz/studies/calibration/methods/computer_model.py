"""The model that is being calibrated."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from gpviz.numerics.tier import Bools, Floats

_IMAGINARY_STEP = 1e-30
_REAL_STEP = 6e-6  # of a parameter's size: about the cube root of float64's precision


@dataclass(frozen=True)
class ComputerModel:
    """The model f(x, θ) = curve(x, θ) + m·basis(x), in which either term may be absent.

    With a basis, m is the last of θ, and is unbounded. A parameter whose two bounds are equal is
    held there. Each function takes x of shape (n, d) and returns n values.
    """

    names: tuple[str, ...]
    bounds: Floats  # a row for each parameter
    curve: Callable[[Floats, Any], Any] | None = None  # its θ is complex only if `analytic`
    basis: Callable[[Floats], Floats] | None = None
    analytic: bool = False  # whether the curve takes a complex θ, which gives exact derivatives
    pilot: Floats | None = None  # a θ that fits
    narrowed: Floats | None = None  # the window round the pilot

    @property
    def window(self) -> Floats:
        """The part of the bounds that sets the searches' starts and steps. They may leave it."""
        return self.bounds if self.narrowed is None else self.narrowed

    @property
    def nonlinear(self) -> int:
        """The number of parameters that the curve takes, which is all but m."""
        return len(self.names) - (self.basis is not None)

    @property
    def free(self) -> Bools:
        """For each parameter, whether its bounds leave it room to move."""
        return self.bounds[:, 0] < self.bounds[:, 1]

    def holding(self, place: int, value: float) -> Self:
        """Return the same model with one parameter held at a value."""
        bounds = self.bounds.copy()
        bounds[place] = value
        return replace(self, bounds=bounds)

    def curve_at(self, x: Floats, theta: Floats) -> Floats:
        """Evaluate the curve alone, without the term m·basis(x)."""
        return self.curve(x, theta[: self.nonlinear]) if self.curve else np.zeros(len(x))

    def __call__(self, x: Floats, theta: Floats) -> Floats:
        return self.curve_at(x, theta) + (theta[-1] * self.basis(x) if self.basis else 0)

    def slope(self, x: Floats, theta: Floats, place: int) -> Floats:
        """Return the curve's derivative in one parameter, at each row of x.

        An analytic curve gets a complex step, and any other a central difference within the bounds.
        """
        if self.analytic:
            moved: Any = theta.astype(complex)
            moved[place] += 1j * _IMAGINARY_STEP
            return self.curve_at(x, moved).imag / _IMAGINARY_STEP
        is_moved = np.arange(len(theta)) == place
        (low, high) = self.bounds[place]
        value = theta[place]
        width = self.window[place, 1] - self.window[place, 0]
        step = _REAL_STEP * min(high - low, max(abs(value), 1e-4 * width))
        ends = max(value - step, low), min(value + step, high)
        below, above = (self.curve_at(x, np.where(is_moved, end, theta)) for end in ends)
        return (above - below) / (ends[1] - ends[0])


def constant(x: Floats) -> Floats:
    """Return 1 at each row of x: the basis of a model with a constant term."""
    return np.ones(len(x))


UNBOUNDED = (-np.inf, np.inf)
CONSTANT_MEAN = ComputerModel(("mean",), np.array([UNBOUNDED]), basis=constant)
