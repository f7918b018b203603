"""Work for the pool's tests. Workers import it by name."""

import os
import time

from gpviz.errors import ComputationError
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
