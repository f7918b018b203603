"""The distinct rows of an array."""

import numpy as np
from numpy.typing import NDArray

from gpviz.numerics.tier import Floats


def distinct_rows(x: Floats) -> tuple[Floats, NDArray[np.intp], NDArray[np.intp]]:
    """Return the distinct rows in order, where each first occurs, and which one each row is."""
    order = np.lexsort(x.T[::-1])  # several times as fast as `np.unique` along an axis
    ordered = x[order]
    is_new = np.ones(len(x), dtype=bool)
    is_new[1:] = (ordered[1:] != ordered[:-1]).any(axis=1)
    row_of = np.empty(len(x), dtype=np.intp)
    row_of[order] = np.cumsum(is_new) - 1
    return ordered[is_new], order[is_new], row_of
