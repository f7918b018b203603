"""What Undo and Redo go back and forth through."""

import time
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from gpviz.shell.scene_file import Scene

MOST_STEPS = 100
MOST_HELD_BYTES = 100_000_000  # of the tables in all steps together, but for the present one's
_LONGEST_PAUSE = 3.0  # seconds, between the key presses of one step


@dataclass(frozen=True)
class SliderMove:
    """The gesture of moving a slider.

    A drag lasts until its release. Key presses have none, so their step lasts until a pause.
    """

    slider: Hashable
    drag: Hashable = None  # equal throughout one drag, and None for a key press


@dataclass(frozen=True)
class Moment:
    """A scene that a window has shown.

    Two moments with equal `work` differ only in what is on view, so they are one step. A
    `gesture` is a drag or the like, all of whose moves are one step too.
    """

    scene: Scene
    work: object
    gesture: Hashable = None
    view: Mapping[str, Any] = field(default_factory=dict)  # the scene's settings of the view


@dataclass(frozen=True)
class _Step:
    """One piece of work, and the moment at which its result was last on view."""

    last: Moment
    gesture: Hashable = None
    # The settings of the view that the work itself changed, as a preset may, before and after it.
    view_before: Mapping[str, Any] = field(default_factory=dict)
    view_after: Mapping[str, Any] = field(default_factory=dict)

    @classmethod
    def between(cls, earlier: Moment, moment: Moment) -> "_Step":
        """Make the step that leads from one moment to the next."""
        changed = [name for name, value in moment.view.items() if earlier.view.get(name) != value]
        before = {name: earlier.view[name] for name in changed if name in earlier.view}
        return cls(moment, moment.gesture, before, {name: moment.view[name] for name in changed})


class History:
    """The moments of one window, from the oldest that can be brought back to the newest."""

    def __init__(self) -> None:
        self._steps: list[_Step] = []
        self._place = -1  # of the present moment
        self._gesture: Hashable = None  # that may still go on
        self._moved_at = 0.0

    @property
    def can_undo(self) -> bool:
        """Whether there is an earlier moment."""
        return self._place > 0

    @property
    def can_redo(self) -> bool:
        """Whether a moment has been undone."""
        return self._place < len(self._steps) - 1

    def note(self, moment: Moment) -> None:
        """Make this the present moment. If it is new work, what was undone is forgotten."""
        steps = self._steps
        if steps and moment.work == steps[self._place].last.work:
            steps[self._place] = replace(steps[self._place], last=moment)
            return
        goes_on = self._continues(moment.gesture)
        self._gesture, self._moved_at = moment.gesture, time.monotonic()
        del steps[self._place if goes_on else self._place + 1 :]
        if goes_on and steps and moment.work == steps[-1].last.work:  # a drag is back at its start
            steps[-1] = replace(steps[-1], last=moment)
            self._gesture = None
        else:
            steps.append(_Step.between(steps[-1].last, moment) if steps else _Step(moment))
        while len(steps) > MOST_STEPS + 1 or self._held_bytes() > MOST_HELD_BYTES:
            del steps[0]
        self._place = len(steps) - 1

    def _continues(self, gesture: Hashable) -> bool:
        last = self._gesture
        if isinstance(gesture, SliderMove) and last == SliderMove(gesture.slider):
            return time.monotonic() - self._moved_at <= _LONGEST_PAUSE
        return gesture is not None and gesture == last

    def _held_bytes(self) -> int:
        files = {id(file): file for one in self._steps for file in one.last.scene.files.values()}
        present = {*map(id, self._steps[-1].last.scene.files.values())}
        return sum(len(file.content) for key, file in files.items() if key not in present)

    def move(self, way: int) -> tuple[Scene, bool] | None:
        """Go one step back (−1) or forward (1), if there is one.

        It returns the scene to show, and whether the step was a mere gesture. What the visitor
        has put on view since the step stays on view.
        """
        if not 0 <= (place := self._place + way) < len(self._steps):
            return None
        present, target = self._steps[self._place].last, self._steps[place].last
        step = self._steps[max(place, self._place)]
        self._place = place
        self._gesture = None
        scene = target.scene
        if scene.page == present.scene.page:
            view = {**present.view, **(step.view_before if way < 0 else step.view_after)}
            scene = replace(scene, settings={**scene.settings, **view})
        return scene, step.gesture is not None
