"""Rows that are exact copies of others. Taken for replicates, they would deny all noise."""

import math

import numpy as np
from scipy import special

from gpviz.numerics.rows import distinct_rows
from gpviz.numerics.tier import Bools, Floats, Ints
from gpviz.tables.numbers import rounding_steps

_COMMON = 3  # sites. An output that so many have, such as a count of 0, may well recur at one
_CHANCE = 1e-3
_EXCESS = 3  # times the equal replicates that rounding explains
_NEARLY_ALL = 5  # equal replicates for each one that differs


def _expected_ties(y: Floats, site_of: Ints, first: Ints) -> float:
    """Return how many replicates rounding would make equal. `first` lists the distinct rows.

    The noise may be constant or grow with the output, and the rounding may keep decimal places or
    significant digits. Each site gets the reading under which ties are likelier.
    """
    sites, counts = site_of[first], np.bincount(site_of)
    means = np.bincount(sites, y[first]) / np.bincount(sites)
    sizes = np.bincount(sites, np.abs(y[first])) / np.bincount(sites)
    errors = (y[first] - means[sites]) / math.sqrt(len(first) - len(counts))
    relative = np.divide(errors, sizes[sites], out=np.zeros(len(first)), where=errors != 0)
    noise_sds = np.minimum(math.hypot(*errors), math.hypot(*relative) * sizes)
    steps = np.full(len(counts), np.inf)
    np.minimum.at(steps, sites, rounding_steps(y[first]))
    steps = np.maximum(steps, np.diff(np.unique(y)).min())
    widths = 2 * math.sqrt(math.pi) * noise_sds
    chances = np.divide(steps, widths, out=np.ones(len(counts)), where=steps < widths)
    return float(np.minimum(chances * counts * (counts - 1) / 2, counts - 1).sum())


def copies_among(x: Floats, y: Floats) -> Bools:
    """Flag the rows that repeat an earlier row's inputs and output, if chance cannot explain that.

    True replicates can be equal too, where the output is rounded coarsely or is a count. How
    often follows from the rounding, and from the scatter of the replicates that differ. If hardly
    any differ, the equal ones are flagged: were there truly no noise, the other rows would show it.
    """
    _, first, _ = distinct_rows(np.column_stack([x, y]))
    repeats = np.ones(len(y), dtype=bool)
    repeats[first] = False
    if not repeats.any():
        return repeats
    sites, _, site_of = distinct_rows(x)
    _, value_of = np.unique(y, return_inverse=True)
    is_rare = np.bincount(value_of[first]) < _COMMON
    suspects = value_of[repeats & is_rare[value_of]]
    found, differing = len(suspects), len(first) - len(sites)
    if not found:
        return np.zeros_like(repeats)
    if found >= _NEARLY_ALL * differing:
        return repeats
    expected = _expected_ties(y, site_of, first)
    is_unlikely = found > _EXCESS * expected and special.pdtrc(found - 1, expected) < _CHANCE
    # Ties at a single value may be an instrument's limit.
    return repeats & bool(is_unlikely and np.ptp(suspects))
