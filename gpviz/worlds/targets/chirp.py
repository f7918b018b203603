"""A target that no stationary kernel suits."""

import math

from gpviz.worlds.targets.base import WrittenTarget


class Chirp(WrittenTarget):
    """Two waves that are 55 times as fast at x = 0 as at x = 1. They ignore the other inputs.

    They are evenly paced in the input that `warp=4` gives to the model.
    """

    key, title, rank = "chirp", "Rough on the left", 13
    sobolev_order = math.inf

    def text(self) -> str:
        bent = "log(1 + (exp(4) - 1)*x)/4"
        return f"sin(19*{bent}) + 0.5*cos(31*{bent})"
