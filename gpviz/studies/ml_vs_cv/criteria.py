"""ML's and CV's criteria with their gradients, for the many trials of a climb in ℓ and σ².

With the noise variance δ held, the model is R = σ²·A, where A = C_ℓ + s·I and s = δ/σ² is the
noise's share. The formulas are those of Rasmussen and Williams (2006), equations 5.9 and 5.13.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.linalg import blas
from scipy.spatial.distance import pdist, squareform

from gpviz.gp.data import Data
from gpviz.gp.solvers.packed import PackedSolver
from gpviz.gp.solvers.tridiagonal import TridiagonalSolver
from gpviz.numerics.compiling import compiler
from gpviz.numerics.float64 import FLOAT64
from gpviz.numerics.special import matern
from gpviz.numerics.tier import Floats
from gpviz.numerics.tracing import Tape, value_of


class Height(NamedTuple):
    """A criterion, on the log likelihood's scale, and its derivatives in log ℓ and log s."""

    value: float
    by_length_scale: float
    by_share: float


@compiler(fastmath={"contract"})
def _by_pair(upper: Floats, left: Floats, right: Floats) -> tuple[Floats, float]:
    """Return the entries of 2·W above its diagonal, packed, and the trace of W.

    W is (left·rightᵀ + right·leftᵀ)/2 − M, and only M's `upper` triangle is read.
    """
    n = len(left)
    packed, trace, pair = np.empty(n * (n - 1) // 2), 0.0, 0
    for i in range(n):
        own_left, own_right = left[i], right[i]
        trace += own_left * own_right - upper[i, i]
        row, lefts, rights, out = upper[i, i + 1 :], left[i + 1 :], right[i + 1 :], packed[pair:]
        for j in range(len(row)):
            out[j] = own_left * rights[j] + own_right * lefts[j] - 2 * row[j]
        pair += len(row)
    return packed, trace


class Criteria:
    """The two criteria of a Matérn model on one data set."""

    def __init__(self, data: Data, nu: float) -> None:
        self.size = len(data)
        self._y = data.y
        self._nu = nu
        self._distances = math.sqrt(2 * nu) * pdist(data.x)

    def reduced(self, length_scale: float) -> TridiagonalSolver:
        """Return a solver that gives both criteria at this ℓ, for many σ² at once."""
        matrix = squareform(matern(self._nu, self._distances / length_scale, FLOAT64))
        np.fill_diagonal(matrix, 1.0)
        return TridiagonalSolver(matrix.T)

    def at(self, name: str, length_scale: float, share: float, noise_variance: float) -> Height:
        """Evaluate `ml`, the log likelihood, or `cv`, which is −n·log of leave-one-out's RMSE.

        It raises `NotEnoughPrecision` if A is singular in float64.
        """
        n, tape = self.size, Tape(FLOAT64)
        correlations = matern(self._nu, tape.parameter(1 / length_scale) * self._distances, FLOAT64)
        solver = PackedSolver(value_of(correlations), np.full(n, share))

        def by_length_scale(by_pair: Floats) -> float:
            return float(-tape.gradient(correlations, by_pair)[0] / length_scale)

        whitened = solver.whiten(self._y)
        alpha, precision = solver.unwhiten(whitened), solver.inverse()
        if name == "ml":
            variance = noise_variance / share
            form = float(whitened @ whitened) / variance
            value = -(n * math.log(2 * math.pi * variance) + form + solver.log_determinant) / 2
            by_pair, trace = _by_pair(precision, alpha / variance, alpha)
            return Height(value, by_length_scale(by_pair) / 2, (share * trace + n - form) / 2)
        diagonal = precision.diagonal()
        errors = alpha / diagonal
        mean_square = float(errors @ errors) / n
        pulls = errors / (mean_square * diagonal)
        roots = precision * np.sqrt(pulls * errors)[:, None]
        squared = blas.dsyrk(1.0, roots.T, lower=True).T
        by_pair, trace = _by_pair(squared, precision @ pulls, alpha)
        return Height(-n * math.log(mean_square) / 2, by_length_scale(by_pair), share * trace)
