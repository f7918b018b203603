"""What every contestant of one seed faces: the target, the candidates, the start and the noise."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np
from scipy.spatial.distance import cdist

from gpviz.numerics.float64 import FLOAT64
from gpviz.numerics.ladder import HARDWARE_TIERS
from gpviz.numerics.multi_double.tier import DOUBLE_DOUBLE, TRIPLE_DOUBLE
from gpviz.numerics.randomness import generator
from gpviz.numerics.tier import Array, Floats, Ints, Tier
from gpviz.studies.decisions.settings import DecisionsSettings
from gpviz.worlds.noise_kinds import unit_noise

_SAME_POINT = 1e-9
_LEAST_SHARE = 0.01  # of the candidates, on either side of an automatic safety threshold


def candidates(side: int, dim: int) -> Floats:
    """Return the even grid with both ends, by ascending x and then y, with a point a row."""
    axis = np.arange(side) / (side - 1)
    return np.stack([one.ravel() for one in np.meshgrid(*[axis] * dim, indexing="ij")], axis=1)


def nearest_candidates(points: Floats, side: int) -> Ints:
    """Return the row of that grid that is nearest to each point."""
    along_axes = np.rint(points * (side - 1)).astype(int)
    return np.ravel_multi_index(tuple(along_axes.T), (side,) * points.shape[1])


def safety_threshold(scene: DecisionsSettings, truth: Floats) -> float:
    """Return the value above which f is unsafe, given f at the candidates and then the start.

    The automatic one is the same for every seed, and has a fixed target on both of its sides.
    """
    if scene.safety_threshold != "auto":
        return scene.safety_threshold
    values, target = truth[: scene.candidates], scene.the_target
    if target.random or target.adapts or _LEAST_SHARE <= np.mean(values > 1) <= 1 - _LEAST_SHARE:
        return 1.0
    level, spread = values.min() + 0.75 * np.ptp(values), np.ptp(values) or 1.0
    return round(float(level), 1 - math.floor(math.log10(spread)))


class Task:
    """Points go by their place: their row of `x`, which holds the candidates and then the start."""

    def __init__(self, scene: DecisionsSettings) -> None:
        self.scene = scene
        self._start = start = scene.locations(scene.the_design.size)
        self._grid = candidates(scene.candidates_a_side, scene.dim)
        self.x = np.vstack([self._grid, start])
        self.candidate_count = len(self._grid)
        self.start = [*range(self.candidate_count, len(self.x))]
        self.target = scene.the_target.against(scene.the_kernel, start)
        self._tables: dict[int, Array] = {}  # by the tier's bits
        self.truth: Floats = self.table(FLOAT64)
        self.safety_threshold = safety_threshold(scene, self.truth)
        self.size = float(self.target.size(FLOAT64))  # to which the rounding of f is relative
        self.height = max(self.size, np.abs(self.truth).max())

    def table(self, tier: Tier) -> Array:
        """Return f at every place. In Arb it has the digits of triple-double, at far less cost."""
        if tier.bits not in self._tables:
            self._tables[tier.bits] = self._tabulate(tier)
        return self._tables[tier.bits]

    def _tabulate(self, tier: Tier) -> Array:
        if tier.name == FLOAT64.name:
            return DOUBLE_DOUBLE.rough(self.table(DOUBLE_DOUBLE))
        if tier not in HARDWARE_TIERS:
            with TRIPLE_DOUBLE.active():
                return sum(map(tier.lift, self.table(TRIPLE_DOUBLE).places))
        table = tier.lift(np.zeros(len(self.x)))
        with tier.active():
            # In two calls, so that every seed finds the candidates' values in the target's cache.
            table[: self.candidate_count] = self.target.values(self._grid, tier)
            table[self.candidate_count :] = self.target.values(self._start, tier)
        return table

    def exact_values(self, places: Sequence[int], tier: Tier) -> Array:
        """Return f at some places, with all of a tier's digits."""
        if tier.name == "arb":
            return self.target.values(self.x[places], tier)
        return self.table(tier)[places]

    def regret(self, places: Sequence[int]) -> Floats:
        """Return, after each of these evaluations, the highest f anywhere less the best so far."""
        table = self.table(DOUBLE_DOUBLE)
        below = DOUBLE_DOUBLE.rough(table[int(self.truth.argmax())] - table)
        return np.minimum.accumulate(below[places] - below.min())

    def coinciding(self, place: int) -> list[int]:
        """List this place, and those that differ from it only by rounding."""
        return self._twins.get(place, [place])

    @cached_property
    def _twins(self) -> dict[int, list[int]]:
        near = cdist(self._start, self.x, "chebyshev") <= _SAME_POINT
        groups = (np.flatnonzero(row).tolist() for row in near)
        return {place: group for group in groups for place in group}

    def noise(self, place: int, evaluation: int) -> float:
        """Return the noise on an evaluation, counted from 0. The start has that of Explore."""
        scene, design = self.scene, self.scene.the_design
        if not design.noise_sd:
            return 0.0
        draws = design.noise_draws(len(self.start))
        later = evaluation - len(draws)
        draw = np.array([draws[evaluation] if later < 0 else draws.max() + 1 + later])
        return design.noise_sd * unit_noise(scene.noise_kind, self.x[[place]], draw, scene.seed)[0]

    def dice(self, evaluation: int) -> list[float]:
        """Return two uniform numbers for an evaluation: whether to choose at random, and what."""
        return self._dice[evaluation]

    @cached_property
    def _dice(self) -> list[list[float]]:
        return generator(self.scene.seed, "choices").random((self.scene.n + 1, 2)).tolist()
