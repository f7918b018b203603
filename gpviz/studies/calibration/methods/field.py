"""The field data, in the user's own units."""

from functools import cached_property

import numpy as np

from gpviz.gp.data import Data, merge_repeats
from gpviz.gp.solvers.product_matern import pair_gaps
from gpviz.numerics.tier import Floats


class Field(Data):
    """The observations, whose distinct inputs are in ascending order."""

    @classmethod
    def of(cls, x: Floats, y: Floats) -> "Field":
        """Gather observations y at the rows of x, merging those that have the same inputs."""
        return cls(**vars(merge_repeats(x, y)[0]))

    @cached_property
    def rows(self) -> float:
        """The number of observations, with every repeat counted."""
        return float(self.counts.sum())

    @cached_property
    def float_counts(self) -> Floats:
        """The number of observations at each site, as compiled code takes it."""
        return self.counts.astype(float)

    @cached_property
    def by_input(self) -> Floats:
        """The sites, with a row for each input."""
        return self.x.T.astype(float, order="C")

    @cached_property
    def gaps(self) -> Floats:
        """The distance along each input between every two sites, as the dense solver takes it."""
        return pair_gaps(self.by_input)

    @cached_property
    def total_scatter(self) -> float:
        """The sum of the squared differences between each observation and its site's mean."""
        return float(self.scatter.sum())

    @cached_property
    def ranges(self) -> Floats:
        """The range of each input. One that does not vary, as in some folds, counts as 1."""
        ranges = np.ptp(self.x, axis=0)
        return np.where(ranges > 0, ranges, 1.0)

    @cached_property
    def spacing(self) -> float:
        """The distance between neighbours if the sites were a full grid, as a share of a range."""
        return float(len(self) ** (-1 / self.x.shape[1]))

    def less(self, values: Floats) -> "Field":
        """Return the same field with one value for each site subtracted from its observations."""
        return Field(self.x, self.y - values, self.counts, self.scatter)
