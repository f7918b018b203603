"""Stochastic kriging: y is a mean β, plus a process of scale s², plus noise of known variances Σ.

Each model is solved for one s² at a time, and gives its likelihood, mean and variance from that.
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
from gpviz.numerics.sparse_cholesky import Factor, dense_factor
from gpviz.numerics.tier import Floats

MOST_FACTOR_BYTES = 100 * 10**6
_NUMBERS_IN_A_BATCH = 1 << 20


@dataclass(frozen=True)
class Responses:
    y: Floats
    noise_variances: Floats  # all positive, or all zero
    prior_mean: float | None = None  # None to estimate it

    @property
    def noisy(self) -> bool:
        return bool(self.noise_variances.any())

    def sides(self) -> tuple[float, Floats]:
        """A level near the data, and the columns y − level and 1."""
        level = float(np.median(self.y)) if self.prior_mean is None else self.prior_mean
        return level, np.column_stack([self.y - level, np.ones(len(self.y))])


# At points in rows: the mean and the variance of f.
Predictor = Callable[[Floats], tuple[Floats, Floats]]


@dataclass(frozen=True)
class ScaledFit:
    """A model solved for one scale s²."""

    scale: float
    prior_mean: float
    misfit: float  # rᵀ(s²K + Σ)⁻¹r
    log_likelihood: float
    count: int  # of the data
    predictor: Predictor

    def predict(self, points: Cloud) -> tuple[Floats, Floats]:
        """Return the mean and the variance of f."""
        size = max(_NUMBERS_IN_A_BATCH // self.count, 32)
        batches = [
            self.predictor(block[start : start + size])
            for block in points.blocks()
            for start in range(0, len(block), size)
        ]
        mean, variance = (np.concatenate(parts) for parts in zip(*batches, strict=True))
        return mean, variance


def _from_sides(
    data: Responses, scale: float, log_determinant: float, forms: Floats, of_sides: Predictor
) -> ScaledFit:
    """Estimate the mean, given uᵀ(s²K + Σ)⁻¹t for the two `sides` and the predictions of each."""
    estimated, n = data.prior_mean is None, len(data.y)
    shift = forms[0, 1] / forms[1, 1] if estimated else 0.0
    mean_variance = 1 / forms[1, 1] if estimated else 0.0
    prior_mean = data.sides()[0] + shift
    misfit = float(forms[0, 0] - shift * forms[0, 1])

    def predictor(x: Floats) -> tuple[Floats, Floats]:
        sides, variance = of_sides(x)
        mean = prior_mean + sides[:, 0] - shift * sides[:, 1]
        return mean, variance + mean_variance * (1 - sides[:, 1]) ** 2

    log_likelihood = -(log_determinant + misfit + n * math.log(2 * math.pi)) / 2
    return ScaledFit(scale, prior_mean, misfit, log_likelihood, n, predictor)


class Regression(Protocol):
    data: Responses

    def solve(self, scale: float) -> ScaledFit:
        """Raises `LinAlgError` if float64 is not enough."""


class Basis(Protocol):
    variances: Floats

    @property
    def matrix(self) -> Any: ...

    def at(self, x: Floats) -> tuple[Floats, Floats]: ...


class WeightSpace:
    """For a kernel matrix ΦVΦᵀ. It factors the weights' precision (s²V)⁻¹ + ΦᵀΣ⁻¹Φ."""

    def __init__(
        self, basis: Basis, data: Responses, factor: Callable[[Any, Floats], Factor] = dense_factor
    ) -> None:
        self._basis, self.data, self._sides = basis, data, data.sides()[1]
        root = 1 / np.sqrt(data.noise_variances)[:, None]
        whitened = basis.matrix * root
        self._factor = partial(factor, whitened.T @ whitened)
        self._projected = whitened.T @ (self._sides * root)

    def solve(self, scale: float) -> ScaledFit:
        basis, noise = self._basis, self.data.noise_variances
        prior = scale * basis.variances
        factor = self._factor(1 / prior)
        weights = factor.solve(self._projected.copy())
        errors = self._sides - basis.matrix @ weights
        # As sums of squares: Woodbury's difference would cancel when the noise is small.
        forms = weights.T @ (weights / prior[:, None]) + errors.T @ (errors / noise[:, None])

        def predictor(x: Floats) -> tuple[Floats, Floats]:
            values, residual = basis.at(x)
            sides = values.T @ weights
            whitened = factor.whiten(values)
            return sides, scale * residual + np.einsum("ij,ij->j", whitened, whitened)

        log_det = factor.log_determinant + np.log(prior).sum() + np.log(noise).sum()
        return _from_sides(self.data, scale, log_det, forms, predictor)


class Interpolation:
    """On a sparse grid without noise, which needs no factor."""

    def __init__(self, hats: Hats, data: Responses) -> None:
        self._hats, self.data, self._weights = hats, data, hats.surpluses() @ data.sides()[1]

    def solve(self, scale: float) -> ScaledFit:
        weights, prior = self._weights, scale * self._hats.variances

        def predictor(x: Floats) -> tuple[Floats, Floats]:
            values, residual = self._hats.at(x)
            return values.T @ weights, scale * residual

        forms = weights.T @ (weights / prior[:, None])
        return _from_sides(self.data, scale, np.log(prior).sum(), forms, predictor)


def require_room(grid: SparseGrid) -> None:
    fill = grid.elimination[1]
    if fill.bytes > MOST_FACTOR_BYTES:
        raise ComputationError(
            f"with dim={grid.dim} and n={grid.count} the factor would fill in to "
            f"{fill.entries:,} entries and {fill.bytes / 1e6:.0f} MB. The limit is "
            f"{MOST_FACTOR_BYTES / 1e6:.0f} MB. Use fewer points."
        )


def on_sparse_grid(grid: SparseGrid, kernel: MarkovKernel, data: Responses) -> Regression:
    if not data.noisy:
        return Interpolation(Hats(grid, kernel), data)
    order, elimination = grid.elimination
    return WeightSpace(Hats(grid, kernel, order), data, elimination.factor)
