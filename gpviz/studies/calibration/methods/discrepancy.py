"""The law of the residuals y − f under GaSP, S-GaSP or no discrepancy.

Their covariance is σ₀²·C, with C = R_z/η + diag(1/w). S-GaSP's prior is GaSP's after seeing δ = 0
at each input, with a noise variance of n/λz times σ². Each of those merges with the real
observation beside it, which leaves a plain GP on residuals shrunk by s = 1/(1 + λz·η/(n·w)). So
R_z is never formed, every sum of squares has positive terms, and a Kalman filter applies.
"""

import math
from typing import NamedTuple

import numpy as np

from gpviz.errors import ComputationError
from gpviz.gp.solvers.product_matern import ProductMaternSolver, pair_correlations, scale_gradient
from gpviz.gp.solvers.state_space import StateSpaceSolver
from gpviz.numerics.multi_double.scalars import compiled
from gpviz.numerics.tier import Floats, NotEnoughPrecision
from gpviz.studies.calibration.methods.field import Field

MOST_DENSE_ON_A_LINE = 150  # points; beyond them the Kalman filter is faster
_NEGLIGIBLE = 1e-100


class DiscrepancyPrior(NamedTuple):
    """The parameters of the discrepancy's Gaussian process."""

    length_scales: Floats  # γ
    nugget: float  # η: the noise variance over the discrepancy's
    lambda_z: float  # 0 for GaSP


def default_lambda_z(field: Field, length_scales: Floats, nugget: float) -> float:
    """Return λz by the rule of Gu, Xie and Wang (2022)."""
    return math.sqrt(field.rows * math.hypot(*(field.ranges / length_scales).tolist()) / nugget)


class NoDiscrepancy:
    """The law of residuals that are noise alone. It has the methods of a `Discrepancy`."""

    kernel = None

    def __init__(self, field: Field) -> None:
        self._roots = np.sqrt(field.counts)
        self.log_determinant = -float(np.log(field.counts).sum())

    def whiten(self, values: Floats) -> Floats:
        """Weigh each site by its number of observations."""
        return self._roots * values

    def predict(self, residuals: Floats, x: Floats) -> tuple[Floats, Floats]:
        """Return δ's mean and variance, which are both 0."""
        return np.zeros(len(x)), np.zeros(len(x))


class Discrepancy:
    """The law of the residuals under GaSP or S-GaSP."""

    def __init__(self, field: Field, kernel: DiscrepancyPrior) -> None:
        self.kernel = kernel
        self._field = field
        n = len(field)
        self.dense = field.x.shape[1] > 1 or n <= MOST_DENSE_ON_A_LINE
        self._pull = pull = kernel.lambda_z / n if kernel.lambda_z > _NEGLIGIBLE else 0.0
        merged = np.empty((4, n))
        log_scaled = _merge(field.float_counts, kernel.nugget, pull, merged)
        self._noise, self._weights, self._pulled = merged[0], merged[1], merged[2]
        if self.dense:
            self._correlations = pair_correlations(field.gaps, kernel.length_scales)
        self._solver = self._solver_for(self._noise)
        self.log_determinant = self._solver.log_determinant - log_scaled
        if pull:
            self._constraint = self._solver_for(merged[3])  # for δ = 0 alone
            self.log_determinant -= self._constraint.log_determinant + n * math.log(pull)

    def _solver_for(self, noise: Floats) -> ProductMaternSolver | StateSpaceSolver:
        field, length_scales = self._field, self.kernel.length_scales
        if not self.dense:
            return StateSpaceSolver(field.x, float(length_scales[0]), noise)
        try:
            return ProductMaternSolver(field.by_input, length_scales, self._correlations, noise)
        except NotEnoughPrecision:
            raise ComputationError(
                "The nugget is too small for these points. Raise “Nugget η”."
            ) from None

    @property
    def _shrink(self) -> Floats:
        return self._noise * self._field.counts / self.kernel.nugget

    def whiten(self, values: Floats) -> Floats:
        """Apply a linear map such that the squares of the result add up to vᵀC⁻¹v."""
        whitened = self._solver.whiten(self._weights * values)
        return _followed_by(whitened, self._pulled, values) if self._pull else whitened

    def predict(self, residuals: Floats, x: Floats) -> tuple[Floats, Floats]:
        """Return the mean of δ, and its variance over σ₀²."""
        mean, variance = self._solver.predict(self._shrink * residuals, x)
        return mean, variance / self.kernel.nugget

    def gradient(
        self, residuals: Floats, whitened: Floats, precision: float
    ) -> tuple[Floats, float, float]:
        """Differentiate −½·log|C| − ½·precision·eᵀC⁻¹e in each log γ, in log η and in log λz.

        It is for the dense solver only.
        """
        solver = self._solver
        assert isinstance(solver, ProductMaternSolver)
        first, root = whitened[: len(residuals)], math.sqrt(precision)
        alpha, inverse = root * solver.unwhiten(first), solver.inverse()
        shrunk = self._weights * residuals
        by_nugget, by_lambda_z = _by_noise(
            root, first, alpha, inverse, self._noise, self._shrink, shrunk, self._pull
        )
        if self._pull:
            assert isinstance(self._constraint, ProductMaternSolver)
            other = self._constraint.inverse()
            by_lambda_z += (len(first) - other.trace() / self._pull) / 2
            inverse -= other
        by_entry = _half_outer_less(alpha, inverse)
        by_scales = scale_gradient(
            self._field.gaps, self.kernel.length_scales, self._correlations, by_entry
        )
        return by_scales, by_nugget, by_lambda_z


@compiled
def _merge(counts: Floats, nugget: float, pull: float, out: Floats) -> float:
    """Merge each site's observations with the imagined one of δ = 0, whose precision is `pull`.

    The rows of `out` get the merged noise, a residual's weights within the solver and beside it,
    and the imagined noise. It returns the sum of log(η·s).
    """
    total = 0.0
    for i in range(len(counts)):
        noise = nugget / (counts[i] + pull * nugget)
        scaled = noise * counts[i]  # η·s
        out[0, i], out[1, i] = noise, scaled / math.sqrt(nugget)
        out[2, i], out[3, i] = math.sqrt(pull * scaled), 1 / pull
        total += math.log(scaled)
    return total


@compiled
def _followed_by(first: Floats, weights: Floats, values: Floats) -> Floats:
    """Join a vector and the product of two others, at less cost than NumPy's two calls."""
    both = np.empty(2 * len(first))
    for i in range(len(first)):
        both[i], both[len(first) + i] = first[i], weights[i] * values[i]
    return both


@compiled
def _half_outer_less(vector: Floats, lower: Floats) -> Floats:
    """Turn the lower triangle of a matrix M into that of (v·vᵀ − M)/2, in place."""
    for i in range(len(vector)):
        row, own = lower[i, : i + 1], vector[i]
        for j in range(len(row)):
            row[j] = (own * vector[j] - row[j]) / 2
    return lower


@compiled
def _by_noise(
    root: float,
    first: Floats,
    alpha: Floats,
    inverse: Floats,
    noise: Floats,
    shrink: Floats,
    shrunk: Floats,
    pull: float,
) -> tuple[float, float]:
    """Add up the sites' terms of `Discrepancy.gradient`, in log η and in log λz."""
    by_nugget = by_lambda_z = 0.0
    for i in range(len(first)):
        by_noise = ((alpha[i] ** 2 - inverse[i, i]) * noise[i] + 1) / 2
        data = root * shrunk[i]
        by_shrinking = data * (alpha[i] * (1 - shrink[i]) - pull / 2 * data)
        by_nugget += by_shrinking + by_noise * shrink[i] - (root * first[i]) ** 2 / 2
        by_lambda_z += by_shrinking - by_noise * (1 - shrink[i])
    return by_nugget, by_lambda_z


Law = Discrepancy | NoDiscrepancy
