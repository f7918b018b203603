"""The predictive distribution of an output that cannot pass a floor or a ceiling."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from scipy import special

from gpviz.gp.components import Components, Rows
from gpviz.gp.predictive import Predictive
from gpviz.gp.transforms import IDENTITY, Transform
from gpviz.numerics.tier import Floats

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(32)
_REACH = 7.0  # sds


@dataclass(frozen=True)
class _Limited(Transform):
    """A transform whose way back stops at the limits."""

    inner: Transform = IDENTITY
    low: float = -np.inf
    high: float = np.inf

    def back(self, values: Floats) -> Floats:
        return self.inner.back(values).clip(self.low, self.high)


@dataclass(frozen=True, eq=False)
class Clipped(Predictive):
    """All that a distribution has beyond a limit lies at that limit.

    `mean` and `std` take a Student t component as the normal one of the same variance.
    """

    bounds: Floats  # the floor and the ceiling of each row, in two columns

    has_atoms = True

    @classmethod
    def of(cls, predictive: Predictive, bounds: Floats | Sequence[float] | None) -> Predictive:
        """Limit a distribution by one pair of bounds, by a pair for each row, or by none."""
        if bounds is None:
            return predictive
        return cls(predictive.parts, np.broadcast_to(bounds, (len(predictive), 2)))

    @classmethod
    def joined(cls, runs: Sequence[Self]) -> Self:
        bounds = np.vstack([one.bounds for one in runs])
        return cls(Predictive.joined([one.unclipped for one in runs]).parts, bounds)

    def __getitem__(self, rows: Rows) -> Self:
        return replace(super().__getitem__(rows), bounds=self.bounds[rows])

    @cached_property
    def unclipped(self) -> Predictive:
        """The distribution without the limits."""
        return Predictive(self.parts)

    def output_map(self, part: Components) -> Transform:
        return _Limited("limited", "", part.transform, *self.bounds[0])

    @cached_property
    def _moments(self) -> tuple[Floats, Floats]:
        origin, first, second = self.unclipped.prediction.clip(*self.bounds.T), 0.0, 0.0
        for part in (one.with_moments() for one in self.parts):
            sds = part.sds
            with np.errstate(all="ignore"):
                ends = [(part.offsets_of(one) - part.centres) / sds for one in self.bounds.T]
            start, end = np.nan_to_num(ends).clip(-_REACH, _REACH)
            points = [(start, special.ndtr(start)), (end, special.ndtr(-end))]
            for node, weight in zip(_NODES, _WEIGHTS, strict=True):
                z = start + (end - start) * (node + 1) / 2
                points.append((z, weight * (end - start) * np.exp(-z * z / 2) / np.sqrt(8 * np.pi)))
            for z, mass in points:
                shifts = part.outputs_at(part.centres + sds * z).clip(*self.bounds.T) - origin
                first = first + (part.weights * mass * shifts).sum(axis=0)
                second = second + (part.weights * mass * shifts**2).sum(axis=0)
        return (origin + first).clip(*self.bounds.T), np.sqrt(np.abs(second - first**2))

    def mean(self) -> Floats:
        return self._moments[0].copy()

    def std(self) -> Floats:
        return self._moments[1].copy()

    @property
    def prediction(self) -> Floats:
        known = self.unclipped.prediction.clip(*self.bounds.T)
        if not self.unclipped.is_plain:
            return known
        return np.where(np.isnan(self._moments[0]), known, self._moments[0])

    def at_score(self, score: float) -> Floats:
        return self.unclipped.at_score(score).clip(*self.bounds.T)

    def _normal_scores(self, y: Floats) -> Floats:
        low, high = self.bounds.T
        inside = self.unclipped._normal_scores(y)
        return np.where(y < low, -np.inf, np.where(y >= high, np.inf, inside)) + 0 * self.first.sd

    def around(self, y: Floats) -> Floats:
        (low, high), scores = self.bounds.T, self.unclipped._normal_scores(y)
        below, above = special.ndtr([scores, -scores])
        return np.array(
            [below * (y > low), below * (y <= low) + above * (y >= high), above * (y < high)]
        )

    def _logpdf(self, y: Floats) -> Floats:
        (low, high), scores = self.bounds.T, self.unclipped._normal_scores(y)
        at_a_limit = special.log_ndtr(np.where(y <= low, scores, -scores))
        found = np.where((y == low) | (y == high), at_a_limit, self.unclipped._logpdf(y))
        return np.where((y < low) | (y > high), -np.inf, found)

    def widened(self, factor: float | Floats) -> Self:
        wider = self.unclipped.widened(factor)
        return self if wider is self.unclipped else replace(self, parts=wider.parts)
