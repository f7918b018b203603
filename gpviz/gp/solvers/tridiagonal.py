"""One reduction K = Q·T·Qᵀ in float64, with T tridiagonal, which serves every scale and nugget.

It is the first and cheaper half of an eigendecomposition. With σ²·T + δ·I = L·D·Lᵀ, where L has
only two diagonals, a solve with σ²·K + δ·I is a short recurrence along the rows of Qᵀ.
"""

import math

import numpy as np
from scipy.linalg import lapack

from gpviz.numerics.compiling import compiler
from gpviz.numerics.multi_double.lanes import WIDTH, fma, load, spread, store
from gpviz.numerics.tier import Floats
from gpviz.progress import checkpoint

_SITES_AT_ONCE = 2 * WIDTH


@compiler()
def _criteria(
    diagonal: Floats, beside: Floats, rows: Floats, y: Floats, variances: Floats, noise: float
) -> Floats:
    """Return both criteria in two rows. `rows` is Qᵀ, with zeros after it to fill whole lanes."""
    n, width = rows.shape
    rotated = np.zeros(n)
    for k in range(n):
        for i in range(n):
            rotated[k] += rows[k, i] * y[i]
    found = np.empty((2, len(variances)))
    shares, inverse_pivots, weights = np.zeros(n), np.empty(n), np.empty(n)
    alpha, precisions = np.empty(width), np.empty(width)
    for place, variance in enumerate(variances):
        form = log_determinant = solved = 0.0
        product = 1.0  # of the pivots since the last logarithm
        for k in range(n):
            link = variance * beside[k - 1] if k else 0.0
            shares[k] = -link * inverse_pivots[k - 1] if k else 0.0
            pivot = variance * diagonal[k] + noise + shares[k] * link
            solved = rotated[k] + shares[k] * solved
            inverse_pivots[k] = 1 / pivot
            weights[k] = solved * inverse_pivots[k]
            form += solved * weights[k]
            product *= pivot
            if k % 8 == 7 or k == n - 1:
                log_determinant += math.log(product)
                product = 1.0
        for start in range(0, width, _SITES_AT_ONCE):
            a = b = alpha_a = alpha_b = squares_a = squares_b = spread(0.0)
            for k in range(n):
                share, weight, scale = (
                    spread(shares[k]),
                    spread(weights[k]),
                    spread(inverse_pivots[k]),
                )
                a = fma(share, a, load(rows, k * width + start))
                b = fma(share, b, load(rows, k * width + start + WIDTH))
                alpha_a, alpha_b = fma(weight, a, alpha_a), fma(weight, b, alpha_b)
                squares_a, squares_b = fma(scale * a, a, squares_a), fma(scale * b, b, squares_b)
            store(alpha, start, alpha_a)
            store(alpha, start + WIDTH, alpha_b)
            store(precisions, start, squares_a)
            store(precisions, start + WIDTH, squares_b)
        squares = 0.0
        for i in range(n):
            squares += (alpha[i] / precisions[i]) ** 2
        found[0, place], found[1, place] = (form + log_determinant) / n, squares / n
    return found


class TridiagonalSolver:
    """Gives ML's and CV's criteria under R = σ²·K + δ·I, for many σ² at once."""

    def __init__(self, lower: Floats) -> None:
        """Reduce the matrix K that has this lower triangle. It must have two rows or more."""
        n = len(lower)
        room = n * (8 if n < 200 else 32)  # LAPACK works in blocks of so many columns
        reflectors, self._diagonal, self._beside, scales, _ = lapack.dsytrd(
            lower, lower=True, lwork=room
        )
        self._rows = np.zeros((n, -(-n // _SITES_AT_ONCE) * _SITES_AT_ONCE))
        self._rows[0, 0] = 1.0
        self._rows[1:, 1:n] = lapack.dorgqr(reflectors[1:, :-1], scales, room)[0].T
        checkpoint()

    def criteria(self, y: Floats, variances: Floats, noise_variance: float) -> dict[str, Floats]:
        """Return (log det R + yᵀR⁻¹y)/n as `ml`, and leave-one-out's mean square as `cv`."""
        ml, cv = _criteria(self._diagonal, self._beside, self._rows, y, variances, noise_variance)
        return {"ml": ml, "cv": cv}
