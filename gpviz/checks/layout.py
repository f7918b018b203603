"""Where a table's rows lie: whether they come in clumps, and which new rows are beyond them.

All points are in rows, with each input scaled so that the table's values run from 0 to 1.
"""

import numpy as np
from scipy.cluster import hierarchy
from scipy.spatial import KDTree

from gpviz.numerics.rows import distinct_rows
from gpviz.numerics.tier import Bools, Floats, Ints

_FEWEST_CLUMPS = 4
_LEAST_SHARE_WITHIN = 0.45  # of the links, so that a clump has about two points or more
_CONTRAST_ON_A_LINE = 16.0  # of the links between clumps and within them. Random points give 8
_LEAST_CONTRAST = 5.0
_FARTHER = 1.5  # than the longest link, for a new point to be in a hole


def _links(points: Floats) -> Floats:
    """Return the single-linkage tree, whose links are those of the shortest spanning tree."""
    return hierarchy.linkage(points, "single")


def clumps_of(points: Floats) -> Ints | None:
    """Number the tight clump that each point is in, or return None if they form no such clumps.

    Equal points count as one. The links of the spanning tree are split into short and long where
    their logarithms differ most, as in Otsu's method.
    """
    distinct, _, place_of = distinct_rows(points)
    count = len(distinct) - 1
    splits = np.arange(1, count - _FEWEST_CLUMPS + 2)
    if count < 3 * _FEWEST_CLUMPS:
        return None
    tree = _links(distinct)
    lengths = tree[:, 2]
    sums = np.cumsum(np.log(lengths.clip(min=np.finfo(float).tiny)))
    gaps = (sums[-1] - sums[splits - 1]) / (count - splits) - sums[splits - 1] / splits
    short = splits[np.argmax(splits * (count - splits) * gaps**2)]
    between = np.median(lengths[short:])
    needed = max(_CONTRAST_ON_A_LINE ** (1 / points.shape[1]), _LEAST_CONTRAST)
    if short < _LEAST_SHARE_WITHIN * count or between < needed * np.median(lengths[:short]):
        return None
    labels = hierarchy.fcluster(tree, lengths[short - 1], "distance") - 1
    # The lines of a grid are close along one input, but they are not compact.
    widths = np.array([np.ptp(distinct[labels == one], axis=0).max() for one in np.unique(labels)])
    is_compact = np.median(widths[labels]) < between
    return labels[place_of] if is_compact and len(widths) >= _FEWEST_CLUMPS else None


def distances_to(points: Floats, new: Floats) -> Floats:
    """Return how far each new point is from the nearest of the others."""
    return KDTree(points).query(new)[0]


def outside_by(new: Floats) -> Floats:
    """Return how far each new point lies outside the range of each input, or 0."""
    return np.maximum(-new, new - 1).clip(min=0)


def in_holes(points: Floats, new: Floats) -> Bools:
    """Say which new points are further from every point than the table's own parts are apart."""
    distinct = distinct_rows(points)[0]
    if points.shape[1] == 1 or len(distinct) < 2:
        return np.zeros(len(new), dtype=bool)
    return distances_to(distinct, new) > _FARTHER * _links(distinct)[-1, 2]
