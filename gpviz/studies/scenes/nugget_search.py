"""The peaks of ML or CV over the nugget, alone or together with the length scale.

At each length scale, one eigendecomposition gives the criterion at every nugget, and so the crests
of its ridges. A peak is a crest that is higher than its ridge on either side.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage
from scipy.optimize import minimize_scalar

from gpviz.errors import ComputationError
from gpviz.gp.every_nugget import EveryNugget, lies_on_trend
from gpviz.kernels.single import with_length_scale
from gpviz.numerics.tier import Floats
from gpviz.progress import step
from gpviz.studies.scenes.length_scale_search import length_scales_beyond
from gpviz.studies.scenes.line_search import ENDS, End
from gpviz.worlds.problem import Problem

NUGGETS = np.geomspace(1e-8, 100, 61)  # for a kernel whose variance is about 1
_DOWN_TO_ROUNDING = np.geomspace(1e-14, 100, 97)  # with the same steps
_STILL_RISING = 0.01  # over the last step down
_DIGITS = 4
_TIE = 1e-6  # criteria that differ by less are level
_LEAST_DIP = 0.1  # between two peaks
_MOST_CLIMBS = 6
_ZOOMS = 4  # each narrows the nugget by a factor of 8


@dataclass(frozen=True)
class Peak:
    """A local maximum of a criterion. Its length scale is None if that was not searched."""

    length_scale: float | None
    nugget: float
    height: float


def _rounded(value: float) -> float:
    return float(f"{value:.{_DIGITS}g}")


def nugget_unit(problem: Problem) -> float:
    """Return the power of ten that is nearest to the kernel's variance on the design."""
    return 10.0 ** round(math.log10(problem.kernel.diagonal(problem.data.x).mean() or 1.0))


def _stands_alone(heights: Floats, place: tuple[int, ...], height: float, dip: float) -> bool:
    """Say whether no higher cell can be reached from this one without going down by `dip`."""
    above = heights > height - dip
    above[place] = True
    regions, _ = ndimage.label(above, np.ones((3,) * heights.ndim))
    return not (heights[regions == regions[place]] > height + _TIE).any()


def _crest_near(criterion: Callable[[Floats], Floats], nuggets: Floats, place: int) -> Peak:
    """Locate the criterion's maximum between the neighbours of one of the nuggets."""
    for _ in range(_ZOOMS):
        ends = nuggets[max(place - 1, 0)], nuggets[min(place + 1, len(nuggets) - 1)]
        nuggets = np.geomspace(*ends, 17)
        heights = np.nan_to_num(criterion(nuggets), nan=-np.inf)
        place = int(heights.argmax())
    return Peak(None, float(nuggets[place]), float(heights[place]))


class NuggetSearch:
    """A criterion, "ml" or "cv", over `nuggets` and some length scales.

    More length scales are added beyond an end at which the criterion is highest. A length scale of
    None leaves the kernel as it is. It raises `ComputationError` if the data cannot tell one nugget
    from another.
    """

    def __init__(
        self,
        problem: Problem,
        rule: str,
        length_scales: Sequence[float | None],
        relative_nuggets: Floats = NUGGETS,
    ) -> None:
        self._problem = problem = replace(problem, nugget=1.0)  # which keeps all the data
        self._rule = rule
        self.length_scales = [None if one is None else float(one) for one in length_scales]
        if not problem.can_leave_out:
            few = "One point says" if len(problem.data) == 1 else "So few points say"
            raise ComputationError(
                f"{few} nothing about the noise. Add points, or set “Nugget rule” to Fixed."
            )
        if lies_on_trend(problem.data, problem.trend):
            raise ComputationError(
                "The model's mean fits these data exactly, so they say nothing about the noise."
            )
        self.nuggets = relative_nuggets * nugget_unit(problem)
        self.heights = np.full((len(length_scales), len(self.nuggets)), np.nan)
        self._crests: list[list[Peak]] = []
        for row, length_scale in enumerate(self.length_scales):
            with step("Trying length scales and nuggets", row, len(length_scales)):
                self.heights[row], crests = self._slice(length_scale)
            self._crests.append(crests)
        if len(length_scales) > 1:
            for end in ENDS:
                self._extend(end)

    def _extend(self, end: End) -> None:
        """Add length scales beyond one end for as long as the criterion is highest there."""
        for length_scale in length_scales_beyond(np.array(self.length_scales, dtype=float), end):
            tops = np.array([_highest(crests) for crests in self._crests])
            if not tops[end] > np.delete(tops, end).max() + _TIE:
                return
            with step("Widening the search", 1, 1):
                heights, crests = self._slice(length_scale)
            row = len(self._crests) if end else 0
            self.length_scales.insert(row, length_scale)
            self.heights = np.insert(self.heights, row, heights, axis=0)
            self._crests.insert(row, crests)

    def is_at_an_end(self, peak: Peak) -> bool:
        """Say whether a peak has the shortest or the longest of several length scales tried."""
        ends = self.length_scales[0], self.length_scales[-1]
        return peak.length_scale is not None and peak.length_scale in ends

    def at(self, length_scale: float | None) -> EveryNugget:
        """Decompose the kernel at one length scale."""
        kernel = self._problem.kernel
        kernel = with_length_scale(kernel, length_scale) if length_scale else kernel
        return EveryNugget(kernel, self._problem.trend, self._problem.data)

    def _slice(self, length_scale: float | None) -> tuple[Floats, list[Peak]]:
        """Return the criterion at every nugget, and its maxima, for one length scale."""
        every = self.at(length_scale)

        def criterion(nuggets: Floats) -> Floats:
            if self._rule == "cv":
                return every.cross_validation(nuggets)
            return every.likelihood(nuggets).total

        heights = criterion(self.nuggets)
        known = np.nan_to_num(heights, nan=-np.inf)
        padded = np.pad(known, 1, constant_values=-np.inf)
        tops = np.flatnonzero((known > padded[:-2] + _TIE) & (known + _TIE >= padded[2:]))
        crests = []
        for top in tops:
            if top in (0, len(known) - 1):
                crest = Peak(None, float(self.nuggets[top]), float(known[top]))
            else:
                crest = _crest_near(criterion, self.nuggets, int(top))
            crests.append(replace(crest, length_scale=length_scale))
        return heights, crests

    def _is_summit(self, row: int, crest: Peak) -> bool:
        beside = [self._crests[i] for i in (row - 1, row + 1) if 0 <= i < len(self._crests)]
        return all(_nearest(crests, crest).height <= crest.height + _TIE for crests in beside)

    def _climbed(self, row: int, start: Peak) -> Peak:
        """Follow a ridge to its top, between the length scales on either side of this row."""
        if len(self.length_scales) == 1:
            return start
        tried = [start]

        def depth(logarithm: float) -> float:
            tried.append(_nearest(self._slice(_rounded(math.exp(logarithm)))[1], start))
            return -max(tried[-1].height, start.height - 1e6)

        ends = np.log(np.array(self.length_scales[max(row - 1, 0) : row + 2], dtype=float))
        minimize_scalar(depth, bounds=ends[[0, -1]], method="bounded", options={"xatol": 2e-4})
        best = max(tried, key=lambda peak: peak.height)
        return best if best.height > start.height + _TIE else start

    def peaks(self, within: float) -> list[Peak]:
        """Return the separate peaks that come `within` so much of the highest, highest first."""
        summits = [
            (row, crest)
            for row, crests in enumerate(self._crests)
            for crest in crests
            if self._is_summit(row, crest)
        ]
        summits.sort(key=lambda summit: -summit[1].height)
        apart: list[tuple[int, Peak]] = []
        heights = np.nan_to_num(self.heights, nan=-np.inf)
        for row, crest in summits:
            place = row, int(np.abs(np.log(self.nuggets / crest.nugget)).argmin())
            if not apart or _stands_alone(heights, place, crest.height, _LEAST_DIP):
                apart.append((row, crest))
                heights[place] = crest.height + 2 * _TIE  # so that a level top counts once
        found: list[Peak] = []
        for row, crest in apart[:_MOST_CLIMBS]:
            with step("Locating a peak", len(found), len(apart)):
                found.append(self._climbed(row, crest))
        found.sort(key=lambda peak: -peak.height)
        return [
            replace(peak, nugget=_rounded(peak.nugget))
            for peak in found
            if peak.height >= found[0].height - within
        ]

    def is_beside_a_gap(self, peak: Peak) -> bool:
        """Say whether the criterion could not be computed at a nugget just below this peak's."""
        below = np.array([peak.nugget / 1.1])
        return bool(np.isnan(self.at(peak.length_scale).log_sigma_ml(below)[0]))

    @property
    def is_level(self) -> bool:
        """Whether the criterion has no values, or the same one everywhere."""
        known = self.heights[np.isfinite(self.heights)]
        return not len(known) or bool(np.ptp(known) <= _TIE)


def search_nuggets(
    problem: Problem, rule: str, length_scales: Sequence[float | None]
) -> NuggetSearch:
    """Search the usual nuggets, or smaller ones too if the criterion has its peak among those.

    Without noise there is no such peak: the criterion rises until float64 cannot resolve it. The
    usual search then stands, and its best nugget is its least.
    """
    usual = NuggetSearch(problem, rule, length_scales)
    heights = np.nan_to_num(usual.heights, nan=-np.inf)
    if not heights[:, 0].max() > heights[:, 1:].max() + _STILL_RISING:
        return usual
    deeper = NuggetSearch(problem, rule, length_scales, _DOWN_TO_ROUNDING)
    heights = np.nan_to_num(deeper.heights, nan=-np.inf)
    row, column = np.unravel_index(heights.argmax(), heights.shape)
    below = heights[row, :column]
    has_peak = (np.isfinite(below) & (below < heights.max() - _LEAST_DIP)).any()
    return deeper if has_peak else usual


def _highest(crests: Sequence[Peak]) -> float:
    return max((crest.height for crest in crests), default=-math.inf)


def _nearest(crests: Sequence[Peak], to: Peak) -> Peak:
    """Return the crest whose nugget is nearest, which is taken to be on the same ridge."""
    nowhere = replace(to, height=-math.inf)
    return min(crests, key=lambda crest: abs(math.log(crest.nugget / to.nugget)), default=nowhere)
