"""Progress reports from long computations. Each is also a point at which the work can stop."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass


@dataclass(frozen=True)
class Progress:
    """A message about work under way, with the fraction that is done if that is known."""

    message: str
    fraction: float | None = None


# A listener stops the work by raising. It gets None when there is nothing new to say.
Listener = Callable[[Progress | None], None]


def _ignore(_: Progress | None) -> None:
    pass


_listener: ContextVar[Listener] = ContextVar("listener", default=_ignore)


def has_listener() -> bool:
    """Say whether the reports of this context already go somewhere."""
    return _listener.get() is not _ignore


def report(message: str, fraction: float | None = None) -> None:
    """Tell the listener where the work is. The listener may raise, to stop the work."""
    _listener.get()(Progress(message, fraction))


def checkpoint() -> None:
    """Give the listener a chance to stop the work, without telling it anything new."""
    _listener.get()(None)


@contextmanager
def listening(listener: Listener) -> Iterator[None]:
    """Send the reports and checkpoints made within the block to this listener."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


@contextmanager
def step(message: str, done: float, count: float) -> Iterator[None]:
    """Report one round of a loop, which starts with `done` of its `count` rounds finished.

    Reports from within the block repeat this one, so the progress bar only ever grows.
    """
    outer_listener = _listener.get()
    this_round = Progress(message, done / count)
    outer_listener(this_round)
    with listening(lambda inner: outer_listener(inner and this_round)):
        yield


@contextmanager
def listening_within(start: float, end: float) -> Iterator[None]:
    """Squeeze the fractions that are reported within the block into one stretch of the bar."""
    outer_listener = _listener.get()

    def squeezed(inner: Progress | None) -> None:
        if inner and inner.fraction is not None:
            inner = Progress(inner.message, start + (end - start) * inner.fraction)
        outer_listener(inner)

    with listening(squeezed):
        yield
