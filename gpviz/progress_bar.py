"""A progress bar for long calls from a terminal or a notebook."""

import multiprocessing
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from gpviz.progress import Progress, has_listener, listening

_QUIET_SECONDS = 2.0  # before the bar appears
_LOOK = "{percentage:3.0f}% |{bar:20}| {desc}"


def _on_a_clock(seconds: float) -> str:
    hours, rest = divmod(round(seconds), 3600)
    return f"{f'{hours}:' if hours else ''}{rest // 60:02}:{rest % 60:02}"


class _Bar:
    """A listener that draws the share that is done, once the work has proved to be long.

    The time left is extrapolated from the fractions, unless more has been announced by `expect`:
    the stages of a run have equal shares of those fractions, however long each takes.
    """

    def __init__(self) -> None:
        self._start = self.expected_end = time.monotonic()
        self._bar: Any = None
        self._fraction: float | None = None  # the largest so far
        self._first_move: tuple[float, float] | None = None  # its time and its fraction

    def _extrapolated(self, now: float, fraction: float) -> float | None:
        """Return the time left at the pace since the first move, and so without a slow start."""
        if self._first_move is None and self._fraction is not None and fraction > self._fraction:
            self._first_move = now, fraction
        since, first = self._first_move or (now, fraction)
        if fraction == first or now - since < _QUIET_SECONDS:
            return None
        return (now - since) / (fraction - first) * (1 - fraction)

    def __call__(self, progress: Progress | None) -> None:
        now = time.monotonic()
        if not progress or now - self._start < _QUIET_SECONDS:
            return
        share = max(self._fraction or 0.0, min(progress.fraction or 0.0, 1.0))
        left = self._extrapolated(now, share)
        self._fraction = share
        if self.expected_end - now > (left or 0):
            left = self.expected_end - now
            share = min(share, (now - self._start) / (self.expected_end - self._start))
        text = f"{'?' if left is None else _on_a_clock(left)} left. {progress.message}"
        if self._bar is None:
            from tqdm import tqdm  # here, since most commands and every worker never draw a bar

            self._bar = tqdm(
                desc=text,
                total=1.0,
                initial=share,
                bar_format=_LOOK,
                leave=False,
                miniters=0,
                mininterval=0.3,
            )
        self._bar.set_description_str(text, refresh=False)
        self._bar.update(max(share - self._bar.n, 0.0))

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()


_current: ContextVar[_Bar | None] = ContextVar("bar", default=None)


def has_bar() -> bool:
    """Say whether the progress of this context goes to a bar."""
    return _current.get() is not None


def expect(seconds: float) -> None:
    """Tell any bar that the work will take about this long from now."""
    if bar := _current.get():
        bar.expected_end = time.monotonic() + seconds


def _someone_is_watching() -> bool:
    """Say whether this is the main thread of a program in a terminal or in a notebook."""
    is_main = threading.current_thread() is threading.main_thread()
    if not is_main or multiprocessing.parent_process() or sys.stderr is None:
        return False
    return sys.stderr.isatty() or type(sys.stderr).__module__.startswith("ipykernel")


@contextmanager
def progress_bar() -> Iterator[None]:
    """Show the progress of the block on standard error, unless that is a pipe or a file.

    Within a page's job or another bar, the reports keep going where they went.
    """
    if has_listener() or not _someone_is_watching():
        yield
        return
    token = _current.set(bar := _Bar())
    try:
        with listening(bar):
            yield
    finally:
        _current.reset(token)
        bar.close()
