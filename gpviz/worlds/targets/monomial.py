"""A power of x as the target."""

import math

from gpviz.settings.parameters import Whole
from gpviz.worlds.targets.base import WrittenTarget


class Monomial(WrittenTarget):
    """The function x^degree, or in 2-D its product over the two axes."""

    key, title, rank = "monomial", "Monomial", 4
    sobolev_order = math.inf

    degree = Whole(2, bounds=(0, 20), stops=tuple(range(9)), label="Degree", doc="The power of x.")

    def text(self) -> str:
        return self.product_over_axes(f"{{x}}^{self.degree}")
