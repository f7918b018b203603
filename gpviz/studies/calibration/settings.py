"""The settings of the `calibration` study. Each example brings its own, with the paper's values."""

from collections.abc import Mapping
from typing import Any, ClassVar, Self

from gpviz.errors import SettingError
from gpviz.settings.base import Settings
from gpviz.settings.common import level_parameter, seed_parameter
from gpviz.settings.component import Component, Family
from gpviz.settings.parameters import (
    Choice,
    Flag,
    Names,
    Numbers,
    Optional,
    Real,
    Text,
    Whole,
    decades,
)
from gpviz.settings.parameters import steps as even_steps
from gpviz.settings.reading import ReadingSettings
from gpviz.studies.calibration.bounds import MOST_PARAMETERS
from gpviz.studies.calibration.examples.base import Example, MeasuredExample
from gpviz.studies.calibration.examples.formula import names_in
from gpviz.studies.calibration.methods.assumptions import Assumptions
from gpviz.studies.calibration.methods.sampling import Steps

MOST_INPUTS = 10
WITH_A_LIKELIHOOD = ("gasp", "sgasp", "no_discrepancy")
OF_A_FILE = ("data", "x", "y", *ReadingSettings.settings())
OF_A_SIMULATION = ("n", "noise_sd", "replicate")


def _position_parameter(label: str, doc: str, most: int) -> Whole:
    return Whole(1, bounds=(1, most), stops=tuple(range(1, most + 1)), label=label, doc=doc)


class CalibrationSettings(Settings):
    """The study's settings, with those of the chosen example and of reading a file.

    A `formula` that is given without an `example` chooses the user's own model. A setting of a
    simulation that is given without a `data_source` chooses simulated data. The links that were
    saved before there was that choice depend on this: they all hold those settings.
    """

    groups: ClassVar[dict[str, type[Component]]] = {"reading": ReadingSettings}

    example = Family(
        "gpviz.studies.calibration.examples",
        1,
        label="Example",
        doc="One of the paper's examples, or your own model.",
    )
    lambda_z = Optional(
        bounds=(0, 1e9),
        stops=(0.0, *decades(1, 1e8, 4)),
        label="S-GaSP’s scaling λz",
        doc="How strongly S-GaSP shrinks the discrepancy. At 0 it is GaSP, and auto follows the "
        "paper's rule.",
    )
    starts = Whole(
        5,
        bounds=(1, 100),
        stops=(1, 2, 3, 5, 10, 20, 40),
        label="Starts",
        doc="The number of starting points in each search for a maximum.",
    )
    chains = Whole(
        4,
        bounds=(1, 8),
        stops=(1, 2, 3, 4, 6, 8),
        label="Chains",
        doc="The number of Markov chains for the data set on view. Each data set or fold of the "
        "table has one.",
    )
    chain_length = Whole(
        12_000,
        bounds=(120, 120_000),
        stops=(300, 600, 1200, 3000, 6000, 12_000, 24_000, 60_000),
        label="Sweeps of each chain",
        doc="The length of each Markov chain. The first sixth is burn-in, and every tenth sweep "
        "of the rest is kept.",
    )
    proposal = Choice(
        default="adaptive",
        objects={"Tuned in the burn-in": "adaptive", "The paper’s": "paper"},
        label="Steps of the chains",
        doc="The chains sample the same posterior with either kind, but tuned steps mix faster.",
    )
    data = Text(default="", doc="The path of a table of observations. A link cannot set it.")
    x = Names(
        most=MOST_INPUTS,
        label="Input columns",
        doc=("The input columns, by name or by number from 1."),
    )
    y = Text(
        default="",
        label="Output column",
        doc=("By default, the output is the last column with numbers."),
    )
    replicate = Whole(
        0,
        bounds=(0, 10**9),
        stops=tuple(range(51)),
        label="Data set on view",
        doc="The number of the simulated data set that is fitted on its own.",
    )
    at = Numbers(
        (),
        bounds=(-1e100, 1e100),
        most=2000,
        pairs=True,
        widest=MOST_INPUTS,
        doc="Points at which to report values.",
    )
    slice_along = _position_parameter(
        "Input on the x axis",
        "The number of the input to plot against, if there are several.",
        MOST_INPUTS,
    )
    slice_at = Real(
        0.75,
        bounds=(0, 1),
        stops=even_steps(0, 1, 0.05),
        label="The other inputs",
        doc="Where the plots hold the other inputs, as a share of their ranges.",
    )
    sweeps = Flag(default=False, doc="Also compute the curves over θ and λz, and the shrinkage.")
    parameter_on_view = _position_parameter(
        "Parameter",
        "The number of the parameter that the curves over θ and λz show.",
        MOST_PARAMETERS,
    )
    compare_length_scale = Real(
        0.2,
        bounds=(0.001, 100),
        stops=decades(0.02, 20, 3),
        label="Length scale to compare with",
        doc="The length scale for a second plot of the shrinkage, as a share of the input's range.",
    )
    level = level_parameter()
    seed = seed_parameter()

    def __init__(self, given: Mapping[str, Any] | None = None) -> None:
        given = dict(given or {})
        if "formula" in given:
            given = {"example": "formula", **given}
        if self._asks_for_a_simulation(given):
            given = {"data_source": "simulated", **given}
        try:
            super().__init__(given)
        except SettingError as error:
            if error.names != ("bounds",):
                raise
            raise SettingError(f"{error}{names_in(given.get('formula'))}", "bounds") from None

    @classmethod
    def _asks_for_a_simulation(cls, given: Mapping[str, Any]) -> bool:
        """Say whether these settings shape simulated data, in an example that has real ones."""
        if "example" not in given or given.get("data") or given.keys().isdisjoint(OF_A_SIMULATION):
            return False
        family = cls.settings()["example"]
        return issubclass(family.member_for(family.read(given["example"])), MeasuredExample)

    def replace(self, **changes: Any) -> Self:
        kept: dict[str, Any] = {"example": self.example}
        # Or the settings that are left from an earlier simulation would bring it back.
        if self.measured and changes.keys().isdisjoint(("example", *OF_A_SIMULATION)):
            kept["data_source"] = "measured"
        return super().replace(**{**kept, **changes})

    @property
    def measured(self) -> bool:
        """Whether the example's published measurements are the data, unless a table is given."""
        example = self.the_example
        return isinstance(example, MeasuredExample) and example.data_source == "measured"

    @property
    def the_example(self) -> Example:
        """The chosen example, which holds its own settings."""
        return self.parts["example"]

    @property
    def sampled(self) -> list[str]:
        """The chosen methods that have a likelihood, and so a posterior to sample."""
        return [method for method in self.the_example.methods if method in WITH_A_LIKELIHOOD]

    def applies(self, name: str) -> bool:
        example = self.the_example
        if name in OF_A_FILE:
            return example.takes_data
        if name == "proposal":
            return example.paper_steps is not None
        if name in ("slice_along", "slice_at"):
            return len(example.inputs) > 1 or self.example == "formula"
        if name in OF_A_SIMULATION:
            return not (self.data or self.measured)
        return not (self.data and name == "data_source")

    def check(self) -> None:
        if self.data and not self.the_example.takes_data:
            raise SettingError(
                f"Example {self.example} is simulated. data needs example=4 or 5, or a formula.",
                "data",
            )

    def assumptions(self, method: str, n: int) -> Assumptions:
        """Return what a method assumes of the discrepancy, for data at n distinct inputs."""
        example = self.the_example
        length_scale = None if example.length_scale == "auto" else example.length_scale
        nugget = None
        if example.nugget != "auto":
            nugget = example.nugget * n**example.regularization_exponent
        lambda_z: float | None = 0.0
        if method == "sgasp":
            lambda_z = None if self.lambda_z == "auto" else self.lambda_z
        return Assumptions(method != "no_discrepancy", length_scale, nugget, lambda_z)

    @property
    def steps(self) -> Steps:
        """The chains' steps: the paper's if it has some and they are chosen, else tuned ones."""
        return (self.proposal == "paper" and self.the_example.paper_steps) or Steps()
