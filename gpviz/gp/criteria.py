"""The criterion that `fit` maximises by default: the log likelihood, with its gradient.

The formula is that of Rasmussen and Williams (2006), equation 5.9.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from gpviz.gp.posterior import Posterior
from gpviz.numerics.tier import Array, Floats

_ROWS_AT_ONCE = 128  # so that a large matrix needs no second one beside it


@dataclass(frozen=True)
class Criterion:
    """A value, and its gradient in the GP's free values."""

    value: float
    gradient: Floats


CriterionOf = Callable[[Posterior], Criterion]


def _gradient(
    posterior: Posterior, by_entry: Array, by_log_shares: Floats | float, by_log_variance: float
) -> Floats:
    """Apply the chain rule to the derivatives in A's entries, and to those that bypass A."""
    data = posterior.data
    on_diagonal = posterior.tier.rough(by_entry[np.diag_indices(len(data))]).astype(float)
    by_log_shares = by_log_shares + on_diagonal * posterior.noise_shares / data.precisions
    by_noise = posterior.gp.noise.gradient(data.x, by_log_shares, by_log_variance)
    return np.concatenate([posterior.dense.matrix.gradient(by_entry), by_noise])


def likelihood(posterior: Posterior, probes: int | None = None) -> Criterion:
    """Return the log likelihood. β is at its best, so its own movement adds nothing.

    With a number of `probes`, the gradient of the log determinant is estimated from so many, in
    float64. The value is exact all the same.
    """
    value, data, variance = posterior.log_likelihood, posterior.data, float(posterior.variance)
    alpha, solver = posterior.exact_alpha, posterior.dense
    by_entry = solver.inverse() if probes is None else solver.probed_inverse(probes)
    for start in range(0, len(data), _ROWS_AT_ONCE):
        rows, columns = slice(start, start + _ROWS_AT_ONCE), slice(start + _ROWS_AT_ONCE)
        of_the_data = posterior.tier.matmul(alpha[rows] / variance, alpha[columns].T)
        by_entry[rows, columns] = (by_entry[rows, columns] - of_the_data) * -0.5
    by_log_shares = (posterior.scatter_forms / variance - (data.counts - 1)) / 2
    by_log_variance = (float(posterior.quadratic_form) / variance - data.observations) / 2
    return Criterion(value, _gradient(posterior, by_entry, by_log_shares, by_log_variance))
