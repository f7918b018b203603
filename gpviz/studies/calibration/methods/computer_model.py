"""The model that is being calibrated."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from gpviz.numerics.tier import Floats

_IMAGINARY_STEP = 1e-30
_REAL_STEP = 6e-6  # of a parameter's size: about the cube root of float64's precision


@dataclass(frozen=True)
class ComputerModel:
    """f(x, θ) = curve(x, θ) + m·basis(x). With a basis, m is the last of θ, and is unbounded.

    A parameter whose two bounds are equal is held there.
    """

    names: tuple[str, ...]
    bounds: Floats  # a row for each parameter
    curve: Callable[[Floats, Any], Any] | None = None
    basis: Callable[[Floats], Floats] | None = None
    analytic: bool = False  # whether the curve takes a complex θ, which gives exact derivatives
    pilot: Floats | None = None  # a θ that fits
    narrowed: Floats | None = None

    @property
    def window(self) -> Floats:
        """The part of the bounds that sets the searches' starts and steps. They may leave it."""
        return self.bounds if self.narrowed is None else self.narrowed

    @property
    def nonlinear(self) -> int:
        return len(self.names) - (self.basis is not None)

    @property
    def free(self) -> Any:
        return self.bounds[:, 0] < self.bounds[:, 1]

    def holding(self, place: int, value: float) -> Self:
        bounds = self.bounds.copy()
        bounds[place] = value
        return replace(self, bounds=bounds)

    def curve_at(self, x: Floats, theta: Floats) -> Floats:
        return self.curve(x, theta[: self.nonlinear]) if self.curve else np.zeros(len(x))

    def __call__(self, x: Floats, theta: Floats) -> Floats:
        return self.curve_at(x, theta) + (theta[-1] * self.basis(x) if self.basis else 0)

    def slope(self, x: Floats, theta: Floats, place: int) -> Floats:
        """The curve's derivative in one parameter."""
        if self.analytic:
            moved: Any = theta.astype(complex)
            moved[place] += 1j * _IMAGINARY_STEP
            return self.curve_at(x, moved).imag / _IMAGINARY_STEP
        unit = np.arange(len(theta)) == place
        (low, high), value = self.bounds[place], theta[place]
        width = self.window[place, 1] - self.window[place, 0]
        step = _REAL_STEP * min(high - low, max(abs(value), 1e-4 * width))
        ends = max(value - step, low), min(value + step, high)
        below, above = (self.curve_at(x, np.where(unit, end, theta)) for end in ends)
        return (above - below) / (ends[1] - ends[0])


def constant(x: Floats) -> Floats:
    return np.ones(len(x))


UNBOUNDED = (-np.inf, np.inf)
CONSTANT_MEAN = ComputerModel(("mean",), np.array([UNBOUNDED]), basis=constant)
