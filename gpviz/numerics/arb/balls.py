"""Arb's working precision, and values whose error Arb itself has bounded."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeAlias

import numpy as np
from flint import acb, arb, ctx

from gpviz.errors import ComputationError

# An Arb number is a ball: a midpoint, and a radius within which the true value is proven to lie.
Ball: TypeAlias = arb | acb  # real or complex

_MOST_DOUBLINGS = 8

# The precision is one number for the whole process, so threads have to take turns.
_turn = threading.RLock()

# Entry by entry, these turn floats into exact balls, and drop the radii of balls.
balls = np.frompyfunc(arb, 1, 1)
midpoints = np.frompyfunc(arb.mid, 1, 1)


@contextmanager
def precision(bits: int) -> Iterator[None]:
    """Make Arb work with this many bits within the block, while other threads wait for it."""
    with _turn, ctx.workprec(bits), np.errstate(all="ignore"):
        yield


def accurate(function: Callable[[arb], arb], z: arb, bits: int) -> arb:
    """Return function(z) for an exact z, to a proven relative error of 2^-bits.

    The working precision is doubled until that is reached. It raises `ComputationError` if it never
    is.
    """
    for doublings in range(_MOST_DOUBLINGS):
        with precision((bits + 32) << doublings):
            value = function(z)
        if value.rel_accuracy_bits() >= bits:
            return value.mid()
    raise ComputationError(f"A special function could not be evaluated at {float(z):g}.")
