"""The field data, in the user's own units."""

from functools import cached_property

import numpy as np

from gpviz.gp.data import Data, merge_repeats
from gpviz.numerics.tier import Floats


class Field(Data):
    """The observations, whose distinct inputs are in ascending order."""

    @classmethod
    def of(cls, x: Floats, y: Floats) -> "Field":
        return cls(**vars(merge_repeats(x, y)[0]))

    @cached_property
    def rows(self) -> float:
        return float(self.counts.sum())

    @cached_property
    def total_scatter(self) -> float:
        return float(self.scatter.sum())

    @cached_property
    def ranges(self) -> Floats:
        """An input that does not vary, as can happen in a fold, counts as having a range of 1."""
        ranges = np.ptp(self.x, axis=0)
        return np.where(ranges > 0, ranges, 1.0)

    @cached_property
    def spacing(self) -> float:
        """Between neighbours on a full grid, as a share of each range."""
        return float(len(self) ** (-1 / self.x.shape[1]))

    def less(self, values: Floats) -> "Field":
        return Field(self.x, self.y - values, self.counts, self.scatter)
