"""The program that a worker process runs. It talks in pickles over its standard streams."""

import gc
import itertools
import os
import pickle
import queue
import signal
import sys
import threading
from functools import partial
from typing import BinaryIO

from gpviz.execution.job import Event, Stopped
from gpviz.execution.running import run


class _Worker:
    """A queue of numbered jobs, which one thread fills while another works through it."""

    def __init__(self, requests: BinaryIO, replies: BinaryIO) -> None:
        self._requests = requests
        self._replies = replies
        self._jobs: queue.SimpleQueue[tuple[int, bytes]] = queue.SimpleQueue()
        self._cancelled_number = -1

    def listen(self) -> None:
        """Read jobs and cancellations until the server goes, and then end the process."""
        try:
            while True:
                number, job = pickle.load(self._requests)
                if job is None:
                    self._cancelled_number = number
                else:
                    self._jobs.put((number, job))
        finally:
            os._exit(0)  # the server has gone, so nobody wants the result

    def work(self) -> None:
        """Run the jobs in turn, for ever."""
        for count in itertools.count():
            if count == 1:
                gc.freeze()  # what the warm-up loaded; searching it for garbage takes 0.2 s
            number, job = self._jobs.get()
            load = partial(pickle.loads, job)
            cancelled = partial(self._is_cancelled, number)
            self._send(run(load, self._send, cancelled))

    def _is_cancelled(self, number: int) -> bool:
        return self._cancelled_number == number

    def _send(self, event: Event | Stopped) -> None:
        pickle.dump(pickle.dumps(event), self._replies)
        self._replies.flush()


def _limit_memory() -> None:
    """On Linux, limit this process to half the machine's memory, or 2 GB if that is more.

    Work that is too large then ends with a message, and harms nobody else.
    """
    if sys.platform == "linux":
        import resource

        half = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") // 2
        soft, hard = resource.getrlimit(resource.RLIMIT_DATA)
        if soft == resource.RLIM_INFINITY:
            resource.setrlimit(resource.RLIMIT_DATA, (max(half, 2 << 30), hard))


def main() -> None:
    """Lower this process's priority, and serve the jobs that arrive on its standard input."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the server
    if hasattr(os, "nice"):  # even quick work yields to the server, which every visitor waits for
        os.nice(19 if "--background" in sys.argv else 4)
    _limit_memory()
    replies = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # a stray print must not reach the pipe
    worker = _Worker(sys.stdin.buffer, replies)
    threading.Thread(target=worker.listen, daemon=True).start()
    worker.work()


if __name__ == "__main__":
    main()
