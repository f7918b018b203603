"""The part of a map that the rows have sampled."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.spatial import KDTree

from gpviz.model.dataset import Dataset
from gpviz.model.plane import POLE, Plane
from gpviz.numerics.tier import Bools, Floats

_MOST_PROBED = 2000  # sites, for the usual spacing
_WIDE_SPACING = 0.9  # the quantile of the distances to the nearest neighbour that sets the margin
_MARGIN_BOUNDS = (0.025, 0.1)  # of the diagonal
_RADIUS = 4  # margins
_SIDE = 150  # of the grid on which empty discs are looked for


@dataclass(frozen=True)
class Extent:
    """All that is left when discs with no row in them are cut away, and then a margin is added.

    So it follows the outline of the rows into its bays, and bridges the gaps of the usual size.
    """

    box: tuple[tuple[float, float], tuple[float, float]]  # that holds it, in the coordinates
    globe: tuple[float, float] | None
    radius: float  # of a disc, in the units of a distance
    margin: float
    sites: KDTree
    empty: KDTree  # the centres of the discs

    @classmethod
    def of(cls, dataset: Dataset) -> Self:
        """Find the extent of a dataset that has coordinates."""
        assert dataset.plane
        plane = Plane((0, 1), dataset.plane.globe)
        x = np.unique(dataset.x[:, dataset.plane.places] @ [1, 1j])
        x = np.column_stack([x.real, x.imag])
        points = plane.points(x)
        sites = KDTree(points, balanced_tree=False)
        diagonal = float(np.linalg.norm(np.ptp(points, axis=0)))
        spacings = sites.query(points[:: len(x) // _MOST_PROBED + 1], k=2)[0][:, 1]
        share = np.clip(np.quantile(spacings, _WIDE_SPACING) / diagonal, *_MARGIN_BOUNDS)
        margin = float(share * diagonal)
        radius = _RADIUS * margin

        def ends(reach: float) -> Floats:
            room = reach / plane.lengths_of_units(x)
            found = np.array([x.min(axis=0) - room, x.max(axis=0) + room])
            if plane.globe:  # once round at most, and not past a pole
                middle = found[:, 0].mean()
                found = found.clip([middle - 2 * POLE, -POLE], [middle + 2 * POLE, POLE])
            return found.T

        axes = (np.linspace(low, high, _SIDE) for low, high in ends(radius + 2 * margin))
        grid = plane.points(np.column_stack([one.ravel() for one in np.meshgrid(*axes)]))
        is_empty = np.isinf(sites.query(grid, distance_upper_bound=radius)[0])
        (left, right), (bottom, top) = ends(margin).tolist()
        box = (left, right), (bottom, top)
        return cls(box, plane.globe, radius, margin, sites, KDTree(grid[is_empty]))

    def holds(self, coordinates: Floats) -> Bools:
        """Say which rows of the two coordinates, east and north, lie within it."""
        points = Plane((0, 1), self.globe).points(coordinates)
        to_a_site = self.sites.query(points, distance_upper_bound=self.radius)[0]
        to_a_disc = self.empty.query(points, distance_upper_bound=self.radius)[0]
        is_between = (to_a_site < self.radius) & (to_a_disc > self.radius - self.margin)
        return (to_a_site <= self.margin) | is_between
