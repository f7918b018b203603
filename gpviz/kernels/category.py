"""The kernel of a column of labels."""

import numpy as np

from gpviz.kernels.base import Kernel
from gpviz.kernels.pairs import Pairs
from gpviz.kernels.parameters import Parameter
from gpviz.numerics.tier import Array, Floats


class Category(Kernel):
    """1 for equal values, and 1 − difference for any two others."""

    key, title, rank = "category", "Category", 10
    one_input = True
    in_menus = False  # a table's text columns get it by themselves
    difference = Parameter(
        0.3,
        bounds=(1e-6, 1),
        label="Difference",
        doc="Near 0, all categories share one function. At 1, each has its own.",
    )

    def covariance(self, pairs: Pairs) -> Array:
        first, second = pairs.in_floats(0)
        return 1.0 - pairs.tier.lift((first != second).astype(float)) * self.difference

    def span(self, x: Floats) -> Floats | None:
        same = x == x.T
        return None if same.sum() == len(x) else same.astype(np.float64)
