"""The pairs of points at which a kernel's formula is evaluated."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from functools import cached_property

import numpy as np
from scipy.spatial.distance import cdist

from gpviz.numerics.distances import Motion, scaled_distances
from gpviz.numerics.float64 import Float64
from gpviz.numerics.tier import Array, Floats, Ints, Tier
from gpviz.numerics.tracing import Traced, value_of

_PAIRS_A_CALL = 512


class Pairs:
    """Many pairs of points (x, x′) at once, in one tier. A formula gives a value for each pair.

    They are each row of `x` with each row of `y`, or only the `chosen` rows of one with those of
    the other. So one formula serves for a matrix, a triangle and a diagonal. What does not depend
    on a kernel's parameters is kept, for the next kernel that is tried on the same pairs.
    """

    def __init__(
        self,
        x: Floats,
        y: Floats,
        tier: Tier,
        chosen: tuple[Ints, Ints] | None = None,
        motion: Motion | None = None,
    ) -> None:
        self._motion = motion
        self._x = x
        self._y = y
        self._chosen = chosen
        self._parts: dict[Hashable, Pairs] = {}
        self.tier = tier
        self.dim = x.shape[1]
        self.shape = (len(x), len(y)) if chosen is None else chosen[0].shape

    def on(self, inputs: tuple[int, ...]) -> Pairs:
        """Return the same pairs, as seen in only these inputs, which count from 0."""
        if inputs not in self._parts:
            x, y = self._x[:, inputs], self._y[:, inputs]
            if motion := self._motion:
                causes = [motion.causes[place] for place in inputs]
                motion = Motion(causes, motion.x_speeds[:, inputs], motion.y_speeds[:, inputs])
            self._parts[inputs] = Pairs(x, y, self.tier, self._chosen, motion)
        return self._parts[inputs]

    def moved(
        self, move: Callable[[Floats], tuple[Floats, Floats]], causes: Sequence[Array]
    ) -> Pairs:
        """Return the pairs after a map of the points in float64, which has a cause for each input.

        `move` gives the new points, and their derivatives in the causes. Only `distances` carries
        those derivatives on to a tape.
        """
        (x, x_speeds), (y, y_speeds) = move(self._x), move(self._y)
        is_traced = any(isinstance(cause, Traced) for cause in causes)
        motion = Motion(causes, x_speeds, y_speeds) if is_traced else None
        return Pairs(x, y, self.tier, self._chosen, motion)

    def placed(self, key: Hashable, place: Callable[[Floats], Floats]) -> Pairs:
        """Return the pairs after a fixed map of the points in float64, kept under its `key`."""
        assert not self._motion
        if ("placed", key) not in self._parts:
            found = Pairs(place(self._x), place(self._y), self.tier, self._chosen)
            self._parts["placed", key] = found
        return self._parts["placed", key]

    def turned(self, azimuth: Array) -> Pairs:
        """Return the pairs with their first two gaps, east and north, along and across an azimuth.

        That is in degrees clockwise from north. Only `gaps` and `distances` follow the turn.
        """
        assert not self._motion
        if isinstance(azimuth, int | float):
            azimuth = self.tier.lift(float(azimuth))
        east, north, *others = self.gaps
        turned = _Turned(self._x, self._y, self.tier, self._chosen)
        turned.gaps = [*along_and_across(east, north, azimuth), *others]
        return turned

    def in_floats(self, place: int) -> tuple[Floats, Floats]:
        """Return one input of x and of x′, in arrays that broadcast to the pairs' shape."""
        first, second = self._x[:, place], self._y[:, place]
        if self._chosen is None:
            return first[:, None], second[None]
        return first[self._chosen[0]], second[self._chosen[1]]

    @cached_property
    def inputs(self) -> list[tuple[Array, Array]]:
        """For each input, its values at x and at x′."""
        sides = map(self.in_floats, range(self.dim))
        return [(self.tier.lift(first), self.tier.lift(second)) for first, second in sides]

    @cached_property
    def gaps(self) -> list[Array]:
        """For each input, x − x′."""
        return [first - second for first, second in self.inputs]

    @cached_property
    def _squared_gaps(self) -> Floats:
        return np.square(self.gaps)

    @cached_property
    def _lengths(self) -> Array:
        if self._chosen is None:
            return self.tier.distances(self._x, self._y, self.tier.lift(1.0))
        if isinstance(self.tier, Float64) and self.dim > 1:  # there may be thousands of inputs
            return np.linalg.norm(self._x[self._chosen[0]] - self._y[self._chosen[1]], axis=1)
        return abs(self.gaps[0]) if self.dim == 1 else _root_sum_of_squares(self.gaps)

    @cached_property
    def city_block_distances(self) -> Array:
        """Σᵢ |xᵢ − x′ᵢ|."""
        if not isinstance(self.tier, Float64):
            return sum(map(abs, self.gaps))
        if self._chosen is None:
            return cdist(self._x, self._y, "cityblock")
        return np.abs(self._x[self._chosen[0]] - self._y[self._chosen[1]]).sum(axis=1)

    def distances(self, length_scale: Array = 1.0, stretch: Array = None) -> Array:
        """Return |x − x′| in units of a length scale, or of a tuple with one for each input.

        `stretch` is a factor on the result, which costs less here than afterwards.
        """
        stretch = self.tier.lift(1.0) if stretch is None else stretch
        is_a_list = isinstance(length_scale, tuple)
        if self._motion or (is_a_list and not self._chosen and isinstance(self.tier, Float64)):
            lengths = length_scale if is_a_list else (length_scale,) * self.dim
            scales = [stretch / length for length in lengths]
            return scaled_distances(self._x, self._y, scales, self._motion, self._chosen)
        if is_a_list and isinstance(self.tier, Float64) and np.ndim(value_of(length_scale[0])) == 2:
            # Each length scale is a column, with a row for each of many kernels.
            return np.sqrt(np.square(stretch / np.hstack(length_scale)) @ self._squared_gaps)
        if is_a_list:
            scaled = zip(self.gaps, length_scale, strict=True)
            return _root_sum_of_squares([gap * (stretch / length) for gap, length in scaled])
        scale = stretch / length_scale
        if self._chosen or isinstance(self.tier, Float64) or isinstance(scale, Traced):
            return scale * self._lengths
        return self.tier.distances(self._x, self._y, scale)  # one pass in place of two

    def from_matrix(self, matrix_of: Callable[[Floats, Floats], Floats]) -> Array:
        """Take the values from a function that gives the float64 matrix of two sets of points."""
        if self._chosen is None:
            return self.tier.lift(matrix_of(self._x, self._y))
        values = np.empty(self.shape)
        for start in range(0, len(values), _PAIRS_A_CALL):
            run = slice(start, start + _PAIRS_A_CALL)
            rows, row_of = np.unique(self._chosen[0][run], return_inverse=True)
            columns, column_of = np.unique(self._chosen[1][run], return_inverse=True)
            values[run] = matrix_of(self._x[rows], self._y[columns])[row_of, column_of]
        return self.tier.lift(values)


class _Turned(Pairs):
    """Pairs whose `gaps` were set, and are no longer the differences of the points."""

    def distances(self, length_scale: Array = 1.0, stretch: Array = None) -> Array:
        stretch = self.tier.lift(1.0) if stretch is None else stretch
        scaled = zip(self.gaps, length_scale, strict=True)
        return _root_sum_of_squares([gap * (stretch / length) for gap, length in scaled])


def along_and_across(east: Array, north: Array, azimuth: Array) -> tuple[Array, Array]:
    """Resolve steps along and across a direction, which is in degrees clockwise from north."""
    angle = azimuth * (np.pi / 180)
    sine, cosine = np.sin(angle), np.cos(angle)
    return east * sine + north * cosine, east * cosine - north * sine


def _root_sum_of_squares(parts: list[Array]) -> Array:
    squares = map(np.square, parts)
    return np.sqrt(sum(squares, start=next(squares)))
