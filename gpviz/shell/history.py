"""What Undo and Redo go back and forth through."""

import time
from collections.abc import Hashable
from dataclasses import dataclass, replace

from gpviz.shell.scene_file import Scene

MOST_STEPS = 100
MOST_HELD_BYTES = 100_000_000  # of the tables in all steps together, but for the present one's
_LONGEST_PAUSE = 3.0  # seconds, within one gesture


@dataclass(frozen=True)
class Moment:
    """A scene that a window has shown.

    Two moments with equal `work` differ only in what is on view, so they are one step. A
    `gesture` is a drag or the like, all of whose moves are one step too.
    """

    scene: Scene
    work: object
    gesture: Hashable = None


class History:
    """The moments of one window, from the oldest that can be brought back to the newest."""

    def __init__(self) -> None:
        self._moments: list[Moment] = []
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
        return self._place < len(self._moments) - 1

    def note(self, moment: Moment) -> None:
        """Make this the present moment. If it is new work, what was undone is forgotten."""
        if self._moments and moment.work == (present := self._moments[self._place]).work:
            self._moments[self._place] = replace(present, scene=moment.scene)
            return
        paused = time.monotonic() - self._moved_at > _LONGEST_PAUSE
        goes_on = moment.gesture is not None and moment.gesture == self._gesture and not paused
        self._gesture, self._moved_at = moment.gesture, time.monotonic()
        self._moments[self._place if goes_on else self._place + 1 :] = [moment]
        while len(self._moments) > MOST_STEPS + 1 or self._held_bytes() > MOST_HELD_BYTES:
            del self._moments[0]
        self._place = len(self._moments) - 1

    def _held_bytes(self) -> int:
        files = {id(file): file for one in self._moments for file in one.scene.files.values()}
        present = {*map(id, self._moments[-1].scene.files.values())}
        return sum(len(file.content) for key, file in files.items() if key not in present)

    def move(self, way: int) -> tuple[Scene, bool] | None:
        """Go one step back (−1) or forward (1), if there is one.

        It returns the scene to show, and whether the step was a mere gesture.
        """
        if not 0 <= (place := self._place + way) < len(self._moments):
            return None
        step = self._moments[max(place, self._place)]
        self._place = place
        self._gesture = None
        return self._moments[place].scene, step.gesture is not None
