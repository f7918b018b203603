"""Example 3 of Gu, Xie and Wang (2022): a sine in two inputs."""

from collections.abc import Sequence

import numpy as np

from gpviz.numerics.tier import Floats, RealOrComplex
from gpviz.studies.calibration.examples import base
from gpviz.studies.calibration.methods.computer_model import UNBOUNDED, ComputerModel, constant
from gpviz.studies.calibration.methods.sampling import Steps
from gpviz.worlds.geometry import latin_hypercube

_DESIGNS_TRIED = 100


def _curve(x: Floats, theta: RealOrComplex) -> RealOrComplex:
    return np.sin(theta[0] * x[:, 0]) * x[:, 1]


class Sine(base.Example):
    """A model with one frequency, for a reality that has two."""

    key, title, rank = 3, "3: a sine in 2-D", 3
    formula_text = "sin(θ₁x₁)·x₂ + θ₂"
    inputs = ("x₁", "x₂")
    box = ((0, 1), (0, 1))
    quadrature_points = 32**2
    usual_m = (0.4, 1.8)
    paper_steps = Steps(0.05, 0.25, adapt=False)

    n = base.size_parameter(25, base.MOST_POINTS)
    noise_sd = base.noise_parameter(0.1)
    replicates = base.replicates_parameter(100)

    def model(self, inputs: Sequence[str]) -> ComputerModel:
        bounds = np.array([(0, 10), UNBOUNDED])
        return ComputerModel(("θ₁", "θ₂"), bounds, _curve, constant, analytic=True)

    def truth(self, x: Floats) -> Floats:
        return _curve(x, np.array([0.2 * np.pi])) + _curve(x, np.array([2 * np.pi])) + 1

    def design(self, random: np.random.Generator) -> Floats:
        return latin_hypercube(self.n, 2, _DESIGNS_TRIED, random)

    def test_points(self) -> Floats:
        return np.stack(np.meshgrid(*[np.linspace(0, 1, 50)] * 2), axis=-1).reshape(-1, 2)
