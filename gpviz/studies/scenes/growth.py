"""Values against the number of points: which sizes, in what order, and what to say of gaps."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from gpviz.errors import ComputationError, SettingError
from gpviz.gp.solvers.nested import ForEverySize, for_every_size, nested_scales
from gpviz.numerics.ladder import HARDWARE_TIERS, BeyondLimit, Ladder, OverBudget
from gpviz.numerics.tier import Floats, Tier, to_float
from gpviz.progress import step
from gpviz.studies.scenes.length_scale_rule import with_chosen_length_scale
from gpviz.studies.scenes.settings import SceneSettings
from gpviz.studies.scenes.slopes import FIRST_FITTED_SIZE, fitted_line
from gpviz.worlds.designs.base import MOST_POINTS
from gpviz.worlds.problem import Problem

Sizes = NDArray[np.int_]
Row = dict[str, float]

GAP_NOTE = "Sizes are left as gaps where Arb would pass sweep_budget or its own limits."

_SIZES_AN_OCTAVE = 5
_PREVIEWS = (256, 1024)  # of a long nested design, so that there is something to draw meanwhile


@dataclass(frozen=True)
class Growth:
    n: Sizes
    values: dict[str, Floats]  # NaN where there is none, or none yet
    gaps: NDArray[np.bool_]
    over_budget: bool
    lines: dict[str, tuple[float, float]]  # slopes and intercepts on log-log axes, once all are in
    notes: tuple[str, ...]

    fitted_from: ClassVar[int] = FIRST_FITTED_SIZE

    def slope(self, name: str) -> float | None:
        return self.lines[name][0] if name in self.lines else None

    def as_lists(self) -> dict[str, Any]:
        return {"n": self.n, **self.values, "gaps": self.n[self.gaps]}

    def all_notes(self) -> list[str]:
        return [*self.notes, *[GAP_NOTE] * bool(self.gaps.any())]


def spaced_sizes(settings: SceneSettings, largest: int) -> Sizes:
    """From 2 on, evenly on a log axis."""
    count = max(round(_SIZES_AN_OCTAVE * math.log2(largest / 2)), 0) + 1
    sizes = [settings.nearest_size(n) for n in np.geomspace(2, largest, count)]
    return np.unique([n for n in sizes if 1 < n < largest] + [largest])


def next_power_of_two(settings: SceneSettings, at_least: int) -> int:
    """A largest size that seldom moves, so that one sweep serves many positions of the n slider."""
    size = settings.the_design.size
    return max(settings.nearest_size(2 ** math.ceil(math.log2(max(size, at_least)))), size)


def scales_of(problem: Problem, ladder: Ladder) -> Row:
    def attempt(tier: Tier) -> Floats:
        posterior = problem.posterior(tier)
        several = problem.can_leave_out
        return to_float(
            [posterior.sigma_ml, posterior.leave_one_out.sigma if several else math.nan]
        )

    return dict(zip(("sigma_ml", "sigma_cv"), ladder.climb(attempt, problem.work()), strict=True))


def scales_for_every_size(problem: Problem, tier: Tier) -> ForEverySize:
    """Return σ_ML and σ_CV for each leading part of a nested design."""
    return nested_scales(problem.gp, problem.data, tier)


class SizeSweep:
    """Slopes are fitted over the `main` sizes. Those between are drawn if they come cheaply."""

    def __init__(
        self, settings: SceneSettings, names: Sequence[str], main: Sizes, first: int = 2
    ) -> None:
        self.settings, self.ladder = settings, Ladder(settings.sweep_budget)
        between = range(min(first, main[0]), main[-1])
        self._n = np.union1d(main, [n for n in between if settings.nearest_size(n) == n]).astype(
            int
        )
        self._main = np.isin(self._n, main)
        self._values = {name: np.full(len(self._n), np.nan) for name in names}
        self._gaps = np.zeros(len(self._n), dtype=bool)
        self._over_budget, self._refusal, self._finished = False, "", False
        self._bounded = False

    def share_a_factorisation(
        self, attempt: Callable[[Problem, Tier], ForEverySize]
    ) -> Iterator[Growth]:
        """Fill in every size at once, if the design is nested and nothing else changes with n."""
        settings, largest = self.settings, int(self._n[-1])
        if (
            not settings.the_design.nested
            or settings.estimates_length_scale
            or settings.the_target.adapts
            or settings.trend != "zero"
            or settings.regularization.at(1) != settings.regularization.at(2)
        ):
            return
        tiers = HARDWARE_TIERS[:1] if settings.the_kernel.float_only else HARDWARE_TIERS
        for size in [*(n for n in _PREVIEWS if 2 * n < largest), largest]:
            problem = settings.problem(size)
            used = np.cumsum(~problem.pins(problem.points) | (problem.nugget > 0))
            try:
                if len(problem.data) < used[-1]:  # some points are repeated
                    return
            except SettingError:  # each size that cannot be fitted will say so for itself
                return
            found, tiers = for_every_size(len(problem.data), partial(attempt, problem), tiers)
            rows = np.flatnonzero(self._n <= size)
            rows = rows[used[self._n[rows] - 1] > 0]
            for name, curve in found.items():
                self._values[name][rows] = curve[used[self._n[rows] - 1] - 1]
            yield self.so_far()

    def fill(
        self, measure: Callable[[Problem, Row], None], again: bool = False
    ) -> Iterator[Growth]:
        """`measure` completes a size's values. Unless `again`, it skips those that have a first."""
        first = next(iter(self._values.values()))
        indices = np.flatnonzero(self._main & (again | np.isnan(first)))
        for done, i in enumerate(indices):
            try:
                with step(f"Fitting n = {self._n[i]}", done, len(indices)):
                    self._measure(measure, int(i))
            except BeyondLimit as limit:
                self._gaps[i] = True
                self._over_budget |= isinstance(limit, OverBudget)
            except (ComputationError, SettingError) as error:
                self._refusal = self._refusal or f"No value at n = {self._n[i]}: {error}"
            if done < len(indices) - 1:
                yield self.so_far()
        self._finished = True
        yield self.so_far()

    def fill_between(self, measure: Callable[[Problem, Row], None]) -> Iterator[Growth]:
        """After `fill`: the other sizes, as far as they can be had without Arb."""
        self.ladder = Ladder(0)
        indices = np.flatnonzero(~self._main & np.isnan(next(iter(self._values.values()))))
        for done, i in enumerate(indices):
            try:
                with step("Fitting every size", done, len(indices)):
                    self._measure(measure, int(i))
            except (ComputationError, SettingError):
                return
            yield self.so_far()

    def _measure(self, measure: Callable[[Problem, Row], None], i: int) -> None:
        n, most = int(self._n[i]), MOST_POINTS[self.settings.dim]
        if n > most:
            raise ComputationError(f"above {most} points only a nested design's σ can be had.")
        row = {name: curve[i] for name, curve in self._values.items()}
        try:
            problem = self.settings.problem(n)
            problem, warnings = with_chosen_length_scale(self.settings, problem, self.ladder)
            self._bounded |= n >= FIRST_FITTED_SIZE and any("bound" in w for w in warnings)
            measure(problem, row)
        finally:
            for name, curve in self._values.items():
                curve[i] = row[name]

    def so_far(self) -> Growth:
        (name, first), main = next(iter(self._values.items())), self._main
        fit = partial(fitted_line, self._n[main])
        lines = {
            k: line for k, v in self._values.items() if self._finished and (line := fit(v[main]))
        }
        notes = [self._refusal] * bool(self._refusal)
        if self._bounded:
            notes.append("At some sizes the best ℓ is on a bound.")
        if np.isin(first, [0, np.inf]).any():
            notes.append("Some values are 0 or infinite.")
        if self._finished and not self._refusal and np.isnan(first[main & ~self._gaps]).any():
            notes.append("Some values are beyond the range of float64.")
        if self._finished and name not in lines:
            notes.append(f"A slope needs three values above 0 from n = {FIRST_FITTED_SIZE} on.")
        shown = main | ~np.isnan(first)
        values = {name: curve[shown] for name, curve in self._values.items()}
        return Growth(
            self._n[shown], values, self._gaps[shown], self._over_budget, lines, (*notes,)
        )
