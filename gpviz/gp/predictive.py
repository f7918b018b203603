"""Predictive distributions, in the output's own units."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import special
from scipy.optimize import elementwise

from gpviz.errors import SettingError
from gpviz.gp.components import Components, Rows
from gpviz.gp.transforms import IDENTITY, Transform
from gpviz.gp.variance_rules import normal_threshold
from gpviz.numerics.tier import Bools, Floats
from gpviz.pickling import PickledAsItStands

_SCORE_TOLERANCE = 1e-11  # to which a mixture's quantile is found


@dataclass(frozen=True, eq=False)
class Predictive(PickledAsItStands):
    """One distribution for each of n rows: a mixture of transformed normal or Student t ones.

    The methods are named as those of a frozen distribution in `scipy.stats`. An argument is
    broadcast against the n rows, so a column of k values gives a result of shape (k, n).

    Under a square root or a logit, `mean` and `std` take each Student t as the normal of the same
    variance. Under a logarithm their moments are infinite, so the Student t components are taken
    together as one normal distribution. All the other methods are exact.

    Attributes
    ----------
    parts : tuple of Components
        The components, gathered by their transforms. The weights at a row add up to 1.

    Examples
    --------
    >>> two = Predictive.normal(np.array([0.0, 5.0]), np.array([1.0, 2.0]))
    >>> two.cdf(5.0).round(3), two.ppf(0.975).round(2)
    (array([1. , 0.5]), array([1.96, 8.92]))
    """

    parts: tuple[Components, ...]

    has_atoms: ClassVar[bool] = False  # whether a single value can have a probability of its own

    @classmethod
    def normal(cls, centres: Floats, sds: Floats, transform: Transform = IDENTITY) -> Self:
        """Make distributions that are normal after a transform."""
        return cls((Components.of(centres, sds, transform),))

    @classmethod
    def mixing(cls, members: Sequence[Self], like: Sequence[Self] = ()) -> Self:
        """Mix several distributions of the same rows, with equal weights.

        Their components are gathered as those of any distributions `like` would be.
        """
        if len(members) == 1:
            return members[0]
        alike: dict[Hashable, list[Components]] = {}
        each = ([part for one in some for part in one.parts] for some in (members, like or members))
        for part, model in zip(*each, strict=True):
            share = replace(part, weights=part.weights / len(members))
            alike.setdefault(model.kind, []).append(share)
        return replace(members[0], parts=(*map(Components.stacked, alike.values()),))

    @classmethod
    def joined(cls, runs: Sequence[Self]) -> Self:
        """Put the distributions of several sets of rows end to end."""
        return cls((*map(Components.joined, zip(*(one.parts for one in runs), strict=True)),))

    def __len__(self) -> int:
        return len(self.first.origin)

    def __getitem__(self, rows: Rows) -> Self:
        return replace(self, parts=tuple(part[rows] for part in self.parts))

    @property
    def first(self) -> Components:
        """The components on the scale of the leading model."""
        return self.parts[0]

    @property
    def is_single(self) -> bool:
        """Whether there is only one component, which is a normal or a Student t distribution."""
        is_one = len(self.parts) == 1 and len(self.first.centres) == 1
        return is_one and type(self.first) is Components and not self.has_atoms

    @property
    def is_plain(self) -> bool:
        """Whether the components are of one kind, and on the output's own scale."""
        return len(self.parts) == 1 and self.first.transform == IDENTITY and not self.has_atoms

    def output_map(self, part: Components) -> Transform:
        """Return the transform whose way back takes one part to the output."""
        return part.transform

    def _total(self, value_of: Callable[[Components], Floats]) -> Floats:
        parts = (part.with_moments() for part in self.parts)
        return np.vstack([part.weights * value_of(part) for part in parts]).sum(axis=0)

    def mean(self) -> Floats:
        """Return each row's expected value."""
        return self.first.centre if self.is_plain else self._total(lambda part: part.means())

    def median(self) -> Floats:
        """Return each row's median."""
        return self.at_score(0.0)

    def std(self) -> Floats:
        """Return each row's standard deviation."""
        if self.is_plain:
            return self.first.sd
        if self.is_single:
            return self.first.with_moments().stds()[0]
        mean = self.mean()
        with np.errstate(over="ignore", invalid="ignore"):
            variances = self._total(lambda part: part.stds() ** 2 + (part.means() - mean) ** 2)
        return np.where(np.isinf(mean), np.inf, np.sqrt(variances))

    @cached_property
    def prediction(self) -> Floats:
        """The value to report at each row: the mean or, under a transform, the median."""
        if all(part.transform == IDENTITY for part in self.parts):
            return self.mean()
        medians = self.median()  # which need the scales, though those may be unknown
        return np.where(np.isnan(medians), self.first.transform.back(self.first.centre), medians)

    def _scores_at(self, offsets: Sequence[Floats]) -> Floats:
        """Return the normal scores at one offset for each part, from the smaller tail."""
        each = [part.standardised(at) for part, at in zip(self.parts, offsets, strict=True)]
        if self.is_single and self.first.is_normal:
            return each[0][0]
        pairs = [*zip(self.parts, each, strict=True)]
        leaning = sum((part.weights * t.clip(-3, 3)).sum(axis=0) for part, t in pairs)
        sides = np.where(leaning > 0, 1.0, -1.0)
        tails = sum((part.weights * part.below(-sides * t)).sum(axis=0) for part, t in pairs)
        nearest = np.abs(np.vstack(each)).min(axis=0)  # which decides a tail that has underflowed
        return sides * np.where(tails < 1e-300, nearest, -special.ndtri(np.minimum(tails, 1)))

    def _row_by_row(self, values: ArrayLike, function: Callable[..., Floats]) -> Floats:
        """Broadcast values against the rows, and apply a function to each whole set of them."""
        values = np.asarray(values, dtype=float)
        values = np.broadcast_to(values, np.broadcast_shapes(values.shape, (len(self),)))
        width = values.shape[-1]
        if width != len(self):  # one row, with many values
            return self[np.zeros(width, dtype=int)]._row_by_row(values, function)
        return np.reshape([function(self, one) for one in values.reshape(-1, width)], values.shape)

    def _normal_scores(self, y: Floats) -> Floats:
        return self._scores_at([part.offsets_of(y) for part in self.parts])

    def normal_scores(self, y: ArrayLike) -> Floats:
        """Return Φ⁻¹ of `cdf`, which for a normal distribution is the error in its sds."""
        return self._row_by_row(y, type(self)._normal_scores)

    def cdf(self, y: ArrayLike) -> Floats:
        """Return the probability of a value of at most `y`."""
        return special.ndtr(self.normal_scores(y))

    def around(self, y: Floats) -> Floats:
        """Return the probabilities of less than `y`, of exactly `y` and of more, in three rows."""
        scores = self._normal_scores(y)
        return np.array([special.ndtr(scores), np.zeros(len(y)), special.ndtr(-scores)])

    def _logpdf(self, y: Floats) -> Floats:
        each = np.vstack([part.log_densities(y) for part in self.parts])
        weights = np.vstack([part.weights for part in self.parts])
        return each[0] if self.is_single else special.logsumexp(each, axis=0, b=weights)

    def logpdf(self, y: ArrayLike) -> Floats:
        """Return the logarithm of the density at `y`.

        Some values have a probability of their own: 0 under a square root, and the prediction of
        a row whose standard deviation is 0. There it is the logarithm of that probability.
        """
        return self._row_by_row(y, type(self)._logpdf)

    def _root(
        self, score: float, ends: Floats, score_at: Callable[[Self, Floats], Floats]
    ) -> Floats:
        """Find where each row has a normal score, which is between its components' `ends`."""
        low, high = ends.min(axis=0), np.minimum(ends.max(axis=0), np.finfo(float).max)
        found = np.where(score > 0, ends.max(axis=0), low)
        if not len(rows := np.flatnonzero(low < high)) or not np.isfinite(score):
            return found

        def excess(values: Floats, places: Floats) -> Floats:
            return score_at(self[places.astype(int)], values).clip(-1e3, 1e3) - score

        with np.errstate(all="ignore"):
            root = elementwise.find_root(
                excess,
                (low[rows], high[rows]),
                args=(rows,),
                tolerances={"fatol": _SCORE_TOLERANCE},
            )
        # A bracket fails only by rounding, or at a value that has a probability of its own.
        at_an_end = np.where(root.f_bracket[0] > 0, low[rows], high[rows])
        found[rows] = np.where(root.status == -1, at_an_end, root.x)
        return found

    @cached_property
    def _quantiles(self) -> dict[float, Floats]:
        """Those that have been found: as offsets if there is one part, and else as outputs."""
        return {}

    def offsets_at(self, score: float) -> Floats:
        """Return the quantiles at Φ(score), measured from the origins. There must be one part."""
        (part,) = self.parts
        if self.is_single:
            return part.quantiles(score)[0]
        if score not in self._quantiles:
            ends = part.quantiles(score) if score else part.centres + 0 * part.scales
            self._quantiles[score] = self._root(score, ends, lambda some, at: some._scores_at([at]))
        return self._quantiles[score]

    def at_score(self, score: float) -> Floats:
        """Return the quantiles at the probability Φ(score)."""
        if len(self.parts) == 1:
            return self.first.outputs_at(self.offsets_at(score))
        if score not in self._quantiles:
            ends = [one.outputs_at(one.quantiles(score) + 0 * one.sd) for one in self.parts]
            self._quantiles[score] = self._root(score, np.vstack(ends), Predictive._normal_scores)
        return self._quantiles[score].copy()

    def _ppf(self, q: Floats) -> Floats:
        found, scores = np.full(len(self), np.nan), special.ndtri(q)
        for score in np.unique(scores[~np.isnan(scores)]):
            rows = scores == score
            found[rows] = (self if rows.all() else self[rows]).at_score(score)
        return found

    def ppf(self, q: ArrayLike) -> Floats:
        """Return the quantiles at the probabilities `q`, or NaN where `q` is not from 0 to 1."""
        return self._row_by_row(q, Predictive._ppf)

    def interval(self, level: float) -> tuple[Floats, Floats]:
        """Return the lower and the upper edge of the central band with the probability `level`."""
        if not 0 <= level <= 1:
            raise SettingError(f"level must be from 0 to 1, not {level:g}.", "level")
        threshold = normal_threshold(level)
        return self.at_score(-threshold), self.at_score(threshold)

    def widened(self, factor: float | Floats) -> Self:
        """Stretch each distribution about its prediction, by one factor or each by its own."""
        if np.all(factor == 1):
            return self

        pull = np.nan_to_num(factor, nan=1.0)  # an unknown spread leaves the prediction known

        def stretched(part: Components) -> Components:
            middle = part.average(part.centres)
            if not (self.is_plain or self.is_single):
                at_the_median = part.offsets_of(self.prediction)
                middle = np.where(np.isfinite(at_the_median), at_the_median, middle)
            centres = part.centres if self.is_single else middle + pull * (part.centres - middle)
            return replace(part, centres=centres, scales=factor * part.scales)

        return replace(self, parts=(*map(stretched, self.parts),))

    def without(self, rows: Bools, centres: bool = False) -> Self:
        """Make the spread of some rows unknown, and with `centres` their predictions too."""
        blank = np.where(rows, np.nan, 0.0)
        parts = (
            replace(
                part, scales=part.scales + blank, centres=part.centres + (blank if centres else 0)
            )
            for part in self.parts
        )
        return replace(self, parts=(*parts,)) if rows.any() else self
