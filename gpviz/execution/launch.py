"""The script that starts a worker. It settles the streams and the imports before gpviz loads.

The server's `sys.path` cannot simply be copied. It may begin with a folder of the user's that
holds a `signal.py` or a `numpy.py`, which does the server no harm only because the server had
loaded the real ones before that folder was added.
"""

import gc
import os
import pickle
import signal
import socket
import sys
from importlib.machinery import ModuleSpec
from importlib.util import spec_from_file_location
from typing import BinaryIO


class _ServersModules:
    """An import finder that takes a module from the file that the server took it from."""

    def __init__(self, files: dict[str, str]) -> None:
        self._files = files

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        """Return how to load the module, or None if the server has not loaded it."""
        return spec_from_file_location(name, self._files[name]) if name in self._files else None


def _take_pipes() -> tuple[BinaryIO, BinaryIO]:
    """Move the pipes from and to the server off the standard streams, and return them.

    A stray print must not reach the server. And on Windows, NumPy and SciPy inspect the standard
    input as they load, which hangs while another thread waits to read it (NumPy issue 24290).
    """
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    with open(os.devnull, "rb") as nothing:
        os.dup2(nothing.fileno(), 0)
    os.dup2(2, 1)
    return requests, replies


def _import_as_the_server_does(requests: BinaryIO) -> None:
    folders, files = pickle.load(requests)
    sys.path += [folder for folder in folders if folder not in sys.path]
    sys.meta_path.insert(0, _ServersModules(files))


def _forked(server: socket.socket) -> tuple[BinaryIO, BinaryIO]:
    """Fork for each pair of pipes that the server sends. Only the forks return, with their pair."""
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)  # so that none is left as a zombie
    with server:
        while pipes := socket.recv_fds(server, 1, 2)[1]:
            if not os.fork():
                break
            for pipe in pipes:
                os.close(pipe)
        else:
            os._exit(0)
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    if random := sys.modules.get("numpy.random"):
        random.seed()  # or a user's model would draw the same numbers in every worker
    for pipe in pipes:
        os.set_inheritable(pipe, False)
    return os.fdopen(pipes[0], "rb"), os.fdopen(pipes[1], "wb")


def main() -> None:
    """Serve the server's jobs. Given the number of a socket, warm up and fork workers instead."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the server
    gc.disable()  # until it has warmed up, since hardly anything that loads is garbage
    requests, replies = _take_pipes()
    if sys.argv[1:]:
        with requests, replies:
            _import_as_the_server_does(requests)
            from gpviz.execution.worker import warm_up

            warm_up(pickle.load(requests))
        requests, replies = _forked(socket.socket(fileno=int(sys.argv[1])))
    pickle.dump(os.getpid(), replies)
    replies.flush()
    try:
        _import_as_the_server_does(requests)
    except EOFError:  # it is no longer wanted
        os._exit(0)
    from gpviz.execution.worker import serve

    serve(requests, replies, background=pickle.load(requests))


if __name__ == "__main__":
    main()
