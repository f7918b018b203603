"""A scene at every combination of the values that its controls offer.

The grid starts with the values that the lesson uses. Its sliders then gain stops, from coarse to
fine, until the budget is spent. So the budget decides how many stops there are, never what is
shown at one.
"""

import math
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from contextvars import copy_context
from dataclasses import dataclass, field
from itertools import product
from typing import Any

from cachetools import LRUCache

from gpviz.errors import GpvizError
from gpviz.execution.job import Done, Job
from gpviz.figures.markup import prose
from gpviz.figures.snapshot import Tile
from gpviz.progress import checkpoint, listening
from gpviz.shell.offscreen import OffScreen
from gpviz.shell.scene_file import Scene
from gpviz.shell.site.options import Options, options_for
from gpviz.shell.site.packs import Pack

_FEWEST_STOPS = 3  # of a slider, whatever the budget
_PACK_BYTES = 400_000
_PATIENCE = 4  # a slider gets no stop that takes so many times as long as the scene as written
_LEAST_PATIENCE = 1.5  # seconds
_COUNTERS = ("seed", "replicate")  # whose values have no order, so the first few will do

Cell = tuple[int, ...]  # the place of one option of each control
Shot = tuple[list[Tile], list[int]]  # the tiles, and the places of the controls that do not apply


@dataclass(frozen=True)
class Budget:
    """How much one grid may take, once each of its controls has a few values."""

    seconds: float = 6  # of one core, and twice that for several controls
    size: float = 1_500_000  # compressed bytes


@dataclass(frozen=True)
class GridPlan:
    """Scenes that differ only in the values of their controls, and what is shown of them."""

    scenes: Sequence[Scene]
    controls: Sequence[str]
    plots: tuple[str, ...] = ()
    asides: tuple[str, ...] | None = None
    # By control, the values to offer with their labels. They are all kept, whatever they cost.
    prepared: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    budget: Budget = Budget()


@dataclass(frozen=True)
class Grid:
    """A computed grid. A frame is found by its pack, and its place in that."""

    controls: list[dict[str, Any]]  # as `site.js` builds them
    cells: list[tuple[int, int]]  # the frames, with the last control changing fastest
    starts: list[list[int]]  # the controls' positions in each scene, whose frame is in pack 0
    packs: list[str]
    stops: dict[str, dict[str, Any]]  # of each slider, by their labels
    left_out: list[str]  # the controls that had only one value to offer


class _TooSlow(BaseException):
    """Unwinds a frame that takes too long. It is no `Exception`, so that a job lets it pass."""


@contextmanager
def _within(seconds: float) -> Iterator[None]:
    deadline, outside = time.process_time() + seconds, copy_context()

    def watch(_: object) -> None:
        outside.run(checkpoint)
        if time.process_time() > deadline:
            raise _TooSlow

    with listening(watch):
        yield


class _Builder:
    """It holds a grid while that grows."""

    def __init__(self, plan: GridPlan, done: LRUCache[Job, Done]) -> None:
        self._plan = plan
        self._done = done
        self._packs = [Pack()]
        self._full_size = 0  # of the packs before the last
        values = []
        screens = [*map(self._screen, plan.scenes)]
        for screen in screens:
            self._packs[0].add(screen.tiles(), self._hidden(screen))
            values.append({name: screen.page.shown(name) for name in plan.controls})
        self._main = screens[0]
        self._as_written = self._main.page.settings, self._main.page.view, self._main.page.state
        self._axes = [
            options_for(
                self._main.page,
                name,
                [shown.value for one in values if (shown := one[name])],
                plan.prepared.get(name, {}),
            )
            for name in plan.controls
        ]
        self._starts = [
            [axis.place_of(getattr(one[axis.name], "value", None)) for axis in self._axes]
            for one in values
        ]
        self._frames = {tuple(start): (0, at) for at, start in reversed([*enumerate(self._starts)])}
        self._packs.append(Pack())

    def _screen(self, scene: Scene) -> OffScreen:
        return OffScreen(scene, self._plan.plots, self._plan.asides, self._done)

    def _hidden(self, screen: OffScreen) -> list[int]:
        return [at for at, name in enumerate(self._plan.controls) if not screen.page.shown(name)]

    def _shoot(self, cell: Cell) -> Shot:
        """Set the controls as a visitor would, menus first, and return what the page then shows."""
        screen = self._main
        page = screen.page
        page.settings, page.view, page.state = self._as_written
        moves = zip(self._axes, cell, self._starts[0], strict=True)
        has_changed = False
        for axis, place, start in sorted(moves, key=lambda move: move[0].kind == "slider"):
            if place != start and page.shown(axis.name):
                page.change(**axis.options[place].changes)
                has_changed = True
                if page.problems:
                    raise GpvizError(page.problems[0])
        if not has_changed:
            page.change()
        if page.scheduler.held and not self._plan.prepared:
            raise _TooSlow
        return screen.finished_tiles(), self._hidden(screen)

    def _shot_or_problem(self, cell: Cell) -> Shot:
        try:
            return self._shoot(cell)
        except GpvizError as error:
            return [Tile("problem", "headline", 12, {"summary": prose(str(error))})], []

    def _store(self, shots: Mapping[Cell, Shot]) -> int:
        """Pack these frames, and return the size of all that there are."""
        for cell, shot in shots.items():
            self._frames[cell] = len(self._packs) - 1, self._packs[-1].add(*shot)
        size = len(self._packs[-1].compressed(effort=1))
        if size < _PACK_BYTES:
            return self._full_size + size
        self._full_size += size
        self._packs.append(Pack())
        return self._full_size

    def _cells(self, axis: Options | None = None, place: int = 0) -> list[Cell]:
        """List all the cells, or those that one more option of a control would add."""
        return [*product(*([place] if one is axis else sorted(one.kept) for one in self._axes))]

    def _add(self, axis: Options, place: int, patience: float) -> int:
        """Add an option if the scene as written can take it. Return the size so far, or else 0."""
        starts = zip(self._axes, self._starts[0], strict=True)
        first = tuple(place if one is axis else start for one, start in starts)
        shots = {}
        try:
            for cell in dict.fromkeys([first, *self._cells(axis, place)]):
                with _within(patience):
                    shots[cell] = self._shot_or_problem(cell)
                if shots[first][0][0].name == "problem" and patience < math.inf:
                    return 0
        except _TooSlow:
            self._main = self._screen(self._plan.scenes[0])
            raise
        axis.kept.add(place)
        return self._store(shots)

    def _next_stop(self, axis: Options, untried: set[int]) -> int:
        if axis.name.endswith(_COUNTERS):
            return min(untried)
        return max(sorted(untried), key=lambda new: min(abs(new - old) for old in axis.kept))

    def grow(self, seconds_as_written: float) -> None:
        """Add the values that must be there, and then stops for as long as the budget lasts."""
        started, budget = time.process_time(), self._plan.budget
        seconds = budget.seconds * min(len(self._axes), 2)
        patience = max(_LEAST_PATIENCE, _PATIENCE * seconds_as_written)
        missing = [cell for cell in self._cells() if cell not in self._frames]
        size = self._store({cell: self._shot_or_problem(cell) for cell in missing})
        sliders: list[tuple[Options, set[int]]] = []
        for axis in self._axes:
            untried = {*range(len(axis.options))} - axis.kept
            is_prepared = bool(self._plan.prepared.get(axis.name))
            if axis.kind == "slider" and not is_prepared:
                sliders.append((axis, untried))
                continue
            for place in sorted(untried):
                with suppress(_TooSlow):
                    size = self._add(axis, place, math.inf if is_prepared else 4 * patience) or size
        while sliders := [(axis, untried) for axis, untried in sliders if untried]:
            axis, untried = min(sliders, key=lambda slider: len(slider[0].kept))
            growth = 1 + 1 / len(axis.kept)
            spent = max((time.process_time() - started) / seconds, size / budget.size)
            if len(axis.kept) >= _FEWEST_STOPS and spent * growth > 1:
                return
            untried.remove(place := self._next_stop(axis, untried))
            try:
                size = self._add(axis, place, patience) or size
            except _TooSlow:  # the stops beyond it, and the nearer half before it, would be too
                nearest = min(axis.kept, key=lambda old: abs(old - place))
                halfway = (place + nearest) / 2
                if not (axis.name.endswith(_COUNTERS) or min(axis.kept) < place < max(axis.kept)):
                    untried -= {one for one in untried if (one - halfway) * (place - nearest) > 0}

    def grid(self) -> Grid:
        """Return the grid as it stands."""
        kept = [sorted(axis.kept) for axis in self._axes]
        return Grid(
            [
                {
                    "label": axis.label,
                    "kind": axis.kind,
                    "options": [axis.options[at].label for at in places],
                }
                for axis, places in zip(self._axes, kept, strict=True)
            ],
            [self._frames[cell] for cell in self._cells()],
            [[*map(list.index, kept, start)] for start in self._starts],
            [pack.text() for pack in self._packs if pack.frames],
            {axis.name: axis.kept_values() for axis in self._axes if axis.kind == "slider"},
            [axis.name for axis in self._axes if axis.label and len(axis.kept) < 2],
        )


def compute_grid(plan: GridPlan, done: LRUCache[Job, Done]) -> Grid:
    """Compute a grid, reusing the jobs that are `done`. Its own scenes must be computable."""
    started = time.process_time()
    builder = _Builder(plan, done)
    builder.grow(time.process_time() - started)
    return builder.grid()
