"""Arb's working precision, and values whose error Arb itself has bounded."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from flint import arb, ctx

from gpviz.errors import ComputationError

_MOST_DOUBLINGS = 8

# The precision is one number for the whole process, so threads have to take turns.
_turn = threading.RLock()

balls = np.frompyfunc(arb, 1, 1)
midpoints = np.frompyfunc(arb.mid, 1, 1)


@contextmanager
def precision(bits: int) -> Iterator[None]:
    with _turn, ctx.workprec(bits), np.errstate(all="ignore"):
        yield


def accurate(function: Callable[[Any], Any], z: Any, bits: int) -> Any:
    """function(z) for an exact z, to a proven relative error of 2^-bits."""
    for doublings in range(_MOST_DOUBLINGS):
        with precision((bits + 32) << doublings):
            value = function(z)
        if value.rel_accuracy_bits() >= bits:
            return value.mid()
    raise ComputationError(f"A special function could not be evaluated at {float(z):g}.")
