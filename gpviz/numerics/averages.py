"""Means and shares over replicates."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from gpviz.numerics.tier import Floats


def mean_and_error(values: Floats) -> tuple[Floats, Floats]:
    """Return the mean over the first axis and its standard error, which is NaN for one value."""
    count = len(values)
    mean = values.mean(axis=0)
    if count <= 1:
        return mean, mean * np.nan
    return mean, values.std(axis=0, ddof=1) / math.sqrt(count)


def share_interval(count: ArrayLike, total: ArrayLike) -> tuple[Floats, Floats]:
    """Return Clopper and Pearson's exact 95% interval for the chance behind `count` of `total`.

    >>> [round(float(end), 3) for end in share_interval(84, 100)]
    [0.753, 0.906]
    """
    count, rest = np.asarray(count), np.subtract(total, count)
    low = np.where(count > 0, special.betaincinv(count, rest + 1, 0.025), 0.0)
    return low, np.where(rest > 0, special.betaincinv(count + 1, rest, 0.975), 1.0)
