"""A first fit by least squares, for a model whose bounds may be far wider than its scale."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.optimize import OptimizeResult, least_squares

from gpviz.numerics.tier import Floats
from gpviz.progress import checkpoint
from gpviz.studies.calibration.methods.computer_model import ComputerModel
from gpviz.studies.calibration.methods.field import Field

_CANDIDATES = 200  # random starts
_REFINED = 3  # the best of those, from which least squares is run
_MOST_EVALUATIONS = 40  # in one such run
_ROUNDS = 4  # through all the parameters
_SIZES = np.geomspace(1e-9, 1e9, 55)
_WINDOW_SDS = 10  # sds of y, by which a parameter moves the curve across its window
_LEAST_EXPLAINED = 0.5  # of the variance of y, for a fit to say where to search
_WALL = 1e30  # the residual where the model has no value


def _rungs(low: float, high: float) -> Floats:
    """Return values to try for one parameter: even over its range, and over the decades in it."""
    values = np.concatenate([np.linspace(low, high, 62)[1:-1], _SIZES, -_SIZES])
    return values[(values >= low) & (values <= high)]


def _best_fit(residuals: Callable[[Floats], Floats], bounds: Floats) -> OptimizeResult:
    """Return the best of many bounded least-squares fits.

    They start from random rungs, and then from the best rung of one parameter at a time, while that
    helps.
    """

    def refined(starts: Floats, count: int) -> list[OptimizeResult]:
        order = np.argsort([np.linalg.norm(residuals(start)) for start in starts])
        options = {"x_scale": "jac", "diff_step": 1e-7, "max_nfev": _MOST_EVALUATIONS}
        return [
            least_squares(residuals, x, bounds=bounds.T, **options) for x in starts[order[:count]]
        ]

    random = np.random.default_rng(0)
    rungs = [_rungs(*ends) for ends in bounds]
    starts = np.column_stack([random.choice(values, _CANDIDATES) for values in rungs])
    best = min(refined(starts, _REFINED), key=lambda fit: fit.cost)
    for _ in range(_ROUNDS):
        cost_before = best.cost
        for is_varied, values in zip(np.eye(len(bounds), dtype=bool), rungs, strict=True):
            fits = refined(np.where(is_varied, values[:, None], best.x), 1)
            best = min(best, *fits, key=lambda fit: fit.cost)
        if best.cost >= 0.99 * cost_before:
            break
    return best


def piloted(model: ComputerModel, field: Field) -> ComputerModel:
    """Return the model with a `pilot` θ and a `window` round it.

    If no fit explains half of the data's variance, the model is returned as it is. It must have no
    basis.
    """
    free = model.free
    theta = model.bounds[:, 0].copy()
    y_sd = float(field.y.std())
    if not (free.any() and y_sd > 0):
        return model
    bounds = model.bounds[free]
    weights = np.sqrt(field.counts / field.counts.sum()) / y_sd

    def residuals(values: Floats) -> Floats:
        checkpoint()
        theta[free] = values
        errors = (model.curve_at(field.x, theta) - field.y) * weights
        return np.where(np.abs(errors) < _WALL, errors, _WALL)

    with np.errstate(all="ignore"):
        try:
            best = _best_fit(residuals, bounds)
        except ValueError:  # its slopes overflow. An error of the model's own will come again
            return model
        widths = _WINDOW_SDS / np.linalg.norm(best.jac, axis=0)
    if not 1 - 2 * best.cost >= _LEAST_EXPLAINED:
        return model
    # The floor is for a pilot at the edge of where the model has values, whose slope is the wall's.
    widths = np.minimum(np.maximum(widths, 1e-3 * np.abs(best.x)), np.ptp(bounds, axis=1))
    low = np.maximum(np.minimum(best.x - widths / 2, bounds[:, 1] - widths), bounds[:, 0])
    window = model.bounds.copy()
    theta[free] = best.x
    window[free] = np.column_stack([low, np.minimum(low + widths, bounds[:, 1])])
    return replace(model, pilot=theta, narrowed=window)
