"""Many independent runs of one task, on any `concurrent.futures.Executor`."""

import pickle
import threading
import time
from collections import Counter, deque
from collections.abc import Callable, Hashable, Iterable, Iterator, Sized
from concurrent.futures import (
    FIRST_COMPLETED,
    BrokenExecutor,
    CancelledError,
    Executor,
    Future,
    wait,
)
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any

from cachetools import LRUCache

from gpviz.errors import GpvizError, SettingError, WorkLost
from gpviz.execution import machine
from gpviz.execution.job import Job
from gpviz.progress import checkpoint, step
from gpviz.progress_bar import expect, has_bar
from gpviz.threads import one_of_many, one_thread_in_every_library

_RETRIES = 2
_POLL_SECONDS = 0.2
_PATIENCE = 60.0  # seconds without any worker; time enough to restart a cluster


@dataclass(frozen=True)
class Workers:
    """An executor for batches of replicates, and how many batches to give it at a time."""

    executor: Executor
    capacity: Callable[[], int] = lambda: 2 * machine.cores()  # batches to have under way
    absence: Callable[[], str] = lambda: "There is no worker"  # why the capacity is 0


class _InThisThread(Executor):
    """An executor that does each call before `submit` returns."""

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        future: Future[Any] = Future()
        future.set_result(fn(*args, **kwargs))
        return future


def this_thread() -> Workers:
    """Return workers that use the calling thread, for work that cannot be sent to a process."""
    return Workers(_InThisThread(), lambda: 1)


def workers_on(executor: object, otherwise: Callable[[], Workers]) -> Callable[[], Workers]:
    """Return the maker of workers on a user's executor, or `otherwise` if that is None."""
    if executor is None:
        return otherwise
    if not isinstance(executor, Executor):
        raise SettingError("executor must be a concurrent.futures.Executor.", "executor")
    return lambda: Workers(executor)


_workers: ContextVar[Callable[[], Workers]] = ContextVar("workers")
_local_workers: ContextVar[Callable[[], Workers]] = ContextVar("local_workers")

# So that stopping loses nothing, and asking for more replicates reuses those that are done.
_finished: LRUCache[Hashable, tuple[list[Any], int]] = LRUCache(16 << 20, lambda entry: entry[1])
_finished_lock = threading.Lock()


@contextmanager
def using(
    workers: Callable[[], Workers], local: Callable[[], Workers] = this_thread
) -> Iterator[None]:
    """Send the replicated work within the block to these workers.

    `workers` is called only if there turns out to be such work. `local` gives those for work that
    must not leave this machine.
    """
    token, local_token = _workers.set(workers), _local_workers.set(local)
    try:
        yield
    finally:
        _workers.reset(token)
        _local_workers.reset(local_token)


def on_this_machine() -> AbstractContextManager[None]:
    """Keep the replicated work within the block away from any cluster."""
    local = _local_workers.get(this_thread)
    return using(local, local)


def is_using(workers: Callable[[], Workers]) -> bool:
    """Say whether replicated work would now go to these very workers."""
    return _workers.get(None) is workers


def announce(jobs: Iterable[Job]) -> None:
    """Tell any progress bar how long these jobs will take in turn, by their own estimates."""
    seconds = 0.0
    for job in jobs if has_bar() else ():
        cores = 1
        if job.replicated and job.seconds:
            cores = min(_workers.get(this_thread)().capacity(), machine.cores())
        seconds += job.seconds / max(cores, 1)
    expect(seconds)


def forget_finished() -> None:
    """Empty the store of finished batches, so that they are computed again when asked for."""
    with _finished_lock:
        _finished.clear()


def _run_batch(task: Callable[[Any, int], Any], argument: Any, indices: range) -> list[Any]:
    values = []
    # More threads would crowd the other workers, and round differently.
    with one_thread_in_every_library(), one_of_many():
        for index in indices:
            checkpoint()
            values.append(task(argument, index))
    return values


@dataclass(frozen=True)
class Replicates:
    """The calls `task(argument, index)` for each index below `count`, done in batches.

    Finished batches are kept under `key`, so a result must depend on the key and the index alone.
    With a key of None, as for work on a user's own table, nothing is kept.
    """

    task: Callable[[Any, int], Any]
    key: Hashable
    argument: Any
    count: int
    batch_size: int
    noun: str = "replicates"  # in the progress reports

    def results(self) -> Iterator[dict[int, Any]]:
        """Yield all the results so far, by index and in order, each time that there are more.

        It raises `WorkLost` if the workers cannot finish, and passes on a task's own `GpvizError`.
        """
        done: dict[int, Any] = {}
        waiting: deque[range] = deque()
        for start in range(0, self.count, self.batch_size):
            batch = range(start, min(start + self.batch_size, self.count))
            with _finished_lock:
                kept = _finished.get((self.task, self.key, batch))
            if kept:
                done |= zip(batch, kept[0], strict=True)
            else:
                waiting.append(batch)
        if done:
            yield dict(done)
        if not waiting:
            return
        for batch, values in self._compute(waiting, done):
            if self.key is not None:
                with _finished_lock:
                    _finished[self.task, self.key, batch] = values, len(pickle.dumps(values))
            done |= zip(batch, values, strict=True)
            yield dict(sorted(done.items()))

    def _compute(self, waiting: deque[range], done: Sized) -> Iterator[tuple[range, list[Any]]]:
        """Yield each batch with its values as it finishes. A batch that is lost is tried again."""
        workers = _workers.get()()
        last_had_workers = time.monotonic()
        running: dict[Future[list[Any]], range] = {}
        losses: Counter[range] = Counter()
        finish_times: list[float] = []
        try:
            while waiting or running:
                so_far = f"{len(done)} of {self.count} {self.noun}"
                if capacity := workers.capacity():
                    last_had_workers = time.monotonic()
                elif time.monotonic() - last_had_workers < _PATIENCE:
                    so_far = f"{workers.absence()}. Waiting, with {so_far}"
                else:
                    raise WorkLost(
                        f"{workers.absence()}, so the work stopped after {_PATIENCE:g} s "
                        f"of waiting, with {so_far} finished."
                    )
                # One batch goes out even to no workers, since a cluster may start them on demand.
                with step(so_far, len(done), self.count):
                    while waiting and len(running) < max(capacity, 1):
                        batch = waiting.popleft()
                        submit = workers.executor.submit
                        running[submit(_run_batch, self.task, self.argument, batch)] = batch
                wait(running, _POLL_SECONDS, FIRST_COMPLETED)
                for future in [future for future in running if future.done()]:
                    batch = running.pop(future)
                    try:
                        values = future.result()
                    except (BrokenExecutor, CancelledError):
                        losses[batch] += 1
                        if losses[batch] > _RETRIES:
                            raise
                        waiting.appendleft(batch)
                    else:
                        finish_times.append(time.monotonic())
                        # The first batches wait for the workers' start, and finish together.
                        if len(finish_times) > 2 * max(capacity, 1):
                            pace = (finish_times[-1] - finish_times[0]) / (len(finish_times) - 1)
                            expect(pace * (len(waiting) + len(running)))
                        yield batch, values
        except GpvizError:
            raise
        except Exception as error:
            cause = " ".join(f"{type(error).__name__}: {error}".split())[:200]
            raise WorkLost(f"The workers could not finish the replicates ({cause}).") from error
        finally:
            for future in running:
                future.cancel()
