"""The few values that a control offers on a static page."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from gpviz.errors import SettingError
from gpviz.figures.text import number
from gpviz.settings.parameters import Choice, Choices, Flag, Interval, Optional, Whole, to_text
from gpviz.shell.controls import Shown
from gpviz.shell.page import Page

_FORMULAS = ("sin(7*x)", "abs(x - 0.5)", "sin(20*x)", "sqrt(x)", "tanh(40*(x - 0.5))")
_PLACES = {
    "Evenly spaced": np.linspace(0.05, 0.95, 8),
    "With a gap in the middle": np.array([0.02, 0.1, 0.18, 0.26, 0.74, 0.82, 0.9, 0.98]),
    "All in the left half": np.linspace(0.02, 0.48, 8),
    "Crowded in the middle": np.linspace(0.36, 0.64, 8),
}


@dataclass(frozen=True)
class Option:
    """One position of a control, and the changes to the scene that it stands for."""

    label: str
    changes: Mapping[str, Any]


@dataclass
class Options:
    """All that one control could offer, in order, and the places of those that are `kept`."""

    name: str
    label: str
    kind: Literal["slider", "menu", "switch"]
    options: list[Option]
    kept: set[int] = field(default_factory=set)

    def kept_values(self) -> dict[str, Any]:
        """Return the values of the setting that are kept, in the form of prepared ones."""
        values = (self.options[place].changes[self.name] for place in self.kept)
        return {label_of(value): value for value in values}

    def place_of(self, value: Any) -> int:
        """Return the place of the option that is this value of the setting, or else the first."""
        changes = [option.changes for option in self.options]
        return changes.index({self.name: value}) if {self.name: value} in changes else 0


def label_of(value: Any) -> str:
    """Write a value as a slider or a menu shows it."""
    return number(value, 6) if isinstance(value, float) else to_text(value) or "none"


def stops_of(shown: Shown) -> list[Any]:
    """Return a slider's stops in order, or none if the control is no slider."""
    stops = sorted({*(shown.stops or getattr(shown.parameter, "stops", ()))})
    return ["auto", *stops] if stops and isinstance(shown.parameter, Optional) else stops


def _placements(dim: int) -> Iterator[Option]:
    """Yield some designs, to stand in for placing points by hand."""
    yield Option("As in the lesson", {})
    for label, x in _PLACES.items():
        points = x[:, None] if dim == 1 else [[a, b] for a in x[::2] for b in (0.15, 0.5, 0.85)]
        yield Option(label, {"design": "custom", "points": np.round(points, 3).tolist()})


def _usual_values(page: Page[Any, Any], name: str, shown: Shown) -> dict[str, Any]:
    """Return values for a control that is no slider, by their labels."""
    parameter = shown.parameter
    if isinstance(parameter, Choice):
        return dict(parameter.names)
    if isinstance(parameter, Choices):
        alone = {label: (word,) for label, word in parameter.names.items()}
        return {"All": tuple(parameter.names.values()), **alone}
    if isinstance(parameter, Interval):
        low, high = parameter.bounds
        shares = np.array([(0, 1), (0, 0.75), (0, 0.5), (0.25, 0.75), (0.5, 1)])
        return {"{:g} to {:g}".format(*ends): tuple(ends) for ends in low + (high - low) * shares}
    if name == "points":
        designs = [*_placements(page.settings.dim)][1:]
        return {design.label: design.changes["points"] for design in designs}
    values = [preset[name] for preset in page.presets.values() if name in preset]
    if name == "formula":
        values = [*_FORMULAS]
    elif isinstance(shown.value, int | float):
        values = [shown.value * factor for factor in (0.25, 0.5, 1, 2, 4)]
        values = [*map(round, values)] if isinstance(parameter, Whole) else values
    return {label_of(value): value for value in (*values, parameter.default)}


def options_for(
    page: Page[Any, Any], name: str, needed: Sequence[Any], prepared: Mapping[str, Any]
) -> Options:
    """List what a control can offer. That includes the `needed` values, which are kept.

    A lesson may have `prepared` values by their labels, which then take the place of the usual.
    """
    if not (shown := page.shown(name)):  # as the target's controls are while the truth is hidden
        return Options(name, "", "menu", [Option("", {})], {0})
    parameter = shown.parameter
    if name == "edit_points":
        return Options(name, "Where the points are", "menu", [*_placements(page.settings.dim)], {0})
    kind: Literal["slider", "menu", "switch"] = "menu"
    if isinstance(parameter, Flag):
        kind, values = "switch", {"off": False, "on": True}
    elif (stops := stops_of(shown)) and all(label_of(v) == k for k, v in prepared.items()):
        given = {*(map(parameter.read, prepared.values()) if prepared else stops), *needed}
        ordered = sorted(given, key=lambda value: -np.inf if value == "auto" else value)
        labels = [*map(label_of, ordered)]
        labels = labels if len({*labels}) == len(labels) else [*map(to_text, ordered)]
        kind, values = "slider", dict(zip(labels, ordered, strict=True))
    else:
        values = {}
        for label, value in (prepared or _usual_values(page, name, shown)).items():
            with suppress(SettingError):  # a usual value may be out of this setting's bounds
                values[label] = parameter.read(value)
        values = {label_of(one): one for one in needed if one not in values.values()} | values
    options = Options(
        name, parameter.label, kind, [Option(k, {name: v}) for k, v in values.items()]
    )
    options.kept = {*map(options.place_of, needed)}
    return options
