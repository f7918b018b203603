"""Finding neighbours, with k-d trees. In a list of them, −1 stands for none."""

from collections.abc import Sequence

import numpy as np
from scipy.spatial import KDTree

from gpviz.numerics.compiling import compiler
from gpviz.numerics.tier import Floats, Ints
from gpviz.progress import checkpoint
from gpviz.threads import allowed_threads

_GROWTH = 1.25  # of the leading part that a tree holds, from one tree to the next
_ENTRIES_AT_ONCE = 1 << 21
_THINNING = 6  # from one level of a new point's neighbours to the next
_MOST_LEVELS = 4


def tree_of(points: Floats) -> KDTree:
    """Build a tree in the way that is quickest for one round of queries."""
    return KDTree(points, leafsize=24, balanced_tree=False)


def nearest(tree: KDTree, points: Floats, count: int) -> Ints:
    """List each point's nearest in a tree, the nearest first.

    A tree is slow in many dimensions. So from six on, a neighbour may be somewhat further away than
    the true one of its rank.
    """
    count, leeway = min(count, tree.n), min(max(tree.m - 5, 0) / 4, 3)
    found = np.empty((len(points), count), dtype=np.int32)
    at_once = max(_ENTRIES_AT_ONCE // count // tree.m, 1)
    for start in range(0, len(points), at_once):
        checkpoint()
        some = points[start : start + at_once]
        places = tree.query(some, count, eps=leeway, workers=allowed_threads())[1]
        found[start : start + at_once] = places.reshape(len(some), count)
    return found


@compiler()
def _keep_earlier(candidates: Ints, rows: Ints, found: Ints) -> Ints:
    """Copy to each row's list its first candidates that come before it. Return those left short."""
    is_short = np.zeros(len(rows), dtype=np.bool_)
    for i, row in enumerate(rows):
        kept, wanted = 0, min(found.shape[1], row)
        for candidate in candidates[i]:
            if candidate < row and kept < wanted:
                found[row, kept] = candidate
                kept += 1
        is_short[i] = kept < wanted
    return rows[is_short]


def _nearest_earlier(points: Floats, count: int) -> Ints:
    found = np.full((len(points), count), -1, dtype=np.int32)
    start = 1
    while start < len(points):
        end = min(max(int(start * _GROWTH), 2 * count + 2), len(points))
        tree = tree_of(points[:end])
        rows = tree.indices[tree.indices >= start]  # in the tree's order, which keeps it in cache
        asked = int(count * _GROWTH) + 4
        while len(rows):
            rows = _keep_earlier(nearest(tree, points[rows], asked), rows, found)
            asked *= 2
        start = end
    return found


@compiler()
def _taking_turns(candidates: Ints, turns: Ints, count: int, sites: int) -> Ints:
    """Take each row's first `count` different candidates, from its columns in the order `turns`."""
    found = np.full((len(candidates), count), -1, dtype=np.int32)
    taken_by = np.full(sites, -1, dtype=np.int32)
    for row in range(len(candidates)):
        kept = 0
        for column in turns:
            site = candidates[row, column]
            if site >= 0 and taken_by[site] != row and kept < count:
                found[row, kept], taken_by[site] = site, row
                kept += 1
    return found


def _merged(lists: Sequence[Ints], paces: Sequence[float], count: int, sites: int) -> Ints:
    """Draw on several lists of neighbours, on each at its own pace, with no site twice."""
    if len(lists) == 1:
        return lists[0]
    times = [(np.arange(one.shape[1]) + 1) / pace for one, pace in zip(lists, paces, strict=True)]
    turns = np.argsort(np.concatenate(times), kind="stable")
    return _taking_turns(np.hstack(lists), turns, count, sites)


def earlier_neighbours(spaces: Sequence[Floats], count: int) -> Ints:
    """List each site's nearest among those before it, in equal shares from each space."""
    lists = [_nearest_earlier(points, count) for points in spaces]
    return _merged(lists, [1.0] * len(lists), count, len(spaces[0]))


class Surroundings:
    """Finds the sites from which to predict at new points.

    Half are the nearest. The rest are the nearest among ever fewer of the sites, which are in a
    random order. Those tell a point in a gap what lies on its far side.
    """

    def __init__(self, spaces: Sequence[Floats], count: int) -> None:
        self._sites = sites = len(spaces[0])
        self._count = min(count, sites)
        sizes = [sites // _THINNING**level for level in range(_MOST_LEVELS)]
        sizes = [sites, *(size for size in sizes[1:] if size >= count / 2)]
        self._trees = [[tree_of(points[:size]) for size in sizes] for points in spaces]

    def of(self, spaces: Sequence[Floats]) -> Ints:
        """List the sites for points that are placed in the same spaces."""
        lists, paces = [], []
        for trees, points in zip(self._trees, spaces, strict=True):
            for level, tree in enumerate(trees):
                pace = 1 / (len(trees) - 1) if level else 1.0
                wanted = int(self._count * pace * 0.7) + 1 if level else self._count
                lists.append(nearest(tree, points, wanted))
                paces.append(pace)
        return _merged(lists, paces, self._count, self._sites)
