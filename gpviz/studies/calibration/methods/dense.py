"""The discrepancy's correlations as a full matrix: Matérn 5/2, multiplied over the inputs."""

import math

import numpy as np
from numba import njit
from scipy.linalg import blas, lapack

from gpviz.errors import ComputationError
from gpviz.numerics.multi_double.scalars import compiled
from gpviz.numerics.tier import Floats

_ROOT_5 = math.sqrt(5)
_ENTRIES_AT_ONCE = 1 << 20
_SMALL = 150  # points; up to here `_small_inverse` is faster than LAPACK, which works in blocks
_summing = njit(cache=True, nogil=True, error_model="numpy", fastmath={"reassoc", "contract"})


@compiled
def _lower_correlations(x: Floats, length_scales: Floats) -> Floats:
    matrix = np.zeros((len(x), len(x))).T  # as LAPACK wants it
    for j in range(len(x)):
        for i in range(j, len(x)):
            total, product = 0.0, 1.0
            for k in range(x.shape[1]):
                u = min(_ROOT_5 * abs(x[i, k] - x[j, k]) / length_scales[k], 800.0)
                total, product = total + u, product * (1 + u + u * u / 3)
            matrix[i, j] = product * math.exp(-total)
    return matrix


@_summing
def _small_inverse(root: Floats) -> Floats:
    """(LLᵀ)⁻¹ by Takahashi's recurrence: each row from the rows below it, four at a time."""
    n = len(root)
    inverse, shares = np.zeros((n + 3, n)), np.zeros(n + 3)
    for j in range(n - 1, -1, -1):
        pivot, row = 1 / root[j, j], inverse[j, j + 1 :]
        for k in range(j + 1, n):
            shares[k] = -pivot * root[k, j]
        for k in range(j + 1, n, 4):
            a, b = inverse[k, j + 1 :], inverse[k + 1, j + 1 :]
            c, d = inverse[k + 2, j + 1 :], inverse[k + 3, j + 1 :]
            p, q, r, s = shares[k], shares[k + 1], shares[k + 2], shares[k + 3]
            for i in range(len(row)):
                row[i] += p * a[i] + q * b[i] + r * c[i] + s * d[i]
        diagonal = pivot * pivot
        for i in range(j + 1, n):
            inverse[i, j] = inverse[j, i]
            diagonal += inverse[j, i] * shares[i]
        inverse[j, j] = diagonal
    return inverse[:n].T


@_summing
def _by_log_scales(x: Floats, scales: Floats, matrix: Floats, v: Floats, less: Floats) -> Floats:
    """Half the sum of (v·vᵀ − `less`) times the matrix's derivative in each log length scale."""
    sums = np.zeros(x.shape[1])
    for k in range(x.shape[1]):
        column, rate, total = x[:, k].copy(), _ROOT_5 / scales[k], 0.0
        for j in range(len(x)):
            others, weights, entries, minus = column[j:], v[j:], matrix[j:, j], less[j:, j]
            for i in range(len(others)):
                u = min(rate * abs(others[i] - column[j]), 800.0)
                slope = u * u * (1 + u) / (3 + u * (3 + u))
                total += (weights[i] * v[j] - minus[i]) * entries[i] * slope
        sums[k] = total
    return sums


class DenseCorrelations:
    def __init__(self, x: Floats, length_scales: Floats) -> None:
        self.x, self.length_scales = x, length_scales
        self.lower = _lower_correlations(x, length_scales)

    def factor(self, noise: Floats | float) -> "DenseFactor":
        return DenseFactor(self, noise)

    def by_log_scales(self, vector: Floats, less: Floats) -> Floats:
        return _by_log_scales(self.x, self.length_scales, self.lower, vector, less)

    def towards(self, distinct: list[tuple[Floats, Floats]]) -> Floats:
        """A row for each new point. On a grid, each input has few distinct values to work on."""
        product: Floats | float = 1.0
        for own, scale, (values, places) in zip(
            self.x.T, self.length_scales, distinct, strict=True
        ):
            u = _ROOT_5 / scale * np.abs(values[:, None] - own)
            product = product * ((1 + u * (1 + u / 3)) * np.exp(-u))[places]
        return np.asarray(product)


class DenseFactor:
    """Of the correlations plus a diagonal of noise."""

    def __init__(self, correlations: DenseCorrelations, noise: Floats | float) -> None:
        self._correlations = correlations
        matrix = correlations.lower.copy(order="F")
        matrix.T.reshape(-1)[:: len(matrix) + 1] += noise
        self._root, failed = lapack.dpotrf(matrix, 1, 0, 1)
        if failed:
            raise ComputationError("The nugget is too small for these points. Raise it.")
        self.log_determinant = 2 * float(np.log(self._root.diagonal()).sum())

    def whiten(self, values: Floats) -> Floats:
        return blas.dtrsv(self._root, values, lower=1)

    def unwhiten(self, values: Floats) -> Floats:
        return blas.dtrsv(self._root, values, lower=1, trans=1)

    def lower_inverse(self) -> Floats:
        root = self._root
        return _small_inverse(root) if len(root) <= _SMALL else lapack.dpotri(root, 1)[0]

    def predict(self, values: Floats, x: Floats) -> tuple[Floats, Floats]:
        """The mean, and the share of the prior variance that is left."""
        whitened, found = self.whiten(values), []
        for part in np.array_split(x, 1 + len(x) * len(values) // _ENTRIES_AT_ONCE):
            distinct = [np.unique(column, return_inverse=True) for column in part.T]
            towards = self._correlations.towards(distinct).T  # type: ignore[arg-type]
            taken = blas.dtrsm(1.0, self._root, towards, lower=1, overwrite_b=1)
            found.append([whitened @ taken, 1 - np.einsum("ij,ij->j", taken, taken)])
        mean, share = np.hstack(found)
        return mean, share
