"""Example 5 of Gu, Xie and Wang (2022): the current through a sodium channel."""

from collections.abc import Sequence

import numpy as np

from gpviz.numerics.tier import Floats, RealOrComplex
from gpviz.numerics.transitions import transition
from gpviz.studies.calibration.examples import base
from gpviz.studies.calibration.methods.computer_model import ComputerModel
from gpviz.studies.calibration.methods.sampling import Steps


def _current(x: Floats, theta: RealOrComplex) -> RealOrComplex:
    """Return the chance that the channel is open, at the log times in x's one column."""
    a, b, c = theta.tolist()
    rates = np.array([[-b - c, a, 0, 0], [b, -a - b, a, 0], [0, b, -a - b, a], [0, 0, b, -a]])
    return transition(rates, np.exp(np.minimum(x[:, 0], 700)), 0, 3)


class IonChannel(base.ExampleWithData):
    """A sodium channel with four states, after Plumlee, Joseph and Yang (2016)."""

    key, title, rank = 5, "5: an ion channel", 5
    formula_text = "the chance that a channel with four states and the rates θ is open"
    inputs = ("log time",)
    output = "current"
    box = ((-2, 3),)
    paper_steps = Steps(0.03, 0.3, adapt=False)

    n = base.size_parameter(19, base.MOST_POINTS)
    noise_sd = base.noise_parameter(0.003)

    def model(self, inputs: Sequence[str]) -> ComputerModel:
        return ComputerModel(("θ₁", "θ₂", "θ₃"), np.array([(0.0, 10)] * 3), _current, analytic=True)

    def truth(self, x: Floats) -> Floats:
        return _current(x, np.array([5.0, 4, 3]))

    def design(self, random: np.random.Generator) -> Floats:
        return np.linspace(-1.7, 2.85, self.n)[:, None]
