"""The promise, and the error model that the ladder holds each tier to (see docs/numerics.md)."""

import math

import numpy as np

from gpviz.numerics.ladder import require
from gpviz.numerics.tier import NotEnoughPrecision, Rough, Tier

RELATIVE = 1e-6
MEAN_ABSOLUTE = 1e-9
SCORE_RELATIVE = 1e-4
SCORE_ABSOLUTE = 1e-6
NEGLIGIBLE = 1e-300  # of the data; without it, a value that is exactly 0 would climb for ever

_FIRST_ORDER = 0.01


def rounding(n: int, tier: Tier) -> Rough:
    """Return the relative error in a matrix entry that would explain a solve's rounding."""
    return tier.epsilon * ((8 + math.sqrt(n) / 2) / tier.slack)


def require_relative(
    error: Rough, value: Rough, floor: Rough = 0, tolerance: float = RELATIVE
) -> None:
    """Send the ladder on unless each error is within that share of its value, plus `floor`."""
    if not np.all(error == 0):
        require(error, tolerance * abs(value) + floor)


def trusted(sensitivity: Rough, tier: Tier) -> Rough:
    """Say whether rounding·‖A⁻¹‖ is small enough for the estimates, which are of first order."""
    return sensitivity * tier.slack < _FIRST_ORDER


def require_in_range(size: Rough, tier: Tier) -> None:
    """Send the ladder on if numbers of this size could overflow or underflow in a solve."""
    if size != 0 and not 1 / tier.largest < size < tier.largest:
        raise NotEnoughPrecision
