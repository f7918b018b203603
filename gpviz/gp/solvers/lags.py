"""The kernel matrix of a series, whose many pairs of times have only a few distinct lags."""

from dataclasses import dataclass

import numpy as np

from gpviz.kernels.base import Kernel
from gpviz.kernels.combined import Sum
from gpviz.kernels.pairs import Pairs
from gpviz.numerics.float64 import FLOAT64
from gpviz.numerics.tier import Floats, Ints
from gpviz.numerics.tracing import Tape

_FEWEST_POINTS = 100
_MOST_POINTS = 2500  # beyond which the factorisation is most of the work
_LEAST_REPEATS = 4  # of a lag, on average, for the look-up to pay
_ROWS_TRIED = 100


@dataclass(frozen=True)
class Lags:
    """The distinct values of |x − x′| on a line, and which of them each entry of a matrix has."""

    pairs: Pairs
    places: Ints  # among those pairs; above the diagonal, one beyond their last

    @classmethod
    def of(cls, x: Floats) -> "Lags | None":
        """List the lags, unless that would save no time."""
        n = len(x)
        if x.shape[1] > 1 or not _FEWEST_POINTS <= n <= _MOST_POINTS:
            return None
        some = np.abs(x[:_ROWS_TRIED] - x.T)
        if 2 * len(np.unique(some)) > 0.9 * some.size:
            return None
        below = np.tri(n, dtype=bool)
        gaps = np.abs(x - x.T)[below]
        lags, found = np.unique(gaps, return_inverse=True)
        if _LEAST_REPEATS * len(lags) > len(gaps):
            return None
        places = np.full((n, n), len(lags))
        places[below] = found
        return cls(Pairs(lags[:, None], np.zeros((1, 1)), FLOAT64), places)

    def lower(self, kernel: Kernel) -> Floats:
        """Return a stationary kernel's matrix on and below the diagonal, with 0 above it."""
        return np.append(kernel.covariance(self.pairs), 0.0).take(self.places)

    def gradient(self, kernel: Kernel, weights: Floats) -> Floats:
        """Do as `KernelMatrix.gradient` does, for a stationary kernel."""
        totals = 2 * np.bincount(self.places.ravel(), weights.ravel())[:-1]
        totals[0] -= weights.trace()  # the diagonal is in the matrix only once
        tape = Tape(FLOAT64)
        return tape.gradient(kernel.traced(tape).covariance(self.pairs), totals[:, None])


def terms_of(kernel: Kernel) -> tuple[Kernel, ...]:
    """Return the parts of a sum, or else the kernel alone."""
    return kernel.parts if isinstance(kernel, Sum) else (kernel,)
