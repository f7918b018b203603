"""The likelihood and leave-one-out of one kernel at many nuggets, from one eigendecomposition.

It works in float64, and gives NaN at a nugget where that is not enough. Each site is scaled by the
root of its count of replicates, which makes the noise the same at all of them.
"""

from typing import NamedTuple

import numpy as np

from gpviz.gp.data import Data
from gpviz.gp.solvers.spectral import SpectralSolver
from gpviz.gp.trend import Trend
from gpviz.kernels.base import Kernel
from gpviz.numerics.float64 import FLOAT64
from gpviz.numerics.tier import Floats, Rough

TOLERANCE = 0.01  # on a log likelihood
_ON_THE_TREND = 1e-12  # of the data's size


class Likelihood(NamedTuple):
    """A log likelihood at σ_ML, as the sum of two parts. Each is a number or an array."""

    fit: Rough  # −n/2·(log 2πσ²_ML + 1), which is high if the data are likely at a small scale
    complexity: Rough  # −½·log det A, which is high if the model allows few kinds of data

    @classmethod
    def of(cls, log_sigma_ml: Rough, log_determinant: Rough, n: int) -> "Likelihood":
        """Split the log likelihood of n observations."""
        return cls(-n * (log_sigma_ml + (np.log(2 * np.pi) + 1) / 2), -log_determinant / 2)

    @property
    def total(self) -> Rough:
        """The log likelihood."""
        return self.fit + self.complexity


def lies_on_trend(data: Data, trend: Trend) -> bool:
    """Say whether the trend leaves nothing of the data, so that they cannot tell models apart."""
    y = data.values(FLOAT64)
    basis = trend.basis(data.x)
    left = y - basis @ np.linalg.lstsq(basis, y)[0] if trend.size else y
    return not data.scatter.any() and np.abs(left).max() <= _ON_THE_TREND * np.abs(y).max()


class EveryNugget:
    """One kernel and trend on some data. Each method answers for an array of nuggets."""

    def __init__(self, kernel: Kernel, trend: Trend, data: Data) -> None:
        roots = np.sqrt(data.counts)
        solver = SpectralSolver(kernel, data.triangle(FLOAT64), roots)
        self._values, self._vectors, self._error = (
            solver.values,
            solver.vectors,
            solver.matrix_error,
        )
        self._n = data.observations
        y = data.values(FLOAT64)
        self._unit = max(np.abs(y).max(), np.sqrt(data.scatter.max()))  # or squares could overflow
        self._scatter = data.scatter.sum() / self._unit / self._unit
        self._y = (roots * y / self._unit) @ self._vectors
        self._basis = self._vectors.T @ (roots[:, None] * trend.basis(data.x))

    def _whitened(self, nuggets: Floats) -> tuple[Floats, Floats, Floats]:
        """Return the roots of A⁻¹'s eigenvalues, the whitened residuals, and the trend's span.

        Each has a row for each nugget. The span's columns are orthonormal.
        """
        spectra = self._values + nuggets[:, None]
        roots = 1 / np.sqrt(np.where(spectra > 0, spectra, np.nan))
        trusted = self._error * np.linalg.norm(roots**2, axis=1) <= TOLERANCE
        span = np.linalg.qr(np.nan_to_num(roots)[:, :, None] * self._basis)[0]
        roots[~trusted] = np.nan
        whitened = roots * self._y
        shares = np.einsum("mnp,mn->mp", span, whitened)
        return roots, whitened - np.einsum("mnp,mp->mn", span, shares), span

    def log_sigma_ml(self, nuggets: Floats) -> Floats:
        """Return the logarithm of σ_ML."""
        return self._log_sigma_ml(self._whitened(nuggets)[1], nuggets)

    def _log_sigma_ml(self, residuals: Floats, nuggets: Floats) -> Floats:
        form = (residuals**2).sum(axis=1) + self._scatter / nuggets
        return np.log(form / self._n) / 2 + np.log(self._unit)

    def likelihood(self, nuggets: Floats) -> Likelihood:
        """Return the log likelihood's parts."""
        roots, residuals, _ = self._whitened(nuggets)
        repeats = self._n - len(self._y)
        log_determinant = -2 * np.log(roots).sum(axis=1) + repeats * np.log(nuggets)
        return Likelihood.of(self._log_sigma_ml(residuals, nuggets), log_determinant, self._n)

    def marginal_parts(self, nuggets: Floats) -> tuple[Floats, Floats]:
        """Return the logarithms of rᵀA⁻¹r, and of det A · det FᵀA⁻¹F for the trend's basis F."""
        roots = self._whitened(nuggets)[0]
        parts = self.likelihood(nuggets)
        whitened = np.nan_to_num(roots, nan=1.0)[:, :, None] * self._basis
        of_the_trend = np.linalg.slogdet(whitened.swapaxes(1, 2) @ whitened)[1]
        return 2 * self.log_sigma_ml(nuggets) + np.log(self._n), of_the_trend - 2 * parts.complexity

    def cross_validation(self, nuggets: Floats) -> Floats:
        """Return −n·log of leave-one-out's RMSE, which has the likelihood's scale."""
        roots, residuals, span = self._whitened(nuggets)
        precisions = roots**2 @ self._vectors.T**2
        for column in np.moveaxis(span, 2, 0):
            precisions -= ((roots * column) @ self._vectors.T) ** 2
        errors = (roots * residuals) @ self._vectors.T / precisions
        mean_square = ((errors**2).sum(axis=1) + self._scatter) / self._n
        return -self._n * (np.log(mean_square) / 2 + np.log(self._unit))
