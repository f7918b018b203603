"""Means over replicates."""

import math

import numpy as np

from gpviz.numerics.tier import Floats


def mean_and_error(values: Floats) -> tuple[Floats, Floats]:
    """Over the first axis. One value has no standard error."""
    count, mean = len(values), values.mean(axis=0)
    return mean, values.std(axis=0, ddof=1) / math.sqrt(count) if count > 1 else mean * np.nan
