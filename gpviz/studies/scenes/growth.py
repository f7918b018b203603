"""Values against the number of points: which sizes, in what order, and what to say of gaps."""

import math
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from gpviz.errors import ComputationError, SettingError
from gpviz.gp.solvers.nested import ForEverySize, for_every_size, nested_scales
from gpviz.kernels.single import length_scale_of
from gpviz.numerics.ladder import HARDWARE_TIERS, BeyondLimit, Ladder, OverBudget
from gpviz.numerics.tier import Bools, Floats, Tier, to_float
from gpviz.progress import step
from gpviz.studies.nulls import BEYOND_FLOAT64, Why, any_of
from gpviz.studies.scenes.estimates import with_estimates
from gpviz.studies.scenes.length_scale_rule import ON_A_BOUND_NOTE
from gpviz.studies.scenes.settings import SceneSettings
from gpviz.studies.scenes.slopes import (
    FIRST_FITTED_SIZE,
    WHY_NO_SLOPE,
    fitted_line,
    notes_on_slopes,
)
from gpviz.worlds.designs.base import MOST_POINTS
from gpviz.worlds.problem import Problem

Sizes = NDArray[np.int_]
Row = dict[str, float]

WHY_A_GAP = (
    "Some values are left out, because computing them exactly would take longer than sweep_budget "
    "allows or need more precision than is available."
)
WHY_NO_CV = "There is no σ_CV for a design so small that it cannot be cross-validated."
WHY_INFINITE = (
    "The band has almost no width where it misses, so the standard score there is infinite."
)

_SIZES_AN_OCTAVE = 5
_PREVIEWS = (256, 1024)  # of a long nested design, so that there is something to draw meanwhile


@dataclass(frozen=True)
class Growth:
    """Named curves against the number of points n, as far as a sweep has got."""

    n: Sizes
    values: dict[str, Floats]  # NaN where there is none, or none yet
    gaps: Bools  # the sizes whose precision would pass a limit
    over_budget: bool
    lines: dict[str, tuple[float, float]]  # slopes and intercepts on log-log axes, once all are in
    notes: tuple[str, ...]
    refusals: dict[int, str]  # by size, the message of a fit that could not be made
    without_cv: Bools  # the sizes at which no point can be left out
    main: Bools  # the sizes that are fitted one by one, where others may share a factorisation
    last_length_scale: float | None = None  # of the size that was fitted last on its own

    fitted_from: ClassVar[int] = FIRST_FITTED_SIZE

    def slope(self, name: str) -> float | None:
        """Return a curve's slope on log-log axes, or None if no line has been fitted to it."""
        return self.lines[name][0] if name in self.lines else None

    def as_lists(self) -> dict[str, Floats | Sizes]:
        """Return the sizes, each curve, and the sizes that are gaps, keyed as in a result."""
        return {"n": self.n, **self.values, "gaps": self.n[self.gaps]}

    def all_notes(self) -> list[str]:
        """Return the notes, followed by one that explains the gaps if there are any."""
        if self.gaps.any():
            return [*self.notes, WHY_A_GAP]
        return list(self.notes)

    def why_null(self, under: str = "", needing_cv: Sequence[str] = ("sigma_cv",)) -> list[Why]:
        """Give the reasons for the nulls in `as_lists`, which a result has `under` a prefix."""
        curves = under + any_of(self.values)

        def places(flags: Bools) -> str:
            return any_of(np.flatnonzero(flags))

        return [
            Why(f"{curves}.{places(self.gaps)}", WHY_A_GAP),
            *(
                Why(f"{curves}.{places(np.isin(self.n, sizes))}", sentence)
                for sentence, sizes in _sizes_without_a_fit(self.refusals).items()
            ),
            Why(curves, WHY_INFINITE, only_infinite=True),
            Why(f"{under}{any_of(needing_cv)}.{places(self.without_cv)}", WHY_NO_CV),
            Why(curves, BEYOND_FLOAT64),
        ]


def _sizes_without_a_fit(refusals: Mapping[int, str]) -> dict[str, list[int]]:
    """Group the sizes whose fits failed for the same reason, under a sentence that gives it."""
    alike: dict[str, list[int]] = {}  # messages that differ only in their numbers
    for n, message in refusals.items():
        alike.setdefault(re.sub(r"\d+", "", message), []).append(n)
    sentences = {}
    for first, *others in alike.values():
        more = f" or at {len(others)} larger size{'s' * (len(others) > 1)}" if others else ""
        sentences[f"There is no fit at n = {first}{more}. {refusals[first]}"] = [first, *others]
    return sentences


def spaced_sizes(settings: SceneSettings, largest: int) -> Sizes:
    """Return sizes that the design can have, from 2 to `largest`, evenly on a log axis."""
    count = max(round(_SIZES_AN_OCTAVE * math.log2(largest / 2)), 0) + 1
    sizes = [settings.nearest_size(n) for n in np.geomspace(2, largest, count)]
    return np.unique([n for n in sizes if 1 < n < largest] + [largest])


def next_power_of_two(settings: SceneSettings, at_least: int) -> int:
    """Return a sweep's largest size: the design's nearest to the next power of two, and at least n.

    The power is the first to reach both n and `at_least`. It seldom moves, so one sweep serves many
    positions of the n slider.
    """
    size = settings.the_design.size
    return max(settings.nearest_size(2 ** math.ceil(math.log2(max(size, at_least)))), size)


def scales_of(problem: Problem, ladder: Ladder) -> Row:
    """Return a problem's σ_ML and σ_CV. The second is NaN if no site can be left out."""

    def attempt(tier: Tier) -> Floats:
        posterior = problem.posterior(tier)
        can_leave_out = problem.can_leave_out
        return to_float(
            [posterior.sigma_ml, posterior.leave_one_out.sigma if can_leave_out else math.nan]
        )

    return dict(zip(("sigma_ml", "sigma_cv"), ladder.climb(attempt, problem.work()), strict=True))


def scales_for_every_size(problem: Problem, tier: Tier) -> ForEverySize:
    """Return σ_ML and σ_CV for each leading part of a nested design."""
    return nested_scales(problem.gp, problem.data, tier)


class SizeSweep:
    """A sweep that fills in named curves against n, and yields a `Growth` as it goes.

    Slopes are fitted over the `main` sizes. The sizes between them, from `first` on, are drawn only
    if they come cheaply. `names` holds each curve's name in words, or "" if its slope is never
    given. The first is the leading curve: a size counts as done once that has a value.

    A note says if a slope rests on fewer than all the main sizes from `asked_from` on.
    """

    def __init__(
        self,
        settings: SceneSettings,
        names: Mapping[str, str],
        main: Sizes,
        first: int = 2,
        asked_from: int = FIRST_FITTED_SIZE,
        sloped: bool = True,
    ) -> None:
        self.settings = settings
        self.ladder = Ladder(settings.sweep_budget)
        candidates = range(min(first, main[0]), main[-1])
        between = [n for n in candidates if settings.nearest_size(n) == n]
        self._n = np.union1d(main, between).astype(int)
        self._main = np.isin(self._n, main)
        self._values = {name: np.full(len(self._n), np.nan) for name in names}
        self._gaps = np.zeros(len(self._n), dtype=bool)
        self._over_budget = False
        self._names = names
        self._sloped = sloped
        self._asked = int((main >= asked_from).sum())
        self._refusals: dict[int, str] = {}
        self._without_cv = np.zeros(len(self._n), dtype=bool)
        self.finished = False
        self._length_scale_on_bound = False
        self._last_length_scale: float | None = None

    def share_a_factorisation(
        self, attempt: Callable[[Problem, Tier], ForEverySize]
    ) -> Iterator[Growth]:
        """Fill in every size at once, if the design is nested and nothing else changes with n."""
        settings = self.settings
        largest = int(self._n[-1])
        if (
            not settings.the_design.nested
            or settings.estimates_length_scale
            or settings.estimated_nugget_rule
            or settings.estimated_nu_rule
            or settings.the_target.adapts
            or settings.trend != "zero"
            or settings.regularization.at(1) != settings.regularization.at(2)
        ):
            return
        tiers = HARDWARE_TIERS[:1] if settings.the_kernel.float_only else HARDWARE_TIERS
        for size in [*(n for n in _PREVIEWS if 2 * n < largest), largest]:
            problem = settings.problem(size)
            # Without a nugget, a point where the model fixes f = 0 is left out of the fit.
            sites_used = np.cumsum(~problem.pins(problem.points) | (problem.nugget > 0))
            try:
                if len(problem.data) < sites_used[-1]:  # some points are repeated
                    return
            except SettingError:  # each size that cannot be fitted will say so for itself
                return
            found, tiers = for_every_size(len(problem.data), partial(attempt, problem), tiers)
            rows = np.flatnonzero(self._n <= size)
            rows = rows[sites_used[self._n[rows] - 1] > 0]
            self._without_cv[rows] = sites_used[self._n[rows] - 1] == 1
            for name, curve in found.items():
                self._values[name][rows] = curve[sites_used[self._n[rows] - 1] - 1]
            yield self.so_far()

    def fill(
        self, measure: Callable[[Problem, Row], None], again: bool = False
    ) -> Iterator[Growth]:
        """Measure the main sizes one by one, and yield the curves after each.

        `measure` writes a size's values into the row that it is given. Sizes that are done already
        are skipped, unless `again` is set. A size that fails becomes a gap or a note.
        """
        leading = next(iter(self._values.values()))
        indices = np.flatnonzero(self._main & (again | np.isnan(leading)))
        for done, i in enumerate(indices):
            try:
                with step(f"Fitting n = {self._n[i]}", done, len(indices)):
                    self._measure(measure, int(i))
            except BeyondLimit as limit:
                self._gaps[i] = True
                self._over_budget |= isinstance(limit, OverBudget)
            except (ComputationError, SettingError) as error:
                self._refusals[int(self._n[i])] = str(error)
            if done < len(indices) - 1:
                yield self.so_far()
        self.finished = True
        yield self.so_far()

    def fill_between(self, measure: Callable[[Problem, Row], None]) -> Iterator[Growth]:
        """Measure the other sizes, after `fill`, up to the first that fails or needs Arb."""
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
        """Measure the size at index i, keeping whatever `measure` wrote even if it then raises."""
        n = int(self._n[i])
        most = MOST_POINTS[self.settings.dim]
        if n > most:
            raise ComputationError(
                f"Above {most:,} points, only σ is computed, and only for a nested design."
            )
        row = {name: curve[i] for name, curve in self._values.items()}
        try:
            chosen = with_estimates(self.settings, self.settings.problem(n), self.ladder)
            self._length_scale_on_bound |= chosen.on_bound and n >= FIRST_FITTED_SIZE
            self._last_length_scale = length_scale_of(chosen.problem.kernel)
            measure(chosen.problem, row)
            self._without_cv[i] = not chosen.problem.can_leave_out
        finally:
            for name, curve in self._values.items():
                curve[i] = row[name]

    def so_far(self) -> Growth:
        """Return a copy of the curves as they stand, with their lines once `fill` has finished."""
        leading_name, leading = next(iter(self._values.items()))
        main = self._main
        lines = {}
        if self.finished:
            for name, curve in self._values.items():
                if line := fitted_line(self._n[main], curve[main]):
                    lines[name] = line
        notes = [*_sizes_without_a_fit(self._refusals)]
        if self._length_scale_on_bound:
            notes.append(ON_A_BOUND_NOTE)
        if (leading == 0).any():
            notes.append("Some values are exactly 0, which a logarithmic axis cannot show.")
        if (leading == np.inf).any():
            notes.append(WHY_INFINITE)
        unexplained = np.isnan(leading[main & ~self._gaps]).any() and not self._refusals
        if self.finished and unexplained:
            notes.append(BEYOND_FLOAT64)
        if self.finished and self._sloped and leading_name not in lines:
            notes.append(WHY_NO_SLOPE)
        if self.finished:
            sloped = {
                words: self._values[name][main] for name, words in self._names.items() if words
            }
            notes += notes_on_slopes(self._n[main], sloped, self._asked)
        shown = main | ~np.isnan(leading)
        values = {name: curve[shown] for name, curve in self._values.items()}
        return Growth(
            n=self._n[shown],
            values=values,
            gaps=self._gaps[shown],
            over_budget=self._over_budget,
            lines=lines,
            notes=(*notes,),
            refusals=dict(self._refusals),
            without_cv=self._without_cv[shown],
            main=self._main[shown],
            last_length_scale=self._last_length_scale,
        )
