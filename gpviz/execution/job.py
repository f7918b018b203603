"""A piece of work, and what can be heard of it."""

from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, field
from typing import Any

from gpviz.progress import Progress


@dataclass(frozen=True)
class Job:
    """`function(argument)` yields ever fuller results. Equal jobs give equal results."""

    function: Callable[[Any], Iterator[Any]]
    key: Hashable
    argument: Any = field(compare=False)
    long: bool = field(default=False, compare=False)  # known to be, so it skips the quick lane
    private: bool = field(default=False, compare=False)  # so its result is not cached
    # It only hands out `Replicates` and gathers them, so it needs no worker of its own.
    replicated: bool = field(default=False, compare=False)

    def results(self) -> Iterator[Any]:
        return self.function(self.argument)


@dataclass(frozen=True)
class Partial:
    value: Any
    count: int  # how many results the job has yielded


@dataclass(frozen=True)
class Done:
    value: Any


@dataclass(frozen=True)
class Failed:
    message: str
    may_pass: bool = False  # whether the same job might succeed another time


@dataclass(frozen=True)
class Stopped:
    """The worker's answer to a cancellation."""


Event = Progress | Partial | Done | Failed
