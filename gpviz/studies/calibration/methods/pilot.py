"""A first fit by least squares, for a model whose bounds may be far wider than its scale."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.optimize import least_squares

from gpviz.numerics.tier import Floats
from gpviz.progress import checkpoint
from gpviz.studies.calibration.methods.computer_model import ComputerModel
from gpviz.studies.calibration.methods.field import Field

_CANDIDATES, _REFINED, _STEPS, _ROUNDS = 200, 3, 40, 4
_SIZES = np.geomspace(1e-9, 1e9, 55)
_WINDOW = 10  # sds of y, by which a parameter moves the curve across its window
_LEAST_EXPLAINED = 0.5  # of the variance of y, for a fit to say where to search
_WALL = 1e30  # the residual where the model has no value


def _rungs(low: float, high: float) -> Floats:
    """Values of one parameter: evenly over its range, and over the decades within it."""
    values = np.concatenate([np.linspace(low, high, 62)[1:-1], _SIZES, -_SIZES])
    return values[(values >= low) & (values <= high)]


def _best_fit(residuals: Callable[[Floats], Floats], bounds: Floats) -> Any:
    """From random rungs; and then from every rung of one parameter at a time, while that helps."""

    def refined(starts: Floats, count: int) -> list[Any]:
        order = np.argsort([np.linalg.norm(residuals(start)) for start in starts])
        options = {"x_scale": "jac", "diff_step": 1e-7, "max_nfev": _STEPS}
        return [
            least_squares(residuals, x, bounds=bounds.T, **options) for x in starts[order[:count]]
        ]

    random, rungs = np.random.default_rng(0), [_rungs(*ends) for ends in bounds]
    starts = np.column_stack([random.choice(values, _CANDIDATES) for values in rungs])
    best = min(refined(starts, _REFINED), key=lambda fit: fit.cost)
    for _ in range(_ROUNDS):
        before = best.cost
        for own, values in zip(np.eye(len(bounds), dtype=bool), rungs, strict=True):
            fits = refined(np.where(own, values[:, None], best.x), 1)
            best = min(best, *fits, key=lambda fit: fit.cost)
        if best.cost >= 0.99 * before:
            break
    return best


def piloted(model: ComputerModel, field: Field) -> ComputerModel:
    """With its `pilot`, and the `window` round it, if a fit is found. It must have no basis."""
    free, theta, sd = model.free, model.bounds[:, 0].copy(), float(field.y.std())
    if not (free.any() and sd > 0):
        return model
    bounds, weights = model.bounds[free], np.sqrt(field.counts / field.counts.sum()) / sd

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
        widths = _WINDOW / np.linalg.norm(best.jac, axis=0)
    if not 1 - 2 * best.cost >= _LEAST_EXPLAINED:
        return model
    # The floor is for a pilot at the edge of where the model has values, whose slope is the wall's.
    widths = np.minimum(np.maximum(widths, 1e-3 * np.abs(best.x)), np.ptp(bounds, axis=1))
    low = np.maximum(np.minimum(best.x - widths / 2, bounds[:, 1] - widths), bounds[:, 0])
    window, theta[free] = model.bounds.copy(), best.x
    window[free] = np.column_stack([low, np.minimum(low + widths, bounds[:, 1])])
    return replace(model, pilot=theta, narrowed=window)
