"""One eigendecomposition K = U·Λ·Uᵀ in float64, which serves every scale and every nugget."""

import numpy as np

from gpviz.gp import accuracy
from gpviz.gp.solvers.dense import KernelMatrix, Triangle
from gpviz.kernels.base import Kernel
from gpviz.numerics.float64 import FLOAT64
from gpviz.numerics.tier import Floats
from gpviz.progress import checkpoint


class SpectralSolver:
    """Solves with R = σ²·K + δ·I for many σ² at once. Its `vectors` are the columns of U."""

    def __init__(self, kernel: Kernel, triangle: Triangle, scales: Floats | float = 1.0) -> None:
        """Decompose K, after multiplying its rows and its columns by any `scales`."""
        lower = KernelMatrix(kernel, triangle).lower() * np.outer(scales, scales)
        self.values, self.vectors = np.linalg.eigh(lower)
        # The relative error of the kernel's entries, and the bound on that of the matrix. Unlike
        # a Cholesky factor's, this bound is relative to the largest eigenvalue.
        self.rounding = accuracy.rounding(len(lower), FLOAT64) * kernel.roundings(triangle.x)
        self.matrix_error = (
            2 * FLOAT64.epsilon * self.values[-1] + self.rounding * lower.diagonal().max()
        )
        checkpoint()

    def precisions(self, variances: Floats, noise_variance: float) -> Floats:
        """Return the eigenvalues of R⁻¹, with a row for each σ²."""
        return 1 / (np.outer(variances, self.values) + noise_variance)

    def criteria(self, y: Floats, variances: Floats, noise_variance: float) -> dict[str, Floats]:
        """Return (log det R + yᵀR⁻¹y)/n as `ml`, and leave-one-out's mean square as `cv`."""
        precisions, rotated = self.precisions(variances, noise_variance), y @ self.vectors
        errors = ((precisions * rotated) @ self.vectors.T) / (precisions @ self.vectors.T**2)
        return {
            "ml": (precisions * rotated**2 - np.log(precisions)).mean(axis=1),
            "cv": (errors**2).mean(axis=1),
        }
