"""The worker processes as a `concurrent.futures.Executor`."""

import contextlib
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future, InvalidStateError
from functools import partial
from typing import TYPE_CHECKING, Any

from gpviz.errors import ComputationError
from gpviz.execution.job import Done, Event, Failed, Job

if TYPE_CHECKING:
    from gpviz.execution.pool import WorkerPool


def call(function: Callable[[], Any]) -> Iterator[Any]:
    yield function()


class LocalExecutor(Executor):
    """It uses the background lane. A future stays pending, so it can be cancelled to the end."""

    def __init__(self, pool: "WorkerPool") -> None:
        self._pool = pool

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        future: Future[Any] = Future()

        def hear(event: Event) -> None:
            with contextlib.suppress(InvalidStateError):  # it has just been cancelled
                if isinstance(event, Done):
                    future.set_result(event.value)
                elif isinstance(event, Failed):
                    kind = BrokenExecutor if event.may_pass else ComputationError
                    future.set_exception(kind(event.message))

        ticket = self._pool.submit(
            Job(call, None, partial(fn, *args, **kwargs), long=True, private=True), hear
        )
        future.add_done_callback(lambda _: self._pool.cancel(ticket))
        return future
