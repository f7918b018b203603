"""The promise, and the error model that the ladder holds each tier to (see docs/numerics.md)."""

import math

from gpviz.numerics.arithmetic import Arithmetic, NotEnoughPrecision, Rough
from gpviz.numerics.ladder import require

RELATIVE = 1e-6
MEAN_ABSOLUTE = 1e-9
SCORE_RELATIVE = 1e-4
SCORE_ABSOLUTE = 1e-6
UNDERFLOW = 1e-300  # without it, a value that is exactly 0 would climb the ladder for ever

_SAFETY = 4.0


def rounding(n: int, arithmetic: Arithmetic) -> Rough:
    """The relative error in a matrix entry that would explain all the rounding in a solve."""
    return arithmetic.epsilon * (_SAFETY * math.sqrt(n + 8))


def require_relative(error: Rough, value: Rough) -> None:
    require(error, RELATIVE * abs(value) + UNDERFLOW)


def require_stable(sensitivity: Rough) -> None:
    """Check rounding·‖A⁻¹‖: the relative error of log det A and of any quadratic form in A⁻¹."""
    if not sensitivity < 0.1:  # the estimate itself is then made of rounding errors
        raise NotEnoughPrecision
    require(sensitivity, RELATIVE)


def require_in_range(size: Rough, arithmetic: Arithmetic) -> None:
    if size != 0 and not 1 / arithmetic.largest < size < arithmetic.largest:
        raise NotEnoughPrecision
