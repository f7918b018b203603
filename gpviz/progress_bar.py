"""A progress bar for long calls from a terminal or a notebook."""

import multiprocessing
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from gpviz.progress import Progress, has_listener, listening

_QUIET_SECONDS = 2.0  # before the bar appears
_LOOK = "{percentage:3.0f}% |{bar:20}| {remaining} left. {desc}"


class _Bar:
    """A listener that draws the largest fraction so far, once the work has proved to be long."""

    def __init__(self) -> None:
        self._start = time.monotonic()
        self._bar: Any = None

    def __call__(self, progress: Progress | None) -> None:
        if not progress or time.monotonic() - self._start < _QUIET_SECONDS:
            return
        fraction = min(progress.fraction or 0.0, 1.0)
        if self._bar is None:
            from tqdm import tqdm  # here, since most commands and every worker never draw a bar

            self._bar = tqdm(
                desc=progress.message,
                total=1.0,
                initial=fraction,
                bar_format=_LOOK,
                leave=False,
                miniters=0,
                mininterval=0.3,
                smoothing=0,
            )
        self._bar.set_description_str(progress.message, refresh=False)
        self._bar.update(max(fraction - self._bar.n, 0.0))

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()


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
    bar = _Bar()
    try:
        with listening(bar):
            yield
    finally:
        bar.close()
