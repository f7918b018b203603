"""A target with a jump."""

import numpy as np

from gpviz.numerics.tier import Array, Floats, Tier
from gpviz.settings.parameters import Real, steps
from gpviz.worlds.targets.base import Target


class Step(Target):
    """The function that is 1 where the first coordinate is at least `step_at`, and 0 before."""

    key, title, rank = "step", "Step", 5
    sobolev_order = 0.5

    step_at = Real(
        0.45, bounds=(0, 1), stops=steps(0.05, 0.95, 0.01), label="Step at", doc="Where f jumps."
    )

    def kinks(self) -> Floats:
        if self.dim > 1:
            return super().kinks()
        return np.array([[max(self.step_at - 1e-9, 0)], [self.step_at]])

    def evaluate(self, x: Floats, tier: Tier) -> Array:
        return tier.lift(x[:, 0] >= self.step_at)

    def integral(self, tier: Tier) -> Array:
        return 1.0 - tier.lift([self.step_at])
