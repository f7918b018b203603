"""How long work says where it is. Every report is also a point at which it can be stopped."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass


@dataclass(frozen=True)
class Progress:
    message: str
    fraction: float | None = None


# A listener stops the work by raising. It gets None when there is nothing new to say.
Listener = Callable[[Progress | None], None]

_listener: ContextVar[Listener] = ContextVar("listener", default=lambda _: None)


def report(message: str, fraction: float | None = None) -> None:
    _listener.get()(Progress(message, fraction))


def checkpoint() -> None:
    _listener.get()(None)


@contextmanager
def listening(listener: Listener) -> Iterator[None]:
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


@contextmanager
def step(message: str, done: float, count: float) -> Iterator[None]:
    """One round of a loop. Reports from within it repeat this one, so the bar only ever grows."""
    outer, where = _listener.get(), Progress(message, done / count)
    outer(where)
    with listening(lambda inner: outer(inner and where)):
        yield
