"""The server's end of one worker process.

It is a plain subprocess, because `multiprocessing` would run the server's main script again in
each worker, and its pools cannot kill one task.
"""

import contextlib
import inspect
import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable

import psutil

from gpviz.execution import launch
from gpviz.execution.job import Event, Job, Stopped

_ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)

# It gets each event with its size in bytes, on a thread of its own; then None when the worker ends.
Receiver = Callable[[Event | Stopped | None, int], None]


def _import_folders() -> list[str]:
    """List the folders of `sys.path`. Imports ignore an entry that is no string, such as a Path."""
    return [os.path.abspath(entry) for entry in sys.path if isinstance(entry, str)]


def _module_files() -> dict[str, str]:
    """Return the file of each top-level module or package that this process has loaded."""
    files = {}
    for name, module in sys.modules.copy().items():
        if "." in name:
            continue
        spec = inspect.getattr_static(module, "__spec__", None)  # so that a lazy one stays unloaded
        if spec and spec.name == name and spec.has_location and os.path.isfile(spec.origin):
            files[name] = spec.origin
    return files


class WorkerProcess:
    """A running worker, which takes jobs in turn and sends their events to `receive`.

    With `background` it has a low priority.
    """

    def __init__(self, background: bool, receive: Receiver) -> None:
        # With -P, no folder comes before the standard library.
        command = [sys.executable, "-P", launch.__file__]
        if background:
            command.append("--background")
        # Windows has no `nice`, with which a worker elsewhere lowers its own priority.
        # Both lanes have one class there, since a lower class hardly runs while the cores are busy.
        self._process = subprocess.Popen(
            command,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env={**os.environ, **_ONE_THREAD},
            creationflags=getattr(subprocess, "BELOW_NORMAL_PRIORITY_CLASS", 0),
        )
        self._send((_import_folders(), _module_files()))
        self._jobs_sent = 0
        threading.Thread(target=self._listen, args=(receive,), daemon=True).start()

    def run(self, job: Job) -> None:
        """Send a job, which the worker runs after any that it already has."""
        self._jobs_sent += 1
        self._send((self._jobs_sent, pickle.dumps(job)))

    def cancel(self) -> None:
        """Ask the job that was sent last to stop at its next report or checkpoint."""
        self._send((self._jobs_sent, None))

    def processor_seconds(self) -> float:
        """Return how much of the processor the worker has used, or 0 if it has ended."""
        try:
            return float(sum(psutil.Process(self._process.pid).cpu_times()[:2]))
        except psutil.Error:
            return 0

    def resident_bytes(self) -> int:
        """Return how much memory the worker holds, or 0 if it has ended."""
        try:
            return int(psutil.Process(self._process.pid).memory_info().rss)
        except psutil.Error:
            return 0

    def kill(self) -> None:
        """End the process at once."""
        self._process.kill()

    def _send(self, message: object) -> None:
        assert self._process.stdin
        with contextlib.suppress(OSError, ValueError):  # it has died, which `_listen` reports
            pickle.dump(message, self._process.stdin)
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
