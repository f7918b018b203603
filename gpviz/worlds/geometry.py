"""How evenly a design fills the unit interval or square."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree, Voronoi
from scipy.spatial.distance import pdist

from gpviz.numerics.tier import Floats


@dataclass(frozen=True)
class Geometry:
    """The fill distance and the separation of a design.

    With only one distinct point, the separation is None.
    """

    fill_distance: float  # the farthest that any x is from the design
    separation: float | None  # half the distance between the two closest points

    @property
    def mesh_ratio(self) -> float | None:
        """The fill distance over the separation, which stays bounded for a quasi-uniform design."""
        return self.fill_distance / self.separation if self.separation else None


def _corners_of_cells(points: Floats) -> Floats:
    """Return the corners of the Voronoi cells in the square, among which is the farthest point.

    With the design mirrored in each edge, its cells end at the square's edges.
    """
    mirrored = [points, np.array([[-9.0, -9.0], [-9.0, 10.0], [10.0, -9.0], [10.0, 10.0]])]
    for axis in range(2):
        for edge in (0.0, 1.0):
            image = points.copy()
            image[:, axis] = 2 * edge - image[:, axis]
            mirrored.append(image)
    vertices = Voronoi(np.unique(np.vstack(mirrored), axis=0)).vertices
    return np.vstack([vertices.clip(0, 1), [[0, 0], [0, 1], [1, 0], [1, 1]]])


def widest_gap(points: Floats) -> Floats:
    """Return the middle of the widest gap between points, with shape (1, d).

    Of equal gaps, it takes the most central.
    """
    distinct = np.unique(points, axis=0)
    if points.shape[1] == 2:
        places = _corners_of_cells(distinct)
        inside = ((places > 1e-9) & (places < 1 - 1e-9)).all(axis=1)
        places = places[inside] if inside.any() else places
    else:
        ends = distinct if len(distinct) > 1 else np.vstack([[0.0], distinct, [1.0]])
        places = (ends[1:] + ends[:-1]) / 2
    widths = KDTree(distinct).query(places)[0]
    return most_central(places[widths >= widths.max() * (1 - 1e-9)])


def most_central(points: Floats) -> Floats:
    """Return the point nearest the centre, with shape (1, d).

    A tie goes to the lowest point, whatever the rounding.
    """
    ordered = points[np.lexsort(points.round(9).T)]
    return ordered[[np.argmin(np.linalg.norm(ordered - 0.5, axis=1).round(9))]]


def geometry_of(points: Floats) -> Geometry:
    """Measure a design of shape (n, 1) or (n, 2). Repeated points count once."""
    if points.shape[1] == 1:
        line = np.unique(points)
        gaps = np.diff(line) / 2
        fill = max(line[0], 1 - line[-1], gaps.max(initial=0))
    else:
        distinct = np.unique(points, axis=0)
        tree = KDTree(distinct)
        fill = tree.query(_corners_of_cells(distinct))[0].max()
        gaps = np.empty(0)
        if len(distinct) > 1:  # the tree's own distances underflow for very close points
            pairs = distinct[tree.query(distinct, k=2)[1]]
            gaps = np.hypot(*(pairs[:, 0] - pairs[:, 1]).T) / 2
    return Geometry(float(fill), float(gaps.min()) if len(gaps) else None)


def latin_hypercube(n: int, dim: int, tries: int, random: np.random.Generator) -> Floats:
    """Return a maximin Latin hypercube, with shape (n, dim).

    Of `tries` random ones, it is the one whose two closest points are furthest apart.
    """

    def draw() -> Floats:
        return (random.random((n, dim)).argsort(axis=0) + random.random((n, dim))) / n

    return max((draw() for _ in range(tries)), key=lambda x: pdist(x).min(initial=np.inf))
