"""What a worker process does. It talks to the server in pickles, over two pipes."""

import gc
import itertools
import os
import pickle
import queue
import sys
import threading
from functools import partial
from typing import BinaryIO

from gpviz.execution import machine
from gpviz.execution.job import Event, Job, Stopped
from gpviz.execution.running import run

_QUICK_NICENESS = 4
# On Linux this gets a fifth of a core that it shares with a quick worker, and a tenth beside an
# ordinary process. The lowest priority, 19, would get 3% and 1.4%.
_BACKGROUND_NICENESS = 10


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
                gc.enable()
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
    """On Linux, limit this process to half the memory, or to 2 GB if there is that much.

    Work that is too large then ends with a message, and harms nobody else.
    """
    if sys.platform == "linux":
        import resource

        memory = machine.memory()
        limit = max(memory // 2, min(memory, 2 << 30))
        soft, hard = resource.getrlimit(resource.RLIMIT_DATA)
        if soft == resource.RLIM_INFINITY:
            resource.setrlimit(resource.RLIMIT_DATA, (limit, hard))


def warm_up(job: Job) -> None:
    """Run the job that prepares a process for its forks."""
    run(lambda: job, lambda _: None, lambda: False)
    gc.freeze()


def serve(requests: BinaryIO, replies: BinaryIO, background: bool) -> None:
    """Lower this process's priority, and run the jobs that arrive until the server goes."""
    if hasattr(os, "nice"):  # even quick work yields to the server, which every visitor waits for
        os.nice(_BACKGROUND_NICENESS if background else _QUICK_NICENESS)
    _limit_memory()
    worker = _Worker(requests, replies)
    threading.Thread(target=worker.listen, daemon=True).start()
    worker.work()
