"""One fitted column, and the way from its values to standard units, to a kernel and to a plot."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gpviz.errors import SettingError
from gpviz.gp.warping import warped
from gpviz.numerics.tier import Floats
from gpviz.tables.own_table import DAY
from gpviz.tables.table import listed, quoted

_LEAST_RATIO_FOR_A_LOGARITHM = 50  # of the largest value to the smallest
_CROWDED = 0.2  # the share of the range below the median


def _decades(values: Floats) -> Floats:
    return np.log10(np.where(values > 0, values, np.nan))


@dataclass(frozen=True)
class Variable:
    """A column that is fitted, with the `start` and the `span` that make it standard.

    They are an input's least value and its range, or the output's mean and its sd.
    """

    name: str
    is_date: bool
    values: Floats
    start: float
    span: float
    number: int = 0  # of an input, from 1, among those that were asked for
    levels: tuple[str, ...] = ()  # of a category, whose values are their numbers from 1
    bend: float = 0.0  # of an input that is warped before the kernel sees it
    is_log: bool = False  # whether the kernel sees an input's logarithm, to base 10
    exact_labels: bool = False  # whether a new label must be spelt exactly as a known one
    zone: str = ""  # of dates that have one

    @property
    def unit(self) -> float:
        """The amount that a kernel counts as 1: a day for dates, and else the column's own unit."""
        return DAY if self.is_date else 1.0

    @property
    def origin(self) -> float:
        """Its least value, as a kernel sees it."""
        return math.log10(self.start) if self.is_log else self.start / self.unit

    @property
    def length(self) -> float:
        """Its span in the units of a length scale."""
        return math.log10(1 + self.span / self.start) if self.is_log else self.span / self.unit

    @property
    def spans_decades(self) -> bool:
        """Whether it is positive, and so crowded at its low end that a logarithm may suit it."""
        if self.levels or self.is_date or not 0 < self.start < self.span:
            return False
        is_wide = self.span > _LEAST_RATIO_FOR_A_LOGARITHM * self.start
        return bool(is_wide and np.median(self.values) - self.start < _CROWDED * self.span)

    def standard(self, values: Floats) -> Floats:
        """Convert to standard units: 0 to 1 for an input, and mean 0 and sd 1 for the output."""
        if self.is_log:
            return (_decades(values) - self.origin) / self.length
        return (values - self.start) / self.span

    def at_shares(self, shares: Floats) -> Floats:
        """Convert an input from standard units to its own."""
        if self.is_log:
            return 10 ** (self.origin + self.length * shares)
        return self.start + self.span * shares

    def for_kernel(self, values: Floats) -> Floats:
        """Convert an input's values to what a kernel sees."""
        if self.is_log:
            return warped(_decades(values), self.bend, self.origin, self.length)
        return warped(values, self.bend, self.start, self.span) / self.unit

    def on_axis(self, values: Floats) -> Floats:
        """Convert an input's values to where a plot shows them."""
        return _decades(values) if self.is_log else values


def place_of_input(inputs: Sequence[Variable], name: str, setting: str) -> int:
    """Find the input that a setting gives by name or by number, or raise a `SettingError`."""
    names = [one.name for one in inputs]
    for known in (names, [one.casefold() for one in names], [str(one.number) for one in inputs]):
        for spelling in (name, name.casefold()):
            if spelling in known:
                return known.index(spelling)
    raise SettingError(
        f"{setting}: {quoted(name)} is not among the inputs, {listed(map(quoted, names))}.", setting
    )
