"""What `fit` maximises: the likelihood, or leave-one-out's accuracy, each with its gradient.

The formulas are those of Rasmussen and Williams (2006), equations 5.9 and 5.13.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from gpviz.gp.posterior import Posterior
from gpviz.numerics.tier import Array, Floats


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


def likelihood(posterior: Posterior) -> Criterion:
    """Return the log likelihood. β is at its best, so its own movement adds nothing."""
    value, data, variance = posterior.log_likelihood, posterior.data, float(posterior.variance)
    alpha = posterior.exact_alpha
    by_entry = posterior.dense.inverse()
    by_entry -= posterior.tier.matmul(alpha / variance, alpha.T)
    by_entry *= -0.5
    by_log_shares = (posterior.scatter_forms / variance - (data.counts - 1)) / 2
    by_log_variance = (float(posterior.quadratic_form) / variance - data.observations) / 2
    return Criterion(value, _gradient(posterior, by_entry, by_log_shares, by_log_variance))


def leave_one_out(posterior: Posterior) -> Criterion:
    """Return −n·log of leave-one-out's RMSE, which has the likelihood's scale."""
    tier, data, found = posterior.tier, posterior.data, posterior.leave_one_out
    precision, above = posterior.dense.inverse(), np.triu_indices(len(data), 1)
    precision[above] = precision.T[above]
    if (correction := posterior.trend_correction()) is not None:
        precision = precision - tier.matmul(correction, correction.T)
    diagonal = precision[np.diag_indices(len(data))][:, None]
    alpha, rmse = posterior.exact_alpha, float(found.rmse)
    errors = alpha / diagonal
    pulls = errors * (data.counts[:, None] / rmse**2) / diagonal
    across = tier.matmul(tier.matmul(precision, pulls), alpha.T)
    by_entry = (across + across.T) * 0.5 - tier.matmul(precision * (pulls * errors).T, precision)
    return Criterion(-data.observations * math.log(rmse), _gradient(posterior, by_entry, 0.0, 0.0))


CRITERIA: dict[str, CriterionOf] = {"ml": likelihood, "cv": leave_one_out}
