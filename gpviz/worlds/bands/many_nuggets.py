"""The bands of one kernel and one data set at many nuggets, from one eigendecomposition."""

from collections.abc import Callable

import numpy as np

from gpviz.gp import accuracy
from gpviz.gp.solvers.spectral import SpectralSolver
from gpviz.numerics.float64 import FLOAT64
from gpviz.numerics.ladder import Precision
from gpviz.numerics.tier import Floats, NotEnoughPrecision
from gpviz.worlds.band import Band, BandFit
from gpviz.worlds.problem import Problem
from gpviz.worlds.truth import AgainstTruth

_MOST_POINTS = 300  # beyond which a few Cholesky factorisations cost less


@np.errstate(all="ignore")
def bands_over_nuggets(
    problem: Problem,
    nuggets: Floats,
    x: Floats,
    sigma_of: Callable[[Floats], Floats],
    slack: Floats | float = 1.0,
) -> list[BandFit | None]:
    """Give the band at each nugget above 0, or None where this way cannot vouch for its digits.

    `sigma_of` turns the values of σ_ML into the bands' scales. A band's errors may be `slack` times
    those that are promised. The fits have no leave-one-out scores.
    """
    data, kernel, target = problem.data, problem.kernel, problem.target
    fits: list[BandFit | None] = [None] * len(nuggets)
    certain = problem.pins(x)
    if problem.trend.size or data.has_replicates or len(data) > _MOST_POINTS or certain.any():
        return fits
    try:
        solver = SpectralSolver(kernel, data.triangle(FLOAT64))
        cross, prior = kernel.matrix(x, data.x) @ solver.vectors, kernel.diagonal(x)
        y, truth = data.values(FLOAT64), target.values(x, FLOAT64)
        size = max(np.abs(y).max(), target.size(FLOAT64))
        for one in (size, prior.max()):
            accuracy.require_in_range(one, FLOAT64)
    except NotEnoughPrecision:
        return fits
    # Each array has a row for each nugget, in the basis of the eigenvectors.
    inverses, rotated, squares = (
        1 / (solver.values + nuggets[:, None]),
        y @ solver.vectors,
        cross**2,
    )
    alphas = inverses * rotated
    forms, mean, variance = alphas @ rotated, alphas @ cross.T, prior - inverses @ squares.T
    # The bounds are those of gp/bounds.py, with this solver's error in the matrix.
    entry_error = solver.matrix_error + solver.rounding * nuggets[:, None]
    alpha_norms = np.linalg.norm(alphas, axis=1, keepdims=True)
    data_error = alpha_norms * entry_error + solver.rounding * size
    reach = 1 + np.sqrt(inverses**2 @ squares.T)
    error_bound = data_error * reach + solver.rounding * np.abs(truth)
    variance_bound = solver.rounding * prior + entry_error * reach**2
    found = AgainstTruth(truth, mean, truth - mean, error_bound, variance, variance_bound)
    sigma_ml = np.sqrt(forms / len(data))
    sigmas = sigma_of(sigma_ml)
    excess = np.maximum(
        found.excess(sigmas[:, None]).max(axis=1),
        (2 * data_error * alpha_norms)[:, 0] / (accuracy.RELATIVE * forms),
    )
    sensitivity = entry_error[:, 0] * np.linalg.norm(inverses, axis=1)
    is_good = (excess <= slack) & (forms > 0) & accuracy.trusted(sensitivity, FLOAT64)
    sd = np.sqrt(variance) * sigmas[:, None]
    score, precision = np.abs(found.error) / sd, Precision.of(FLOAT64)
    for at in np.flatnonzero(is_good):
        band = Band(truth, mean[at], found.error[at], sd[at], score[at], certain)
        fits[at] = BandFit(precision, float(sigmas[at]), float(sigma_ml[at]), None, None, band)
    return fits
