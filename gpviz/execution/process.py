"""The server's end of one worker process.

It is a plain subprocess, because `multiprocessing` would run the server's main script again in
each worker, and its pools cannot kill one task.
"""

import contextlib
import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable

from gpviz.execution.job import Event, Job, Stopped

_ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)

# It gets each event with its size in bytes, on a thread of its own; then None when the worker ends.
Receiver = Callable[[Event | Stopped | None, int], None]


class WorkerProcess:
    """A running worker, which takes jobs in turn and sends their events to `receive`.

    With `background` it has the lowest priority.
    """

    def __init__(self, background: bool, receive: Receiver) -> None:
        low_priority = getattr(subprocess, "IDLE_PRIORITY_CLASS", 0)  # Windows has no `nice`
        command = [sys.executable, "-m", "gpviz.execution.worker"]
        if background:
            command.append("--background")
        self._process = subprocess.Popen(
            command,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env={**os.environ, **_ONE_THREAD, "PYTHONPATH": os.pathsep.join(sys.path)},
            creationflags=low_priority if background else 0,
        )
        self._jobs_sent = 0
        threading.Thread(target=self._listen, args=(receive,), daemon=True).start()

    def run(self, job: Job) -> None:
        """Send a job, which the worker runs after any that it already has."""
        self._jobs_sent += 1
        self._send(pickle.dumps(job))

    def cancel(self) -> None:
        """Ask the job that was sent last to stop at its next report or checkpoint."""
        self._send(None)

    def kill(self) -> None:
        """End the process at once."""
        self._process.kill()

    def _send(self, job: bytes | None) -> None:
        assert self._process.stdin
        with contextlib.suppress(OSError, ValueError):  # it has died, which `_listen` reports
            pickle.dump((self._jobs_sent, job), self._process.stdin)
            self._process.stdin.flush()

    def _listen(self, receive: Receiver) -> None:
        assert self._process.stdout
        try:
            with contextlib.suppress(EOFError, OSError, pickle.UnpicklingError), self._process:
                while True:
                    message = pickle.load(self._process.stdout)
                    receive(pickle.loads(message), len(message))
        finally:
            receive(None, 0)
