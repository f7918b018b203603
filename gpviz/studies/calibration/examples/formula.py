"""The example whose computer model is a formula that the user types."""

import re
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gpviz.errors import SettingError
from gpviz.messages import shorten
from gpviz.numerics.float_formula import IN_FLOATS
from gpviz.numerics.formula import FUNCTIONS, free_names, parse
from gpviz.numerics.tier import Floats
from gpviz.settings.parameters import Text
from gpviz.studies.calibration.bounds import MOST_PARAMETERS, Bounds, pairs_for
from gpviz.studies.calibration.examples import base
from gpviz.studies.calibration.methods.computer_model import ComputerModel
from gpviz.worlds.targets.formula import naming_the_formula


@dataclass(frozen=True)
class _FormulaCurve:
    """A formula as a curve f(x, θ), which is NaN wherever it is not finite.

    It holds the text and not the parsed function, so that it can be sent to a worker.
    """

    text: str
    places: tuple[tuple[str, int], ...]  # among the inputs and then the parameters

    def __call__(self, x: Floats, theta: Floats) -> Floats:
        with np.errstate(all="ignore"):
            values = parse(self.text, self.places, IN_FLOATS)([*x.T, *theta]) + np.zeros(len(x))
        return np.where(np.isfinite(values), values, np.nan)


def _require_no_misnamed_input(
    names: Sequence[str], inputs: Sequence[str], used: set[int], simulated: bool
) -> None:
    """Refuse a name that seems meant as an input, but would silently be fitted as a parameter."""
    unused = {name.casefold() for i, name in enumerate(inputs) if i not in used}
    listed = ", ".join(map(shorten, inputs))
    for name in names:
        if re.fullmatch(r"x\d+", name) or name.casefold() in unused:
            advice = (
                f"the inputs are {listed}. Write an input as it is spelled there, or give the "
                "parameter another name."
            )
            if simulated:
                advice = (
                    "there is no table, and the one simulated input is called x. Write x, give "
                    "the parameter another name, or give a table with such an input."
                )
            raise SettingError(f"The formula has {name}, but {advice}", "formula")
    if not used and len(names) > 1:
        advice = f"Write {'x' if len(inputs) == 1 else 'x1, x2, …'} for {listed}."
        if simulated:
            advice = (
                "There is no table, and the simulated input is called x. Write x for the input, "
                "or give a table with a column that is named as in the formula."
            )
        raise SettingError(
            f"The formula uses no input, so {', '.join(names)} would all be parameters of one "
            f"constant. {advice}",
            "formula",
        )


def names_in(formula: object) -> str:
    """Say which of a formula's names can be parameters, for a message that has no data to go by."""
    try:
        names = [name for name in free_names(str(formula)) if not re.fullmatch(r"x\d*", name)]
    except SettingError:
        return ""
    return f" The formula has {_listed(names)}." if formula and names else ""


def _listed(names: Sequence[str]) -> str:
    return textwrap.shorten(", ".join(names), 80, placeholder=" …")


class OwnModel(base.ExampleWithData):
    """A user's own model.

    Without data, it is fitted to a simulated decay that has a ripple and a floor.
    """

    key, title, rank = "formula", "Your own model", 6
    box = ((0, 4),)

    formula = Text(
        default="a*exp(-b*x)",
        label="Model f(x, θ)",
        doc=(
            "An input is x, or x1, x2, …, or its column's name. Any other name is a parameter. "
            f"You can use + - * / ^, pi, e and {', '.join(sorted(FUNCTIONS))}."
        ),
    )
    bounds = Bounds(
        (0.0, 5.0),
        label="Bounds on θ",
        doc=(
            "Give low,high for all the parameters, or a pair for each by name, as in a=0,5 "
            "b=0,2. Pairs without names are assigned in alphabetical order."
        ),
    )
    n = base.size_parameter(30, base.MOST_POINTS)
    noise_sd = base.noise_parameter(0.05)
    sampling = base.sampling_parameter(False)

    def check(self) -> None:
        with naming_the_formula(self.formula):
            parse(self.formula, tuple((name, 0) for name in free_names(self.formula)), IN_FLOATS)

    def bounds_of(self, names: Sequence[str]) -> Floats:
        """Return the bounds of these parameters, with shape (len(names), 2).

        It raises `SettingError` if there are none or too many, or if the bounds do not match them.
        """
        if not 0 < len(names) <= MOST_PARAMETERS:
            listed = f": {_listed(names)}" if names else ""
            raise SettingError(
                f"A model needs 1 to {MOST_PARAMETERS} parameters, and has {len(names)}{listed}.",
                "formula",
            )
        return pairs_for(names, self.bounds)

    def model(self, inputs: Sequence[str]) -> ComputerModel:
        simulated = not inputs
        inputs = inputs or self.inputs
        places = {"x": 0} | {f"x{i + 1}": i for i in range(len(inputs))}
        places |= {name: i for i, name in enumerate(inputs)}
        names = [name for name in free_names(self.formula) if name not in places]
        used = {places[name] for name in free_names(self.formula) if name in places}
        _require_no_misnamed_input(names, inputs, used, simulated)
        places |= {name: len(inputs) + i for i, name in enumerate(names)}
        curve = _FormulaCurve(self.formula, tuple(places.items()))
        return ComputerModel(tuple(names), self.bounds_of(names), curve)

    def truth(self, x: Floats) -> Floats:
        return 2.5 * np.exp(-1.5 * x[:, 0]) + 0.5 + 0.15 * np.sin(3 * x[:, 0])
