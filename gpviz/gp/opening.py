"""Marking what an expression leaves out as free, within ranges that follow a table's inputs."""

import itertools
from dataclasses import replace
from typing import cast

import numpy as np

from gpviz.gp.data import Data
from gpviz.gp.periods import likely_periods
from gpviz.kernels.base import Kernel, Value
from gpviz.kernels.combined import Combined, OnInputs, Scaled, Sum
from gpviz.kernels.on_map import OnMap, free_azimuth, in_space
from gpviz.kernels.parameters import Free, Parameter, Range

SMOOTHNESSES = (0.5, 1.5, 2.5, 4.5, 10.0)
USUAL_NU = 2.5
LENGTH_SCALE_BOUNDS = (1e-4, 100.0)  # as shares of an input's range
_LENGTH_TRIES = (0.004, 0.02, 0.1, 0.4, 2.0)
_WEIGHT_TRIES = (1.0, 1e-2, 1e-4, 1e-6)
_LEAST_WEIGHT = 1e-10  # of the largest term's variance
_MOST_FOR_PERIODS = 5000  # sites, which are in a random order
_BEFORE_THE_DATA = 0.01  # of the range; where a Brownian motion sets out


class OpenSmoothness(float):
    """A ν that was left out. It has no cheap derivative, so it is chosen among `SMOOTHNESSES`."""


def open_smoothnesses(kernel: Kernel) -> list[float]:
    """List the values of ν that were left out, as they stand now."""
    values = (value for leaf in kernel.leaves() for value in leaf.given().values())
    return [value for value in values if isinstance(value, OpenSmoothness)]


def mean_variance(kernel: Kernel, x: np.ndarray) -> float:
    """Return the mean prior variance on these points. A sum is measured by its largest term."""
    if isinstance(kernel, Sum):
        return max(mean_variance(term, x) for term in kernel.parts)
    with np.errstate(all="ignore"):
        return float(kernel.diagonal(x).mean()) or 1.0


def _marked(value: Value, like: Value) -> Value:
    """Give a value the range of another, which may have one for each input."""
    ranges = [one.range for one in np.array(like, dtype=object).flat]
    if isinstance(value, tuple):
        return tuple(map(Free, value, itertools.cycle(ranges)))
    return Free(value, ranges[0])


def _with_free_weight(term: Kernel) -> Kernel:
    if not isinstance(term, Scaled):
        return term
    return term.replace(weight=Free(term.weight, Range(_LEAST_WEIGHT, 1.0, is_weight=True)))


class _Opener:
    def __init__(self) -> None:
        self._groups = itertools.count()

    def reopened(self, kernel: Kernel, data: Data) -> Kernel:
        """Mark the numbers that are written as free, where they stand."""
        if isinstance(kernel, OnMap):
            return self._reopened_on_a_map(kernel, data)
        if isinstance(kernel, OnInputs):
            data = replace(data, x=data.x[:, kernel.places])
        if isinstance(kernel, Combined):
            kernel = kernel.with_parts(lambda part: self.reopened(part, data))
            if isinstance(kernel, Sum):
                return kernel.with_parts(_with_free_weight)
            return kernel
        values: dict[str, Value] = {}
        for name, value in kernel.given().items():
            parameter = kernel.parameters()[name]
            if parameter.role == "period":
                span = float(np.ptp(data.x[:, 0]))
                values[name] = _marked(value, Free(span, Range(1e-9, 1e9, span, role="period")))
            elif parameter.role == "length" or parameter.role == "shape":
                values[name] = _marked(value, self._value(parameter, data))
        return kernel.replace(**values)

    def opened(self, kernel: Kernel, data: Data, outermost: bool = False) -> Kernel:
        if isinstance(kernel, Sum):
            return self._weighted(
                kernel.with_parts(lambda one: self.opened(one, data)), data, outermost
            )
        if isinstance(kernel, OnMap) and "length_scale" not in kernel.kernel.given():
            lengths = self._lengths_on_a_map(kernel, data, kernel.opens_one_length)
            kernel = kernel.with_leaves(lambda leaf: leaf.replace(length_scale=lengths))
        if isinstance(kernel, OnInputs):
            data = replace(data, x=data.x[:, kernel.places])
        if isinstance(kernel, Combined):
            return kernel.with_parts(lambda part: self.opened(part, data))
        left_out = kernel.parameters().keys() - kernel.given().keys()
        values = {
            name: self._value(parameter, data)
            for name, parameter in kernel.parameters().items()
            if name in left_out
        }
        return kernel.replace(**values)

    def _reopened_on_a_map(self, kernel: OnMap, data: Data) -> Kernel:
        like = self._lengths_on_a_map(kernel, data, kernel.is_isotropic)
        single = self.reopened(kernel.kernel, replace(data, x=data.x[:, kernel.places]))
        single = single.replace(length_scale=_marked(single.value("length_scale"), like))
        if kernel.azimuth is not None and not kernel.is_isotropic:
            kernel = kernel.replace(azimuth=free_azimuth(kernel.azimuth, may_swap=True))
        return kernel.replace(parts=(single,))

    def _lengths_on_a_map(self, kernel: OnMap, data: Data, is_shared: bool) -> Value:
        """Measure the coordinates' length scales against the map's diagonal, in any direction."""
        x = data.x[:, kernel.places]
        each = self._value(kernel.kernel.parameters()["length_scale"], replace(data, x=x))
        like, _, *others = cast(tuple[Free, ...], each)
        diagonal = float(np.linalg.norm(np.ptp(in_space(x[:, :2], kernel.globe), axis=0)))
        unit = (diagonal if is_shared else diagonal / 2**0.5) or 1.0
        own = Free(0.4 * unit, replace(like.range, unit=unit, rank=-np.inf))
        lengths = (own, *others) if is_shared else (own, own, *others)
        return lengths if len(lengths) > 1 else own

    def _weighted(self, kernel: Sum, data: Data, outermost: bool) -> Kernel:
        """Give a weight to each term that has none.

        σ² multiplies the whole expression, so only the ratios matter. If no weight is written,
        those of the outermost sum stay below 1, and the first of an inner one is fixed.
        """
        written = [mean_variance(term, data.x) for term in kernel.parts if isinstance(term, Scaled)]
        level = max(written, default=1.0)
        highest = 1.0 if outermost and not written else 1 / _LEAST_WEIGHT
        tries = _WEIGHT_TRIES if highest == 1 else (1e2, *_WEIGHT_TRIES)
        terms: list[Kernel] = []
        for term in kernel.parts:
            if not isinstance(term, Scaled):
                weight = level / mean_variance(term, data.x)
                if terms or written or outermost:
                    weight = Free(
                        weight, Range(_LEAST_WEIGHT, highest, weight, tries=tries, is_weight=True)
                    )
                term = Scaled(weight, term)
            terms.append(term)
        return Sum(*terms)

    def _value(self, parameter: Parameter, data: Data) -> Value:
        low, high = float(data.x.min()), float(data.x.max())
        spans = np.ptp(data.x, axis=0).tolist()
        match parameter.role:
            case "smoothness":
                return OpenSmoothness(USUAL_NU)
            case "origin":
                return float(f"{low - _BEFORE_THE_DATA * (high - low):.10g}")
            case "length":
                shared = Range(*LENGTH_SCALE_BOUNDS, role="length", tries=_LENGTH_TRIES)
                shared = replace(shared, group=next(self._groups))
                ranks = ((data.y - data.y.mean()) @ (data.x - data.x.min(axis=0))).tolist()
                lengths = tuple(
                    Free(0.4 * span, replace(shared, unit=span, rank=rank / (span or 1.0)))
                    for span, rank in zip(spans, ranks, strict=True)
                )
                return lengths if len(lengths) > 1 else lengths[0]
            case "centre":
                middle = (low + high) / 2
                return Free(middle, Range(-10, 10, high - low, middle, "centre", (-0.5, 0, 0.5)))
            case "period":
                tries = tuple(
                    likely_periods(data.x[:_MOST_FOR_PERIODS, 0], data.y[:_MOST_FOR_PERIODS])
                    / spans[0]
                )
                within = Range(min(tries) / 10, 10, spans[0], role="period", tries=tries)
                return Free(tries[0] * spans[0], within)
        tries = tuple(
            np.clip(parameter.default * np.array([1, 0.3, 3]), *parameter.bounds).tolist()
        )
        return Free(parameter.default, Range(*parameter.bounds, tries=tries))


def with_free_parameters(kernel: Kernel, data: Data) -> Kernel:
    """Mark every parameter that was left out, and each term's weight, as one to estimate.

    A length scale gets a value for each input. No input may be constant.
    """
    return _Opener().opened(kernel, data, outermost=True)


def with_all_values_free(kernel: Kernel, data: Data) -> Kernel:
    """Mark a kernel's weights, length scales, periods and shapes as estimates."""
    return _Opener().reopened(kernel, data)
