"""What "near" means for a kernel: the spaces in which neighbours are looked for.

Inputs are scaled by how fast the kernel forgets along each, after Katzfuss, Guinness and Lawrence
(2022). A periodic kernel gets a second space, in which sites a whole period apart are near too.
The scales are rounded, so that a small change of the kernel keeps its neighbours.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from gpviz.kernels.base import Kernel
from gpviz.kernels.combined import Combined, OnInputs
from gpviz.kernels.pairs import Pairs
from gpviz.kernels.periodic import Periodic
from gpviz.numerics.float64 import FLOAT64
from gpviz.numerics.tier import Floats

_OCTAVES = np.arange(-24, 12.1, 0.25)  # of the shifts that are tried, from an input's range
_PROBES = 8


@dataclass(frozen=True)
class Metric:
    """A factor for each input, and perhaps one input's period."""

    scales: tuple[float, ...]
    cycle: tuple[int, float] | None = None

    def spaces(self, x: Floats, sites: int, span: Floats) -> list[Floats]:
        """Place points in each space. `sites` and `span` are the count and ranges of the data."""
        plain = x * self.scales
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


def metric_of(kernel: Kernel, x: Floats, span: Floats) -> Metric:
    """Choose the metric for a kernel on the sites x, whose inputs have these ranges."""
    dim = x.shape[1]
    cycle = next(_periods(kernel, tuple(range(dim))), None)
    if cycle:  # to a twentieth of a turn over the whole range
        place, turns = cycle[0], round(20 * span[cycle[0]] / cycle[1]) / 20
        cycle = (place, float(span[place] / turns)) if turns > 1 else None
    if dim == 1:
        return Metric((1.0,), cycle)
    span = np.where(span > 0, span, 1.0)
    with FLOAT64.active():
        curves = [_variogram(kernel, x[:_PROBES], span[k] * 2**_OCTAVES, k) for k in range(dim)]
    at_spacing = sorted(np.interp(-np.log2(len(x)) / dim, _OCTAVES, curve) for curve in curves)
    level = max(at_spacing[(dim - 1) // 2], 1e-6 * at_spacing[-1])
    reaches = np.log2(span) + _OCTAVES[[min(np.sum(c < level), len(c) - 1) for c in curves]]
    return Metric(tuple((2.0 ** -np.round(reaches - reaches.min())).tolist()), cycle)
