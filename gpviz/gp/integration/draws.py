"""Draws from the posterior of a model's hyperparameters."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from gpviz.gp.data import Data
from gpviz.gp.fit import Fit, in_cheapest_tier
from gpviz.gp.integration.likelihood import MarginalLikelihood
from gpviz.gp.integration.sampler import Population, Prior, Start, Students
from gpviz.gp.integration.space import Space
from gpviz.gp.process import GP
from gpviz.gp.reach import is_within_reach
from gpviz.numerics.float64 import FLOAT64
from gpviz.numerics.randomness import generator
from gpviz.numerics.tier import Floats, NotEnoughPrecision

_MOST_FROM_THE_PRIOR = 100  # sites
# With more, particles from the prior would need far more moves. The second is for a light sample.
_MOST_COORDINATES_FROM_THE_PRIOR = (10, 5)
_TOLERANCE = 1e-6  # on a likelihood, which leaves room for the draws about an estimate
_FAR_BEHIND = 6.0  # in log likelihood, for a start that is not worth having
_SMOOTHNESS_SD = 0.25  # of a start, in places among the values of ν
# By the number of sites: the particles, the draws that are kept, and a factor on the moves.
_SITES = (60, 150, 400)
_PARTICLES = (128, 80, 40)
_KEPT = (128, 64, 24)
_EFFORT = (1.0, 0.5, 0.25)


@dataclass(frozen=True)
class Draws:
    """Equally weighted models, whose β and σ² are still to be integrated out in closed form."""

    models: tuple[GP, ...]
    lineages: tuple[int, ...]  # draws of one lineage are not independent

    def __len__(self) -> int:
        return len(self.models)

    def joined_by(self, other: Self) -> Self:
        """Pool the draws of two independent runs."""
        shifted = (max(self.lineages) + 1 + one for one in other.lineages)
        return replace(self, models=self.models + other.models, lineages=(*self.lineages, *shifted))


def needs_a_higher_tier(gp: GP, data: Data) -> bool:
    """Say whether a model has no noise, and is too smooth for float64."""
    if gp.noise.shares(data.x[:1]).any():
        return False
    return in_cheapest_tier(gp, data, lambda one: one.tier, _TOLERANCE) != FLOAT64


def _laplace(
    space: Space, likelihood: MarginalLikelihood, data: Data, peaks: Sequence[Fit]
) -> Students:
    """Multiply a normal likelihood about each peak by a normal that has the prior's moments."""
    prior_means, prior_variances = space.moments()
    best = max(one.value for one in peaks)
    peaks = [one for one in peaks if one.value >= best - _FAR_BEHIND]
    means, scales = [], []
    for peak in peaks:
        point = Space(peak.gp, data).estimate
        information = likelihood.information(point)
        discrete = np.arange(space.count, len(space))
        information[discrete, discrete] = _SMOOTHNESS_SD**-2
        scale = np.linalg.inv(information + np.diag(1 / prior_variances) + space.coupling)
        mean = scale @ (information @ point + prior_means / prior_variances)
        means.append(mean.clip(*space.bounds.T))
        scales.append((scale + scale.T) / 2)
    values: Floats = np.array([one.value for one in peaks])
    return Students(np.exp((values - best) / 2), means, scales)


def drawn(
    peaks: Sequence[Fit], data: Data, stream: tuple[int, ...], lightly: bool = False
) -> Draws:
    """Sample the free values and each open ν of a model, given its fits with one ν or several.

    `stream` is the seed and any further numbers. A sample that is drawn `lightly` is smaller.
    Raises `NotEnoughPrecision` if most of the posterior cannot be computed.
    """
    space = Space(peaks[0].gp, data)
    if not len(space):
        return Draws((space.gp,), (0,))
    likelihood, has_noise = MarginalLikelihood(space, data), space.gp.noise.shares(data.x).any()
    count, kept, effort = (
        float(np.interp(len(data), _SITES, one)) for one in (_PARTICLES, _KEPT, _EFFORT)
    )
    is_costly = needs_a_higher_tier(space.gp, data)
    if lightly:
        count, kept, effort = max(count / 3, 40), max(kept / 5, 16), effort / 2.5
    elif is_costly:
        count, kept, effort = max(count / 2, 40), max(kept / 2, 16), effort / 1.5
    is_vague = (
        len(data) <= _MOST_FROM_THE_PRIOR
        and len(space) <= _MOST_COORDINATES_FROM_THE_PRIOR[lightly]
    )
    start: Start = Prior(space)
    try:
        if not is_costly and (space.has_varying_noise or not is_vague):
            start = _laplace(space, likelihood, data, peaks)
        random = generator(stream[0], "hyperparameters", *stream[1:])
        population = Population(space, likelihood, start, round(count), random)
        population.temper(effort)
    except np.linalg.LinAlgError:
        raise NotEnoughPrecision from None
    chosen = np.linspace(0, len(population.points) - 1, round(kept)).round().astype(int)
    models = {at: space.model_at(population.points[at]).map(float) for at in chosen}
    if not has_noise:
        models = {at: gp for at, gp in models.items() if is_within_reach(gp, data)}
    if len(models) < len(chosen) / 2:
        raise NotEnoughPrecision
    return Draws((*models.values(),), (*population.lineages[[*models]].tolist(),))
