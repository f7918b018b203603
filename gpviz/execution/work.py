"""The pool's record of a job: who waits for it, what it has used, and how fast it goes."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field

from gpviz.execution.job import Done, Event, Failed, Haste, Job, Outlook, Partial
from gpviz.progress import Progress

SHORT_SECONDS = 10.0  # of the processor. A job that has had more is long
_SECONDS_FOR_A_PACE = 2.0
_SECONDS_FOR_A_VERDICT = 6.0  # of the processor, before a job's whole cost is told from its pace


@dataclass(eq=False)
class Ticket:
    """One submission of a job, and who hears of it. It serves to cancel it."""

    job: Job
    notify: Callable[[Event], None]
    cancelled: bool = False
    work: "Work | None" = None


@dataclass(eq=False)
class Account:
    """The time that a job has had in the background lane. All its pieces share one account."""

    haste: Haste = "soon"
    seconds: float = 0  # of the processor
    expected_seconds: float = 0

    @property
    def is_long(self) -> bool:
        """Whether it must leave room for short jobs."""
        return max(self.seconds, self.expected_seconds) > SHORT_SECONDS or self.haste == "whenever"


class Pace:
    """Extrapolates a job's fractions, on any clock. A fraction that falls starts a new stage."""

    def __init__(self) -> None:
        self._first = self._last = (0.0, 2.0)  # each a time and a fraction

    def note(self, now: float, fraction: float) -> None:
        """Take in the fraction that is done."""
        if fraction < self._last[1]:
            self._first = self._last = now, fraction
        elif fraction > self._last[1]:
            self._last = now, fraction

    def left(self, watched_for: float) -> float | None:
        """Return the time left at the last step, once the steps span `watched_for`."""
        (start, first), (end, last) = self._first, self._last
        if last == first or end - start < watched_for:
            return None
        return (end - start) / (last - first) * (1 - last)

    def since_the_last_step(self, now: float) -> float:
        """Return how long the fraction has stood still."""
        return now - self._last[0]


@dataclass(eq=False)
class Work:
    """A job that is waiting or running, once, for all the tickets that want it."""

    job: Job
    account: Account
    background: bool
    is_piece: bool = False  # of a replicated job, which reports for it
    tickets: list[Ticket] = field(default_factory=list)
    submitted: float = field(default_factory=time.monotonic)
    _latest: dict[type, Event] = field(default_factory=dict)
    _by_the_clock: Pace = field(default_factory=Pace)
    _by_the_processor: Pace = field(default_factory=Pace)

    def join(self, ticket: Ticket) -> None:
        """Add a ticket, and tell it what it has missed."""
        ticket.work = self
        self.tickets.append(ticket)
        for event in self._latest.values():
            ticket.notify(event)

    def tell(self, event: Event) -> None:
        """Pass an event on to every ticket, unless it is no news."""
        before = self._latest.get(type(event))
        if isinstance(event, Partial):
            if isinstance(before, Partial) and event.count <= before.count:
                return  # a job that was started again is catching up
        elif not isinstance(event, Done | Failed) and event == before:
            return
        if isinstance(event, Progress) and event.fraction is not None:
            self._by_the_clock.note(time.monotonic(), event.fraction)
            self._by_the_processor.note(self.account.seconds, event.fraction)
        self._latest[type(event)] = event
        for ticket in self.tickets[:]:
            ticket.notify(event)

    def outlook(self, place: int, cores: int) -> Outlook:
        """Say what is to be expected, if the job can use this many cores."""
        used = self.account.seconds
        alone = self._by_the_processor.left(_SECONDS_FOR_A_VERDICT)
        if alone is None:
            # Batches that have not ended after so long are taken to need as long again.
            silent = self._by_the_processor.since_the_last_step(used) if self.job.replicated else 0
            alone = max(self.job.seconds - used, silent)
        left = self._by_the_clock.left(_SECONDS_FOR_A_PACE)
        if left is not None:  # between two steps it counts down, but not to nothing
            left = max(left - self._by_the_clock.since_the_last_step(time.monotonic()), left / 2)
        elif self.job.seconds > used:
            left = alone / cores
        return Outlook(place, None if place or left is None else round(left), round(alone / cores))
