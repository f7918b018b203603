"""The rivals of the sparse grid. Each does its geometry once, and gives a model for any θ."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import linalg
from scipy.spatial.distance import cdist

from gpviz.errors import ComputationError
from gpviz.gp.data import Data
from gpviz.gp.noise import KnownNoise
from gpviz.gp.posterior import Posterior
from gpviz.gp.process import GP
from gpviz.gp.solvers.dense import DenseSolver, KernelMatrix, Triangle
from gpviz.gp.solvers.sparse_grid.grid import Points
from gpviz.gp.solvers.sparse_grid.points import Cloud
from gpviz.gp.solvers.sparse_grid.regression import Regression, Responses, ScaledFit, WeightSpace
from gpviz.gp.trend import CONSTANT, ZERO
from gpviz.kernels.base import Kernel
from gpviz.kernels.matern import Matern
from gpviz.kernels.pairs import Pairs
from gpviz.kernels.parameters import Parameter
from gpviz.numerics.float64 import FLOAT64
from gpviz.numerics.tier import Array, Floats, NotEnoughPrecision

Family = Callable[[float], Regression]


_LEAST_PIVOT = 1e-10  # of its diagonal entry: below it, float64 has too few digits left


def _laplace(city_block_distance: Floats) -> Floats:
    return np.exp(-city_block_distance)


class _CityBlockLaplace(Kernel):
    """exp(−θ·‖x − x′‖₁), from one sum and not as a product over hundreds of inputs."""

    theta = Parameter(1.0)

    def covariance(self, pairs: Pairs) -> Array:
        return _laplace(self.theta * pairs.city_block_distances)


class _DenseRegression:
    """The core's dense posterior in float64. The kernel matrix serves every scale."""

    def __init__(self, matrix: KernelMatrix, data: Responses) -> None:
        self.data = data
        self._matrix = matrix
        self._lower = matrix.lower()

    def solve(self, scale: float) -> ScaledFit:
        level, noise = self.data.sides()[0], self.data.noise_variances / scale
        try:
            solver = DenseSolver.factorising(self._matrix, noise, self._lower)
        except NotEnoughPrecision:
            raise linalg.LinAlgError from None
        if (solver.roots**2 < _LEAST_PIVOT * (1 + noise)).any():
            raise linalg.LinAlgError
        trend = CONSTANT if self.data.prior_mean is None else ZERO
        gp = GP(self._matrix.kernel, KnownNoise(noise, scale), trend)
        posterior = Posterior(gp, Data.single(self._matrix.triangle.x, self.data.y - level), solver)

        def predictor(x: Floats) -> tuple[Floats, Floats]:
            found = posterior.predict(x)
            if found.unscaled_variance.min() < -_LEAST_PIVOT:
                raise ComputationError("A variance came out negative by more than round-off.")
            return level + found.mean, scale * found.unscaled_variance.clip(min=0)

        prior_mean = level + posterior.coefficients.sum()
        misfit = float(posterior.quadratic_form / scale)
        return ScaledFit(scale, prior_mean, misfit, posterior.log_likelihood, len(noise), predictor)


def dense(design: Points, data: Responses, smooth: bool) -> Family:
    """Use Matérn 5/2 of the Euclidean distance, or else Laplace's kernel of the city-block one."""
    triangle = Triangle(design.full(), FLOAT64, keep=True)

    def model(theta: float) -> Regression:
        kernel = (
            Matern(nu=2.5, length_scale=1 / theta) if smooth else _CityBlockLaplace(theta=theta)
        )
        return _DenseRegression(KernelMatrix(kernel, triangle), data)

    return model


@dataclass
class _Features:
    matrix: Floats
    of: Callable[[Floats], Floats]
    variances: Floats

    def at(self, x: Floats) -> tuple[Floats, Floats]:
        return np.ascontiguousarray(self.of(x).T), np.zeros(len(x))


def _regression(
    data: Responses,
    seen: Floats,
    measure: Callable[[Floats], Floats],
    shape: Callable[[Floats], Floats],
) -> Regression:
    features = _Features(shape(seen), lambda x: shape(measure(x)), np.ones(seen.shape[1]))
    return WeightSpace(features, data)


def frequencies(dim: int, count: int, orthogonal: bool, random: np.random.Generator) -> Floats:
    """Columns, for θ = 1: of exp(−‖h‖²) in orthogonal blocks, or else of Laplace's kernel."""
    if not orthogonal:
        return random.standard_cauchy((dim, count))
    blocks = []
    for start in range(0, count, dim):
        q, r = np.linalg.qr(random.standard_normal((dim, min(dim, count - start))))
        blocks.append(q * np.sign(r.diagonal()))
    return np.hstack(blocks) * np.sqrt(2 * random.chisquare(dim, count))


def fourier(
    design: Points, data: Responses, count: int, orthogonal: bool, random: np.random.Generator
) -> Family:
    omega = frequencies(design.dim, count, orthogonal, random)
    phases = random.uniform(0, 2 * np.pi, count)
    seen = np.vstack([piece.offsets() @ omega for piece in design.pieces()])
    return lambda theta: _regression(
        data,
        seen,
        lambda x: (x - 0.5) @ omega,
        lambda angles: math.sqrt(2 / count) * np.cos(theta * angles + phases),
    )


def nystrom(design: Cloud, data: Responses, count: int) -> Family:
    """Laplace's kernel as the first `count` points see it."""
    anchors = design.rows(0, count)
    seen = np.vstack([cdist(block, anchors, "cityblock") for block in design.blocks()])

    def model(theta: float) -> Regression:
        root = linalg.cholesky(_laplace(theta * seen[:count]), lower=True)
        return _regression(
            data,
            seen,
            lambda x: cdist(x, anchors, "cityblock"),
            lambda far: linalg.solve_triangular(root, _laplace(theta * far).T, lower=True).T,
        )

    return model
