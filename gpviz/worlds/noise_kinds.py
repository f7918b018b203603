"""Kinds of true noise. Each has a mean square of 1 over the domain, and only `normal` is what a
nugget assumes: independent, normal, and of one size everywhere.
"""

import numpy as np
from scipy import special

from gpviz.numerics.randomness import generator
from gpviz.numerics.tier import Floats, Ints

NOISE_KINDS = {
    "Normal": "normal",
    "Heavy-tailed": "heavy_tailed",
    "Growing with x": "growing",
    "Correlated": "correlated",
}
DEGREES_OF_FREEDOM = 3
CORRELATION_LENGTH = 0.1
_LEAST_OF_GROWING = 0.1  # the sd is in proportion to this plus x
_WAVES = 500


def _correlated(points: Floats, seed: int) -> Floats:
    """Evaluate a random function whose correlation at a distance r is exp(−r/CORRELATION_LENGTH).

    It is a sum of waves whose frequencies have that correlation's spectrum, a Cauchy law. Being a
    function of x, it stays the same at a point whatever the other points are.
    """
    random = generator(seed, "noise_waves")
    directions = random.standard_normal((points.shape[1], _WAVES))
    frequencies = directions / np.abs(random.standard_normal(_WAVES)) / CORRELATION_LENGTH
    of_cosines, of_sines = random.standard_normal((2, _WAVES)) / np.sqrt(_WAVES)
    phases = (points[:, :, None] * frequencies).sum(axis=1)
    return (np.cos(phases) * of_cosines + np.sin(phases) * of_sines).sum(axis=1)


def _growing_sd(points: Floats) -> Floats:
    mean_square = _LEAST_OF_GROWING**2 + _LEAST_OF_GROWING + 1 / 3
    return (_LEAST_OF_GROWING + points[:, 0]) / np.sqrt(mean_square)


def unit_noise(kind: str, points: Floats, draws: Ints, seed: int) -> Floats:
    """Return the noise at each point. `draws` holds each one's place in the seed's streams."""
    if kind == "correlated":
        return _correlated(points, seed)
    count = draws.max(initial=-1) + 1
    normals = generator(seed, "noise").standard_normal(count)[draws]
    if kind == "heavy_tailed":  # Student's t, divided by its sd
        squares = generator(seed, "noise_tails").chisquare(DEGREES_OF_FREEDOM, count)[draws]
        return normals * np.sqrt((DEGREES_OF_FREEDOM - 2) / squares)
    if kind == "growing":
        return normals * _growing_sd(points)
    return normals


def chance_between(kind: str, points: Floats, low: Floats, high: Floats, seed: int) -> Floats:
    """Return the chance that the noise on a new observation at each point is within these ends."""
    if kind == "correlated":  # the seed has fixed it everywhere
        noise = _correlated(points, seed)
        return ((low <= noise) & (noise <= high)).astype(float)
    ends = np.array([low, high])
    if kind == "heavy_tailed":
        sd = np.sqrt(DEGREES_OF_FREEDOM / (DEGREES_OF_FREEDOM - 2))
        below = special.stdtr(DEGREES_OF_FREEDOM, ends * sd)
    else:
        below = special.ndtr(ends / _growing_sd(points) if kind == "growing" else ends)
    return below[1] - below[0]
