"""Where a table's rows lie: whether they come in clumps, and which new rows are beyond them.

All points are in rows, with each input scaled so that the table's values run from 0 to 1.
"""

import numpy as np
from scipy.cluster import hierarchy
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components, minimum_spanning_tree

from gpviz.gp.large.nearest import nearest, tree_of
from gpviz.numerics.rows import distinct_rows
from gpviz.numerics.tier import Bools, Floats, Ints

_FEWEST_CLUMPS = 4
_LEAST_SHARE_WITHIN = 0.45  # of the links, so that a clump has about two points or more
_CONTRAST_ON_A_LINE = 16.0  # of the links between clumps and within them. Random points give 8
_LEAST_CONTRAST = 5.0
_FARTHER = 1.5  # than the longest link, for a new point to be in a hole
_MOST_EXACT = 5000  # points
_NEAREST = 7
_TINY = 1e-300  # SciPy would take a length of 0 for no link


def _exact_links(points: Floats) -> coo_array:
    """Link the points so that those within any length join as in their shortest spanning tree."""
    merges = hierarchy.linkage(points, "single")
    member = [*range(len(points))]  # of each cluster
    for first in merges[:, 0].astype(int).tolist():
        member.append(member[first])
    ends = np.array(member)[merges[:, :2].astype(int).T]
    return coo_array((merges[:, 2] + _TINY, tuple(ends)), (len(points),) * 2)


def _links(points: Floats) -> coo_array:
    """Return the shortest tree that joins distinct points, or for many of them one that is near it.

    Of many, each is linked to its nearest. One point from each part that this leaves, and some
    more, then stand for all in joining the parts. So those long links come out somewhat too long.
    """
    if len(points) <= _MOST_EXACT:
        return _exact_links(points)
    shape = (len(points),) * 2
    first = np.repeat(np.arange(len(points), dtype=np.int32), _NEAREST)
    second = nearest(tree_of(points), points, _NEAREST).ravel()
    lengths = np.sqrt(sum(np.square(along[first] - along[second]) for along in points.T))
    forest = minimum_spanning_tree(coo_array((lengths + _TINY, (first, second)), shape).tocsr())
    parts, part_of = connected_components(forest, directed=False)
    if parts == 1:
        return coo_array(forest)
    spread = np.arange(0, len(points), 2 * len(points) // _MOST_EXACT + 1)
    chosen = np.union1d(np.unique(part_of, return_index=True)[1], spread).astype(np.int32)
    between = _links(points[chosen])
    apart = part_of[chosen[between.row]] != part_of[chosen[between.col]]
    bridges = between.data[apart], (chosen[between.row[apart]], chosen[between.col[apart]])
    return coo_array(minimum_spanning_tree(forest + coo_array(bridges, shape).tocsr()))


def widths_of(points: Floats, labels: Ints) -> Floats:
    """Return each input's range among the points of each label, which count from 0."""
    low, high = np.full((2, labels.max() + 1, points.shape[1]), np.inf)
    np.minimum.at(low, labels, points)
    np.minimum.at(high, labels, -points)
    return -high - low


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
    lengths = np.sort(tree.data)
    sums = np.cumsum(np.log(lengths))
    gaps = (sums[-1] - sums[splits - 1]) / (count - splits) - sums[splits - 1] / splits
    short = splits[np.argmax(splits * (count - splits) * gaps**2)]
    between = np.median(lengths[short:])
    needed = max(_CONTRAST_ON_A_LINE ** (1 / points.shape[1]), _LEAST_CONTRAST)
    if short < _LEAST_SHARE_WITHIN * count or between < needed * np.median(lengths[:short]):
        return None
    tree.data[tree.data > lengths[short - 1]] = 0
    tree.eliminate_zeros()
    labels = connected_components(tree, directed=False)[1]
    # The lines of a grid are close along one input, but they are not compact.
    widths = widths_of(distinct, labels).max(axis=1)
    is_compact = np.median(widths[labels]) < between
    return labels[place_of] if is_compact and len(widths) >= _FEWEST_CLUMPS else None


def distances_to(points: Floats, new: Floats) -> Floats:
    """Return how far each new point is from the nearest of the others."""
    return np.linalg.norm(points[nearest(tree_of(points), new, 1)[:, 0]] - new, axis=1)


def outside_by(new: Floats) -> Floats:
    """Return how far each new point lies outside the range of each input, or 0."""
    return np.maximum(-new, new - 1).clip(min=0)


def in_holes(points: Floats, new: Floats) -> Bools:
    """Say which new points are further from every point than the table's own parts are apart."""
    distinct = distinct_rows(points)[0]
    if points.shape[1] == 1 or len(distinct) < 2:
        return np.zeros(len(new), dtype=bool)
    return distances_to(distinct, new) > _FARTHER * _links(distinct).data.max()
