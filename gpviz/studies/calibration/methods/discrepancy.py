"""The law of the residuals y − f under GaSP, S-GaSP or no discrepancy.

Their covariance is σ₀²·C, with C = R_z/η + diag(1/w). S-GaSP's prior is GaSP's after seeing δ = 0
at each input, with a noise variance of n/λz times σ². Each of those merges with the real
observation beside it, which leaves a plain GP on residuals shrunk by s = 1/(1 + λz·η/(n·w)). So
R_z is never formed, every sum of squares has positive terms, and a Kalman filter applies.
"""

import math
from dataclasses import dataclass

import numpy as np

from gpviz.errors import ComputationError
from gpviz.gp.data import Data
from gpviz.gp.noise import KnownNoise
from gpviz.gp.posterior import Posterior
from gpviz.gp.process import GP
from gpviz.gp.solvers.dense import DenseSolver, KernelMatrix
from gpviz.gp.solvers.state_space import StateSpaceSolver
from gpviz.kernels.base import Kernel
from gpviz.kernels.combined import OnInputs, Product
from gpviz.kernels.matern import Matern
from gpviz.kernels.parameters import ANYWHERE, Free
from gpviz.numerics.float64 import FLOAT64, sum_of_logs
from gpviz.numerics.multi_double.scalars import compiled
from gpviz.numerics.tier import Floats, NotEnoughPrecision
from gpviz.studies.calibration.methods.field import Field

MOST_DENSE_ON_A_LINE = 150  # points; beyond them the Kalman filter is faster
_NEGLIGIBLE = 1e-100
_MATERN = Matern(nu=2.5)


@dataclass(frozen=True)
class DiscrepancyPrior:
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


def correlations(length_scales: Floats) -> Kernel:
    """Return δ's kernel: Matérn 5/2, multiplied over the inputs, with each γ marked free."""
    factors = [_MATERN.replace(length_scale=Free(one, ANYWHERE)) for one in length_scales.tolist()]
    if len(factors) == 1:
        return factors[0]
    return Product(*[OnInputs(factor, (place,)) for place, factor in enumerate(factors)])


class Discrepancy:
    """The law of the residuals under GaSP or S-GaSP. `for_gradient` prepares for a `gradient`."""

    def __init__(self, field: Field, kernel: DiscrepancyPrior, for_gradient: bool = False) -> None:
        self.kernel = kernel
        self._field = field
        n, nugget = len(field), kernel.nugget
        self.dense = field.x.shape[1] > 1 or n <= MOST_DENSE_ON_A_LINE
        self._pull = pull = kernel.lambda_z / n if kernel.lambda_z > _NEGLIGIBLE else 0.0
        self._noise = nugget / (field.counts + pull * nugget)
        scaled = self._noise * field.counts  # η·s
        self._shrink = scaled / nugget
        self._weights = scaled / math.sqrt(nugget)
        # The second solver is for the imagined observations of δ = 0 alone.
        noises: list[Floats | float] = [self._noise, 1 / pull] if pull else [self._noise]
        self._solvers = self._solvers_for(noises, for_gradient)
        self.log_determinant = self._solvers[0].log_determinant - sum_of_logs(scaled)
        if pull:
            self._pulled = np.sqrt(pull * scaled)
            self.log_determinant -= self._solvers[1].log_determinant + n * math.log(pull)

    def _solvers_for(
        self, noises: list[Floats | float], for_gradient: bool
    ) -> list[DenseSolver] | list[StateSpaceSolver]:
        field, length_scales = self._field, self.kernel.length_scales
        if not self.dense:
            return [StateSpaceSolver(field.x, float(length_scales[0]), noise) for noise in noises]
        matrix = KernelMatrix(correlations(length_scales), field.triangle(FLOAT64), for_gradient)
        try:
            lower = matrix.lower()
            return [DenseSolver.factorising(matrix, noise, lower) for noise in noises]
        except NotEnoughPrecision:
            raise ComputationError(
                "The nugget is too small for these points. Raise “Nugget η”."
            ) from None

    def whiten(self, values: Floats) -> Floats:
        """Apply a linear map such that the squares of the result add up to vᵀC⁻¹v."""
        whitened = self._solvers[0].whiten(self._weights * values)
        return np.concatenate([whitened, self._pulled * values]) if self._pull else whitened

    def predict(self, residuals: Floats, x: Floats) -> tuple[Floats, Floats]:
        """Return the mean of δ, and its variance over σ₀²."""
        solver, shrunk = self._solvers[0], self._shrink * residuals
        if isinstance(solver, StateSpaceSolver):
            mean, variance = solver.predict(shrunk, x)
        else:
            gp = GP(solver.matrix.kernel, KnownNoise(self._noise))
            found = Posterior(gp, Data.single(self._field.x, shrunk), solver).predict(x)
            mean, variance = found.mean, found.unscaled_variance
        return mean, variance / self.kernel.nugget

    def gradient(
        self, residuals: Floats, whitened: Floats, precision: float
    ) -> tuple[Floats, float, float]:
        """Differentiate −½·log|C| − ½·precision·eᵀC⁻¹e in each log γ, in log η and in log λz.

        It is for the dense solver only.
        """
        solver, constraint = self._solvers[0], self._solvers[-1]
        assert isinstance(solver, DenseSolver)
        assert isinstance(constraint, DenseSolver)
        first, root = whitened[: len(residuals)], math.sqrt(precision)
        alpha, inverse = root * solver.unwhiten(first), solver.inverse()
        shrunk = self._weights * residuals
        by_nugget, by_lambda_z = _by_noise(
            root, first, alpha, inverse, self._noise, self._shrink, shrunk, self._pull
        )
        if self._pull:
            other = constraint.inverse()
            by_lambda_z += (len(first) - other.trace() / self._pull) / 2
            inverse -= other
        by_scales = solver.matrix.gradient(_half_outer_less(alpha, inverse))
        return by_scales * self.kernel.length_scales, by_nugget, by_lambda_z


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
