"""The program that a worker process runs. It talks in pickles over its standard streams."""

import gc
import itertools
import logging
import os
import pickle
import queue
import signal
import sys
import threading
import time
from typing import BinaryIO

from gpviz.errors import GpvizError
from gpviz.execution.job import Done, Event, Failed, Partial, Stopped
from gpviz.progress import Progress, listening

_QUIET_SECONDS = 0.25  # between two reports, and before the first: quick work sends none


class _Cancelled(BaseException):
    pass


class _Worker:
    def __init__(self, requests: BinaryIO, replies: BinaryIO) -> None:
        self._requests, self._replies = requests, replies
        self._jobs: queue.SimpleQueue[tuple[int, bytes]] = queue.SimpleQueue()
        self._cancelled = -1

    def listen(self) -> None:
        try:
            while True:
                number, job = pickle.load(self._requests)
                if job is None:
                    self._cancelled = number
                else:
                    self._jobs.put((number, job))
        finally:
            os._exit(0)  # the server has gone, so nobody wants the result

    def work(self) -> None:
        for count in itertools.count():
            if count == 1:
                gc.freeze()  # what the warm-up loaded; searching it for garbage takes 0.2 s
            try:
                self._send(self._run(*self._jobs.get()))
            except _Cancelled:
                self._send(Stopped())
            except GpvizError as error:
                self._send(Failed(str(error)))
            except MemoryError:
                self._send(Failed("The computation ran out of memory. Use fewer points."))
            except Exception as error:
                logging.exception("A job failed")
                cause = type(error).__name__
                self._send(Failed(f"gpviz hit a fault of its own ({cause}); the server logged it."))

    def _send(self, event: Event | Stopped) -> None:
        pickle.dump(pickle.dumps(event), self._replies)
        self._replies.flush()

    def _run(self, number: int, job: bytes) -> Done:
        last_sent = dict.fromkeys((Progress, Partial), time.monotonic())

        def hear(event: Progress | Partial | None) -> None:
            if self._cancelled == number:
                raise _Cancelled
            if event and time.monotonic() - last_sent[type(event)] > _QUIET_SECONDS:
                last_sent[type(event)] = time.monotonic()
                self._send(event)

        value = None
        with listening(hear):
            for count, value in enumerate(pickle.loads(job).results(), start=1):
                hear(Partial(value, count))
        return Done(value)


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the server
    if "--background" in sys.argv and hasattr(os, "nice"):
        os.nice(19)
    replies = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # a stray print must not reach the pipe
    worker = _Worker(sys.stdin.buffer, replies)
    threading.Thread(target=worker.listen, daemon=True).start()
    worker.work()


if __name__ == "__main__":
    main()
