"""Maximum likelihood for the length scales and the noise.

The likelihood can have several peaks, so a coarse grid comes first. On many sites it is searched
on a random part of them, and only the last climb uses all.
"""

import math
from dataclasses import dataclass, replace
from itertools import product

import numpy as np
from scipy.optimize import minimize

from gpviz.gp.kriging.model import Form, Model, Sites
from gpviz.gp.kriging.solution import Solution, with_solution
from gpviz.numerics.ladder import BeyondLimit
from gpviz.numerics.tier import Floats

LENGTH_SCALE_BOUNDS = (1e-4, 100.0)  # as shares of an input's range
NOISE_SHARE_BOUNDS = (1e-7, 1e3)
FIRST_SITES = 350
_VARIANCE_BOUNDS = (1e-4, 1e8)  # as shares of y's
_SEARCH_TOLERANCE = 1e-4
_BEND_SD = 1.5  # of the second differences of a varying noise's log variance


@dataclass(frozen=True)
class Fit:
    model: Model
    log_likelihood: float


def noise_bounds(form: Form) -> tuple[float, float]:
    """Of each of `log_noise`."""
    low, high = NOISE_SHARE_BOUNDS
    if form.noise_sd:
        high, low = (form.noise_sd**2 / variance for variance in _VARIANCE_BOUNDS)
    return math.log(low), math.log(high)


def _likelihood(sites: Sites, model: Model) -> float:
    try:
        return with_solution(sites, model, lambda found: found.log_likelihood, _SEARCH_TOLERANCE)
    except BeyondLimit:
        return -math.inf


def _grid(sites: Sites, form: Form) -> list[Model]:
    """The best model on a grid, and the best of those with quite another length scale."""
    dim, knots = sites.x.shape[1], form.noise_basis(sites.x).shape[1]
    spacing = len(sites) ** (-1 / dim)
    lengths = [np.full(dim, scale) for scale in math.sqrt(dim) * np.geomspace(spacing / 2, 2, 6)]
    shares = (
        [form.noise_sd**2 / v for v in (0.3, 3)]
        if form.noise_sd
        else [1e-4, 0.02, 0.5][: 3 * knots or 1]
    )
    models = [
        Model(form, length, np.full(knots, math.log(share)))
        for length, share in product(
            lengths if form.length_scales is None else [form.length_scales], shares
        )
    ]
    models.sort(key=lambda model: -_likelihood(sites, model))
    apart = (
        m for m in models if abs(math.log(m.length_scales[0] / models[0].length_scales[0])) > 1.2
    )
    return [models[0], *list(apart)[:1]]


def climb(sites: Sites, start: Model) -> Fit:
    """To the nearest peak, to within about a hundredth of the log likelihood."""
    form, dim, rows = start.form, len(start.length_scales), sites.counts.sum()
    bends = (
        np.diff(np.eye(len(start.log_noise)), 2, axis=0) / _BEND_SD
        if form.noise_input is not None
        else None
    )
    best = [(-math.inf, Fit(start, -math.inf))]

    def objective(point: Floats) -> tuple[float, Floats]:
        lengths = np.exp(point[:dim]) if form.length_scales is None else form.length_scales
        model = replace(start, length_scales=lengths, log_noise=point[dim:].copy())

        def with_gradient(found: Solution) -> tuple[float, Floats, Floats]:
            return found.log_likelihood, *found.gradient()

        try:
            likelihood, by_length, by_noise = with_solution(
                sites, model, with_gradient, _SEARCH_TOLERANCE
            )
        except BeyondLimit:  # a wall, which sends the line search back
            return 1 - best[0][0] / rows if best[0][0] > -math.inf else 0.0, np.zeros(len(point))
        value = likelihood
        if bends is not None:
            bent = bends @ model.log_noise
            value, by_noise = value - float(bent @ bent) / 2, by_noise - bent @ bends
        if value > best[0][0]:
            best[0] = value, Fit(model, likelihood)
        return -value / rows, -np.append(by_length, by_noise) / rows

    bounds = [tuple(np.log(LENGTH_SCALE_BOUNDS))] * dim + [noise_bounds(form)] * len(
        start.log_noise
    )
    point = np.append(np.log(start.length_scales), start.log_noise).clip(*np.transpose(bounds))
    options = {"ftol": 1e-4 / rows, "gtol": 0.02 / rows, "maxfun": 150, "maxls": 8}
    minimize(objective, point, jac=True, method="L-BFGS-B", bounds=bounds, options=options)
    return best[0][1]


def fit(sites: Sites, form: Form) -> Fit:
    """Its log likelihood is −∞ if no tier is precise enough anywhere that was tried."""
    first = sites[:FIRST_SITES]
    fits = [climb(first, start) for start in _grid(first, form)]
    if len(first) == len(sites):
        return max(fits, key=lambda found: found.log_likelihood)
    starts = [found.model for found in fits]
    if len(fits) > 1 and abs(fits[0].log_likelihood - fits[1].log_likelihood) > 0.1:
        starts.sort(key=lambda model: -_likelihood(sites, model))
    return climb(sites, starts[0])


def or_from(sites: Sites, found: Fit, other: Model) -> Fit:
    """The better of a fit and the peak near another model's parameters, which its grid may miss."""
    start = replace(other, form=found.model.form)
    costly = len(sites) > FIRST_SITES
    if other is found.model or (costly and _likelihood(sites, start) <= found.log_likelihood):
        return found
    return max(found, climb(sites, start), key=lambda one: one.log_likelihood)
