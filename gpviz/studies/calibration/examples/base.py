"""A computer model, with a reality to simulate data from and its paper's way of fitting it."""

from collections.abc import Iterable, Sequence
from typing import ClassVar

import numpy as np

from gpviz.numerics.tier import Floats
from gpviz.settings.component import Component
from gpviz.settings.parameters import Choice, Choices, Flag, Optional, Real, Whole, decades, steps
from gpviz.studies.calibration.methods.assumptions import NUGGET_BOUNDS
from gpviz.studies.calibration.methods.computer_model import ComputerModel
from gpviz.studies.calibration.methods.sampling import Steps

METHODS = {
    "gasp": "GaSP",
    "sgasp": "S-GaSP",
    "no_discrepancy": "No discrepancy",
    "l2": "Two-step L2",
    "least_squares": "Least squares",
}
MOST_ON_A_LINE = 25_000  # distinct points, with one input
MOST_POINTS = 1000  # with more inputs
_SIZES = (10, 15, 20, 25, 30, 40, 50, 75, 100, 164, 403, 1000, 2980, 8103, 22026)


def methods_parameter(default: Iterable[str] = METHODS) -> Choices:
    """Make the setting `methods`, with an example's own default."""
    names = {title: key for key, title in METHODS.items()}
    return Choices(
        default, names=names, label="Methods", doc=("The calibration methods to compare.")
    )


def size_parameter(default: int, most: int) -> Whole:
    """Make the setting `n`, with an example's own default and limit."""
    stops = tuple(n for n in _SIZES if n <= most)
    doc = "How many observations are simulated."
    return Whole(default, bounds=(5, most), stops=stops, label="Number of points n", doc=doc)


def noise_parameter(default: float) -> Real:
    """Make the setting `noise_sd`, with stops round an example's own default."""
    stops = tuple(float(f"{default * k:.2g}") for k in (0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 3, 5, 10))
    doc = "The noise really added to simulated data."
    return Real(default, bounds=(1e-6, 1e6), stops=stops, label="Noise sd", doc=doc)


def replicates_parameter(default: int) -> Whole:
    """Make the setting `replicates`, with an example's own default."""
    stops = (5, 10, 20, 50, 100, 200, 500)
    doc = "The number of simulated data sets that the table averages over."
    return Whole(default, bounds=(1, 1000), stops=stops, label="Data sets", doc=doc)


def sampling_parameter(default: bool) -> Flag:
    """Make the setting `sampling`, with an example's own default."""
    doc = "Also sample the posterior, for the methods that have a likelihood."
    return Flag(default=default, label="With posterior sampling", doc=doc)


def length_scale_parameter(default: float | str = "auto") -> Optional:
    """Make the setting `length_scale`, which is estimated unless a value is given."""
    return Optional(
        default,
        bounds=(1e-100, 1e100),
        stops=(0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1.0, 2.0, 5.0),
        label="Length scale γ",
        doc="The length scale of the discrepancy, in the inputs' units. With auto, one is "
        "estimated for each input.",
    )


def nugget_parameter(default: float | str = "auto") -> Optional:
    """Make the setting `nugget`, which is estimated unless a value is given."""
    return Optional(
        default,
        bounds=NUGGET_BOUNDS,
        stops=decades(*NUGGET_BOUNDS, 2)[:-4],
        label="Nugget η",
        doc="The noise variance divided by the discrepancy's variance. With auto, it is estimated.",
    )


def exponent_parameter(default: float = 0.0) -> Real:
    """Make the setting `regularization_exponent`, with its default among the stops."""
    return Real(
        default,
        bounds=(0, 1),
        stops=tuple(sorted({default, *steps(0, 1, 0.1)})),
        label="Nugget’s exponent",
        doc="A stated nugget is multiplied by n to this power.",
    )


class Example(Component):
    """A calibration problem, with its own settings.

    A subclass supplies `model`, `truth` and the settings `n` and `noise_sd`. Unless it
    `takes_data`, it also supplies `test_points` and the setting `replicates`.
    """

    formula_text: ClassVar[str] = ""  # the model, for the page
    inputs: ClassVar[tuple[str, ...]] = ("x",)
    output: ClassVar[str] = "y"
    box: ClassVar[tuple[tuple[float, float], ...]] = ((0, 1),)  # over which the L2 norm is taken
    quadrature_points: ClassVar[int] = 128
    usual_m: ClassVar[tuple[float, float]] = (0, 1)  # where to draw an unbounded parameter
    paper_steps: ClassVar[Steps | None] = None
    takes_data: ClassVar[bool] = False  # if so, it is scored on held-out data, not on its truth
    folds_keep_box: ClassVar[bool] = True

    methods = methods_parameter()
    length_scale = length_scale_parameter()
    nugget = nugget_parameter()
    regularization_exponent = exponent_parameter()
    sampling = sampling_parameter(True)

    def applies(self, name: str) -> bool:
        return name != "regularization_exponent" or self.nugget != "auto"

    def model(self, inputs: Sequence[str]) -> ComputerModel:
        """Return the computer model for a table with these input columns, or none if simulated."""
        raise NotImplementedError

    def truth(self, x: Floats) -> Floats:
        """Evaluate the reality that data are simulated from, at x of shape (n, d)."""
        raise NotImplementedError

    def design(self, random: np.random.Generator) -> Floats:
        """Return the inputs of a simulated data set, shape (n, d). By default they are even."""
        return np.linspace(*self.box[0], self.n)[:, None]

    def test_points(self) -> Floats:
        """Return the inputs at which a forecast is scored against the truth, shape (m, d)."""
        raise NotImplementedError


class ExampleWithData(Example):
    """An example that can take a user's observations, and is scored by cross-validation."""

    takes_data = True

    folds = Whole(
        20,
        bounds=(2, 200),
        stops=(2, 3, 5, 10, 20, 50),
        label="Folds",
        doc="The number of cross-validation folds. With no more distinct inputs than this, it is "
        "leave-one-out.",
    )


class MeasuredExample(ExampleWithData):
    """An example with one input that comes with its published measurements."""

    measurements: ClassVar[tuple[tuple[float, float], ...]]  # each an input and its output
    credit: ClassVar[str]  # who made and published them

    data_source = Choice(
        default="measured",
        objects={"The real measurements": "measured", "Simulated from the model": "simulated"},
        label="Data",
        doc="Either the paper's measurements, or simulated data, whose truth is known.",
    )
