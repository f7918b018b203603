"""Warped inputs: each is stretched at one end of its range and squeezed at the other."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Self

import numpy as np
from scipy.special import exprel

from gpviz.gp.criteria import Criterion, likelihood
from gpviz.gp.posterior import Posterior
from gpviz.kernels.base import WRITTEN_DIGITS, Kernel
from gpviz.kernels.combined import Wrapped
from gpviz.kernels.pairs import Pairs
from gpviz.kernels.parameters import Free, Range
from gpviz.numerics.tier import Array, Bools, Floats
from gpviz.numerics.tracing import value_of

LARGEST_BEND = 8.0
_PRIOR_SD = 2.0
_STEP = 1e-4  # of a central difference, which serves only to steer a search


def warped(x: Floats, bend: Floats | float, start: Floats | float, span: Floats | float) -> Floats:
    """Warp values in a way that keeps both ends of their range, and is straight beyond them.

    Within it, with u from 0 to 1, this is log(1 + (eᵃ − 1)·u)/a for the bend a. A positive bend
    spreads the low values out, as a logarithm does. The arguments broadcast.

    >>> warped(np.array([1.0, 10, 100]), np.log(100), 1, 99)
    array([  1. ,  50.5, 100. ])
    """
    if not np.any(bend):
        return x
    u, growth = (x - start) / span, np.expm1(bend)
    within = u.clip(0, 1)
    is_bent = np.not_equal(bend, 0)
    inner = np.log1p(growth * within) / np.where(is_bent, bend, 1.0)
    beyond = (u - within) * exprel(bend) / (1 + growth * within)
    return np.where(is_bent, start + span * (inner + beyond), x)


class Warped(Wrapped):
    """A kernel of distances on warped inputs, for a search in float64 to estimate their `bends`."""

    is_stationary = False

    def __init__(self, kernel: Kernel, bends: tuple[float, ...], ranges: Floats) -> None:
        """`ranges` has a row of the inputs' starts, and one of their spans."""
        super().__init__(kernel)
        self.bends = bends
        self.ranges = ranges

    @property
    def float_only(self) -> bool:
        return True

    @staticmethod
    def free_bend(value: float) -> Free:
        """Mark a bend as one to estimate."""
        return Free(value, Range(-LARGEST_BEND / 2, LARGEST_BEND / 2, unit=2.0, origin=0.0))

    def map(self, change: Callable[[float], Array]) -> Self:
        return self.replace(bends=tuple(map(change, self.bends)), parts=(self.kernel.map(change),))

    def _moved(self, x: Floats) -> tuple[Floats, Floats]:
        bends = np.array([float(value_of(bend)) for bend in self.bends])
        below, here, above = (warped(x, bends + step, *self.ranges) for step in (-_STEP, 0, _STEP))
        return here, (above - below) / (2 * _STEP)

    def covariance(self, pairs: Pairs) -> Array:
        return self.kernel.covariance(pairs.moved(self._moved, self.bends))


class BentInputs(Wrapped):
    """A kernel on the unit cube whose inputs all have one fixed bend.

    The bent inputs are rounded to float64, and the kernel is exact at those in every tier.
    """

    is_stationary = False

    def __init__(self, kernel: Kernel, bend: float) -> None:
        super().__init__(kernel)
        self.bend = bend

    def _bent(self, x: Floats) -> Floats:
        return warped(x, self.bend, 0, 1)

    def covariance(self, pairs: Pairs) -> Array:
        return self.kernel.covariance(pairs.moved(lambda x: (self._bent(x), x), ()))

    def roundings(self, x: Floats) -> float:
        return self.kernel.roundings(self._bent(x))

    def pins(self, x: Floats) -> Bools:
        return self.kernel.pins(self._bent(x))

    def span(self, x: Floats) -> Floats | None:
        return self.kernel.span(self._bent(x))

    def written(self, digits: int = WRITTEN_DIGITS, on: str = "") -> str:
        return self.kernel.written(digits, on)


def likelihood_with_mild_bends(posterior: Posterior) -> Criterion:
    """Return the log likelihood of a `Warped` kernel, with a normal prior on each bend."""
    found, kernel = likelihood(posterior), posterior.gp.kernel
    assert isinstance(kernel, Warped)
    bends = np.array([bend for bend in kernel.bends if isinstance(bend, Free)])
    found.gradient[: len(bends)] -= bends / _PRIOR_SD**2
    return replace(found, value=found.value - bends @ bends / (2 * _PRIOR_SD**2))
