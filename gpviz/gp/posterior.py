"""A GP given its data: one factorisation in one tier, and the questions that it answers.

With A = K + noise = L·Lᵀ and the trend's basis F at the sites, the coefficients β are by
generalised least squares, r = y − Fβ and α = A⁻¹r. Variances are unscaled: σ² multiplies them. If
the data have several sets of values, an answer that depends on them has a leading axis.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, cast

import numpy as np

from gpviz.gp import accuracy
from gpviz.gp.bounds import PROBES, ErrorBounds, probe_norms, probes
from gpviz.gp.data import Data
from gpviz.gp.large.options import FEW_SITES
from gpviz.gp.solvers.dense import DenseSolver, matrix_of
from gpviz.gp.solvers.protocol import Solver
from gpviz.gp.trend_fit import TrendFit
from gpviz.kernels.base import Kernel
from gpviz.numerics.float64 import FLOAT64, Float64
from gpviz.numerics.ladder import require
from gpviz.numerics.tier import Array, Floats, Rough, Tier
from gpviz.progress import checkpoint, report

if TYPE_CHECKING:
    from gpviz.gp.process import GP

_ENTRIES_AT_ONCE = 1 << 15  # a block of the cross-covariance stays in the processor's cache


@dataclass(frozen=True)
class Prediction:
    """The posterior of f at some points, with the estimated rounding error of each value."""

    mean: Array  # in the tier, so that it can be subtracted from a truth that is as close
    mean_bound: Rough
    unscaled_variance: Rough  # P², or None if it was not asked for
    variance_bound: Rough


@dataclass(frozen=True)
class LeaveOneOut:
    """Each site, with its replicates, predicted from the others with the trend refitted."""

    errors: Rough  # the site's mean less its prediction
    unscaled_error_variances: Rough  # of those errors
    unscaled_variances: Rough  # of one new observation there
    sigma: Rough  # σ_CV
    rmse: Rough
    variance_error: Rough  # the largest relative rounding error among the variances


def _report(tier: Tier, step: str, fraction: float) -> None:
    name = f"Arb, {tier.bits} bits" if tier.name == "arb" else tier.name
    report(f"{name}: {step}", fraction)


class Posterior:
    """Make one with `GP.condition`.

    An answer that falls short of the tolerance raises `NotEnoughPrecision`. Predictions come with
    their bounds instead, so that the caller can keep the points that are good.
    """

    @classmethod
    def of(
        cls, gp: GP, data: Data, tier: Tier, tolerance: float | None, for_gradient: bool = False
    ) -> Posterior:
        """Factorise and solve. With no tolerance nothing is checked, and every bound is 0.

        That is for a caller who knows the tier to be enough, or wants to show that it is not.
        """
        if tolerance:
            _report(tier, "factorising", 0.0)

        def solver() -> DenseSolver:
            matrix = matrix_of(gp.kernel, data.triangle(tier), for_gradient)
            noise = tier.lift(gp.noise.shares(data.x))
            return DenseSolver.factorising(
                matrix, noise if data.is_plain else noise / data.precisions
            )

        # A report asks several things of one model, and a large factor is worth keeping for them.
        is_kept = len(data) > FEW_SITES and tier == FLOAT64
        return cls(gp, data, data.kept("solver", gp, solver) if is_kept else solver(), tolerance)

    def __init__(self, gp: GP, data: Data, solver: Solver, tolerance: float | None = None) -> None:
        """Solve for the data with a factorisation that is at hand."""
        self.gp = gp
        self.data = data
        self.solver = solver
        self.tier = tier = solver.tier
        self.noise_shares = gp.noise.shares(data.x)
        self._tolerance = tolerance
        self._bounds = ErrorBounds(self.dense) if tolerance else None

        # The columns that are solved for: the data, and then the probes if errors are estimated.
        values = data.values(tier)
        sets = math.prod(values.shape) // len(data)
        self._own: int | slice = 0 if len(values.shape) == 1 else slice(sets)
        empty = np.zeros((len(data), sets))
        columns = tier.lift(np.hstack([empty, probes(len(data))]) if tolerance else empty)
        columns[:, self._own] = values.T
        whitened = solver.whiten(columns)

        self._trend: TrendFit | None = None
        self._residuals = whitened
        if gp.trend.size:
            self._trend = TrendFit(solver.whiten(gp.trend.basis(data.x, tier)), whitened, tier)
            self._residuals = self._trend.without_trend(whitened)
        self._weights = solver.unwhiten(self._residuals)
        self.fits_trend_exactly = False
        if self._bounds:
            self._check(self._bounds, values, whitened)

    @property
    def dense(self) -> DenseSolver:
        """The solver, for a caller that needs the whole matrix or its error bounds."""
        return cast(DenseSolver, self.solver)

    def _check(self, bounds: ErrorBounds, values: Array, whitened: Array) -> None:
        tier, tolerance = self.tier, self._tolerance
        assert tolerance
        probed = self._weights[:, -PROBES:]
        bounds.measure_inverse(
            self.solver.unwhiten(whitened[:, -PROBES:]) if self._trend else probed, probed
        )
        size = np.max(np.abs(tier.rough(values)))
        accuracy.require_in_range(size, tier)
        size = max(size, self.data.magnitude(tier))
        if self._trend:  # the fit of the trend is as much less exact as it is ill-conditioned
            require(bounds.rounding * self._trend.condition, tolerance)
            size = size * (1 + self._trend.condition)
        bounds.measure_data(size, self.alpha)
        if self._trend and np.all(self.quadratic_form <= bounds.least_form):
            bounds.require_negligible_form()
            self.fits_trend_exactly = True
            for solved in (self._weights, self._residuals):
                solved[:, self._own] = solved[:, self._own] * 0.0
            for name in ("alpha", "whitened_residuals", "quadratic_form"):
                del self.__dict__[name]
        bounds.require_form(self.quadratic_form, tolerance)

    @cached_property
    def alpha(self) -> Rough:
        """A⁻¹r."""
        return self.tier.rough(self._weights[:, self._own]).T

    @property
    def exact_alpha(self) -> Array:
        """A⁻¹r as a column in the tier, for one set of values."""
        return self._weights[:, :1]

    @cached_property
    def whitened_residuals(self) -> Rough:
        """L⁻¹r: each site's error given those before it, in units of its unscaled sd."""
        return self.tier.rough(self._residuals[:, self._own]).T

    @property
    def coefficients(self) -> Rough:
        """The trend's β."""
        return self.tier.rough(self._trend.betas()[:, self._own]).T if self._trend else np.empty(0)

    def trend_contrasts(self, contrasts: Floats) -> tuple[Floats, Floats]:
        """Return the estimate and the sd of cᵀβ, for each row c."""
        assert self._trend
        rotated = self.tier.rough(self._trend.rotated(self.tier.lift(contrasts)))
        sds = np.sqrt(float(self.variance) * np.square(rotated).sum(axis=0))
        return contrasts @ self.coefficients, sds

    @cached_property
    def scatter_forms(self) -> Rough:
        """What each site's replicates add to the quadratic form: scatter over noise share."""
        scatter = self.data.scatter
        if not (self.data.has_replicates and scatter.any()):
            return np.zeros(len(scatter))
        return self.tier.rough(self.tier.lift(scatter)) / self.noise_shares

    @cached_property
    def quadratic_form(self) -> Rough:
        """rᵀA⁻¹r, over every observation."""
        return (self.whitened_residuals**2).sum(axis=-1) + self.scatter_forms.sum()

    @property
    def sigma_ml(self) -> Rough:
        """The σ that maximises the likelihood."""
        return np.sqrt(self.quadratic_form / self.data.observations)

    @property
    def variance(self) -> Rough:
        """The model's σ²: the one that its noise fixes, or else by maximum likelihood."""
        return self.gp.noise.fixed_variance or self.quadratic_form / self.data.observations

    @property
    def data_size(self) -> Rough:
        """The size to which the data's rounding is relative."""
        return self._bounds.data_size if self._bounds else 0.0

    @property
    def negligible(self) -> Rough:
        """A size in the units of y below which a value counts as 0."""
        return self._bounds.negligible if self._bounds else 0.0

    @property
    def log_determinant(self) -> Rough:
        """The logarithm of det A, over every observation, each times the root of its weight."""
        data = self.data
        if self._bounds:
            require(self._bounds.sensitivity / self.data.observations, self._tolerance)
        total = self.solver.log_determinant
        if not data.is_plain:
            total += (np.log(data.precisions) + (data.counts - 1) * np.log(self.noise_shares)).sum()
        return total

    @property
    def log_likelihood(self) -> float:
        """The log density of the observations, with β at its best and σ² at `variance`."""
        variance = self.variance
        spread = self.data.observations * np.log(2 * np.pi * variance)
        return float(-(spread + self.quadratic_form / variance + self.log_determinant) / 2)

    @property
    def freedom(self) -> int:
        """The number of observations beyond the trend's coefficients."""
        return self.data.observations - self.gp.trend.size

    @property
    def log_marginal_likelihood(self) -> float:
        """The log likelihood up to a constant, with β and any unknown log σ under flat priors."""
        total = self.log_determinant + (self._trend.log_determinant if self._trend else 0.0)
        if variance := self.gp.noise.fixed_variance:
            total += self.freedom * math.log(variance) + self.quadratic_form / variance
        else:
            total += self.freedom * np.log(self.quadratic_form)
        return float(-total / 2)

    def trend_correction(self) -> Array:
        """Return the columns G with which α = (A⁻¹ − G·Gᵀ)·y, or None if there is no trend."""
        return self.solver.unwhiten(self._trend.orthonormal) if self._trend else None

    @cached_property
    def leave_one_out(self) -> LeaveOneOut:
        """Every site's prediction from the others, without a refit (Dubrule, 1983)."""
        tier, data, bounds = self.tier, self.data, self._bounds
        if bounds:
            _report(tier, "leaving one out", 0.15)
        exact = self.solver.inverse_diagonal()
        if self._trend:
            exact = exact - tier.column_squares(self.trend_correction().T)
        precisions = tier.rough(exact)
        errors = self.alpha / precisions
        squares = data.counts * errors**2 + data.scatter
        variances = 1 / precisions + self.noise_shares * (1 - 1 / data.precisions)
        slips = bounds.left_out_slips(precisions, data.counts, squares) if bounds else None

        def root_mean(weights: Rough) -> Rough:
            value = np.sqrt((squares * weights).sum(axis=-1) / data.observations)
            if self._tolerance:
                slip = np.sqrt((slips * weights).sum(axis=-1) / data.observations)
                # Half, since the mean squared error is promised too.
                accuracy.require_relative(slip, value / 2, self.negligible, self._tolerance)
            return value

        variance_error = bounds.left_out_variance_error(precisions) if bounds else 0.0
        return LeaveOneOut(
            errors,
            1 / precisions,
            variances,
            root_mean(1 / variances),
            root_mean(1),
            variance_error,
        )

    def predict(self, x: Floats, with_variance: bool = True) -> Prediction:
        """Give the posterior of f, its trend included, at points in rows."""
        tier, kernel = self.tier, self.gp.kernel
        return self._infer(
            self.gp.trend.basis(x, tier) if self._trend else np.empty((len(x), 0)),
            lambda block: kernel.matrix(x[block], self.data.x, tier),
            kernel.diagonal(x, tier) if with_variance else None,
        )

    def predict_from(self, x: Floats, cross: Array, prior: Array) -> Prediction:
        """Do as `predict` does, given the kernel between x and the sites, and its diagonal at x."""
        return self._infer(self.gp.trend.basis(x, self.tier), cross.__getitem__, prior)

    def predict_term(self, x: Floats, term: Kernel | None, with_trend: bool = False) -> Prediction:
        """Give the posterior of one term of the kernel's sum, of the trend, or of the two added."""
        tier, trend = self.tier, self.gp.trend

        def cross(block: slice) -> Array:
            if term is None:
                return tier.lift(np.zeros((len(x[block]), len(self.data))))
            return term.matrix(x[block], self.data.x, tier)

        return self._infer(
            trend.basis(x, tier) if with_trend else tier.lift(np.zeros((len(x), trend.size))),
            cross,
            tier.lift(np.zeros(len(x))) if term is None else term.diagonal(x, tier),
        )

    def integrate(self) -> Prediction:
        """Give the posterior of the one value ∫₀¹ f."""
        tier, kernel = self.tier, self.gp.kernel
        return self._infer(
            self.gp.trend.basis(np.full((1, 1), 0.5), tier),  # a line's integral is its middle
            lambda _: kernel.integrals(self.data.x, tier)[None],
            kernel.double_integral(tier),
        )

    def _infer(self, basis: Array, cross: Callable[[slice], Array], prior: Array) -> Prediction:
        """Infer linear functionals of f from their trend, covariances and variances."""
        tier, trend, count = self.tier, self._trend, len(basis)
        products = tier.lift(np.zeros((count, self._weights.shape[1])))
        explained = tier.lift(np.zeros(count))
        fewest = 256 if isinstance(tier, Float64) else 64  # LAPACK wants wide blocks
        step = max(fewest, _ENTRIES_AT_ONCE // len(self.data) // 8 * 8)
        for start in range(0, count, step):
            if self._bounds:
                _report(tier, "predicting", 0.25 + 0.75 * start / count)
            else:
                checkpoint()
            block = slice(start, start + step)
            rows = cross(block)
            products[block] = tier.matmul(rows, self._weights)
            if trend:
                rotated = trend.rotated(basis[block])
                products[block] = products[block] + tier.matmul(rotated.T, trend.coefficients)
            if prior is not None:
                whitened = self.solver.whiten(rows.T)
                explained[block] = tier.column_squares(whitened)
                if trend:  # the doubt about β gives some of the variance back
                    doubt = rotated - tier.matmul(trend.orthonormal.T, whitened)
                    explained[block] = explained[block] - tier.column_squares(doubt)
        mean = products[:, self._own].T
        variance = None if prior is None else tier.rough(prior - explained)
        if not self._bounds:
            return Prediction(mean, 0.0, variance, 0.0)
        # The norm of the kriging weights says how far an error in the data carries to x.
        reach = 1 + probe_norms(tier.rough(products[:, -PROBES:]))
        variance_bound = None
        if prior is not None:
            variance_bound = self._bounds.variance_bound(tier.rough(prior), reach)
        return Prediction(mean, self._bounds.data_error * reach, variance, variance_bound)

    def _whitened_weights(self, x: Floats) -> tuple[Array, Array]:
        """Return L⁻¹k(x) and, if there is a trend, the root of what β's doubt adds."""
        tier, trend = self.tier, self._trend
        whitened = self.solver.whiten(self.gp.kernel.matrix(x, self.data.x, tier).T)
        if not trend:
            return whitened, None
        rotated = trend.rotated(self.gp.trend.basis(x, tier))
        return whitened, rotated - tier.matmul(trend.orthonormal.T, whitened)

    def covariance(self, x: Floats) -> Rough:
        """Return the unscaled covariance. Where the sds are right, so is this, relative to them."""
        tier, (whitened, doubt) = self.tier, self._whitened_weights(x)
        covariance = self.gp.kernel.matrix(x, x, tier) - tier.matmul(whitened.T, whitened)
        if self._trend:
            covariance = covariance + tier.matmul(doubt.T, doubt)
        return tier.rough(covariance)

    def weights(self, x: Floats) -> Rough:
        """Return the weights on the data that give the mean, with a column for each point."""
        whitened, doubt = self._whitened_weights(x)
        if self._trend:
            whitened = whitened + self.tier.matmul(self._trend.orthonormal, doubt)
        return self.tier.rough(self.solver.unwhiten(whitened))

    def require_exact_inverse(self) -> None:
        """Send the ladder on unless A⁻¹b is within the tolerance for any b."""
        if self._bounds:
            require(self._bounds.sensitivity, self._tolerance)

    def whitener(self) -> Rough:
        """Return the matrix that takes any data to their `whitened_residuals`."""
        whitener = self.dense.whitener()
        return self.tier.rough(self._trend.without_trend(whitener) if self._trend else whitener)
