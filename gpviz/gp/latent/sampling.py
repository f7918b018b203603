"""Draws from the posterior of a latent GP's hyperparameters, by the sampler for normal noise."""

import math
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from gpviz.gp.fit import Fit
from gpviz.gp.integration.draws import Draws
from gpviz.gp.integration.sampler import Population, Students
from gpviz.gp.integration.space import Space
from gpviz.gp.latent.fitting import Surface
from gpviz.gp.latent.propagation import Normal, Propagation
from gpviz.gp.likelihoods.base import Observations
from gpviz.numerics.randomness import generator
from gpviz.numerics.tier import Floats, NotEnoughPrecision

_STEP = 0.1  # of a coordinate, for the curvature
_WIDEST = 1.5  # the sd of a start in any direction
_SMOOTHNESS_SD = 0.25  # of a start, in places among the values of ν
_FAR_BEHIND = 6.0  # in log posterior, for a start that is not worth having
_TOLERANCE = 0.1  # of the sweeps. The marginal likelihood's error is a small part of it
# By the number of sites: the particles, the draws that are kept, and a factor on the moves.
_SITES = (60, 150, 400)
_PARTICLES = (48, 36, 24)
_KEPT = (48, 24, 12)
_EFFORT = (0.4, 0.2, 0.06)


def _start(surface: Surface, peaks: Sequence[Fit], rows: Observations) -> Students:
    """Put a Student t on each peak, with the scale that the curvature at the first one gives."""
    space = surface.space
    centre, steps = space.estimate[: space.count], _STEP * np.eye(space.count)
    steps *= np.where(centre + _STEP < space.bounds[: space.count, 1], 1, -1)
    first, *others = (surface.at(point, 1e-4) for point in (centre, *(centre + steps)))
    if first is None:
        raise NotEnoughPrecision
    changes = [first.gradient - one.gradient if one else 0 * centre for one in others]
    curvature = np.reshape(changes, steps.shape) / steps.diagonal()[:, None]
    values, vectors = np.linalg.eigh((curvature + curvature.T) / 2)
    scale = _SMOOTHNESS_SD**2 * np.eye(len(space))
    scale[: space.count, : space.count] = vectors / np.maximum(values, _WIDEST**-2) @ vectors.T
    heights = np.array([one.value for one in peaks]) - peaks[0].value
    near = np.flatnonzero(heights > -_FAR_BEHIND)
    means = [Space(peaks[at].gp, rows.sites).estimate for at in near.tolist()]
    return Students(np.exp(heights[near] / 2), means, [scale] * len(near))


def drawn(
    peaks: Sequence[Fit], rows: Observations, start: Normal, stream: tuple[int, ...], lightly: bool
) -> Draws:
    """Sample the free values and each open ν, given the fits and the cavities of the first.

    `stream` is the seed and any further numbers. A sample that is drawn `lightly` is smaller.
    Raises `NotEnoughPrecision` if most of the posterior cannot be computed.
    """
    surface = Surface(peaks[0].gp, rows, start)
    space = surface.space

    def log_likelihood(point: Floats) -> float:
        with suppress(NotEnoughPrecision):
            sweeps = Propagation(space.model_at(point), rows)
            return sweeps.run(start, _TOLERANCE).log_marginal_likelihood
        return -math.inf

    count, kept, effort = (
        float(np.interp(len(rows.sites), _SITES, one)) for one in (_PARTICLES, _KEPT, _EFFORT)
    )
    if lightly:
        count, kept, effort = max(count / 2, 16), max(kept / 3, 8), effort / 3
    random = generator(stream[0], "hyperparameters", *stream[1:])
    try:
        population = Population(
            space,
            lambda points: np.array([*map(log_likelihood, points)]),
            _start(surface, peaks, rows),
            round(count),
            random,
        )
        population.temper(effort)
    except np.linalg.LinAlgError:
        raise NotEnoughPrecision from None
    chosen = np.linspace(0, len(population.points) - 1, round(kept)).round().astype(int)
    models = (space.model_at(population.points[at]).map(float) for at in chosen)
    return Draws((*models,), (*population.lineages[chosen].tolist(),))
