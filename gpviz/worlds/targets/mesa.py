"""A target that traps an optimiser."""

import math

from gpviz.worlds.targets.base import WrittenTarget


class Mesa(WrittenTarget):
    """A narrow peak of height 1 at x = 0.2, beside a wide and flat decoy of height 0.6.

    In 2-D the peak is at (0.2, 0.3), and wider, since points are further apart there.
    """

    key, title, rank = "mesa", "A peak and a plateau", 12
    sobolev_order = math.inf

    def text(self) -> str:
        peak = "(x - 0.2)^2/0.0018" if self.dim == 1 else "((x - 0.2)^2 + (y - 0.3)^2)/0.0128"
        return f"0.3*(1 + erf(10*(x - 0.55))) + exp(-({peak}))"
