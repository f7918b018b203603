"""The server's end of the worker processes, and how they are started.

They are plain subprocesses, because `multiprocessing` would run the server's main script again in
each worker, and its pools cannot kill one task.
"""

import contextlib
import inspect
import os
import pickle
import socket
import subprocess
import sys
import threading
from collections.abc import Callable
from typing import IO, Any

import psutil

from gpviz.execution import launch
from gpviz.execution.job import Event, Job, Stopped

_ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)
# Windows cannot fork, and the system libraries of macOS do not survive it.
_FORKS = sys.platform == "linux"
_NO_WORK = Job(iter, None, ())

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


def _python(*arguments: str, **options: Any) -> subprocess.Popen[bytes]:
    # With -P, no folder comes before the standard library.
    # Windows has no `nice`, with which a worker elsewhere lowers its own priority.
    # Both lanes have one class there, since a lower class hardly runs while the cores are busy.
    return subprocess.Popen(
        [sys.executable, "-P", launch.__file__, *arguments],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env={**os.environ, **_ONE_THREAD},
        creationflags=getattr(subprocess, "BELOW_NORMAL_PRIORITY_CLASS", 0),
        **options,
    )


def _send(requests: IO[bytes], message: object) -> None:
    with contextlib.suppress(OSError, ValueError):  # it has died, which its listener reports
        pickle.dump(message, requests)
        requests.flush()


class WorkerProcess:
    """A running worker, which takes jobs in turn and sends their events to `receive`.

    Its first events are those of the job `first`. With `background` it has a low priority.
    """

    def __init__(
        self,
        pipes: tuple[IO[bytes], IO[bytes]],
        first: Job,
        background: bool,
        receive: Receiver,
    ) -> None:
        self._requests, self._replies = pipes
        self._process: psutil.Process | None = None  # until it has told its number
        self._is_unwanted = False
        self._jobs_sent = 0
        opening = [(_import_folders(), _module_files()), background]
        threading.Thread(target=self._listen, args=(opening, first, receive), daemon=True).start()

    def run(self, job: Job) -> None:
        """Send a job, which the worker runs after any that it already has."""
        self._jobs_sent += 1
        _send(self._requests, (self._jobs_sent, pickle.dumps(job)))

    def cancel(self) -> None:
        """Ask the job that was sent last to stop at its next report or checkpoint."""
        _send(self._requests, (self._jobs_sent, None))

    def processor_seconds(self) -> float:
        """Return how much of the processor the worker has used, or 0 if it is not running."""
        try:
            return float(sum(self._process.cpu_times()[:2])) if self._process else 0
        except psutil.Error:
            return 0

    def resident_bytes(self) -> int:
        """Return how much memory the worker holds, or 0 if it is not running."""
        try:
            return int(self._process.memory_info().rss) if self._process else 0
        except psutil.Error:
            return 0

    def kill(self) -> None:
        """End the process at once, or as soon as it has started."""
        self._is_unwanted = True
        if self._process:
            with contextlib.suppress(psutil.Error):
                self._process.kill()

    def _listen(self, opening: list[object], first: Job, receive: Receiver) -> None:
        ended = EOFError, OSError, pickle.UnpicklingError, psutil.Error
        try:
            with contextlib.suppress(*ended), self._requests, self._replies:
                self._process = psutil.Process(pickle.load(self._replies))
                if self._is_unwanted:
                    return  # it ends when its pipes close
                for message in opening:
                    _send(self._requests, message)
                self.run(first)
                while True:
                    event = pickle.load(self._replies)
                    receive(pickle.loads(event), len(event))
        finally:
            receive(None, 0)


class _Template:
    """A process that has warmed up and done nothing else. Each of its forks is a worker."""

    def __init__(self, warm_up: Job) -> None:
        self._socket, theirs = socket.socketpair()
        with theirs:
            self.process = _python(str(theirs.fileno()), pass_fds=[theirs.fileno()])
        assert self.process.stdin
        _send(self.process.stdin, (_import_folders(), _module_files()))
        _send(self.process.stdin, warm_up)

    def fork(self) -> tuple[IO[bytes], IO[bytes]]:
        """Ask for a worker, and return the pipes to and from it without waiting."""
        (their_requests, requests), (replies, their_replies) = os.pipe(), os.pipe()
        with contextlib.suppress(OSError):  # if it has died, the pipes close as a worker's would
            socket.send_fds(self._socket, [b"+"], [their_requests, their_replies])
        os.close(their_requests)
        os.close(their_replies)
        return os.fdopen(requests, "wb"), os.fdopen(replies, "rb")

    def close(self) -> None:
        """End the process. Its workers are not affected."""
        with contextlib.suppress(OSError), self._socket, self.process:
            self.process.kill()


class Launcher:
    """Starts workers that have run the job `warm_up`.

    On Linux one process runs it, and the workers are its forks. They start at once, and share the
    memory of what it has loaded.
    """

    def __init__(self, warm_up: Job) -> None:
        self._warm_up = warm_up
        self._template: _Template | None = None

    def start(self, background: bool, receive: Receiver) -> WorkerProcess:
        """Start a worker. It is warm when its first job has ended."""
        if not _FORKS:
            process = _python()
            assert process.stdin
            assert process.stdout
            threading.Thread(target=process.wait, daemon=True).start()
            pipes = process.stdin, process.stdout
            return WorkerProcess(pipes, self._warm_up, background, receive)
        if not self._template or self._template.process.poll() is not None:
            self.close()
            self._template = _Template(self._warm_up)
        return WorkerProcess(self._template.fork(), _NO_WORK, background, receive)

    def close(self) -> None:
        """End any process that is kept for starting others."""
        if self._template:
            self._template.close()
