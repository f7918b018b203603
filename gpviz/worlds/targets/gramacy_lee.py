"""The smooth target of Gramacy and Lee, as Wang uses it in his example of reliability."""

import math

from gpviz.worlds.targets.base import WrittenTarget


class GramacyLee(WrittenTarget):
    """The function sin 4x − 0.02·c(x), for the Cauchy density c of location 1.57 and scale 0.05."""

    key, title, rank = "gramacy_lee", "Gramacy–Lee (smooth)", 2
    sobolev_order = math.inf

    def text(self) -> str:
        return self.product_over_axes("sin(4*{x}) - 0.001/(pi*(0.0025 + ({x} - 1.57)^2))")
