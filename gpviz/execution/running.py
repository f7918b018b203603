"""Running one job to its end, with a report now and then."""

import logging
import time
import traceback
from collections.abc import Callable

from gpviz.errors import GpvizError, WorkLost
from gpviz.execution.job import Done, Failed, Job, Outline, Partial, Stopped
from gpviz.progress import Progress, listening

_QUIET_SECONDS = 0.25  # between two reports, and before the first: quick work sends none
# A job that has its outline within this many seconds will soon end, so the outline is not hurried.
_QUIET_BEFORE_AN_OUTLINE = 0.08


class _Cancelled(BaseException):
    """Unwinds a cancelled job. It is no `Exception`, so the job's own handlers let it pass."""


def logged_fault(error: Exception) -> str:
    """Log an unexpected error, and return what to tell the visitor.

    The log leaves out the error's message, which could quote their data.
    """
    trace = "".join(traceback.format_tb(error.__traceback__))
    logging.error("A fault of the kind %s. Traceback:\n%s", type(error), trace)
    return f"gpviz hit a fault of its own ({type(error).__name__}); the server logged it."


def run(
    load: Callable[[], Job],
    send: Callable[[Progress | Partial], None],
    cancelled: Callable[[], bool],
) -> Done | Failed | Stopped:
    """Run the job that `load` returns, and return the event that says how it ended.

    Progress and partial results go to `send`, each kind at most four times a second, though an
    `Outline` waits less. `cancelled` is asked at every report, checkpoint and result. An error of
    the job's becomes a `Failed`.
    """
    last_sent = dict.fromkeys((Progress, Partial), time.monotonic())
    unsent: dict[type, Progress | Partial] = {}  # the latest of each kind waits for its turn

    def hear(event: Progress | Partial | None) -> None:
        if cancelled():
            raise _Cancelled
        if event:
            unsent[type(event)] = event
        is_outline = isinstance(event, Partial) and isinstance(event.value, Outline)
        for kind, sent_at in last_sent.items():
            quiet = _QUIET_BEFORE_AN_OUTLINE if is_outline and kind is Partial else _QUIET_SECONDS
            if kind in unsent and time.monotonic() - sent_at > quiet:
                last_sent[kind] = time.monotonic()
                send(unsent.pop(kind))

    value = None
    try:
        with listening(hear):
            for count, value in enumerate(load().results(), start=1):
                hear(Partial(value, count))
    except _Cancelled:
        return Stopped()
    except GpvizError as error:
        return Failed(str(error), may_pass=isinstance(error, WorkLost), offers=error.offers)
    except MemoryError:
        return Failed("The computation ran out of memory. Use fewer points.")
    except Exception as error:
        return Failed(logged_fault(error))
    return Done(value)
