"""Means over replicates."""

import math

import numpy as np

from gpviz.numerics.tier import Floats


def mean_and_error(values: Floats) -> tuple[Floats, Floats]:
    """Return the mean over the first axis and its standard error, which is NaN for one value."""
    count = len(values)
    mean = values.mean(axis=0)
    if count <= 1:
        return mean, mean * np.nan
    return mean, values.std(axis=0, ddof=1) / math.sqrt(count)
