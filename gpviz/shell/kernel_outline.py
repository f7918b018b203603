"""What the kernel builder shows of an expression, as plain data for `assets/kernel_builder.js`."""

import base64
from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np

from gpviz.kernels.base import Kernel
from gpviz.kernels.combined import Sum
from gpviz.kernels.editing import EXACT_DIGITS, factors_of, single_of, terms_of, weight_of
from gpviz.kernels.language import MOST_KERNELS, Inputs, parse
from gpviz.kernels.on_map import OnMap
from gpviz.kernels.parameters import IN_INPUT_UNITS, Parameter
from gpviz.kernels.pictures import PATH_X, sample_paths, shape_on_square
from gpviz.settings.kernel import WEIGHT_STOPS, stops_of
from gpviz.settings.parameters import decades

_WEIGHT = {
    "label": "Weight",
    "doc": "A factor on this term's variance.",
    "stops": WEIGHT_STOPS,
}
_FULL = f"An expression may have {MOST_KERNELS} kernels at most. Remove one to add another."
ESTIMATED = "auto"  # the stop of a slider at which its value is left out
_CALENDAR = (0.5, 1.0, 7.0, 30.4369, 365.25)  # days
_USUAL_PERIODS = (0.25, 0.5, 1.0, 4.0, 7.0, 12.0, 24.0, 52.1786, 60.0, 168.0, 360.0, 365.25)
_PATH_BOX = 1000  # the width and height of the box that the browser draws paths in
_LEAST_REACH = 2.0  # prior sds from the middle of that box to its edge


@dataclass(frozen=True)
class InputScale:
    """Where one input of a table lies, in a kernel's units."""

    start: float = 0.0
    length: float = 1.0
    is_date: bool = False
    is_category: bool = False

    def stops(self, parameter: Parameter) -> tuple[float, ...]:
        """Return the values that a slider offers for a parameter that acts on this input."""
        if parameter.role not in IN_INPUT_UNITS:
            return stops_of(parameter)
        if parameter.role == "length":
            return decades(self.length / 500, 10 * self.length, 10)
        if parameter.role == "period":
            known = _CALENDAR if self.is_date else _USUAL_PERIODS
            periods = {*decades(self.length / 500, self.length, 30), *known}
            return tuple(sorted(one for one in periods if self.length / 600 < one <= self.length))
        return tuple(
            float(f"{self.start + self.length * share:.6g}") for share in stops_of(parameter)
        )


@dataclass(frozen=True)
class Workpiece:
    """A kernel to edit, with what its page allows."""

    kernel: Kernel
    input_names: tuple[str, ...]
    bare: bool = False  # whether it is a name with flat settings
    multiplies: bool = True  # whether the page takes products
    elsewhere: Collection[str] = ()  # parameters that have their sliders outside the builder
    estimated: Collection[str] = ()  # and those that the data choose
    scales: tuple[InputScale, ...] = ()  # on a table, where all that is left out is estimated


@lru_cache(maxsize=4 * MOST_KERNELS)
def picture_of(text: str, input_count: int) -> dict[str, Any]:
    """Draw a single kernel: as SVG paths on a line, or as shades from the top left of a square.

    The result is empty if the kernel cannot be drawn.
    """
    places: dict[int | str, int] = {place + 1: place for place in range(input_count)}
    kernel = parse(text, Inputs(input_count, places))
    if input_count == 2:
        if (shape := shape_on_square(kernel)) is None:
            return {}
        lowest = min(shape.min(), 0)
        shades = (255 * (shape[::-1] - lowest) / (1 - lowest)).astype(np.uint8)
        return {"shades": base64.b64encode(shades.tobytes()).decode()}
    if (paths := sample_paths(kernel)) is None:
        return {}
    heights = (1 - paths / max(np.abs(paths).max(), _LEAST_REACH)) / 2
    corners = (np.column_stack([PATH_X, height]) * _PATH_BOX for height in heights)
    return {"paths": [" ".join(map(str, one.round().astype(int).ravel())) for one in corners]}


def _sliders(single: Kernel, places: tuple[int, ...], piece: Workpiece) -> list[dict[str, Any]]:
    def slider(
        name: str, label: str, place: int, value: object, entry: int | None
    ) -> dict[str, Any]:
        parameter = single.parameters()[name]
        stops: tuple[object, ...] = stops_of(parameter)
        if piece.scales:
            scale = piece.scales[place]
            stops = (ESTIMATED, *scale.stops(parameter))
            if parameter.role in IN_INPUT_UNITS and scale.is_date:
                label += ", in days"
        about = {"name": name, "label": label, "doc": parameter.doc}
        return {**about, "stops": stops, "value": value, "entry": entry}

    sliders = []
    for name, parameter in single.parameters().items():
        hidden = name in piece.elsewhere or name in piece.estimated
        if hidden or not (parameter.label or name in single.given()):
            continue
        label = parameter.label or name.replace("_", " ").capitalize()
        value = ESTIMATED if piece.scales and name not in single.given() else single.value(name)
        if isinstance(value, tuple):
            sliders += [
                slider(name, f"{label} in {piece.input_names[place]}", place, one, entry)
                for entry, (one, place) in enumerate(zip(value, places, strict=True))
            ]
        else:
            sliders.append(slider(name, label, places[0], value, None))
    return sliders


def _input_choices(
    single: Kernel, places: tuple[int, ...], piece: Workpiece
) -> list[tuple[str, list[int]]]:
    names = piece.input_names
    labels = [place for place, scale in enumerate(piece.scales) if scale.is_category]
    usable = [
        place for place in range(len(names)) if (place in labels) == (single.key == "category")
    ]
    choices = [(f"{names[place]} only", [place]) for place in usable]
    if not single.one_input and len(usable) > 1:
        together = " and ".join(names) if len(names) == 2 else "all inputs"
        choices.insert(0, (together, [*range(len(names))]))
    if len(choices) > 1 and sorted(places) not in [choice for _, choice in choices]:
        choices.append((", ".join(names[place] for place in places), sorted(places)))
    return choices if len(choices) > 1 else []


def _with_the_axes_of(factor: Kernel, piece: Workpiece) -> Workpiece:
    """Name a map's axes after the directions that its length scales are for."""
    if not isinstance(factor, OnMap) or factor.is_flat:
        return piece
    names, unit = [*piece.input_names], " (km)" * bool(factor.globe)
    axes = [names[place] for place in factor.places[:2]]
    if factor.azimuth is not None:
        axes = [f"the direction {(factor.azimuth + turn) % 180:.0f}°" for turn in (0, 90)]
    for place, axis in zip(factor.places, axes, strict=False):
        names[place] = axis + unit
    return replace(piece, input_names=(*names,))


def _single(factor: Kernel, piece: Workpiece) -> dict[str, Any]:
    count = len(piece.input_names)
    single, places = single_of(factor, count)
    parameters = single.parameters()
    numeric = tuple(at for at in places if not (piece.scales and piece.scales[at].is_category))
    may_have_lists = len(places) > 1 and any(one.takes_a_list for one in parameters.values())
    has_lists = any(isinstance(value, tuple) for value in single.given().values())
    on = ", ".join(str(place + 1) for place in places)
    # A table's values are in its own units, so there the picture is that of the kind.
    pictured = (single.key, 1) if piece.scales else (single.written(EXACT_DIGITS, f"[{on}]"), count)
    return {
        "kind": single.key,
        "title": single.title,
        "picture": picture_of(*pictured),
        "sliders": _sliders(single, numeric or places, _with_the_axes_of(factor, piece)),
        "input_choices": _input_choices(single, places, piece),
        "inputs": sorted(places),
        "lists": has_lists if may_have_lists and not piece.scales else None,
        "note": " ".join(
            f"{parameters[name].label} is estimated from the data. "
            f"The picture is for {single.value(name):g}."
            for name in piece.estimated
        ),
    }


def _terms(kernel: Kernel, piece: Workpiece) -> list[dict[str, Any]]:
    terms = terms_of(kernel)
    left_out = ESTIMATED if piece.scales else 1.0
    return [
        {
            "weight": weight_of(term) or (left_out if len(terms) > 1 else None),
            "factors": [
                {"terms": _terms(factor, piece)}
                if isinstance(factor, Sum)
                else _single(factor, piece)
                for factor in factors_of(term)
            ],
        }
        for term in terms
    ]


def _summary(kernel: Kernel) -> str:
    """Write an expression with its kernels' titles alone."""
    return " + ".join(
        " × ".join(
            f"({_summary(one)})" if isinstance(one, Sum) else next(one.leaves()).title
            for one in factors_of(term)
        )
        for term in terms_of(kernel)
    )


def form_of(kernel: Kernel) -> str:
    """Write only how an expression is nested, which decides where each path leads."""
    return "+".join(
        "".join(f"({form_of(one)})" if isinstance(one, Sum) else "k" for one in factors_of(term))
        for term in terms_of(kernel)
    )


def _caption(piece: Workpiece) -> str:
    if piece.scales:
        return "Values are in your inputs’ units. Those at auto are estimated."
    if len(piece.input_names) == 2:
        return "Pictures show the covariance with the middle."
    return "Pictures show functions that a kernel expects."


def outline_of(piece: Workpiece) -> dict[str, Any]:
    """Describe every term, factor, slider and picture of a kernel."""
    count = len([*piece.kernel.leaves()])
    return {
        "terms": _terms(piece.kernel, piece),
        "summary": _summary(piece.kernel),
        "form": form_of(piece.kernel),
        "weight": {**_WEIGHT, "stops": (ESTIMATED, *WEIGHT_STOPS)} if piece.scales else _WEIGHT,
        "bare": piece.bare,
        "alone": count == 1,
        "multiplies": piece.multiplies,
        "limit": _FULL if count >= MOST_KERNELS else "",
        "caption": _caption(piece),
    }
