"""Stochastic kriging: y is a mean β, plus a process of scale s², plus noise of known variances Σ.

Each model is solved for one s² at a time, and gives its likelihood, mean and variance from that.
The model follows Ding and Zhang, "Sample and Computationally Efficient Simulation Metamodeling in
High Dimensions".
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, Protocol

import numpy as np

from gpviz.errors import ComputationError
from gpviz.gp.solvers.sparse_grid.basis import Hats
from gpviz.gp.solvers.sparse_grid.grid import SparseGrid
from gpviz.gp.solvers.sparse_grid.kernels import MarkovKernel
from gpviz.gp.solvers.sparse_grid.points import Cloud
from gpviz.numerics.sparse_cholesky import Factor, SparseMatrix, dense_factor
from gpviz.numerics.tier import Floats

MOST_FACTOR_BYTES = 100 * 10**6
_NUMBERS_IN_A_BATCH = 1 << 20


@dataclass(frozen=True)
class Responses:
    """The n observed values, with what is known of their noise and of their mean."""

    y: Floats
    noise_variances: Floats  # all positive, or all zero
    prior_mean: float | None = None  # None to estimate it

    @property
    def noisy(self) -> bool:
        """Whether the observations have noise."""
        return bool(self.noise_variances.any())

    def sides(self) -> tuple[float, Floats]:
        """Return a level near the data, and the (n, 2) right-hand sides y − level and 1."""
        level = float(np.median(self.y)) if self.prior_mean is None else self.prior_mean
        return level, np.column_stack([self.y - level, np.ones(len(self.y))])


# A predictor takes points in rows, and returns the mean and the variance of f there.
Predictor = Callable[[Floats], tuple[Floats, Floats]]


@dataclass(frozen=True)
class ScaledFit:
    """A model solved for one scale s²."""

    scale: float
    prior_mean: float
    misfit: float  # rᵀ(s²K + Σ)⁻¹r
    log_likelihood: float
    count: int  # the number of observations
    predictor: Predictor

    def predict(self, points: Cloud) -> tuple[Floats, Floats]:
        """Return the mean and the variance of f at each point, in batches to save memory."""
        size = max(_NUMBERS_IN_A_BATCH // self.count, 32)
        batches = [
            self.predictor(block[start : start + size])
            for block in points.blocks()
            for start in range(0, len(block), size)
        ]
        mean, variance = (np.concatenate(parts) for parts in zip(*batches, strict=True))
        return mean, variance


def _from_sides(
    data: Responses, scale: float, log_determinant: float, forms: Floats, predict_sides: Predictor
) -> ScaledFit:
    """Finish a fit, estimating the mean β by generalised least squares unless it is given.

    `forms` is the (2, 2) matrix of uᵀ(s²K + Σ)⁻¹t, where u and t are columns of `data.sides()`. At
    m points, `predict_sides` returns the (m, 2) predictions of those columns, and the variance that
    f would have if β were known.
    """
    estimated = data.prior_mean is None
    n = len(data.y)
    shift = forms[0, 1] / forms[1, 1] if estimated else 0.0
    mean_variance = 1 / forms[1, 1] if estimated else 0.0
    prior_mean = data.sides()[0] + shift
    misfit = float(forms[0, 0] - shift * forms[0, 1])

    def predictor(x: Floats) -> tuple[Floats, Floats]:
        sides, variance = predict_sides(x)
        mean = prior_mean + sides[:, 0] - shift * sides[:, 1]
        return mean, variance + mean_variance * (1 - sides[:, 1]) ** 2

    log_likelihood = -(log_determinant + misfit + n * math.log(2 * math.pi)) / 2
    return ScaledFit(scale, prior_mean, misfit, log_likelihood, n, predictor)


class Regression(Protocol):
    """A model of some responses, in which only the scale s² is still open."""

    data: Responses

    def solve(self, scale: float) -> ScaledFit:
        """Solve the model for one scale s². It raises `LinAlgError` if float64 is not enough."""


class Basis(Protocol):
    """Functions whose sum, with independent weights of these `variances`, makes up a process."""

    variances: Floats

    @property
    def matrix(self) -> Floats | SparseMatrix:
        """The matrix Φ, with a row for each data point and a column for each function."""

    def at(self, x: Floats) -> tuple[Floats, Floats]:
        """Return the k functions at the m rows of x, and the variance that they leave there.

        The shapes are (k, m) and (m,).
        """


class WeightSpace:
    """A regression with noise, for a kernel matrix ΦVΦᵀ, that is solved in terms of the weights.

    It factors the weights' precision (s²V)⁻¹ + ΦᵀΣ⁻¹Φ. `factor` does that, given the second term
    and the diagonal of the first, and must suit the basis's matrix, be it dense or sparse.
    """

    def __init__(
        self, basis: Basis, data: Responses, factor: Callable[[Any, Floats], Factor] = dense_factor
    ) -> None:
        self.data = data
        self._basis = basis
        self._sides = data.sides()[1]
        inverse_noise_sds = 1 / np.sqrt(data.noise_variances)[:, None]
        whitened = basis.matrix * inverse_noise_sds
        self._factor = partial(factor, whitened.T @ whitened)
        self._projected = whitened.T @ (self._sides * inverse_noise_sds)

    def solve(self, scale: float) -> ScaledFit:
        """Solve the model for one scale s². It raises `LinAlgError` if float64 is not enough."""
        basis = self._basis
        noise_variances = self.data.noise_variances
        prior_variances = scale * basis.variances
        factor = self._factor(1 / prior_variances)
        weights = factor.solve(self._projected.copy())
        errors = self._sides - basis.matrix @ weights
        # As sums of squares: Woodbury's difference would cancel when the noise is small.
        forms = weights.T @ (weights / prior_variances[:, None]) + errors.T @ (
            errors / noise_variances[:, None]
        )

        def predictor(x: Floats) -> tuple[Floats, Floats]:
            values, residual_variance = basis.at(x)
            sides = values.T @ weights
            whitened = factor.whiten(values)
            return sides, scale * residual_variance + np.einsum("ij,ij->j", whitened, whitened)

        log_determinant = (
            factor.log_determinant + np.log(prior_variances).sum() + np.log(noise_variances).sum()
        )
        return _from_sides(self.data, scale, log_determinant, forms, predictor)


class Interpolation:
    """A regression on a sparse grid without noise.

    The data fix the weights, so it needs no factor.
    """

    def __init__(self, hats: Hats, data: Responses) -> None:
        self.data = data
        self._hats = hats
        self._weights = hats.surpluses() @ data.sides()[1]

    def solve(self, scale: float) -> ScaledFit:
        """Solve the model for one scale s², which changes the variances but not the mean."""
        weights = self._weights
        prior_variances = scale * self._hats.variances

        def predictor(x: Floats) -> tuple[Floats, Floats]:
            values, residual_variance = self._hats.at(x)
            return values.T @ weights, scale * residual_variance

        forms = weights.T @ (weights / prior_variances[:, None])
        return _from_sides(self.data, scale, np.log(prior_variances).sum(), forms, predictor)


def require_room(grid: SparseGrid) -> None:
    """Raise `ComputationError` if a noisy fit's Cholesky factor would take too much memory."""
    fill = grid.elimination[1]
    if fill.bytes > MOST_FACTOR_BYTES:
        raise ComputationError(
            f"with dim={grid.dim} and n={grid.count} the factor would fill in to "
            f"{fill.entries:,} entries and {fill.bytes / 1e6:.0f} MB. The limit is "
            f"{MOST_FACTOR_BYTES / 1e6:.0f} MB. Use fewer points."
        )


def on_sparse_grid(grid: SparseGrid, kernel: MarkovKernel, data: Responses) -> Regression:
    """Set up the regression on a sparse grid: an interpolation, unless the data are noisy."""
    if not data.noisy:
        return Interpolation(Hats(grid, kernel), data)
    order, elimination = grid.elimination
    return WeightSpace(Hats(grid, kernel, order), data, elimination.factor)
