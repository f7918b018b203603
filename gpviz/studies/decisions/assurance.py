"""The risks that a model states: that the peak is yet to be found, and that a point is unsafe.

The first is the stopping rule of Wilson (2024), judged from paths that are drawn from the
posterior. Those are drawn only where they could matter, by a Cholesky factor with pivoting.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from gpviz.gp.acquisition import Belief
from gpviz.gp.solvers.growing import AtPoints, Reading
from gpviz.numerics.randomness import generator
from gpviz.numerics.tier import Floats, Ints
from gpviz.progress import checkpoint
from gpviz.studies.decisions.learner import Learner

PATHS = 1000
_CHANCE_LEFT_OUT = 1e-4  # in all, of the places at which no path is drawn
_VARIANCE_LEFT_OUT = 1e-4  # of any place's own


@dataclass(frozen=True)
class Assurance:
    """What a model states after some evaluations."""

    anywhere: float  # the chance that f exceeds the best value by the tolerance somewhere
    pointwise: float  # the highest such chance at one place
    unsafe: Floats  # the chance that f exceeds the safety threshold, at each candidate
    mean: Floats  # there


def _chance_above(excess: Floats, sd: Floats, degrees: float) -> Floats:
    """Return P(excess + sd·T > 0), also where the sd is 0."""
    z = np.where(sd > 0, excess / sd, np.where(excess > 0, np.inf, -np.inf))
    return special.ndtr(z) if degrees == math.inf else special.stdtr(degrees, z)


def _roots_of_correlation(reading: Reading, places: Ints, unscaled_sd: Floats) -> Floats:
    """Return rows R such that RᵀR is the correlation of f at the places, but for a small rest."""
    covariance = reading.covariance_among(places)
    roots, left = np.empty((len(places), len(places))), np.ones(len(places))
    rank = 0
    while left[pivot := int(left.argmax())] > _VARIANCE_LEFT_OUT:
        checkpoint()
        row = covariance(pivot) / (unscaled_sd * unscaled_sd[pivot])
        roots[rank] = (row - roots[:rank, pivot] @ roots[:rank]) / math.sqrt(left[pivot])
        left -= roots[rank] ** 2
        rank += 1
    return roots[:rank]


def _chance_anywhere(learner: Learner, reading: Reading, belief: Belief, chances: Floats) -> float:
    """Return the share of paths whose peak is over the tolerance above their best evaluation."""
    # With noise the best evaluation is in doubt too, and could be any of them.
    may_matter = (chances > _CHANCE_LEFT_OUT / len(chances)) | learner.assumes_noise
    places = np.flatnonzero(may_matter & (belief.sd > 0))
    if not len(places) or chances.max() == 1:
        return float(chances.max() == 1)
    roots = _roots_of_correlation(reading, places, belief.unscaled_sd[places]) * belief.sd[places]
    random = generator(learner.task.scene.seed, "assurances", len(learner.places))
    normals = random.standard_normal((PATHS, len(roots)))
    if belief.degrees < math.inf:
        normals *= np.sqrt(belief.degrees / random.chisquare(belief.degrees, (PATHS, 1)))
    paths = normals @ roots
    paths += belief.lead[places]
    evaluated = np.isin(places, learner.places)
    best = paths[:, evaluated].max(axis=1) if evaluated.any() else 0.0
    return float(np.mean(paths.max(axis=1) > best + learner.task.scene.tolerance))


def assure(learner: Learner, reading: Reading, belief: Belief, found: AtPoints) -> Assurance:
    """State the risks that go with a belief."""
    scene, on_grid = learner.task.scene, slice(learner.task.candidate_count)
    chances = _chance_above(belief.lead - scene.tolerance, belief.sd, belief.degrees)
    mean = reading.posterior.floats(found.mean)[on_grid].copy()
    return Assurance(
        anywhere=_chance_anywhere(learner, reading, belief, chances),
        pointwise=float(chances.max()),
        unsafe=_chance_above(
            mean - learner.task.safety_threshold, belief.sd[on_grid], belief.degrees
        ),
        mean=mean,
    )
