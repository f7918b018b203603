"""Work for the pool's tests. Workers import it by name."""

import importlib
import os
import sys
import time

from gpviz.errors import ComputationError
from gpviz.execution.replicates import Replicates
from gpviz.progress import report


def identify(_):
    yield os.getpid()


def count_for_ever(_):
    for count in range(10**9):
        report("counting")
        time.sleep(0.01)
        yield os.getpid(), count


def ignore_requests_to_stop(_):
    time.sleep(0.3)
    yield os.getpid(), 0
    time.sleep(600)


def refuse(message):
    raise ComputationError(message)
    yield


def crash(_):
    yield 1 / 0


def die(_):
    os._exit(1)
    yield


def fill(size):
    print("a stray line")
    yield bytes(size)


def square(folder, index):
    """A replicate. It leaves a trace, and dies or waits if a file in the folder tells it to."""
    with open(folder / "log", "a") as log:
        log.write(f"{index} {os.getpid()} {os.environ.get('MKL_NUM_THREADS')}\n")
    if (folder / f"always_die_{index}").exists():
        os._exit(1)
    if (once := folder / f"die_{index}").exists():
        once.unlink()
        os._exit(1)
    while (folder / f"wait_{index}").exists():
        report("waiting")
        time.sleep(0.02)
    return index**2


def squares(folder, count=8):
    return Replicates(square, folder, folder, count, batch_size=2).results()


def gather_squares(folder):
    return squares(folder, count=40)


def origin(name):
    yield importlib.import_module(name).__file__


def standard_input(_):
    yield os.path.samestat(os.fstat(0), os.stat(os.devnull)), sys.stdin.read()


def hold(size):
    yield len(bytearray(size))


_TRACES = []


def leave_a_trace(trace):
    from numpy import random

    _TRACES.append(trace)
    yield os.getpid(), _TRACES, random.rand()  # noqa: NPY002
