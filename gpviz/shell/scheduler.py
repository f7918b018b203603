"""Keeps one visitor's results up with their settings: the latest request wins."""

import threading
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple, Protocol

from gpviz.execution.job import Done, Event, Failed, Job, Part, Partial, Parts
from gpviz.execution.pool import Ticket
from gpviz.progress import Progress

# A first job younger than this may finish though it is stale. If every move of a slider cancelled
# it, the plots would stand still until the drag ended.
_PATIENCE = 0.3


class Pool(Protocol):
    """What a scheduler needs of the workers."""

    def cached(self, job: Job) -> Done | None:
        """Return the job's result, if it has been done and kept."""

    def submit(self, job: Job, notify: Callable[[Event], None]) -> Ticket:
        """Start a job. `notify` hears its events, on any thread."""

    def cancel(self, ticket: Ticket) -> None:
        """Stop a job that is no longer wanted."""


class _RunningJob(NamedTuple):
    """The one job that a scheduler has with the workers."""

    part: str
    ticket: Ticket
    started: float


class Scheduler:
    """It runs the wanted jobs one at a time and in order, so no visitor holds two workers.

    `dispatch` must run a callback on the page's own thread; `on_update` is only called there.
    """

    def __init__(
        self,
        pool: Pool,
        dispatch: Callable[[Callable[[], None]], None],
        on_update: Callable[[], None],
    ) -> None:
        self._pool = pool
        self._dispatch = dispatch
        self._on_update = on_update
        self._wanted: dict[str, Job] = {}
        self._running: _RunningJob | None = None
        self._timer: threading.Timer | None = None
        self.parts = Parts()
        self.progress: Progress | None = None
        self.stopped = False

    @property
    def busy(self) -> bool:
        """Whether a job is running."""
        return self._running is not None

    def result_of(self, job: Job) -> Any:
        """Return the result of a job that is wanted and has finished, and else None."""
        for name, wanted in self._wanted.items():
            if wanted == job and self.parts[name].finished:
                return self.parts[name].current_value
        return None

    def request(self, jobs: dict[str, Job]) -> None:
        """Want these jobs from now on. A part keeps its old value until the new one arrives."""
        previous = self._wanted
        self._wanted = jobs
        self.stopped = False
        parts = Parts()
        for name, job in jobs.items():
            old = self.parts[name]
            if previous.get(name) == job and not old.failure:
                parts[name] = old
            elif done := self._pool.cached(job):
                parts[name] = Part(done.value, current=True, finished=True)
            else:
                parts[name] = Part(old.value)
        self.parts = parts
        self._advance()

    def stop(self) -> None:
        """Cancel the running job, and start none until the next request."""
        self._cancel()
        self.stopped = True

    def _next(self) -> str | None:
        first = next(iter(self.parts.values()), None)
        if self.stopped or (first and first.failure):  # the rest would have nothing to add to
            return None
        return next((name for name, part in self.parts.items() if not part.finished), None)

    def _cancel(self) -> None:
        if self._running:
            self._pool.cancel(self._running.ticket)
        self._running = self.progress = None

    def _advance(self) -> None:
        name = self._next()
        if self._running:
            running, ticket, started = self._running
            if running == name and ticket.job == self._wanted[name]:
                return
            left = started + _PATIENCE - time.monotonic()
            if running == name == next(iter(self._wanted), None) and left > 0:
                self._look_again_in(left)
                return
            self._cancel()
        if name is not None:

            def notify(event: Event) -> None:
                self._dispatch(lambda: self._hear(ticket, event))

            ticket = self._pool.submit(self._wanted[name], notify)
            self._running = _RunningJob(name, ticket, time.monotonic())

    def _look_again_in(self, seconds: float) -> None:
        if self._timer:
            self._timer.cancel()
        self._timer = threading.Timer(seconds, self._dispatch, [self._advance])
        self._timer.daemon = True
        self._timer.start()

    def _hear(self, ticket: Ticket, event: Event) -> None:
        if self._running is None or self._running.ticket is not ticket:
            return
        name = self._running.part
        current = ticket.job == self._wanted[name]
        match event:
            case Progress():
                self.progress = event
            case Partial(value):
                self.parts[name] = Part(value, current)
            case Done(value):
                self.parts[name] = Part(value, current, finished=current)
            case Failed() if current:
                self.parts[name] = replace(self.parts[name], finished=True, failure=event)
        if isinstance(event, Done | Failed):
            self._running = self.progress = None
        self._advance()
        self._on_update()
