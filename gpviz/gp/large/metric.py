"""What "near" means for a kernel: the spaces in which neighbours are looked for.

Inputs are scaled by how fast the kernel forgets along each, after Katzfuss, Guinness and Lawrence
(2022). A periodic kernel gets a second space, in which sites a whole period apart are near too.
The scales are rounded, so that a small change of the kernel keeps its neighbours. A kernel on a
map with rotated axes, or on the globe, has its neighbours looked for along those axes.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from gpviz.kernels.base import Kernel
from gpviz.kernels.combined import Combined, OnInputs
from gpviz.kernels.on_map import Globe, OnMap, in_space, maps_in
from gpviz.kernels.pairs import Pairs, along_and_across
from gpviz.kernels.periodic import Periodic
from gpviz.numerics.float64 import FLOAT64
from gpviz.numerics.tier import Floats

_OCTAVES = np.arange(-24, 12.1, 0.25)  # of the shifts that are tried, from an input's range
_PROBES = 8
_MOST_MEASURED = 1000  # sites, for the range along a map's axis
_AZIMUTH_STEP = 30.0  # degrees, over the ratio of the axes


@dataclass(frozen=True)
class MapAxes:
    """The axes of a kernel on a map, which stand beside the inputs as further columns."""

    places: tuple[int, ...]  # of the two coordinates
    azimuth: float | None
    globe: Globe | None

    @classmethod
    def of(cls, kernel: OnMap) -> "MapAxes":
        """Take a kernel's axes, with its azimuth rounded: more finely for a thinner ellipse."""
        azimuth = None
        if kernel.azimuth is not None and not kernel.is_isotropic:
            minor, major = sorted(kernel.lengths[:2])
            step = _AZIMUTH_STEP / 2 ** round(np.log2(major / minor))
            azimuth = round(kernel.azimuth / step) * step % 180
        return cls(kernel.places[:2], azimuth, kernel.globe)

    def widened(self, x: Floats) -> Floats:
        """Add a column for each axis to some points."""
        first, second, *up = in_space(x[:, self.places], self.globe).T
        if self.azimuth is not None:
            first, second = along_and_across(first, second, self.azimuth)
        return np.column_stack([x, first, second, *up])

    def flattened(self, kernel: Kernel, dim: int) -> Kernel:
        """Make a kernel of `dim` inputs into one of the widened points.

        It has the very same values, unless these axes are turned by a rounded azimuth.
        """
        is_on_it = isinstance(kernel, OnMap) and kernel.places[:2] == self.places
        if isinstance(kernel, OnMap) and is_on_it and kernel.globe == self.globe:
            axes = range(dim, dim + (3 if self.globe else 2))
            is_turned = self.azimuth is not None or kernel.is_isotropic
            azimuth = None if is_turned else kernel.azimuth
            return OnMap(kernel.in_its_space(), (*axes, *kernel.places[2:]), azimuth=azimuth)
        if isinstance(kernel, Combined) and not isinstance(kernel, OnInputs):
            return kernel.with_parts(lambda part: self.flattened(part, dim))
        return kernel if isinstance(kernel, OnInputs) else OnInputs(kernel, (*range(dim),))


@dataclass(frozen=True)
class Metric:
    """A factor for each input, and perhaps one input's period."""

    scales: tuple[float, ...]
    cycle: tuple[int, float] | None = None
    axes: MapAxes | None = None  # which have factors too

    def spaces(self, x: Floats, sites: int, span: Floats) -> list[Floats]:
        """Place points in each space. `sites` and `span` are the count and ranges of the data."""
        unseen = np.flatnonzero(np.equal(self.scales, 0))
        spaces = self._with_every_column(x, sites, span)
        return [np.delete(one, unseen, axis=1) for one in spaces] if len(unseen) else spaces

    def _with_every_column(self, x: Floats, sites: int, span: Floats) -> list[Floats]:
        plain = (self.axes.widened(x) if self.axes else x) * self.scales
        if self.cycle is None:
            return [plain]
        place, period = self.cycle
        # A period later is then as far as the next site is, were the sites spread evenly.
        spacing = span[place] * sites ** (-1 / x.shape[1])
        wound = plain.copy()
        wound[:, place] *= min(spacing / period, 1)
        angles, radius = 2 * np.pi * x[:, place] / period, self.scales[place] * period / 2 / np.pi
        return [plain, np.column_stack([wound, radius * np.cos(angles), radius * np.sin(angles)])]


def _periods(kernel: Kernel, places: tuple[int, ...]) -> Iterator[tuple[int, float]]:
    if isinstance(kernel, Combined):
        for part in kernel.parts:
            yield from _periods(part, kernel.places if isinstance(kernel, OnInputs) else places)
    elif isinstance(kernel, Periodic) and len(places) == 1:
        yield places[0], float(kernel.period)


def _variogram(kernel: Kernel, x: Floats, shifts: Floats, place: int) -> Floats:
    """Return the mean of Var(f(x + shift) − f(x)) over some points, made to rise with the shift."""
    start = np.repeat(x, len(shifts), axis=0)
    end = start.copy()
    end[:, place] += np.tile(shifts, len(x))
    each = np.arange(len(start))
    between = kernel.covariance(Pairs(start, end, FLOAT64, (each, each)))
    values = kernel.diagonal(start) + kernel.diagonal(end) - 2 * between
    return np.maximum.accumulate(values.reshape(len(x), -1).mean(axis=0))


def _scales(kernel: Kernel, probes: Floats, span: Floats, spacing: float) -> tuple[float, ...]:
    """Return each column's factor, which is 0 if the kernel does not see it.

    `spacing` is that of the sites, in octaves of a range.
    """
    span = np.where(span > 0, span, 1.0)
    with FLOAT64.active():
        curves = [_variogram(kernel, probes, one * 2**_OCTAVES, k) for k, one in enumerate(span)]
    is_seen = np.array([curve[-1] > 0 for curve in curves])
    if not is_seen.any():
        is_seen = ~is_seen
    at_spacing = np.sort(np.array([np.interp(spacing, _OCTAVES, one) for one in curves])[is_seen])
    level = max(at_spacing[(len(at_spacing) - 1) // 2], 1e-6 * at_spacing[-1])
    reaches = np.log2(span) + _OCTAVES[[min(np.sum(c < level), len(c) - 1) for c in curves]]
    return tuple((is_seen * 2.0 ** -np.round(reaches - reaches[is_seen].min())).tolist())


def metric_of(kernel: Kernel, x: Floats, span: Floats) -> Metric:
    """Choose the metric for a kernel on the sites x, whose inputs have these ranges."""
    dim = x.shape[1]
    cycle = next(_periods(kernel, tuple(range(dim))), None)
    if cycle:  # to a twentieth of a turn over the whole range
        place, turns = cycle[0], round(20 * span[cycle[0]] / cycle[1]) / 20
        cycle = (place, float(span[place] / turns)) if turns > 1 else None
    if dim == 1:
        return Metric((1.0,), cycle)
    probes, axes = x[:_PROBES], None
    if bent := [one for one in maps_in(kernel) if not one.is_flat]:
        axes = MapAxes.of(bent[0])
        kernel, some = axes.flattened(kernel, dim), axes.widened(x[:_MOST_MEASURED])
        probes, span = some[:_PROBES], np.append(span, np.ptp(some[:, dim:], axis=0))
    return Metric(_scales(kernel, probes, span, -np.log2(len(x)) / dim), cycle, axes)
