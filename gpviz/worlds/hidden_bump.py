"""A function of the kernel's own space that the data cannot tell from a harmless one."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from gpviz.errors import SettingError
from gpviz.gp import accuracy
from gpviz.gp.data import rows_among
from gpviz.gp.rank import singular_reason
from gpviz.gp.solvers.dense import KernelMatrix, Triangle
from gpviz.kernels.base import Kernel
from gpviz.numerics.ladder import require
from gpviz.numerics.tier import Array, Floats, NotEnoughPrecision, Rough, Tier
from gpviz.worlds.geometry import most_central, widest_gap


@dataclass(frozen=True, eq=False)
class HiddenBump:
    """The target f = K(·, x₁)/√K(x₁, x₁) + c(·, x₀)/P(x₀), which is built for one design.

    Here c is the unscaled posterior covariance and P is its sd. x₁ is the most central design
    point, and x₀ lies in the widest gap.

    The first part is fitted exactly and makes σ_ML = 1/√n. The second is 0 at every design point
    and P(x₀) at x₀, so the score there is √n. Each has norm 1, and they are orthogonal.
    """

    kernel: Kernel
    points: Floats
    _coefficients_by_bits: dict[int, tuple[Array, Rough]] = field(default_factory=dict)

    squared_norm = 2.0

    @property
    def terms(self) -> int:
        """How many kernel values one value of f costs, roughly."""
        return len(self.points)

    @cached_property
    def _centres(self) -> Floats:
        """The points x₀ and x₁, and then the other design points."""
        pinned = self.kernel.pins(self.points)
        sites = np.unique(self.points[~pinned], axis=0)
        if not len(sites):
            raise SettingError("The kernel fixes f = 0 at the only design point. Add a point.")
        first = most_central(sites)
        centres = np.vstack([widest_gap(self.points), first, sites[rows_among(first, sites) < 0]])
        if reason := singular_reason(self.kernel, centres):
            raise SettingError(
                f"This kernel has no worst-case bump that vanishes at the points. {reason} Choose "
                "another target."
            )
        return centres

    def kinks(self) -> Floats:
        """Return x₀, the place of the bump, as an array with one row."""
        return self._centres[:1]

    def size(self, tier: Tier) -> Rough:
        """Return the size of the terms that cancel in f, which sets its rounding error."""
        return self._coefficients(tier)[1]

    def values(self, x: Floats, tier: Tier) -> Array:
        """Evaluate f at points in rows. If all are design points, the bump is skipped: it is 0."""
        first = self._centres[1:2]
        if (rows_among(self.points, x) >= 0).all():
            return self.kernel.matrix(x, first, tier)[:, 0] / self._prior_sd(tier)
        return self._combined(self.kernel.matrix(x, self._centres, tier), tier)

    def integral(self, tier: Tier) -> Array:
        """Return the integral of f over [0, 1], in an array of length 1."""
        return self._combined(self.kernel.integrals(self._centres, tier)[None], tier)

    def _prior_sd(self, tier: Tier) -> Array:
        """Return √K(x₁, x₁)."""
        return np.sqrt(self.kernel.diagonal(self._centres[1:2], tier))

    def _combined(self, rows: Array, tier: Tier) -> Array:
        """Add up each row, which has a kernel value for each centre, with the weights of f."""
        return tier.matmul(rows, self._coefficients(tier)[0])[:, 0]

    def _coefficients(self, tier: Tier) -> tuple[Array, Rough]:
        """Return the weights of the kernels at the centres, and the size of what cancels."""
        if tier.bits not in self._coefficients_by_bits:
            self._coefficients_by_bits[tier.bits] = self._solve(tier)
        return self._coefficients_by_bits[tier.bits]

    def _solve(self, tier: Tier) -> tuple[Array, Rough]:
        """Compute the `_coefficients`, or raise `NotEnoughPrecision`."""
        # With x₀ last, the last pivot is P(x₀), and the last row of L⁻¹ gives c(·, x₀)/P(x₀).
        centres = self._centres[::-1].copy()
        size = len(centres)
        rough = tier.rough
        factor = tier.cholesky(KernelMatrix(self.kernel, Triangle(centres, tier)).lower())
        if len(factor) < size:
            raise NotEnoughPrecision
        last = tier.lift(np.eye(size, 1, 1 - size))
        coefficients = tier.solve_transposed(factor, last)[::-1]
        largest_variance = np.max(rough(self.kernel.diagonal(centres, tier)))
        squares = largest_variance * (rough(coefficients) ** 2).sum()
        rounding = accuracy.rounding(size, tier) * self.kernel.roundings(centres)
        require(rounding * squares, accuracy.RELATIVE / 10)
        coefficients[1] = coefficients[1] + 1.0 / self._prior_sd(tier)
        return coefficients, np.sqrt(largest_variance * squares)
