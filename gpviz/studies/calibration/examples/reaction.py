from collections.abc import Sequence
from typing import Any

import numpy as np

from gpviz.numerics.tier import Floats
from gpviz.numerics.transitions import transition
from gpviz.studies.calibration.examples import base
from gpviz.studies.calibration.methods.computer_model import ComputerModel
from gpviz.studies.calibration.methods.sampling import Steps


def _second_substance(x: Floats, theta: Any) -> Any:
    made, lost = 10 ** (theta - 3)
    return 100 * transition(np.array([[-made, 0], [made, -lost]]), x[:, 0].copy(), 1, 0)


class Reaction(base.ExampleWithData):
    """One substance turns into a second, which decays. After Box and Coutie (1956)."""

    key, title, rank = 4, "4: a reaction", 4
    formula_text = "y₂(t), where y₁′ = −a·y₁, y₂′ = a·y₁ − b·y₂ and (a, b) = 10^θ/1000"
    inputs, output, box, folds_keep_box = ("time",), "second substance", ((1, 350),), False
    paper_steps = Steps(0.25, 1, adapt=False)

    n = base.size_parameter(12, base.MOST_POINTS)
    noise_sd = base.noise_parameter(4.0)

    def model(self, inputs: Sequence[str]) -> ComputerModel:
        bounds = np.array([(0.5, 1.5)] * 2)
        return ComputerModel(("θ₁", "θ₂"), bounds, _second_substance, analytic=True)

    def truth(self, x: Floats) -> Floats:
        return _second_substance(x, np.array([1.07, 0.82]))

    def design(self, random: np.random.Generator) -> Floats:
        """Each time twice."""
        return np.geomspace(10, 320, (self.n + 1) // 2).repeat(2)[: self.n, None]
