import numpy as np

from gpviz.model.parameters import Real, steps
from gpviz.model.targets.base import Target
from gpviz.numerics.arithmetic import Arithmetic, Array, Floats


class Step(Target):
    """1 where the first coordinate is at least `step_at`, and 0 before."""

    key, title, rank = "step", "Step", 5
    sobolev_order = 0.5

    step_at = Real(
        0.45, bounds=(0, 1), stops=steps(0.05, 0.95, 0.01), label="Step at", doc="Where f jumps."
    )

    def kinks(self) -> Floats:
        if self.dim == 2:
            return super().kinks()
        return np.array([[max(self.step_at - 1e-9, 0)], [self.step_at]])

    def evaluate(self, x: Floats, arithmetic: Arithmetic) -> Array:
        return arithmetic.lift(x[:, 0] >= self.step_at)

    def integral(self, arithmetic: Arithmetic) -> Array:
        return 1.0 - arithmetic.lift([self.step_at])
