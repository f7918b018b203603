"""A kernel of distances on a map: with rotated axes, on the globe, or with one length scale."""

from collections.abc import Callable
from functools import partial
from typing import Self

import numpy as np
from scipy.special import cosdg, sindg

from gpviz.kernels.base import WRITTEN_DIGITS, Kernel, Value, write_number
from gpviz.kernels.combined import Combined, OnInputs
from gpviz.kernels.pairs import Pairs
from gpviz.kernels.parameters import Free, Range
from gpviz.numerics.rows import distinct_rows
from gpviz.numerics.tier import Array, Floats

EARTH_RADIUS = 6371.0088  # km; the mean radius
Globe = tuple[float, float]  # the longitude and latitude at which a globe's axes are east and north


def in_space(x: Floats, globe: Globe | None) -> Floats:
    """Replace the first two columns, a longitude and a latitude, by km east, north and up.

    These axes are those at the point `globe`, so a distance between two rows is their chord.
    Without a globe the points stay as they are.

    >>> in_space(np.array([[-180.0, 0], [180, 90]]), (180, 0)).round() + 0.0
    array([[   0.,    0., 6371.],
           [   0., 6371.,    0.]])
    """
    if globe is None:
        return x
    turn = np.mod(x[:, 0], 360) - globe[0]
    from_axis, height = EARTH_RADIUS * cosdg(x[:, 1]), EARTH_RADIUS * sindg(x[:, 1])
    towards = from_axis * cosdg(turn)
    sine, cosine = sindg(globe[1]), cosdg(globe[1])
    north, up = height * cosine - towards * sine, height * sine + towards * cosine
    return np.column_stack([from_axis * sindg(turn), north, up, x[:, 2:]])


def free_azimuth(degrees: float, may_swap: bool) -> Free:
    """Mark an azimuth as one to estimate.

    Its unit is the turn after which the models repeat: a quarter if the two length scales are free
    to swap their parts, and else a half.
    """
    return Free(degrees, Range(-4, 4, 90.0 if may_swap else 180.0, degrees, role="angle"))


class OnMap(OnInputs):
    """A radial kernel whose first two inputs are the coordinates towards the east and the north.

    Its length scales are along and across the `azimuth`, in degrees clockwise from north, or
    without one towards the east and the north. A list that is one short gives both the same.
    With a `globe` the coordinates are degrees, and the length scales are km of chordal distance.
    """

    keeps_smoothness = True
    integrable = is_stationary = False  # neither along each input by itself

    def __init__(
        self,
        kernel: Kernel,
        places: tuple[int, ...],
        names: tuple[int | str, ...] = (),
        azimuth: float | None = None,
        globe: Globe | None = None,
        opens_one_length: bool = False,  # for both coordinates, if the length scale is left out
    ) -> None:
        super().__init__(kernel, places, names)
        self.azimuth = azimuth
        self.globe = globe
        self.opens_one_length = opens_one_length

    def map(self, change: Callable[[float], Array]) -> Self:
        azimuth = None if self.azimuth is None else change(self.azimuth)
        return self.replace(azimuth=azimuth, parts=(self.kernel.map(change),))

    @property
    def is_isotropic(self) -> bool:
        """Whether the two coordinates share one length scale."""
        lengths = self.kernel.value("length_scale")
        return not isinstance(lengths, tuple) or len(lengths) < len(self.places)

    @property
    def is_flat(self) -> bool:
        """Whether its axes are the inputs themselves."""
        return self.azimuth is None and self.globe is None

    @property
    def lengths(self) -> tuple[float, ...]:
        """A length scale for each of the map's two axes, and then for each further input."""
        lengths = self.kernel.value("length_scale")
        if not isinstance(lengths, tuple):
            return (lengths,) * len(self.places)
        return (lengths[0], *lengths) if self.is_isotropic else lengths

    @property
    def is_minor_first(self) -> bool:
        """Whether the length scale along its azimuth is the shorter one."""
        return self.azimuth is not None and self.lengths[0] < self.lengths[1]

    def swapped(self) -> Self:
        """Write the same kernel with its azimuth a quarter turn on."""
        assert self.azimuth is not None
        along, across, *others = self.lengths
        single = self.kernel.replace(length_scale=(across, along, *others))
        return self.replace(azimuth=self.azimuth + 90, parts=(single,))

    def in_its_space(self) -> Kernel:
        """Return the single kernel with a length scale for each axis of `in_space`.

        On the globe, that of the vertical is the geometric mean of the other two.
        """
        lengths: Value = self.kernel.value("length_scale")
        if isinstance(lengths, tuple):
            first, second, *others = lengths = self.lengths
            if self.globe:
                lengths = first, second, np.sqrt(first * second), *others
        return self.kernel.replace(length_scale=lengths)

    def covariance(self, pairs: Pairs) -> Array:
        pairs = pairs.on(self.places)
        if self.globe:
            pairs = pairs.placed(self.globe, partial(in_space, globe=self.globe))
        if self.azimuth is not None and not self.is_isotropic:
            pairs = pairs.turned(self.azimuth)
        return self.in_its_space().covariance(pairs)

    def roundings(self, x: Floats) -> float:
        own = super().roundings(x)
        if self.azimuth is None or self.is_isotropic:
            return own
        # A turn leaves the rounding of a long gap in the short direction too.
        return own * max(self.lengths[:2]) / min(self.lengths[:2])

    def span(self, x: Floats) -> Floats | None:
        distinct, _, row_of = distinct_rows(in_space(x[:, self.places], self.globe) + 0.0)
        return None if len(distinct) == len(x) else np.equal.outer(row_of, row_of).astype(float)

    def written(self, digits: int = WRITTEN_DIGITS, on: str = "") -> str:
        arguments = [super().written(digits)[:-1]]
        is_one_short = self.is_isotropic and isinstance(self.kernel.value("length_scale"), tuple)
        if self.azimuth is not None or (is_one_short and not self.globe):
            arguments.append(f"azimuth={write_number((self.azimuth or 0.0) % 180, digits)}")
        if self.globe:
            arguments.append(f"globe={write_number(self.globe, max(digits, 5))}")
        return f"{', '.join(arguments)})"


def major_first(kernel: Kernel) -> Kernel:
    """Write a kernel so that each azimuth is the direction of the longer length scale."""
    if isinstance(kernel, OnMap):
        return kernel.swapped() if kernel.is_minor_first else kernel
    return kernel.with_parts(major_first) if isinstance(kernel, Combined) else kernel


def maps_in(kernel: Kernel) -> list[OnMap]:
    """List the parts of a kernel that are on a map."""
    if isinstance(kernel, OnMap):
        return [kernel]
    return [one for part in getattr(kernel, "parts", ()) for one in maps_in(part)]
