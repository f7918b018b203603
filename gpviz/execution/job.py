"""A piece of work, the events that it sends, and what has arrived of its result."""

from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, field
from typing import Any, Literal

from gpviz.progress import Progress


@dataclass(frozen=True)
class Job:
    """A call `function(argument)` that yields ever fuller results.

    Jobs with the same function and key are equal, and must give equal results.
    """

    function: Callable[[Any], Iterator[Any]]
    key: Hashable
    argument: Any = field(compare=False)
    long: bool = field(default=False, compare=False)  # known to be, so it skips the quick lane
    private: bool = field(default=False, compare=False)  # so its result is not cached
    # It only hands out `Replicates` and gathers them, so it needs no worker of its own.
    replicated: bool = field(default=False, compare=False)
    seconds: float = field(default=0, compare=False)  # of one core, roughly; 0 if that is unknown

    def results(self) -> Iterator[Any]:
        """Do the work in this thread, and yield each result as it comes."""
        return self.function(self.argument)


class Outline:
    """A base class for a job's first result that is complete, though coarse. It is sent early."""


@dataclass(frozen=True)
class Partial:
    """A result of a job that is still running."""

    value: Any
    count: int  # how many results the job has yielded


@dataclass(frozen=True)
class Done:
    """The last result of a job."""

    value: Any


@dataclass(frozen=True)
class Failed:
    """The end of a job that went wrong, with a message for the user."""

    message: str
    may_pass: bool = False  # whether the same job might succeed another time
    offers: tuple[tuple[str, str], ...] = ()  # as in `GpvizError`


@dataclass(frozen=True)
class Stopped:
    """The worker's answer to a cancellation."""


@dataclass(frozen=True)
class Outlook:
    """What the pool expects of a job that has not ended."""

    place: int = 0  # in the queue, from 1; or 0 while it runs
    seconds_left: float | None = None  # at its present pace
    seconds_alone: float = 0  # that the rest would take, were it the server's only work


Event = Progress | Partial | Outlook | Done | Failed
# "now" is for what a visitor is watching, and "whenever" for what nobody has asked for yet.
Haste = Literal["now", "soon", "whenever"]


@dataclass(frozen=True)
class Part:
    """What has arrived of one of a study's jobs."""

    value: Any = None  # the last good one, kept through failures
    current: bool = False  # whether that value is for the settings last requested
    finished: bool = False
    failure: Failed | None = None

    @property
    def current_value(self) -> Any:
        """The value if it is for the settings last requested, and else None."""
        return self.value if self.current else None


class Parts(dict[str, Part]):
    """A study's parts by name. One that was never asked for reads as one that has not arrived."""

    def __missing__(self, name: str) -> Part:
        return Part()


# Looks up the last result of a job that has finished. It gives None for any other job.
ResultOf = Callable[[Job], Any]


def no_results(job: Job) -> None:
    """Stand for a `ResultOf` before any job has finished."""
