"""The error in units of the unscaled sd, right as a whole and not point by point."""

import math

import numpy as np

from gpviz.gp import accuracy
from gpviz.gp.posterior import Posterior
from gpviz.numerics.ladder import require
from gpviz.numerics.tier import Floats, Rough
from gpviz.worlds.problem import Function
from gpviz.worlds.truth import compare


def norm(values: Rough, power: float) -> Rough:
    """Return the L_p mean of sizes over the last axis; for p = ∞, the largest."""
    largest = np.max(values, axis=-1)
    if power == math.inf or np.all(largest == 0) or np.all(largest == math.inf):
        return largest
    shares = np.asarray(values / np.expand_dims(largest, -1), dtype=float)  # so nothing overflows
    return largest * np.mean(shares**power, axis=-1) ** (1 / power)


def standard_errors(
    posterior: Posterior,
    target: Function,
    x: Floats,
    power: float,
    tolerance: float,
    floor: Rough = 0,
) -> tuple[Rough, Rough]:
    """Return |f − s|/P and P at points in doubt. The first is right to `tolerance` in L_p.

    That is relative to its own norm, or to `floor` if that is larger.
    """
    found = compare(posterior, target, x)
    variance = np.maximum(found.unscaled_variance, found.variance_bound)
    require(found.variance_bound, accuracy.RELATIVE * variance)
    sd = np.sqrt(variance)
    errors = np.abs(found.error) / sd
    slip = found.error_bound / sd + errors * found.variance_bound / (2 * variance)
    if not np.all(slip == 0):
        size = np.maximum(norm(errors, power), floor)
        require(norm(slip, power), size * tolerance + posterior.negligible)
    return errors, sd


def rms_error(posterior: Posterior, target: Function, x: Floats) -> Rough:
    """Return the root-mean-square of f − s over the points, to six digits."""
    found = compare(posterior, target, x, with_variance=False)
    error = norm(np.abs(found.error), 2)
    accuracy.require_relative(norm(found.error_bound, 2), error, posterior.negligible)
    return error
