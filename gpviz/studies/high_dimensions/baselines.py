"""The rivals of the sparse grid: dense kriging, random Fourier features and Nyström's method.

Each works out its distances or projections once, and then gives a model for any θ, which is an
inverse length scale.
"""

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
from gpviz.gp.solvers.sparse_grid.scale_slopes import Slopes
from gpviz.gp.trend import CONSTANT, ZERO
from gpviz.kernels.base import Kernel
from gpviz.kernels.matern import Matern
from gpviz.kernels.pairs import Pairs
from gpviz.kernels.parameters import Parameter
from gpviz.numerics.float64 import FLOAT64
from gpviz.numerics.tier import Array, Floats, NotEnoughPrecision

# A family gives the regression for any θ.
Family = Callable[[float], Regression]

_LEAST_PIVOT = 1e-10  # of its diagonal entry: below it, float64 has too few digits left


def _laplace(city_block_distance: Floats) -> Floats:
    return np.exp(-city_block_distance)


class _CityBlockLaplace(Kernel):
    """The kernel exp(−θ·‖x − x′‖₁), from one sum and not as a product over hundreds of inputs."""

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
        """Solve the model for one scale s². It raises `LinAlgError` if float64 is not enough."""
        return self._solve(scale)[0]

    def solve_with_slopes(self, scale: float) -> tuple[ScaledFit, Slopes]:
        """Do as `solve` does, and differentiate the likelihood in log s²."""
        found, solver = self._solve(scale)
        noise, residuals = self.data.noise_variances / scale, self.data.y - found.prior_mean
        return found, Slopes.of(found, solver, noise, residuals)

    def _solve(self, scale: float) -> tuple[ScaledFit, DenseSolver]:
        level = self.data.sides()[0]
        unscaled_noise_variances = self.data.noise_variances / scale
        try:
            solver = DenseSolver.factorising(self._matrix, unscaled_noise_variances, self._lower)
        except NotEnoughPrecision:
            raise linalg.LinAlgError from None
        if (solver.roots**2 < _LEAST_PIVOT * (1 + unscaled_noise_variances)).any():
            raise linalg.LinAlgError
        trend = CONSTANT if self.data.prior_mean is None else ZERO
        gp = GP(self._matrix.kernel, KnownNoise(unscaled_noise_variances, scale), trend)
        posterior = Posterior(gp, Data.single(self._matrix.triangle.x, self.data.y - level), solver)

        def predictor(x: Floats) -> tuple[Floats, Floats]:
            found = posterior.predict(x)
            if found.unscaled_variance.min() < -_LEAST_PIVOT:
                raise ComputationError("a variance came out negative by more than round-off.")
            return level + found.mean, scale * found.unscaled_variance.clip(min=0)

        prior_mean = level + posterior.coefficients.sum()
        misfit = float(posterior.quadratic_form / scale)
        found = ScaledFit(
            scale,
            prior_mean,
            misfit,
            posterior.log_likelihood,
            len(unscaled_noise_variances),
            predictor,
        )
        return found, solver


def dense(design: Points, data: Responses, smooth: bool) -> Family:
    """Return the family of dense kriging models.

    The kernel is Matérn 5/2 of the Euclidean distance if `smooth` is set, and otherwise Laplace's
    kernel of the city-block distance.
    """
    triangle = Triangle(design.full(), FLOAT64, keep=True)

    def model(theta: float) -> Regression:
        kernel = (
            Matern(nu=2.5, length_scale=1 / theta) if smooth else _CityBlockLaplace(theta=theta)
        )
        return _DenseRegression(KernelMatrix(kernel, triangle), data)

    return model


@dataclass
class _Features:
    """A `Basis` of finitely many features, which are taken to be the whole process."""

    matrix: Floats  # a row for each design point and a column for each feature
    evaluate: Callable[[Floats], Floats]  # gives such rows for any points
    variances: Floats

    def at(self, x: Floats) -> tuple[Floats, Floats]:
        """Return the k features at the m rows of x as a (k, m) array, and m variances of 0."""
        return np.ascontiguousarray(self.evaluate(x).T), np.zeros(len(x))


def _regression_on_features(
    data: Responses,
    design_geometry: Floats,
    geometry_of: Callable[[Floats], Floats],
    features_of: Callable[[Floats], Floats],
) -> Regression:
    """Set up a regression on features whose weights have unit variance.

    `geometry_of` does the work on points that does not depend on θ, and `design_geometry` is its
    result for the design. `features_of` turns such a result into features.
    """
    features = _Features(
        features_of(design_geometry),
        lambda x: features_of(geometry_of(x)),
        np.ones(design_geometry.shape[1]),
    )
    return WeightSpace(features, data)


def frequencies(dim: int, count: int, orthogonal: bool, random: np.random.Generator) -> Floats:
    """Draw frequencies for θ = 1, as the columns of a (dim, count) array.

    If `orthogonal` is set they are for the kernel exp(−‖h‖²), and are orthogonal within each block
    of `dim`. Otherwise they are independent, and for Laplace's kernel.
    """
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
    """Return the family of regressions on `count` random Fourier features.

    The features are √(2/count)·cos(θ·ωᵀ(x − ½) + phase), with each ω from `frequencies`.
    """
    omega = frequencies(design.dim, count, orthogonal, random)
    phases = random.uniform(0, 2 * np.pi, count)
    projections = np.vstack([piece.offsets() @ omega for piece in design.pieces()])
    return lambda theta: _regression_on_features(
        data,
        projections,
        lambda x: (x - 0.5) @ omega,
        lambda angles: math.sqrt(2 / count) * np.cos(theta * angles + phases),
    )


def nystrom(design: Cloud, data: Responses, count: int) -> Family:
    """Return the family of Nyström approximations to Laplace's kernel.

    The design's first `count` points are the anchors.
    """
    anchors = design.rows(0, count)
    design_distances = np.vstack([cdist(block, anchors, "cityblock") for block in design.blocks()])

    def model(theta: float) -> Regression:
        root = linalg.cholesky(_laplace(theta * design_distances[:count]), lower=True)
        return _regression_on_features(
            data,
            design_distances,
            lambda x: cdist(x, anchors, "cityblock"),
            lambda distances: (
                linalg.solve_triangular(root, _laplace(theta * distances).T, lower=True).T
            ),
        )

    return model
