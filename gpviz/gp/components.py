"""The components of a predictive distribution that share one transform of the output."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from gpviz.gp.transforms import IDENTITY, Log, Transform
from gpviz.numerics.student import student_below
from gpviz.numerics.tier import Bools, Floats, Ints

Rows = Ints | Bools | slice
Random = np.random.Generator | np.random.RandomState

_ROUNDING = 1e-6  # of the largest prediction, which is the accuracy that is promised


@dataclass(frozen=True, eq=False)
class Components:
    """Normal or Student t distributions of the transformed output: k of them at each of n rows.

    The centres are measured from each row's `origin`. With an observation as the origin, they are
    minus its errors, which keeps errors that lie below the last digit of the observation.
    """

    centres: Floats  # (k, n), as are the next three
    scales: Floats
    weights: Floats
    freedoms: Floats  # the degrees of freedom, which are infinite for a normal distribution
    origin: Floats  # (n,)
    transform: Transform

    arrays: ClassVar[tuple[str, ...]] = ("centres", "scales", "weights", "freedoms")

    @classmethod
    def of(
        cls,
        centres: ArrayLike,
        scales: ArrayLike,
        transform: Transform = IDENTITY,
        weights: ArrayLike = 1.0,
        freedoms: ArrayLike = np.inf,
        origin: ArrayLike = 0.0,
    ) -> Self:
        """Take arrays that broadcast to the shape (k, n), or to (n,) for one component."""
        given = (np.asarray(one, dtype=float) for one in (centres, scales, weights, freedoms))
        first, second, third, fourth = np.broadcast_arrays(*map(np.atleast_2d, given))
        origins = np.broadcast_to(np.asarray(origin, dtype=float), first.shape[1])
        return cls(first, second, third, fourth, origins, transform)

    @property
    def fields(self) -> dict[str, Any]:
        """Its fields by their names, from which to make a subclass."""
        return {one.name: getattr(self, one.name) for one in fields(self)}

    @property
    def kind(self) -> Hashable:
        """What other components must share with these to be stacked with them."""
        return self.transform

    @property
    def gains(self) -> Floats:
        """The factor from the function in the output's units to the mean of an observation."""
        return np.ones(self.centres.shape)

    def observed(self, at: int, deviations: Floats, random: Random) -> Floats:
        """Draw observations from one component, given rows of deviations from its centres."""
        return self.outputs_at(self.centres[at] + deviations)

    def __getitem__(self, rows: Rows) -> Self:
        arrays = {name: getattr(self, name)[:, rows] for name in self.arrays}
        return replace(self, origin=self.origin[rows], **arrays)

    @classmethod
    def stacked(cls, parts: Sequence[Self]) -> Self:
        """Gather the components of several sets that have the same rows and origins."""
        arrays: dict[str, Any] = {
            name: np.vstack([getattr(one, name) for one in parts]) for name in parts[0].arrays
        }
        if (is_known := ~arrays["scales"].any(axis=0)).any():  # the centres differ only by rounding
            arrays["centres"][:, is_known] = arrays["centres"][0, is_known]
        return replace(parts[0], **arrays)

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        """Put several sets of rows end to end. One with fewer components gets some of weight 0."""
        most = max(len(one.centres) for one in parts)

        def padded(one: Self, name: str) -> Floats:
            extra = (0, most - len(one.centres)), (0, 0)
            return np.pad(getattr(one, name), extra, "constant" if name == "weights" else "edge")

        arrays: dict[str, Any] = {
            name: np.hstack([padded(one, name) for one in parts]) for name in parts[0].arrays
        }
        return replace(parts[0], origin=np.concatenate([one.origin for one in parts]), **arrays)

    def average(self, values: Floats) -> Floats:
        """Average a value for each component and row over the components."""
        if len(values) == 1:
            return values[0]
        return (self.weights * values).sum(axis=0) / self.weights.sum(axis=0)

    @property
    def is_normal(self) -> bool:
        """Whether every component is normal."""
        return bool(np.isinf(self.freedoms).all())

    @property
    def sds(self) -> Floats:
        """Each component's standard deviation, which needs over two degrees of freedom."""
        return self.scales if self.is_normal else self.scales / np.sqrt(1 - 2 / self.freedoms)

    @property
    def centre(self) -> Floats:
        """The mean of the transformed output at each row."""
        return self.origin + self.average(self.centres)

    @property
    def sd(self) -> Floats:
        """The standard deviation of the transformed output at each row."""
        if len(self.centres) == 1:
            return self.sds[0]
        shifts = self.centres - self.average(self.centres)
        return np.sqrt(self.average(self.sds**2 + shifts**2))

    @property
    def has_no_moments(self) -> bool:
        """Whether it holds the exponential of a Student t, whose mean is infinite."""
        return isinstance(self.transform, Log) and not self.is_normal

    def with_moments(self) -> "Components":
        """Return it as it is or, if it has no moments, as the normal of the same centre and sd."""
        if not self.has_no_moments:
            return self
        return Components.of(self.centre, self.sd, self.transform, self.weights.sum(axis=0))

    def means(self) -> Floats:
        """Return each component's mean in the output's units."""
        centres = (self.origin + self.centres).ravel()
        return self.transform.mean(centres, self.sds.ravel()).reshape(self.centres.shape)

    def stds(self) -> Floats:
        """Return each component's standard deviation in the output's units."""
        centres = (self.origin + self.centres).ravel()
        return self.transform.sd(centres, self.sds.ravel()).reshape(self.centres.shape)

    def offsets_of(self, y: Floats) -> Floats:
        """Measure outputs from the origins. One outside the transform's domain is at infinity."""
        with np.errstate(all="ignore"):
            outside = np.sign(y - self.transform.back(np.ones(1))) * np.inf
            return np.where(
                self.transform.allows(y), self.transform.forward(y) - self.origin, outside
            )

    def outputs_at(self, offsets: Floats) -> Floats:
        """Take values that are measured from the origins to the output's units."""
        return self.transform.back(self.origin + offsets)

    def _is_certain(self, offsets: Floats) -> Bools:
        """Say where a component has no spread and lies at the offset, but for rounding errors."""
        if not (is_a_point := self.scales == 0).any():
            return is_a_point
        medians = self.outputs_at(self.centres)
        gaps = np.abs(self.outputs_at(offsets) - medians)
        return is_a_point & (gaps <= _ROUNDING * np.nanmax(np.abs(medians)))

    def standardised(self, offsets: Floats) -> Floats:
        """Return each offset's distance from each centre, in that component's scale."""
        with np.errstate(all="ignore"):
            found = (offsets - self.centres) / self.scales
            return np.where(self._is_certain(offsets), np.inf, found)

    def below(self, standardised: Floats) -> Floats:
        """Return each component's probability of a standardised value below the given one."""
        if self.is_normal:
            return special.ndtr(standardised)
        return student_below(self.freedoms, standardised)

    def quantiles(self, score: float) -> Floats:
        """Return the offset at which each component has the probability Φ(score)."""
        factors: Floats | float = score
        if not self.is_normal and score:
            freedoms, places = np.unique(self.freedoms, return_inverse=True)
            each = np.abs(special.stdtrit(freedoms, special.ndtr(-abs(score)))) * np.sign(score)
            factors = np.where(np.isinf(freedoms) | np.isinf(score), score, each)[places]
        with np.errstate(invalid="ignore"):
            return self.centres + np.where(
                (self.scales == 0) | (score == 0), 0, factors * self.scales
            )

    def _log_shape(self, standardised: Floats) -> Floats:
        found, freedoms = -(standardised**2 + np.log(2 * np.pi)) / 2, self.freedoms
        if self.is_normal:
            return found
        constant = special.betaln(0.5, freedoms / 2) + np.log(freedoms) / 2
        heavy = -(freedoms + 1) / 2 * np.log1p(standardised**2 / freedoms) - constant
        return np.where(np.isinf(freedoms), found, heavy)

    def log_densities(self, y: Floats) -> Floats:
        """Return each component's log density, or its log probability where `y` has one."""
        offsets = self.offsets_of(y)
        t = self.standardised(offsets)
        with np.errstate(all="ignore"):
            slopes = self.transform.slope(y)
            found = self._log_shape(t) + np.log(slopes / self.scales)
            if np.isinf(slopes).any():
                tails = special.log_ndtr(t) if self.is_normal else np.log(self.below(t))
                found = np.where(np.isinf(slopes), tails, found)
            found = np.where(np.isinf(t), -np.inf, found)
            return np.where(self._is_certain(offsets), 0.0, found)
