"""Tests of whether an output's values suit the distributions that were predicted for them."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from gpviz.gp.predictive import Predictive
from gpviz.numerics.tier import Floats, Ints

_FEWEST_IN_A_PILE = 3  # sites
_FEWEST_OTHERS = 5  # rows between the piles
_UNUSUAL_TIES = 3  # times the rows that share a typical value
_ROWS_BEYOND = (1.0, 3.0)  # that the model expects, if the ties are unusual and if they are not
_ENDS_OF_SCALES = (0, 1, 5, 7, 10, 100)  # at which ties count as unusual, if none lies below 0
_SLIGHT = 0.01  # of the output's sd
_FREEDOMS = np.array([1.5, 2.0, 3.0, 4.0, 6.0, 10.0])[:, None]
_RELIABILITY_BINS = 10
_ROWS_A_BIN = 20


def resolution_of(y: Floats) -> float:
    """Return the width of the cell that a value stands for: 1 for most whole numbers."""
    return float(max(np.diff(np.unique(y)).min(), 1e-6 * y.std()))


def piles_in(y: Floats, site_of: Ints, predictive: Predictive) -> tuple[float, float]:
    """Return the extremes at which rows pile up while the model expects some beyond them.

    An end without a pile is infinite. A value far from all the others is a placeholder, not a pile.
    """
    found, (values, counts) = [-math.inf, math.inf], np.unique(y, return_counts=True)
    if len(values) < 4 or counts[1:-1].sum() < _FEWEST_OTHERS:
        return found[0], found[1]
    for place, side in ((0, -1), (-1, 1)):
        extreme, others = values[place], np.delete(values, place)
        is_apart = np.abs(others - extreme).min() > np.ptp(others)
        if is_apart or len(np.unique(site_of[y == extreme])) < _FEWEST_IN_A_PILE:
            continue
        edge = extreme + side * max(resolution_of(y) / 2, _SLIGHT * y.std())
        expected = np.nansum(special.ndtr(-side * predictive.normal_scores(edge)))
        is_usual = counts[place] < _UNUSUAL_TIES * counts[1:-1].mean()
        ends_a_scale = extreme in _ENDS_OF_SCALES and values[0] >= 0
        if expected > _ROWS_BEYOND[bool(is_usual and not ends_a_scale)]:
            found[place] = float(extreme)
    return found[0], found[1]


def gain_of_heavy_tails(z: Floats) -> float:
    """Return how much likelier standard scores are under the best Student t than under a normal."""
    squares = z.clip(-1e100, 1e100) ** 2
    scales = np.full(_FREEDOMS.shape, np.median(squares) + 1e-300)  # squared
    for _ in range(30):  # steps of the EM algorithm
        weights = (_FREEDOMS + 1) / (_FREEDOMS + squares / scales)
        scales = (weights * squares).sum(axis=1, keepdims=True) / weights.sum(axis=1, keepdims=True)
    heavy = -(_FREEDOMS + 1) / 2 * np.log1p(squares / scales / _FREEDOMS)
    heavy -= special.betaln(0.5, _FREEDOMS / 2) + np.log(_FREEDOMS * scales) / 2
    normal = -len(z) * (math.log(2 * math.pi * squares.mean()) + 1) / 2
    return float(heavy.sum(axis=1).max() - normal)


def excess_score(happened: Floats, chances: Floats, weights: Floats | float = 1.0) -> float:
    """Return by how many sds the weighted number of independent events exceeds its expectation."""
    variance = np.sum(weights**2 * chances * (1 - chances))
    return float(np.sum(weights * (happened - chances)) / math.sqrt(variance)) if variance else 0.0


@dataclass(frozen=True)
class Reliability:
    """Rows of like predicted probability, in bins of about equal size, and how many said yes."""

    probability: Floats
    share: Floats
    count: Ints

    @classmethod
    def of(cls, said_yes: Floats, chances: Floats) -> "Reliability":
        """Sort the rows by their probabilities, and cut them into bins."""
        bins = int(np.clip(len(chances) // _ROWS_A_BIN, 2, _RELIABILITY_BINS))
        runs = [run for run in np.array_split(np.argsort(chances, kind="stable"), bins) if len(run)]
        means = (np.array([values[run].mean() for run in runs]) for values in (chances, said_yes))
        return cls(next(means), next(means), np.array([*map(len, runs)]))
