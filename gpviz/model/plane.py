"""Which two inputs are coordinates on a map, and how the distance between two places is taken."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.special import cosdg

from gpviz.errors import SettingError
from gpviz.kernels.on_map import EARTH_RADIUS, Globe, in_space
from gpviz.model.longitudes import TURN, in_one_piece
from gpviz.model.spec import Analysis, ModelSpec
from gpviz.model.variable import Variable, place_of_input
from gpviz.numerics.tier import Floats
from gpviz.tables.table import Aside, quoted

POLE = 90.0  # its latitude
_DEGREES = ("lon", "lng", "long", "longitude"), ("lat", "latitude")
_LETTERS = ("x",), ("y",)
_NAMES = _DEGREES, (("east", "easting", "eastings"), ("north", "northing", "northings")), _LETTERS
_BRACKETS = re.compile(r"[(\[].*[)\]]")
_FILLER = "coord(?:inate)?s?|loc(?:ation)?|pos(?:ition)?|utm|point|site|station|decimal"
_UNITS = {"m", "km", "ft", "deg", "degrees", "dd"}
_MOST_ELONGATED = 20  # a ratio of ranges, beyond which x and y are taken for unrelated inputs
_MOST_NARROWED = 0.02  # a degree of longitude over one of latitude, beside a pole
_REGION = 20.0  # degrees of arc from the centre, within which east and north keep their directions


@dataclass(frozen=True)
class Plane:
    """The places of the inputs towards the east and the north."""

    places: tuple[int, int]
    globe: Globe | None = None  # the rows' centre, if the coordinates are degrees
    is_regional: bool = True  # whether the rows lie within a region that is nearly flat
    is_shifted: bool = False  # whether some longitudes were moved by 360, to join the others

    @classmethod
    def of(cls, inputs: Sequence[Variable], places: tuple[int, int], is_chordal: bool) -> Self:
        """Describe where the rows lie."""
        if not is_chordal:
            return cls(places)
        degrees = np.column_stack([inputs[place].values for place in places])
        east, north, up = in_space(degrees, (0, 0)).mean(axis=0)
        centre = np.degrees([math.atan2(east, up), math.atan2(north, math.hypot(east, up))])
        globe = round(float(centre[0]), 2) + 0.0, round(float(centre[1]), 2) + 0.0
        lowest = in_space(degrees, globe)[:, 2].min() / EARTH_RADIUS
        reach = math.degrees(math.acos(np.clip(lowest, -1, 1)))
        return cls(places, globe, reach < min(_REGION, (POLE - abs(globe[1])) / 2))

    def points(self, x: Floats) -> Floats:
        """Place rows of inputs in the space in which their distances are Euclidean."""
        return in_space(x[:, self.places], self.globe)

    def lengths_of_units(self, x: Floats) -> Floats:
        """Return the distance that one unit of each coordinate spans, amid some rows."""
        if not self.globe:
            return np.ones(2)
        latitudes = x[:, self.places[1]]
        narrowing = max(cosdg((latitudes.min() + latitudes.max()) / 2), _MOST_NARROWED)
        return math.radians(EARTH_RADIUS) * np.array([narrowing, 1])

    def steps(self, first: Floats, second: Floats) -> tuple[Floats, Floats]:
        """Return how far east and how far north each second row lies of the first, in one unit."""
        east, north = (second[:, place] - first[:, place] for place in self.places)
        if not self.globe:
            return east, north
        middle = first[:, self.places[1]] + north / 2
        return ((east + TURN / 2) % TURN - TURN / 2) * cosdg(middle), north


def _word_of(one: Variable) -> str:
    """Reduce a name such as "X_coord (m)" to its one telling word, if it has only one."""
    words = re.findall(r"[^\W_]+", _BRACKETS.sub("", one.name).casefold())
    bare = (re.sub(f"^(?:{_FILLER})|(?:{_FILLER})$", "", word) for word in words)
    return " ".join(word for word in bare if word and word not in _UNITS)


def _by_their_names(inputs: Sequence[Variable]) -> tuple[int, int] | None:
    words = ["" if one.levels or one.is_date else _word_of(one) for one in inputs]
    for names in _NAMES:
        east, north = ([at for at, word in enumerate(words) if word in some] for some in names)
        if len(east) != 1 or len(north) != 1:
            continue
        spans = inputs[east[0]].span, inputs[north[0]].span
        if names != _LETTERS or ("z" not in words and max(spans) < _MOST_ELONGATED * min(spans)):
            return east[0], north[0]
    return None


def _as_stated(inputs: Sequence[Variable], names: Sequence[str]) -> tuple[int, int]:
    places = [place_of_input(inputs, name, "coordinates") for name in names]
    if len(places) != 2 or places[0] == places[1]:
        raise SettingError(
            "coordinates takes two inputs, the one towards the east first, or else none.",
            "coordinates",
        )
    for one in (inputs[place] for place in places):
        if one.levels or one.is_date:
            raise SettingError(f"coordinates: {quoted(one.name)} must hold numbers.", "coordinates")
    is_north_first = _by_their_names([inputs[place] for place in places]) == (1, 0)
    return (places[1], places[0]) if is_north_first else (places[0], places[1])


def _why_not_degrees(longitude: Variable, latitude: Variable) -> str:
    for one, most in ((longitude, TURN), (latitude, POLE)):
        if abs(furthest := one.values[np.abs(one.values).argmax()]) > most:
            return f"{quoted(one.name)} has {furthest:.8g}, which is beyond ±{most:g} degrees"
    return ""


def _states_lengths_in_degrees(spec: ModelSpec) -> bool:
    """Say whether a length scale is given, and so is in its input's units, with no `globe`."""
    text = spec.kernel if isinstance(spec.kernel, str) else ""
    return bool(spec.length_scale) or ("length_scale" in text and "globe" not in text)


def located(
    inputs: Sequence[Variable], analysis: Analysis
) -> tuple[list[Variable], Plane | None, list[str]]:
    """Find the coordinates. Return the inputs with longitudes in one piece, the plane and notes."""
    inputs, stated, distance = [*inputs], analysis.coordinates, analysis.distance
    places = None
    if [name.casefold() for name in stated] != ["none"]:
        places = _as_stated(inputs, stated) if stated else _by_their_names(inputs)
    if places is None:
        if distance == "chordal":
            raise SettingError(
                "distance=chordal needs a longitude and a latitude. Name those two inputs with "
                "coordinates, or use distance=auto.",
                "distance",
            )
        return inputs, None, []
    east, north = (inputs[place] for place in places)
    notes: list[str] = []
    are_named = _word_of(east) in _DEGREES[0] and _word_of(north) in _DEGREES[1]
    is_chordal = distance == "chordal" or (distance == "auto" and are_named)
    if is_chordal and distance == "auto" and _states_lengths_in_degrees(analysis.model):
        notes.append(
            "The stated length scales are taken in degrees, so distances are planar. For length "
            "scales in km, use distance=chordal."
        )
        is_chordal = False
    if is_chordal and (reason := _why_not_degrees(east, north)):
        if distance == "chordal":
            raise SettingError(
                f"distance=chordal needs a longitude and then a latitude, but {reason}. Check the "
                "order of the coordinates, or use distance=planar.",
                "distance",
            )
        notes.append(f"The coordinates are taken as planar, since {reason}.")
        is_chordal = False
    plane = Plane.of(inputs, places, is_chordal)
    if is_chordal and analysis.fits_our_model:
        values = in_one_piece(east.values)
        if values is not east.values:
            extent = {"start": values.min(), "span": np.ptp(values)}
            inputs[places[0]] = replace(east, values=values, **extent)
            plane = replace(plane, is_shifted=True)
            low, high = values.min(), values.max()
            notes.append(
                Aside(
                    f"The rows lie on both sides of the seam in {quoted(east.name)}, so it is "
                    f"taken to run from {low:.5g} to {high:.5g}."
                )
            )
    return inputs, plane, notes
