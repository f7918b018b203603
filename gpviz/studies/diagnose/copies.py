"""Rows that are exact copies of others. Taken for replicates, they would deny all noise."""

import math

import numpy as np
from scipy import special

from gpviz.numerics.rows import distinct_rows
from gpviz.numerics.tier import Bools, Floats

_COMMON = 3  # sites. An output that so many have, such as a count of 0, may well recur at one
_CHANCE = 1e-3
_EXCESS = 3  # times the equal replicates that rounding explains


def copies_among(x: Floats, y: Floats) -> Bools:
    """Flag the rows that repeat an earlier row's inputs and output, if chance cannot explain that.

    True replicates can be equal too, where the output is rounded coarsely or is a count. How
    often follows from the rounding, and from the scatter of the replicates that differ.
    """
    _, first, _ = distinct_rows(np.column_stack([x, y]))
    repeats = np.ones(len(y), dtype=bool)
    repeats[first] = False
    if not repeats.any():
        return repeats
    sites, _, site_of = distinct_rows(x)
    if not (freedom := len(first) - len(sites)):  # no replicate differs from another
        return repeats
    means = np.bincount(site_of[first], y[first]) / np.bincount(site_of[first])
    noise_sd = math.hypot(*(y[first] - means[site_of[first]])) / math.sqrt(freedom)
    values, value_of = np.unique(y, return_inverse=True)
    is_rare = np.bincount(value_of[first]) < _COMMON
    chance_of_a_tie = np.diff(values).min() / (2 * math.sqrt(math.pi) * noise_sd)
    counts = np.bincount(site_of)
    expected = chance_of_a_tie * np.sum(counts * (counts - 1) / 2)
    found = np.count_nonzero(repeats & is_rare[value_of])
    are_copies = found > _EXCESS * expected and special.pdtrc(found - 1, expected) < _CHANCE
    return repeats & bool(are_copies)
