"""A design that crowds its points together and leaves wide gaps."""

import numpy as np
from scipy.special import ndtr, ndtri

from gpviz.numerics.randomness import generator
from gpviz.numerics.tier import Floats
from gpviz.worlds.designs.base import CountedDesign

_CLUSTERS = 3
_SPREAD_SD = 0.04


class Clustered(CountedDesign):
    """Points dealt in turn to three normal clusters, one in each third of every axis."""

    key, title, rank = "clustered", "Clustered", 5
    random = True

    def locations(self, n: int) -> Floats:
        random = generator(self.seed, "clusters")
        thirds = np.column_stack([random.permutation(_CLUSTERS) for _ in range(self.dim)])
        centres = (thirds + random.uniform(0.25, 0.75, thirds.shape)) / _CLUSTERS
        centres = centres[np.arange(n) % _CLUSTERS]
        # Each normal is cut off at 0 and 1, and drawn by inverting its distribution function.
        low, high = ndtr(-centres / _SPREAD_SD), ndtr((1 - centres) / _SPREAD_SD)
        shares = generator(self.seed, "design").random((n, self.dim))
        return centres + _SPREAD_SD * ndtri(low + shares * (high - low))
