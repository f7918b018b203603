"""Longitudes, which one table may give from 0 to 360 and another from −180 to 180."""

import re

import numpy as np

from gpviz.model.variable import Variable
from gpviz.numerics.tier import Floats

_NAME_OF_A_LONGITUDE = re.compile(r"(?<![a-z])(lon|lng|long|longitude)(?![a-z])", re.IGNORECASE)
TURN = 360.0


def is_a_longitude(one: Variable) -> bool:
    """Say whether an input's name shows that it repeats every 360 degrees."""
    return bool(_NAME_OF_A_LONGITUDE.search(one.name))


def in_one_piece(values: Floats) -> Floats:
    """Take longitudes to the other convention if its seam misses them, and else return them.

    >>> in_one_piece(np.array([175.0, -178]))
    array([175., 182.])
    """
    others = np.where(values < 0, values + TURN, values), values - TURN * (values > TURN / 2)
    joined = min(others, key=np.ptp)
    return joined if 0 < np.ptp(joined) < min(np.ptp(values) - 1, 0.75 * TURN) else values


def turns_to_the_data(one: Variable, values: Floats, is_known: bool = False) -> Floats:
    """Return the ±360 that brings each value in the other convention nearer to the data, or 0.

    `is_known` says that the input is a longitude, whatever its name is.
    """
    low, high = one.start, one.start + one.span
    if one.levels or one.is_date or one.is_log:
        return np.zeros(len(values))
    if low >= 0 and TURN / 2 < high <= TURN:
        turns = TURN * ((values >= -TURN / 2) & (values < 0))
    elif -TURN / 2 <= low < 0 and high <= TURN / 2:
        turns = -TURN * ((values > TURN / 2) & (values <= TURN))
    else:
        return np.zeros(len(values))
    before, after = (np.maximum(low - at, at - high) for at in (values, values + turns))
    # Without a telling name, only a value that lands among the data is a sign of an angle.
    return turns * (after < before if is_known or is_a_longitude(one) else after <= 0)
