"""The rivals of the sparse grid. Each does its geometry once, and gives a model for any θ."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import linalg
from scipy.spatial.distance import cdist

from gpviz.gp.solvers.sparse_grid.grid import Points
from gpviz.gp.solvers.sparse_grid.points import Cloud
from gpviz.gp.solvers.sparse_grid.regression import Dense, Regression, Responses, WeightSpace
from gpviz.numerics.tier import Floats

Family = Callable[[float], Regression]


def _matern(distance: Floats) -> Floats:
    t = math.sqrt(5) * distance
    return (1 + t + t * t / 3) * np.exp(-t)


def _laplace(distance: Floats) -> Floats:
    return np.exp(-distance)


def dense(design: Points, data: Responses, smooth: bool) -> Family:
    """Matérn 5/2 of the Euclidean distance, or else Laplace's of the city-block one."""
    profile, metric = (_matern, "euclidean") if smooth else (_laplace, "cityblock")
    points = design.full()
    distances = cdist(points, points, metric)
    return lambda theta: Dense(
        profile(theta * distances), lambda x: profile(theta * cdist(points, x, metric)), data
    )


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
