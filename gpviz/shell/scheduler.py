"""Keeps one visitor's results up with their settings: the latest request wins."""

import threading
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple, Protocol

from gpviz.execution.job import Done, Event, Failed, Haste, Job, Outlook, Part, Partial, Parts
from gpviz.execution.work import Ticket
from gpviz.progress import Progress

# A first job younger than this may finish though it is stale. If every move of a slider cancelled
# it, the plots would stand still until the drag ended.
_PATIENCE = 0.3
UNASKED_SECONDS = 60  # the longest that work may be expected to take, and start without a click


class Pool(Protocol):
    """What a scheduler needs of the workers."""

    cores: int  # that one replicated job may use

    def cached(self, job: Job) -> Done | None:
        """Return the job's result, if it has been done and kept."""

    def submit(self, job: Job, notify: Callable[[Event], None], haste: Haste) -> Ticket:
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
    If given, `on_progress` is called in its place when no part has changed.
    A job that is expected to take over a minute is `held` until the visitor calls for it.
    """

    def __init__(
        self,
        pool: Pool,
        dispatch: Callable[[Callable[[], None]], None],
        on_update: Callable[[], None],
        on_progress: Callable[[], None] | None = None,
    ) -> None:
        self._pool = pool
        self._dispatch = dispatch
        self._on_update = on_update
        self._on_progress = on_progress or on_update
        self._wanted: dict[str, Job] = {}
        self._running: _RunningJob | None = None
        self._timer: threading.Timer | None = None
        self.parts = Parts()
        self.progress: Progress | None = None
        self.outlook = Outlook()
        self.stopped = False
        self._too_long: dict[Job, float] = {}  # each with the seconds that it would take
        self._allowed: set[Job] = set()

    @property
    def busy(self) -> bool:
        """Whether a job is running."""
        return self._running is not None

    @property
    def held(self) -> float:
        """The seconds that the jobs which wait for a click would take, or 0 if there are none."""
        unfinished = (job for name, job in self._wanted.items() if not self.parts[name].finished)
        return sum(self._too_long.get(job, 0) for job in unfinished)

    def allow(self) -> None:
        """Let the jobs that are wanted now take as long as they need."""
        self._allowed = {*self._wanted.values()}
        self.request(self._wanted)

    def _weigh(self, job: Job, seconds: float) -> None:
        # A file or a fit that the visitor has asked for by name would only have to start again.
        asked_for = job in self._allowed or (job.private and not job.replicated)
        if seconds > UNASKED_SECONDS and not asked_for:
            self._too_long[job] = seconds

    def wants(self, jobs: dict[str, Job]) -> bool:
        """Say whether these are the jobs that were last requested."""
        return jobs == self._wanted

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
        self._too_long = {
            job: seconds
            for job, seconds in self._too_long.items()
            if job in jobs.values() and job not in self._allowed
        }
        parts = Parts()
        # A result is kept if its job is wanted under another name.
        done_before = {job: self.parts[name] for name, job in previous.items()}
        for name, job in jobs.items():
            self._weigh(job, job.seconds / (self._pool.cores if job.replicated else 1))
            old = self.parts[name]
            if previous.get(name) == job and not old.failure:
                parts[name] = old
            elif (same := done_before.get(job)) and same.finished and not same.failure:
                parts[name] = same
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
        unfinished = (name for name, part in self.parts.items() if not part.finished)
        return next((name for name in unfinished if self._wanted[name] not in self._too_long), None)

    def _cancel(self) -> None:
        if self._running:
            self._pool.cancel(self._running.ticket)
        self._end()

    def _end(self) -> None:
        self._running = self.progress = None
        self.outlook = Outlook()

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

            haste: Haste = "now" if name == next(iter(self._wanted)) else "soon"
            ticket = self._pool.submit(self._wanted[name], notify, haste)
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
            case Outlook():
                self.outlook = event
                self._weigh(ticket.job, event.seconds_alone)
            case Partial(value):
                self.parts[name] = Part(value, current)
            case Done(value):
                self.parts[name] = Part(value, current, finished=current)
            case Failed() if current:
                self.parts[name] = replace(self.parts[name], finished=True, failure=event)
        if isinstance(event, Done | Failed):
            self._end()
        self._advance()
        if isinstance(event, Progress | Outlook):
            self._on_progress()
        else:
            self._on_update()
