"""Runs every visitor's jobs, and keeps capacity free for sliders.

A job starts in the quick lane. One that turns out to be long is stopped and started again in the
background lane, whose workers have a low priority. A worker that ignores a stop is killed, and one
that stands idle with much memory is replaced.
A replicated job runs in a thread, and sends its batches to the background lane or to a cluster.
Visitors who want the same job share one run of it, and `shares.py` says whose turn it is.
"""

import atexit
import multiprocessing
import os
import pickle
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache, partial
from importlib import import_module

from cachetools import LRUCache

from gpviz.execution import cluster, machine, shares
from gpviz.execution.job import Done, Event, Failed, Haste, Job, Stopped
from gpviz.execution.local import LocalExecutor, call
from gpviz.execution.process import Launcher, WorkerProcess
from gpviz.execution.replicates import Workers, this_thread, using
from gpviz.execution.running import run
from gpviz.execution.work import Account, Ticket, Work
from gpviz.progress import Progress

_LONG_SECONDS_IF_CROWDED = 0.5  # in the quick lane, while it has no free worker
_LONG_SECONDS = 4.0
_GRACE_SECONDS = 1.0  # between asking a worker to stop and killing it
_RETIRE_SECONDS = 60.0  # idle, after which a surplus background worker ends
_REPLACE_SECONDS = 30.0  # idle, after which a worker that has grown is replaced
_MOST_GROWTH = 100 << 20  # bytes, since it warmed up
_OUTLOOK_SECONDS = 1.0  # before a job's first outlook, and between two
_TICK_SECONDS = 0.05

_STARTING = Progress("Starting up; the very first start compiles for about half a minute")
_DIED = Failed(
    "The process that was computing this ended unexpectedly, perhaps out of memory.", may_pass=True
)
_NO_START = Failed("A worker process could not start; the server logged why.", may_pass=True)


@dataclass(eq=False)
class _Slot:
    """The pool's record of one worker process and of what it is doing."""

    background: bool
    process: WorkerProcess = field(init=False)
    ready: bool = False
    work: Work | None = None
    stopping: bool = False
    since: float = field(default_factory=time.monotonic)  # when its present state began
    charged: float = 0  # the seconds of the processor that have been accounted for
    warm_bytes: int = 0  # the memory that it held when it had warmed up

    @property
    def free(self) -> bool:
        """Whether the worker has warmed up and can take a job now."""
        return self.ready and self.work is None and not self.stopping


def _lane_size(fewest: int, most: int) -> int:
    """Allow a lane one worker a core within these bounds, and at most half of those that fit."""
    wanted = min(max(machine.cores(), fewest), most)
    return min(wanted, max(machine.workers_that_fit() // 2, 1))


class WorkerPool:
    """Worker processes in a quick and a background lane, with a cache of finished results.

    It is safe to call from any thread. Events arrive on the pool's threads, so whoever hears them
    must return quickly. The job `warm_up` runs before a worker takes any other.
    """

    def __init__(
        self,
        warm_up: Job,
        quick_workers: int | None = None,
        background_workers: int | None = None,
        cache_bytes: int = 128 << 20,
    ) -> None:
        if quick_workers is None:
            quick_workers = _lane_size(fewest=2, most=4)
        if background_workers is None:
            background_workers = _lane_size(fewest=4, most=8)
        self._launcher = Launcher(warm_up)
        self._quick_count = quick_workers
        self._most_background = background_workers
        self._cache: LRUCache[Job, tuple[Done, int]] = LRUCache(
            cache_bytes, getsizeof=lambda entry: entry[1]
        )
        self._kept: dict[Job, Done] = {}  # done ahead of any visitor, and never dropped
        self._workers: list[_Slot] = []
        self._waiting: list[Work] = []
        self._unfinished: list[Work] = []
        self._last_outlook = 0.0
        self._lock = threading.RLock()
        self._closed = threading.Event()
        self._cannot_start = False
        self.cores = background_workers  # that one replicated job may use
        self._room_for_long = background_workers
        if quick_workers:
            self.cores = min(machine.cores(), background_workers)
            self._room_for_long = max(background_workers - 1, 1)
        self.cores = max(self.cores, 1)  # a cluster may do all such work
        self.for_replicates = self._workers_for(Account())
        with self._lock:
            self._arrange()
        threading.Thread(target=self._supervise, daemon=True).start()

    def cached(self, job: Job) -> Done | None:
        """Return the job's finished result if the cache has it, and otherwise None."""
        with self._lock:
            return self._cache[job][0] if job in self._cache else self._kept.get(job)

    def submit(self, job: Job, notify: Callable[[Event], None], haste: Haste = "soon") -> Ticket:
        """Start, queue or join a job, whose events go to `notify`. The cache is not looked in."""
        ticket = Ticket(job, notify)
        with self._lock:
            if work := self._under_way(job):
                if work.account.haste == "whenever":
                    work.account.haste = haste
                work.join(ticket)
                return ticket
            background = job.long or job.replicated or haste == "whenever"
            work = Work(job, Account(haste, expected_seconds=job.seconds), background)
            self._begin(work, ticket)
        return ticket

    def submit_piece(self, job: Job, notify: Callable[[Event], None], account: Account) -> Ticket:
        """Queue a batch of a replicated job in the background lane, on that job's account."""
        ticket = Ticket(job, notify)
        with self._lock:
            self._begin(Work(job, account, background=True, is_piece=True), ticket)
        return ticket

    def _under_way(self, job: Job) -> Work | None:
        """Find unfinished work on an equal job, unless joining it could be slower than starting."""
        if job.private:
            return None
        equal = (work for work in self._unfinished if work.job == job and not work.job.private)
        is_slow = job.long or job.replicated
        return next((work for work in equal if is_slow or work.account.haste != "whenever"), None)

    def _begin(self, work: Work, ticket: Ticket) -> None:
        work.join(ticket)
        self._unfinished.append(work)
        if work.job.replicated:
            threading.Thread(target=self._gather, args=(work,), daemon=True).start()
        else:
            self._cannot_start = False
            self._waiting.append(work)
            self._arrange()

    def cancel(self, ticket: Ticket) -> None:
        """Give up a ticket. Its job stops, or leaves the queue, if nobody else wants it."""
        with self._lock:
            ticket.cancelled = True
            if (work := ticket.work) is None or ticket not in work.tickets:
                return
            work.tickets.remove(ticket)
            if not work.tickets:
                self._forget(work)
                for worker in self._workers:
                    if worker.work is work:
                        self._stop(worker)

    def _forget(self, work: Work) -> None:
        for listed in (self._waiting, self._unfinished):
            if work in listed:
                listed.remove(work)

    def close(self) -> None:
        """Kill every worker, and start no more."""
        with self._lock:
            self._closed.set()
            for worker in self._workers[:]:
                self._kill(worker)
            self._launcher.close()

    def _workers_for(self, account: Account) -> Workers:
        return Workers(LocalExecutor(self, account), lambda: self.cores)

    def _gather(self, work: Work) -> None:
        """Run a replicated job in this thread, with its batches on a cluster or in the pool."""

        def deliver(event: Event, size: int = 0) -> None:
            with self._lock:
                self._deliver(work, event, size)

        local = partial(self._workers_for, work.account)
        with using(lambda: cluster.of_the_server() or local(), local):
            end = run(lambda: work.job, deliver, lambda: not work.tickets or self._closed.is_set())
        if not isinstance(end, Stopped):
            deliver(end, len(pickle.dumps(end)))

    def _supervise(self) -> None:
        while not self._closed.wait(_TICK_SECONDS):
            with self._lock:
                self._arrange()
                if time.monotonic() - self._last_outlook > _OUTLOOK_SECONDS:
                    self._last_outlook = time.monotonic()
                    for worker in self._workers:
                        self._charge(worker)
                    self._give_outlooks()
                    self._replace_a_grown_worker()

    def _replace_a_grown_worker(self) -> None:
        """End an idle worker that large work has left large. `_arrange` then starts another.

        Only a process's end is sure to return what its caches and its allocator hold. Workers go
        one at a time, so that the others still serve.
        """
        if not all(worker.ready for worker in self._workers):
            return
        for worker in self._workers:
            if worker.free and time.monotonic() - worker.since > _REPLACE_SECONDS:
                most = max(worker.warm_bytes + _MOST_GROWTH, machine.BYTES_FOR_A_PROCESS)
                if worker.process.resident_bytes() > most:
                    self._kill(worker)
                    return

    def _charge(self, worker: _Slot) -> None:
        """Put the time that a background worker has used lately on its job's account."""
        if worker.background:
            seconds = max(worker.process.processor_seconds(), worker.charged)
            if worker.work:
                worker.work.account.seconds += seconds - worker.charged
            worker.charged = seconds

    def _give_outlooks(self) -> None:
        """Tell each job that takes its time of its place in the queue, or of the time left."""
        starting = not any(worker.ready for worker in self._workers)
        served = {worker.work.account for worker in self._workers if worker.work}
        places: dict[Account, int] = {}
        for background in (False, True):
            lane = (work.account for work in self._waiting if work.background == background)
            line = dict.fromkeys(account for account in lane if account not in served)
            places |= {account: place for place, account in enumerate(line, 1)}
        for work in self._unfinished[:]:
            if starting and not work.is_piece:
                work.tell(_STARTING)
            elif not work.is_piece and time.monotonic() - work.submitted > _OUTLOOK_SECONDS:
                cores = self.cores if work.job.replicated else 1
                work.tell(work.outlook(places.get(work.account, 0), cores))

    def _lane(self, background: bool) -> list[_Slot]:
        return [worker for worker in self._workers if worker.background == background]

    def _arrange(self) -> None:
        """End, move, assign and start whatever is due. The caller holds the lock."""
        if self._closed.is_set():
            return
        now = time.monotonic()
        for worker in self._workers[:]:
            if self._should_end(worker, now):
                self._kill(worker)
        self._move_long_jobs(now)
        self._assign(now)
        self._make_way()
        if not self._cannot_start:
            self._start_workers()

    def _should_end(self, worker: _Slot, now: float) -> bool:
        """Say whether a worker has ignored a stop, or has long been idle and is not needed."""
        if worker.stopping:
            return now - worker.since > _GRACE_SECONDS
        spare = self._free_worker(background=True)
        surplus = worker.background and worker.free and worker is not spare
        return surplus and now - worker.since > _RETIRE_SECONDS

    def _free_worker(self, background: bool) -> _Slot | None:
        # Always the first, so that one visitor's slider finds its tables already built.
        return next((worker for worker in self._lane(background) if worker.free), None)

    def _move_long_jobs(self, now: float) -> None:
        """Stop jobs that have held a quick worker too long, and queue them for the background."""
        quick = self._lane(background=False)
        for worker in sorted(quick, key=lambda worker: worker.since):
            if (work := worker.work) is None:
                continue
            crowded = not any(other.free or other.stopping for other in quick)
            if crowded and self._free_worker(background=True):
                limit = _LONG_SECONDS_IF_CROWDED
            else:
                limit = _LONG_SECONDS
            if now - worker.since > limit:
                self._stop(worker)
                work.background = True
                self._waiting.append(work)

    def _in_the_background(self) -> list[Work]:
        """Return the work that the background lane is doing, in the order of starting."""
        lane = sorted(self._lane(background=True), key=lambda worker: worker.since)
        return [worker.work for worker in lane if worker.work]

    def _may_start(self, work: Work) -> bool:
        return not work.background or shares.has_room(
            work, self._in_the_background(), self._room_for_long
        )

    def _assign(self, now: float) -> None:
        """Give each free worker the work whose turn it is, and leave the queue in order."""
        while True:
            self._waiting = shares.in_turn(self._waiting, self._in_the_background(), now)
            free = {lane: self._free_worker(lane) for lane in (False, True)}
            for work in self._waiting:
                if (worker := free[work.background]) and self._may_start(work):
                    self._waiting.remove(work)
                    worker.work = work
                    worker.since = now
                    worker.process.run(work.job)
                    break
            else:
                return

    def _make_way(self) -> None:
        """Interrupt a long job, if the first in the background's queue has a right to that."""
        lane = self._lane(background=True)
        running = self._in_the_background()
        # Long waiting gives a right to the next free worker, but none to interrupt.
        queue = shares.in_turn(self._waiting, running)
        first = next((work for work in queue if work.background), None)
        if first is None or any(worker.stopping for worker in lane):
            return
        if len(running) < self._most_background and self._may_start(first):
            return  # a worker is on its way
        if work := shares.must_make_way(first, running, self._room_for_long):
            self._stop(next(worker for worker in lane if worker.work is work))
            self._waiting.append(work)

    def _start_workers(self) -> None:
        """Fill the quick lane, and keep one background worker spare if the limit allows."""
        if not any(worker.ready for worker in self._workers):
            # One worker starts alone and compiles, and the others then read its cache.
            first_is_background = self._quick_count == 0
            wanted = {first_is_background: 1}
        else:
            startable = (
                work for work in self._waiting if work.background and self._may_start(work)
            )
            long_jobs = len(self._in_the_background()) + len([*startable])
            wanted = {False: self._quick_count, True: min(long_jobs + 1, self._most_background)}
        for background, count in wanted.items():
            for _ in range(count - len(self._lane(background))):
                worker = _Slot(background)
                # Background work gives way to the sliders, if there are any.
                low_priority = background and self._quick_count > 0
                worker.process = self._launcher.start(low_priority, partial(self._receive, worker))
                self._workers.append(worker)

    def _stop(self, worker: _Slot) -> None:
        self._charge(worker)
        worker.work = None
        worker.stopping = True
        worker.since = time.monotonic()
        worker.process.cancel()

    def _kill(self, worker: _Slot) -> None:
        self._workers.remove(worker)
        worker.process.kill()

    def _receive(self, worker: _Slot, event: Event | Stopped | None, size: int) -> None:
        """Handle an event of `size` bytes from a worker. None means that the worker has ended."""
        with self._lock:
            if worker not in self._workers:
                return
            work = worker.work
            self._charge(worker)
            if event is None:
                self._remove_dead(worker)
            elif isinstance(event, Done | Failed | Stopped):
                if not worker.ready:
                    worker.warm_bytes = worker.process.resident_bytes()
                worker.ready = True
                worker.work = None
                worker.stopping = False
                worker.since = time.monotonic()
            if work and not isinstance(event, Stopped):
                self._deliver(work, event or _DIED, size)
            self._arrange()

    def _remove_dead(self, worker: _Slot) -> None:
        self._workers.remove(worker)
        if not worker.ready:  # another would die too, so wait for the next request
            self._cannot_start = True
            for work in [work for work in self._waiting if work.background == worker.background]:
                self._deliver(work, _NO_START, 0)

    def _deliver(self, work: Work, event: Event, size: int) -> None:
        if isinstance(event, Done) and not work.job.private:
            if work.account.haste == "whenever":
                self._kept[work.job] = event
            elif size <= self._cache.maxsize:
                self._cache[work.job] = event, size
        if isinstance(event, Done | Failed):
            self._forget(work)
        work.tell(event)


def _load_the_studies() -> None:
    import_module("gpviz.studies.catalogue")


@cache
def _own_pool(count: int | None, process_id: int) -> Workers:
    """Start a pool for one process. A forked child must neither use its parent's nor close it."""
    if count is None:
        count = min(machine.cores(), machine.workers_that_fit())
    pool = WorkerPool(Job(call, None, _load_the_studies), quick_workers=0, background_workers=count)

    @atexit.register
    def close() -> None:
        if os.getpid() == process_id:
            pool.close()

    return pool.for_replicates


def _is_in_a_parallel_task() -> bool:
    from joblib.parallel import get_active_backend

    return bool(get_active_backend()[0].nesting_level or multiprocessing.parent_process())


def own_workers(count: int | None = None) -> Workers:
    """Return workers for replicated work outside a server: by default one a core, if they fit.

    They start at the first call with this count, and end with this process. Within a task of
    joblib or of multiprocessing, whose caller has the other cores, the default is this thread.
    """
    if count is None and _is_in_a_parallel_task():
        return this_thread()
    return _own_pool(count, os.getpid())
