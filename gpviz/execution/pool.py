"""Runs every visitor's jobs, and keeps capacity free for sliders.

A job starts in the quick lane. One that turns out to be long is stopped and started again in the
background lane, whose workers have the lowest priority. A worker that ignores a stop is killed.
A replicated job runs in a thread, and sends its batches to the background lane or to a cluster.
"""

import atexit
import os
import pickle
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache, partial

from cachetools import LRUCache

from gpviz.execution.job import Done, Event, Failed, Job, Partial, Stopped
from gpviz.execution.local import LocalExecutor, call
from gpviz.execution.process import WorkerProcess
from gpviz.execution.replicates import Workers, using
from gpviz.execution.running import run
from gpviz.progress import Progress

_LONG_IF_CROWDED = 0.5  # seconds in the quick lane, while it has no free worker
_LONG = 4.0
_GRACE = 1.0  # between asking a worker to stop and killing it
_RETIRE = 60.0  # idle seconds after which a surplus background worker ends
_WORTH_A_WORD = 0.7  # seconds in the queue
_TICK = 0.05
_CORES = os.cpu_count() or 2

_STARTING = Progress("Starting up; the very first start compiles for about half a minute")
_QUEUED = Progress("Waiting for a free worker")
_DIED = Failed(
    "The process that was computing this ended unexpectedly, perhaps out of memory.", True
)


@dataclass(eq=False)
class Ticket:
    job: Job
    notify: Callable[[Event], None]
    background: bool = False
    partials_seen: int = 0
    waiting_because: Progress | None = None
    cancelled: bool = False
    submitted: float = field(default_factory=time.monotonic)


@dataclass(eq=False)
class _Slot:
    background: bool
    process: WorkerProcess = field(init=False)
    ready: bool = False
    ticket: Ticket | None = None
    stopping: bool = False
    since: float = field(default_factory=time.monotonic)  # of its present state

    @property
    def free(self) -> bool:
        return self.ready and self.ticket is None and not self.stopping


class WorkerPool:
    """Safe to call from any thread. Events arrive on the pool's threads, so must return quickly."""

    def __init__(
        self,
        warm_up: Job,
        quick_workers: int = min(max(_CORES, 2), 4),
        background_workers: int = min(max(_CORES, 4), 8),
        cache_bytes: int = 128 << 20,
    ) -> None:
        self._warm_up, self._quick, self._background = warm_up, quick_workers, background_workers
        self._cache: LRUCache[Job, tuple[Done, int]] = LRUCache(cache_bytes, lambda e: e[1])
        self._workers: list[_Slot] = []
        self._waiting: list[Ticket] = []
        self._lock = threading.RLock()
        self._closed = threading.Event()
        self._cannot_start = False
        capacity = min(_CORES, background_workers) if quick_workers else background_workers
        self.for_replicates = Workers(LocalExecutor(self), lambda: capacity)
        with self._lock:
            self._arrange()
        threading.Thread(target=self._supervise, daemon=True).start()

    def cached(self, job: Job) -> Done | None:
        with self._lock:
            return self._cache[job][0] if job in self._cache else None

    def submit(self, job: Job, notify: Callable[[Event], None]) -> Ticket:
        ticket = Ticket(job, notify, background=job.long)
        if job.replicated:
            threading.Thread(target=self._gather, args=(ticket,), daemon=True).start()
            return ticket
        with self._lock:
            self._cannot_start = False
            self._waiting.append(ticket)
            self._arrange()
        return ticket

    def cancel(self, ticket: Ticket) -> None:
        with self._lock:
            ticket.cancelled = True
            self._waiting = [other for other in self._waiting if other is not ticket]
            for worker in self._workers:
                if worker.ticket is ticket:
                    self._stop(worker)

    def close(self) -> None:
        with self._lock:
            self._closed.set()
            for worker in self._workers[:]:
                self._kill(worker)

    def _gather(self, ticket: Ticket) -> None:
        with using(lambda: self.for_replicates):
            end = run(
                lambda: ticket.job, ticket.notify, lambda: ticket.cancelled or self._closed.is_set()
            )
        if not isinstance(end, Stopped):
            size = len(pickle.dumps(end))
            with self._lock:
                self._deliver(ticket, end, size)

    def _supervise(self) -> None:
        while not self._closed.wait(_TICK):
            with self._lock:
                self._arrange()

    def _lane(self, background: bool) -> list[_Slot]:
        return [worker for worker in self._workers if worker.background == background]

    def _arrange(self) -> None:
        if self._closed.is_set():
            return
        now = time.monotonic()
        for worker in self._workers[:]:
            surplus = worker.background and worker.free and worker is not self._free(True)
            if now - worker.since > (_GRACE if worker.stopping else _RETIRE) and (
                worker.stopping or surplus
            ):
                self._kill(worker)
        self._move_long_jobs(now)
        self._waiting = [ticket for ticket in self._waiting if not self._assign(ticket)]
        if not self._cannot_start:
            self._hire()

    def _free(self, background: bool) -> _Slot | None:
        # Always the first, so that one visitor's slider finds its tables already built.
        return next((worker for worker in self._lane(background) if worker.free), None)

    def _move_long_jobs(self, now: float) -> None:
        quick = self._lane(False)
        for worker in sorted(quick, key=lambda worker: worker.since):
            if (ticket := worker.ticket) is None:
                continue
            crowded = not any(other.free or other.stopping for other in quick)
            limit = _LONG_IF_CROWDED if crowded and self._free(True) else _LONG
            if now - worker.since > limit:
                self._stop(worker)
                ticket.background = True
                self._waiting.append(ticket)

    def _assign(self, ticket: Ticket) -> bool:
        if worker := self._free(ticket.background):
            worker.ticket, worker.since = ticket, time.monotonic()
            worker.process.run(ticket.job)
            return True
        reason = _QUEUED if any(other.ready for other in self._workers) else _STARTING
        brief = reason is _QUEUED and time.monotonic() - ticket.submitted < _WORTH_A_WORD
        if reason != ticket.waiting_because and not brief:
            ticket.waiting_because = reason
            ticket.notify(reason)
        return False

    def _hire(self) -> None:
        if not any(worker.ready for worker in self._workers):
            wanted = {
                not self._quick: 1
            }  # the first worker compiles, and the others read its cache
        else:
            tickets = [*self._waiting, *(worker.ticket for worker in self._workers)]
            long_jobs = sum(1 for ticket in tickets if ticket and ticket.background)
            wanted = {False: self._quick, True: min(long_jobs + 1, self._background)}
        for background, count in wanted.items():
            for _ in range(count - len(self._lane(background))):
                worker = _Slot(background)
                yields = background and self._quick > 0  # to the sliders, if there are any
                worker.process = WorkerProcess(yields, partial(self._receive, worker))
                worker.process.run(self._warm_up)
                self._workers.append(worker)

    def _stop(self, worker: _Slot) -> None:
        worker.ticket, worker.stopping, worker.since = None, True, time.monotonic()
        worker.process.cancel()

    def _kill(self, worker: _Slot) -> None:
        self._workers.remove(worker)
        worker.process.kill()

    def _receive(self, worker: _Slot, event: Event | Stopped | None, size: int) -> None:
        with self._lock:
            if worker not in self._workers:
                return
            ticket = worker.ticket
            if event is None:
                self._bury(worker)
            elif isinstance(event, Done | Failed | Stopped):
                worker.ready, worker.ticket, worker.stopping = True, None, False
                worker.since = time.monotonic()
            if ticket and not isinstance(event, Stopped):
                self._deliver(ticket, event or _DIED, size)
            self._arrange()

    def _bury(self, worker: _Slot) -> None:
        self._workers.remove(worker)
        if not worker.ready:  # another would die too, so wait for the next request
            self._cannot_start = True
            stranded = [t for t in self._waiting if t.background == worker.background]
            self._waiting = [ticket for ticket in self._waiting if ticket not in stranded]
            for ticket in stranded:
                ticket.notify(
                    Failed("A worker process could not start; the server logged why.", True)
                )

    def _deliver(self, ticket: Ticket, event: Event, size: int) -> None:
        if isinstance(event, Done) and not ticket.job.private and size <= self._cache.maxsize:
            self._cache[ticket.job] = event, size
        if isinstance(event, Partial):
            if event.count <= ticket.partials_seen:  # a job that was moved is catching up
                return
            ticket.partials_seen = event.count
        ticket.notify(event)


@cache
def own_workers(count: int = _CORES) -> Workers:
    """For replicated work outside a server. They start when first wanted, and end with us."""
    pool = WorkerPool(Job(call, None, int), quick_workers=0, background_workers=count)
    atexit.register(pool.close)
    return pool.for_replicates
