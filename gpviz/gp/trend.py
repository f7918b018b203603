"""The prior mean: a combination of a few basis functions, with coefficients that are estimated."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from gpviz.numerics.float64 import FLOAT64
from gpviz.numerics.tier import Array, Floats, Tier

_DEPENDENT = 1e-9


@dataclass(frozen=True, eq=False)
class Trend:
    """Its basis is 1 and then (x − centre)·s for each column s of `slopes`, or nothing at all."""

    name: str  # zero, constant or linear
    centre: Floats | float = 0.0
    slopes: Floats | None = None
    more: tuple[Callable[[Floats], Floats], ...] = ()  # basis functions after those, in float64
    # The places of the inputs that are in the trend alone. Those that hold numbers have slopes
    # even if its name is constant, which then speaks of the other inputs.
    covariates: tuple[int, ...] = ()

    @classmethod
    def on_unit_cube(cls, name: str, dim: int) -> Trend:
        """Make the trend of that name, for inputs between 0 and 1."""
        return cls(name, 0.5, np.eye(dim) if name == "linear" else None)

    @property
    def size(self) -> int:
        """The number of its coefficients."""
        if self.name == "zero":
            return 0
        return 1 + (0 if self.slopes is None else self.slopes.shape[1]) + len(self.more)

    def basis(self, x: Floats, tier: Tier = FLOAT64) -> Array:
        """Return the basis functions' values, with a row for each point."""
        basis = tier.lift(np.ones((len(x), self.size)))
        end = self.size - len(self.more)
        if self.slopes is not None:
            basis[:, 1:end] = tier.matmul(tier.lift(x) - self.centre, tier.lift(self.slopes))
        for place, function in enumerate(self.more, end):
            basis[:, place] = tier.lift(function(x))
        return basis

    def is_determined_by(self, x: Floats) -> bool:
        """Say whether values at these points fix every coefficient."""
        return not self.size or np.linalg.matrix_rank(self.basis(x), rtol=1e-14) == self.size

    def can_spare_any(self, x: Floats) -> bool:
        """Say whether they still do, and some point is left, when any one point is left out."""
        if len(x) <= max(self.size, 1):
            return False
        if self.size <= 1:
            return True
        leverages = (np.linalg.qr(self.basis(x))[0] ** 2).sum(axis=1)
        return bool(leverages.max() < 1 - _DEPENDENT)


ZERO = Trend("zero")
CONSTANT = Trend("constant")
