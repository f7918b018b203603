"""The worker processes as a `concurrent.futures.Executor`."""

import contextlib
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future, InvalidStateError
from functools import partial
from typing import TYPE_CHECKING, Any

from gpviz.errors import ComputationError
from gpviz.execution.job import Done, Event, Failed, Job
from gpviz.execution.work import Account

if TYPE_CHECKING:
    from gpviz.execution.pool import WorkerPool


def call(function: Callable[[], Any]) -> Iterator[Any]:
    """Yield a function's one result, so that a plain function can be run as a `Job`."""
    yield function()


class LocalExecutor(Executor):
    """An executor that runs each call as a private job in a pool's background lane.

    A future stays pending until its result arrives, so it can be cancelled even while it runs.
    """

    def __init__(self, pool: "WorkerPool", account: Account) -> None:
        self._pool = pool
        self._account = account

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        future: Future[Any] = Future()

        def hear(event: Event) -> None:
            with contextlib.suppress(InvalidStateError):  # it has just been cancelled
                if isinstance(event, Done):
                    future.set_result(event.value)
                elif isinstance(event, Failed):
                    kind = BrokenExecutor if event.may_pass else ComputationError
                    future.set_exception(kind(event.message))

        ticket = self._pool.submit_piece(
            Job(call, None, partial(fn, *args, **kwargs), private=True), hear, self._account
        )
        future.add_done_callback(lambda _: self._pool.cancel(ticket))
        return future
