"""A page without a window. Its work is done here and now, for the command line and for exports."""

from collections import deque
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from typing import Any

from cachetools import LRUCache

from gpviz.errors import ComputationError, GpvizError, SettingError
from gpviz.execution.job import Done, Event, Failed, Haste, Job
from gpviz.execution.work import Ticket
from gpviz.figures.snapshot import Tile
from gpviz.shell.board import Look
from gpviz.shell.history import Moment
from gpviz.shell.pages import page_named
from gpviz.shell.scene_file import Scene
from gpviz.shell.status import failures_of


class Unseen:
    """The part of a `Host` that has nothing to do when nobody is looking."""

    def hold(self) -> AbstractContextManager[None]:
        """Hold nothing back, since nothing is sent."""
        return nullcontext()

    def paint(self) -> None:
        """Do nothing, since nobody is looking."""

    def paint_status(self) -> None:
        """Do nothing, since nobody is waiting."""

    def go_to(self, scene: Scene) -> None:
        """Do nothing, since nobody can click."""

    def remember(self, moment: Moment) -> None:
        """Do nothing, since nobody can undo."""


class OffScreen(Unseen):
    """Both the `Host` of one page and its `Pool`. Jobs wait until `tiles` is called."""

    def __init__(
        self,
        scene: Scene,
        only: tuple[str, ...] = (),
        asides: tuple[str, ...] | None = None,
        done: LRUCache[Job, Done] | None = None,
    ) -> None:
        """`only` and `asides` are what a lesson wants shown. Screens can share the jobs `done`."""
        self.look = Look(only=only, asides=asides)
        self.pool = self
        self.cores = 1
        self._waiting: deque[Ticket] = deque()
        self._done: LRUCache[Job, Done] = LRUCache(32) if done is None else done
        self.page = page_named(scene.page)(self, scene)

    def cached(self, job: Job) -> Done | None:
        """Return the result of a job that was done lately, if there is one."""
        return self._done.get(job)

    def submit(self, job: Job, notify: Callable[[Event], None], haste: Haste) -> Ticket:
        """Put a job in the queue."""
        self._waiting.append(Ticket(job, notify))
        return self._waiting[-1]

    def cancel(self, ticket: Ticket) -> None:
        """Mark a waiting job to be skipped."""
        ticket.cancelled = True

    def dispatch(self, callback: Callable[[], None]) -> None:
        """Run the callback at once, since there is only one thread."""
        callback()

    def tiles(self, **changes: Any) -> list[Tile]:
        """Apply these changes, do all their work, and return what the page then shows."""
        self.page.change(**changes)
        if self.page.problems:
            raise SettingError(self.page.problems[0])
        return self.finished_tiles()

    def finished_tiles(self) -> list[Tile]:
        """Do the work that the page has asked for, and return what it then shows."""
        self.finish_jobs()
        if problems := [*self.page.problems, *failures_of(self.page)]:
            raise ComputationError(problems[0])
        return self.page.cards.tiles()

    def finish_jobs(self) -> None:
        """Do the waiting jobs, however long, and those that their results lead to."""
        if self.page.scheduler.held:
            self.page.scheduler.allow()
        while self._waiting:
            if not (ticket := self._waiting.popleft()).cancelled:
                ticket.notify(self._run(ticket.job))

    def _run(self, job: Job) -> Done | Failed:
        try:
            self._done[job] = Done(deque(job.results(), maxlen=1).pop())
        except GpvizError as error:
            return Failed(str(error))
        return self._done[job]
