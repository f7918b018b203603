"""What S-GaSP does to the prior on [0, 1]: it shrinks the large eigenvalues most."""

from dataclasses import dataclass

import numpy as np

from gpviz.numerics.tier import Floats
from gpviz.studies.calibration.methods.discrepancy import correlations

POINTS = 200
_RESOLVED = 1e-10  # of the largest eigenvalue; float64 has fewer than six digits of a smaller one


@dataclass(frozen=True)
class Shrinkage:
    """Each pair is GaSP's and S-GaSP's."""

    length_scale: float
    lambda_z: float
    eigenvalues: tuple[Floats, Floats]
    squared_norms: tuple[Floats, Floats]  # sorted draws of the mean of δ², scaled to average 1


def shrinkage(length_scale: float, lambda_z: float, normals: Floats) -> Shrinkage:
    """`normals` has a row of `POINTS` values for each draw."""
    grid = np.linspace(0, 1, POINTS)[:, None]
    matrix = correlations(np.array([length_scale])).matrix(grid, grid)
    plain = np.linalg.eigvalsh(matrix)[::-1] / POINTS
    plain = plain[plain > _RESOLVED * plain[0]]
    scaled = plain / (1 + lambda_z * plain)
    squares = normals[:, : len(plain)] ** 2
    first, second = (np.sort(squares @ values / values.sum()) for values in (plain, scaled))
    return Shrinkage(length_scale, lambda_z, (plain, scaled), (first, second))
