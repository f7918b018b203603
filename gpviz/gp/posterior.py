"""One factorisation in one tier, and the cheap questions that it answers.

An answer is checked against the promise, and raises `NotEnoughPrecision` if it falls short.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from gpviz.gp import accuracy
from gpviz.gp.problem import Problem
from gpviz.gp.system import System
from gpviz.numerics.arithmetic import (
    Arithmetic,
    Floats,
    NotEnoughPrecision,
    Rough,
    solve_transposed,
)
from gpviz.numerics.ladder import require
from gpviz.progress import report

_PROBES = 7  # with the data, one panel of the double-double solver
_ENTRIES_AT_ONCE = 1 << 15  # a block of the cross-covariance stays in the processor's cache


@lru_cache(maxsize=64)
def _probes(n: int) -> Floats:
    """Room for the data, then fixed random columns r. The mean of (v·r)² estimates ‖v‖²."""
    return np.random.default_rng(0).standard_normal((n, 1 + _PROBES))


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
    def __init__(self, problem: Problem, arithmetic: Arithmetic) -> None:
        self.problem, self.arithmetic = problem, arithmetic
        sites, rough = problem.sites, arithmetic.rough
        size = len(sites.points)
        self._report("factorising", 0.0)
        system = System(problem, arithmetic)
        self._factor = arithmetic.cholesky(system.matrix)
        if len(self._factor) < size:
            raise NotEnoughPrecision
        self._rounding, self._largest_entry = system.rounding, system.largest_entry
        self._roots = rough(self._factor[np.diag_indices(size)])
        self._entry_error = self._rounding * self._largest_entry
        if not accuracy.trusted(self._entry_error / np.min(self._roots) ** 2):
            raise NotEnoughPrecision

        columns = arithmetic.lift(_probes(size))
        columns[:, 0], self._data_size = system.observe()
        whitened = arithmetic.solve_lower(self._factor, columns)
        self._weights = solve_transposed(self._factor, whitened, arithmetic)
        self._alpha = rough(self._weights[:, 0])
        self._inverse_row_norms = _norms(rough(self._weights[:, 1:]))
        inverse_norm = np.sqrt((self._inverse_row_norms**2).sum())
        self._sensitivity = self._entry_error * inverse_norm
        if not accuracy.trusted(self._sensitivity):
            raise NotEnoughPrecision

        alpha_norm = np.sqrt((self._alpha * self._alpha).sum())
        # All rounding so far acts like an error of this size in each of the data.
        self._data_error = self._entry_error * alpha_norm + self._rounding * self._data_size
        self.quadratic_form = (rough(whitened[:, 0]) ** 2).sum()
        if sites.scatter.any():
            self.quadratic_form += (rough(arithmetic.lift(sites.scatter)) / problem.nugget).sum()
        self.negligible = self._data_size * accuracy.NEGLIGIBLE
        slip = self._data_error * (2 * alpha_norm + self._data_error * inverse_norm)
        accuracy.require_relative(slip, self.quadratic_form, self.negligible * self.negligible)

    def _report(self, step: str, fraction: float) -> None:
        arithmetic = self.arithmetic
        tier = f"Arb, {arithmetic.bits} bits" if arithmetic.name == "arb" else arithmetic.name
        report(f"{tier}: {step}", fraction)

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
        arithmetic, sites = self.arithmetic, self.problem.sites
        self._report("leaving one out", 0.15)
        precisions = arithmetic.rough(
            arithmetic.column_squares(arithmetic.invert_lower(self._factor))
        )
        squares = sites.counts * (self._alpha / precisions) ** 2 + sites.scatter
        variances = 1 / precisions + self.problem.nugget * (1 - 1 / sites.counts)
        reach = self._inverse_row_norms / precisions  # of an error in the data, to each eᵢ
        slips = (
            self._data_error * np.sqrt(sites.counts)
            + self._entry_error * self._inverse_row_norms * np.sqrt(squares)
        ) ** 2 * reach**2

        def root_mean(weights: Rough) -> Rough:
            value = np.sqrt((squares * weights).sum() / sites.observations)
            slip = np.sqrt((slips * weights).sum() / sites.observations)
            # Half, since the mean squared error is promised too.
            accuracy.require_relative(slip, value / 2, self.negligible)
            return value

        return root_mean(1 / variances), root_mean(1)

    def predict(self, x: Floats, with_variance: bool = True) -> Prediction:
        """Unchecked, but with bounds, so that the caller can keep the points that are good."""
        arithmetic, kernel, rough = self.arithmetic, self.problem.kernel, self.arithmetic.rough
        sites = self.problem.sites.points
        truth = self.problem.target.values(x, arithmetic)
        products = arithmetic.lift(np.zeros((len(x), 1 + _PROBES)))
        explained = arithmetic.lift(np.zeros(len(x)))
        step = max(64, _ENTRIES_AT_ONCE // len(sites) // 8 * 8)
        for start in range(0, len(x), step):
            self._report("predicting", 0.25 + 0.75 * start / len(x))
            block = slice(start, start + step)
            cross = kernel.matrix(x[block], sites, arithmetic)
            products[block] = arithmetic.matmul(cross, self._weights)
            if with_variance:
                whitened = arithmetic.solve_lower(self._factor, cross.T)
                explained[block] = arithmetic.column_squares(whitened)

        # The norm of the weights A⁻¹k(x) says how far an error in the data carries to x.
        amplification = 1 + _norms(rough(products[:, 1:]))
        mean, exact = rough(products[:, 0]), rough(truth)
        error_bound = self._data_error * amplification + self._rounding * np.abs(exact)
        variance = bound = None
        if with_variance:
            prior = kernel.prior_variance(x, arithmetic)
            variance = rough(prior - explained)
            bound = self._rounding * (rough(prior) + self._largest_entry * amplification**2)
        return Prediction(exact, mean, rough(truth - products[:, 0]), error_bound, variance, bound)

    def covariance(self, x: Floats) -> Rough:
        """Unscaled. Where the sds are right, it is right to 1e-6 of the product of the two sds."""
        arithmetic, kernel = self.arithmetic, self.problem.kernel
        cross = kernel.matrix(x, self.problem.sites.points, arithmetic)
        whitened = arithmetic.solve_lower(self._factor, cross.T)
        explained = arithmetic.matmul(whitened.T, whitened)
        return arithmetic.rough(kernel.matrix(x, x, arithmetic) - explained)
