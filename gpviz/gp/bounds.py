"""First-order estimates of the rounding errors in a posterior. docs/numerics.md derives them.

The norms of A⁻¹, of its rows and of the kriging weights come from a few fixed random columns, the
probes, that are solved for along with the data.
"""

import math
from functools import lru_cache

import numpy as np

from gpviz.gp import accuracy
from gpviz.gp.solvers.dense import DenseSolver
from gpviz.numerics.ladder import require
from gpviz.numerics.tier import Array, Floats, NotEnoughPrecision, Rough

PROBES = 7  # with the data, one panel of the double-double solver


@lru_cache(maxsize=64)
def probes(n: int) -> Floats:
    """Return the probes r. The mean of (v·r)² over them estimates ‖v‖²."""
    return np.random.default_rng(0).standard_normal((n, 1 + PROBES))[:, 1:]


def probe_norms(probed: Rough) -> Rough:
    """Estimate the norm of each v from its row of products v·r."""
    return np.sqrt((probed * probed).sum(axis=-1) / PROBES)


class ErrorBounds:
    """The bounds of one posterior. Call `measure_inverse`, then `measure_data`, then ask.

    Each step raises `NotEnoughPrecision` as soon as it shows that the estimates would mean nothing.
    """

    def __init__(self, solver: DenseSolver) -> None:
        self._tier = tier = solver.tier
        self._largest_entry = solver.largest_entry
        self.rounding = solver.rounding
        self._entry_error = self.rounding * solver.largest_entry
        accuracy.require_in_range(solver.largest_entry, tier)
        self._require_trusted(self._entry_error / np.min(solver.roots) ** 2)

    def _require_trusted(self, sensitivity: Rough) -> None:
        if not accuracy.trusted(sensitivity, self._tier):
            raise NotEnoughPrecision

    def measure_inverse(self, solved: Array, solved_without_trend: Array) -> None:
        """Take A⁻¹r for the probes, and the α that each would give if it were the data."""
        self._inverse_rows = probe_norms(self._tier.rough(solved))
        self._alpha_rows = self._inverse_rows
        if solved_without_trend is not solved:
            self._alpha_rows = probe_norms(self._tier.rough(solved_without_trend))
        self._inverse_norm = np.sqrt((self._inverse_rows**2).sum())
        self.sensitivity = self._entry_error * self._inverse_norm
        self._require_trusted(self.sensitivity)

    def measure_data(self, size: Rough, alpha: Rough) -> None:
        """Take the size to which the data's own rounding is relative, and α."""
        self.data_size = size
        self._alpha_norm = np.sqrt((alpha * alpha).sum(axis=-1))
        # All rounding so far acts like an error of this size in each of the data.
        self._data_error = self._alpha_norm * self._entry_error + self.rounding * size
        self.data_error = np.expand_dims(self._data_error, -1)
        self.negligible = size * accuracy.NEGLIGIBLE

    @property
    def least_form(self) -> Rough:
        """The quadratic form that rounding alone could leave of data that lie on the trend."""
        return (self.rounding * self.data_size) ** 2 * self._inverse_norm * len(self._inverse_rows)

    def require_negligible_form(self) -> None:
        """Send the ladder straight to the precision at which `least_form` counts as 0."""
        if self.data_size != 0:
            slip = np.sqrt(self.least_form) * (1 + self._inverse_norm * self._largest_entry)
            if self._tier.name != "arb":  # `negligible` itself is at the end of the range
                raise NotEnoughPrecision(-math.log2(accuracy.NEGLIGIBLE) - self._tier.bits + 40)
            require(slip, self.negligible)

    def require_form(self, form: Rough, tolerance: float) -> None:
        """Check the quadratic form rᵀA⁻¹r."""
        slip = self._data_error * (2 * self._alpha_norm + self._data_error * self._inverse_norm)
        accuracy.require_relative(slip, form, self.negligible * self.negligible, tolerance)

    def variance_bound(self, prior: Rough, reach: Rough) -> Rough:
        """Bound P² at points with these prior variances, and 1 + the norm of their weights."""
        return self.rounding * (prior + self._largest_entry * reach**2)

    def left_out_slips(self, precisions: Rough, counts: Floats, squares: Rough) -> Rough:
        """Bound the square of the error in each site's root sum of squared leave-one-out errors."""
        reach = self._alpha_rows / precisions  # of an error in the data, to each eᵢ
        from_data = self.data_error * np.sqrt(counts)
        from_matrix = self._entry_error * self._inverse_rows * np.sqrt(squares)
        return ((from_data + from_matrix) * reach) ** 2

    def left_out_variance_error(self, precisions: Rough) -> Rough:
        """Bound the relative error in any site's leave-one-out variance."""
        return np.max(self._entry_error * self._inverse_rows**2 / np.abs(precisions))
