"""The fit under a nugget as a linear map of the data, for one nugget after another."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gpviz.gp import accuracy
from gpviz.gp.solvers.dense import Triangle
from gpviz.gp.solvers.spectral import SpectralSolver
from gpviz.numerics.float64 import FLOAT64
from gpviz.numerics.tier import Floats, NotEnoughPrecision, Tier
from gpviz.worlds.problem import Problem
from gpviz.worlds.truth import compare


@dataclass(frozen=True)
class Smoother:
    """The fit at the test points under one nugget, as a linear map of the data.

    Vectors over the design are in some orthonormal basis, the same throughout.
    """

    nugget: float
    truth: Floats  # at the test points
    bias: Floats  # the truth less the fit to data without noise
    bias_bound: Floats
    covariance: Floats  # of the posterior, unscaled
    variance_bound: Floats  # on its diagonal
    weights: Floats  # W = K(x, X)·A⁻¹
    whitener: Floats  # G with A⁻¹ = GᵀG; only its diagonal, if that is all there is
    whitened_truth: Floats  # G·f(X)
    noise: Floats  # a column for each draw

    def whiten(self, columns: Floats) -> Floats:
        """Multiply a vector over the design, or several in columns, by the whitener G."""
        if self.whitener.ndim == 2:
            return self.whitener @ columns
        return (columns.T * self.whitener).T


def smoother_in(tier: Tier, problem: Problem, x: Floats, noise: Floats) -> Smoother:
    """Build a smoother at the points x from a Cholesky factorisation of its own, in any tier.

    The problem must have no noise and no repeated points. `noise` has a column for each draw.
    """
    posterior = problem.posterior(tier)
    found = compare(posterior, problem.target, x)

    def floats(values: object) -> Floats:
        return np.asarray(values, dtype=float)

    return Smoother(
        nugget=problem.nugget,
        truth=floats(found.truth),
        bias=floats(found.error),
        bias_bound=floats(found.error_bound),
        covariance=floats(posterior.covariance(x)),
        variance_bound=floats(found.variance_bound),
        weights=floats(posterior.weights(x)).T,
        whitener=floats(posterior.whitener()),
        whitened_truth=floats(posterior.whitened_residuals),
        noise=noise,
    )


class Eigenbasis:
    """The decomposition K = U·Λ·Uᵀ in float64, which serves every nugget that is large enough."""

    def __init__(self, problem: Problem, x: Floats, noise: Floats) -> None:
        self._problem = problem
        self._x = x
        kernel = problem.kernel
        solver = SpectralSolver(kernel, Triangle(problem.points, FLOAT64))
        self._eigenvalues, self._eigenvectors = solver.values, solver.vectors
        self._cross_covariance = kernel.matrix(x, problem.points, FLOAT64) @ self._eigenvectors
        self._prior_covariance = kernel.matrix(x, x, FLOAT64)
        self._noise = self._eigenvectors.T @ noise
        self._rounding = solver.rounding
        self._matrix_error = solver.matrix_error

    @cached_property
    def _target(self) -> tuple[Floats, Floats, float]:
        """The target on the design in the eigenbasis, the target at x, and its size."""
        target = self._problem.target
        data = target.values(self._problem.points, FLOAT64)
        size = max(np.abs(data).max(), target.size(FLOAT64))
        accuracy.require_in_range(size, FLOAT64)
        return self._eigenvectors.T @ data, target.values(self._x, FLOAT64), size

    def smoother(self, nugget: float) -> Smoother:
        """Build the smoother for a nugget, or raise `NotEnoughPrecision` if it is too small."""
        least_eigenvalue = self._eigenvalues[0] + nugget
        if not self._matrix_error < accuracy.RELATIVE * least_eigenvalue:
            raise NotEnoughPrecision
        data, truth, size = self._target
        inverse = 1 / (self._eigenvalues + nugget)
        weights = self._cross_covariance * inverse
        whitened = self._cross_covariance * np.sqrt(inverse)
        gain = np.linalg.norm(weights, axis=1)
        data_error = self._matrix_error * np.linalg.norm(inverse * data)
        return Smoother(
            nugget=nugget,
            truth=truth,
            bias=truth - weights @ data,
            bias_bound=data_error * gain + self._rounding * size * (1 + gain),
            covariance=self._prior_covariance - whitened @ whitened.T,
            variance_bound=self._rounding * np.diag(self._prior_covariance)
            + self._matrix_error * gain**2,
            weights=weights,
            whitener=np.sqrt(inverse),
            whitened_truth=data * np.sqrt(inverse),
            noise=self._noise,
        )
