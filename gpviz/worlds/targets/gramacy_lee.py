import math

from gpviz.worlds.targets.base import WrittenTarget


class GramacyLee(WrittenTarget):
    """sin 4x − 0.02·c(x), with c the Cauchy density of location 1.57 and scale 0.05."""

    key, title, rank = "gramacy_lee", "Gramacy–Lee (smooth)", 2
    sobolev_order = math.inf

    def text(self) -> str:
        return self.product_over_axes("sin(4*{x}) - 0.001/(pi*(0.0025 + ({x} - 1.57)^2))")
