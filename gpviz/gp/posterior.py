"""One factorisation in one tier, and the cheap questions that it answers.

An answer is checked against the promise, and raises `NotEnoughPrecision` if it falls short. For
`Several` targets, an answer that depends on the data has a leading axis.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from gpviz.gp import accuracy
from gpviz.gp.solvers.dense import System
from gpviz.numerics.ladder import require
from gpviz.numerics.tier import Array, Floats, NotEnoughPrecision, Rough, Tier, solve_transposed
from gpviz.progress import report
from gpviz.worlds.problem import Problem

_PROBES = 7  # with the data, one panel of the double-double solver
_ENTRIES_AT_ONCE = 1 << 15  # a block of the cross-covariance stays in the processor's cache


@lru_cache(maxsize=64)
def _probes(n: int) -> Floats:
    """Fixed random columns r. The mean of (v·r)² estimates ‖v‖²."""
    return np.random.default_rng(0).standard_normal((n, 1 + _PROBES))[:, 1:]


def _norms(probed: Rough) -> Rough:
    return np.sqrt((probed * probed).sum(axis=-1) / _PROBES)


@dataclass(frozen=True)
class Prediction:
    truth: Rough
    mean: Rough
    error: Rough  # f − s
    error_bound: Rough  # on the mean and on the error
    unscaled_variance: Rough  # P², or None if it was not asked for
    variance_bound: Rough


class Posterior:
    def __init__(self, problem: Problem, tier: Tier) -> None:
        self.problem, self.tier = problem, tier
        sites, rough = problem.sites, tier.rough
        size = len(sites.points)
        self._report("factorising", 0.0)
        system = System(problem, tier)
        self._factor = system.factorise()
        if len(self._factor) < size:
            raise NotEnoughPrecision
        self._rounding, self._largest_entry = system.rounding, system.largest_entry
        self._roots = rough(self._factor[np.diag_indices(size)])
        self._entry_error = self._rounding * self._largest_entry
        if not accuracy.trusted(self._entry_error / np.min(self._roots) ** 2):
            raise NotEnoughPrecision

        data, self._data_size = system.observe()
        count = math.prod(data.shape) // size
        self._data = 0 if len(data.shape) == 1 else slice(count)  # its columns; the probes follow
        columns = tier.lift(np.hstack([np.zeros((size, count)), _probes(size)]))
        columns[:, self._data] = data.T
        whitened = tier.solve_lower(self._factor, columns)
        self._weights = solve_transposed(self._factor, whitened, tier)
        self._alpha = rough(self._weights[:, self._data]).T
        self._inverse_row_norms = _norms(rough(self._weights[:, -_PROBES:]))
        inverse_norm = np.sqrt((self._inverse_row_norms**2).sum())
        self._sensitivity = self._entry_error * inverse_norm
        if not accuracy.trusted(self._sensitivity):
            raise NotEnoughPrecision

        alpha_norm = np.sqrt((self._alpha * self._alpha).sum(axis=-1))
        # All rounding so far acts like an error of this size in each of the data.
        data_error = alpha_norm * self._entry_error + self._rounding * self._data_size
        self._data_error = np.expand_dims(data_error, -1)
        self.whitened_data = rough(whitened[:, self._data]).T  # L⁻¹y
        self.quadratic_form = (self.whitened_data**2).sum(axis=-1)
        if sites.scatter.any():
            self.quadratic_form += (rough(tier.lift(sites.scatter)) / problem.nugget).sum()
        self.negligible = self._data_size * accuracy.NEGLIGIBLE
        slip = data_error * (2 * alpha_norm + data_error * inverse_norm)
        accuracy.require_relative(slip, self.quadratic_form, self.negligible * self.negligible)

    def _report(self, step: str, fraction: float) -> None:
        tier = self.tier
        name = f"Arb, {tier.bits} bits" if tier.name == "arb" else tier.name
        report(f"{name}: {step}", fraction)

    @property
    def sigma_ml(self) -> Rough:
        return np.sqrt(self.quadratic_form / self.problem.sites.observations)

    @property
    def log_determinant(self) -> Rough:
        sites = self.problem.sites
        require(self._sensitivity / sites.observations, accuracy.RELATIVE)
        total = 2 * np.log(self._roots).sum()
        if replicates := sites.observations - len(sites.points):
            total += np.log(sites.counts).sum() + replicates * np.log(self.problem.nugget)
        return total

    @cached_property
    def leave_one_out(self) -> tuple[Rough, Rough]:
        """σ_CV and the root-mean-square error. All the replicates at a site leave together."""
        tier, sites = self.tier, self.problem.sites
        self._report("leaving one out", 0.15)
        precisions = tier.rough(tier.column_squares(tier.invert_lower(self._factor)))
        squares = sites.counts * (self._alpha / precisions) ** 2 + sites.scatter
        variances = 1 / precisions + self.problem.nugget * (1 - 1 / sites.counts)
        reach = self._inverse_row_norms / precisions  # of an error in the data, to each eᵢ
        slips = (
            self._data_error * np.sqrt(sites.counts)
            + self._entry_error * self._inverse_row_norms * np.sqrt(squares)
        ) ** 2 * reach**2

        def root_mean(weights: Rough) -> Rough:
            value = np.sqrt((squares * weights).sum(axis=-1) / sites.observations)
            slip = np.sqrt((slips * weights).sum(axis=-1) / sites.observations)
            # Half, since the mean squared error is promised too.
            accuracy.require_relative(slip, value / 2, self.negligible)
            return value

        return root_mean(1 / variances), root_mean(1)

    def predict(self, x: Floats, with_variance: bool = True) -> Prediction:
        """Unchecked, but with bounds, so that the caller can keep the points that are good."""
        tier, kernel, sites = self.tier, self.problem.kernel, self.problem.sites.points
        return self._infer(
            self.problem.target.values(x, tier),
            lambda block: kernel.matrix(x[block], sites, tier),
            kernel.prior_variance(x, tier) if with_variance else None,
        )

    def integrate(self) -> Prediction:
        """Like `predict`, for the one value ∫₀¹ f."""
        tier, kernel = self.tier, self.problem.kernel
        return self._infer(
            self.problem.target.integral(tier),
            lambda _: kernel.integrals(self.problem.sites.points, tier)[None],
            kernel.double_integral(tier),
        )

    def _infer(self, truth: Array, cross: Callable[[slice], Array], prior: Array) -> Prediction:
        """For linear functionals of f, with these covariances with the data and variances."""
        tier, rough, count = self.tier, self.tier.rough, truth.shape[-1]
        products = tier.lift(np.zeros((count, self._weights.shape[1])))
        explained = tier.lift(np.zeros(count))
        step = max(64, _ENTRIES_AT_ONCE // len(self._factor) // 8 * 8)
        for start in range(0, count, step):
            self._report("predicting", 0.25 + 0.75 * start / count)
            block = slice(start, start + step)
            rows = cross(block)
            products[block] = tier.matmul(rows, self._weights)
            if prior is not None:
                whitened = tier.solve_lower(self._factor, rows.T)
                explained[block] = tier.column_squares(whitened)

        # The norm of the weights A⁻¹k(x) says how far an error in the data carries to x.
        amplification = 1 + _norms(rough(products[:, -_PROBES:]))
        mean, exact = products[:, self._data].T, rough(truth)
        error_bound = self._data_error * amplification + self._rounding * np.abs(exact)
        variance = bound = None
        if prior is not None:
            variance = rough(prior - explained)
            bound = self._rounding * (rough(prior) + self._largest_entry * amplification**2)
        return Prediction(exact, rough(mean), rough(truth - mean), error_bound, variance, bound)

    def _whitened(self, x: Floats) -> Array:
        cross = self.problem.kernel.matrix(x, self.problem.sites.points, self.tier)
        return self.tier.solve_lower(self._factor, cross.T)

    def covariance(self, x: Floats) -> Rough:
        """Unscaled. Where the sds are right, it is right to 1e-6 of the product of the two sds."""
        tier, whitened = self.tier, self._whitened(x)
        explained = tier.matmul(whitened.T, whitened)
        return tier.rough(self.problem.kernel.matrix(x, x, tier) - explained)

    def weights(self, x: Floats) -> Array:
        """A⁻¹k(x), with a column for each x, in this tier."""
        return solve_transposed(self._factor, self._whitened(x), self.tier)

    def inverse_factor(self) -> Rough:
        return self.tier.rough(self.tier.invert_lower(self._factor))
