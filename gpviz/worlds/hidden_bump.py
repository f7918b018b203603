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
    """f = K(·, x₁)/√K(x₁, x₁) + c(·, x₀)/P(x₀), where c is the unscaled posterior covariance.

    The first part is fitted exactly and makes σ_ML = 1/√n. The second is 0 at every design point
    and P(x₀) at x₀, so the score there is √n. Each has norm 1, and they are orthogonal.
    """

    kernel: Kernel
    points: Floats
    _by_bits: dict[int, tuple[Array, Rough]] = field(default_factory=dict)

    squared_norm = 2.0

    @property
    def terms(self) -> int:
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
                f"No bump can hide from this kernel. {reason} Choose another target."
            )
        return centres

    def kinks(self) -> Floats:
        return self._centres[:1]

    def size(self, tier: Tier) -> Rough:
        return self._coefficients(tier)[1]

    def values(self, x: Floats, tier: Tier) -> Array:
        first = self._centres[1:2]
        if (rows_among(self.points, x) >= 0).all():
            return self.kernel.matrix(x, first, tier)[:, 0] / self._prior_sd(tier)
        return self._combined(self.kernel.matrix(x, self._centres, tier), tier)

    def integral(self, tier: Tier) -> Array:
        return self._combined(self.kernel.integrals(self._centres, tier)[None], tier)

    def _prior_sd(self, tier: Tier) -> Array:
        return np.sqrt(self.kernel.diagonal(self._centres[1:2], tier))

    def _combined(self, rows: Array, tier: Tier) -> Array:
        return tier.matmul(rows, self._coefficients(tier)[0])[:, 0]

    def _coefficients(self, tier: Tier) -> tuple[Array, Rough]:
        """Return the weights of the kernels at the centres, and the size of what cancels."""
        if tier.bits not in self._by_bits:
            self._by_bits[tier.bits] = self._solve(tier)
        return self._by_bits[tier.bits]

    def _solve(self, tier: Tier) -> tuple[Array, Rough]:
        # With x₀ last, the last pivot is P(x₀), and the last row of L⁻¹ gives c(·, x₀)/P(x₀).
        centres = self._centres[::-1].copy()
        size, rough = len(centres), tier.rough
        factor = tier.cholesky(KernelMatrix(self.kernel, Triangle(centres, tier)).lower())
        if len(factor) < size:
            raise NotEnoughPrecision
        last = tier.lift(np.eye(size, 1, 1 - size))
        coefficients = tier.solve_transposed(factor, last)[::-1]
        largest = np.max(rough(self.kernel.diagonal(centres, tier)))
        squares = largest * (rough(coefficients) ** 2).sum()
        rounding = accuracy.rounding(size, tier) * self.kernel.roundings(centres)
        require(rounding * squares, accuracy.RELATIVE / 10)
        coefficients[1] = coefficients[1] + 1.0 / self._prior_sd(tier)
        return coefficients, np.sqrt(largest * squares)
