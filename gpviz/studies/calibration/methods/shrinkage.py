"""What S-GaSP does to the prior on [0, 1]: it shrinks the large eigenvalues most.

An eigenvalue λ of GaSP's kernel becomes λ/(1 + λz·λ), as in Gu, Xie and Wang (2022).
"""

from dataclasses import dataclass

import numpy as np

from gpviz.kernels.matern import Matern
from gpviz.numerics.tier import Floats

POINTS = 200
_RESOLVED = 1e-10  # of the largest eigenvalue; float64 has fewer than six digits of a smaller one


@dataclass(frozen=True)
class Shrinkage:
    """The two priors' eigenvalues and draws of δ's size. Each pair is GaSP's and then S-GaSP's."""

    length_scale: float
    lambda_z: float
    eigenvalues: tuple[Floats, Floats]
    squared_norms: tuple[Floats, Floats]  # sorted draws of the mean of δ², scaled to average 1


def shrinkage(length_scale: float, lambda_z: float, normals: Floats) -> Shrinkage:
    """Compare the two priors on a grid. `normals` has a row of `POINTS` values for each draw."""
    grid = np.linspace(0, 1, POINTS)[:, None]
    matrix = Matern(nu=2.5, length_scale=length_scale).matrix(grid, grid)
    gasp = np.linalg.eigvalsh(matrix)[::-1] / POINTS
    gasp = gasp[gasp > _RESOLVED * gasp[0]]
    s_gasp = gasp / (1 + lambda_z * gasp)
    squares = normals[:, : len(gasp)] ** 2
    gasp_norms, s_gasp_norms = (
        np.sort(squares @ eigenvalues / eigenvalues.sum()) for eigenvalues in (gasp, s_gasp)
    )
    return Shrinkage(length_scale, lambda_z, (gasp, s_gasp), (gasp_norms, s_gasp_norms))
