"""Periods worth trying, from the Lomb–Scargle periodogram. A climb finds only a period nearby."""

import numpy as np
import scipy  # its signal processing is slow to import, and loads when first used
from scipy.ndimage import median_filter

from gpviz.numerics.tier import Floats
from gpviz.progress import checkpoint

_FEWEST_CYCLES = 1.5
_MOST_CYCLES = 2500
_STEPS_A_CYCLE = 6
_ENTRIES_AT_ONCE = 1 << 20
_BACKGROUND = 30  # cycles, over which the periodogram's own level is judged
_PEAKS = 3


def _periodogram(t: Floats, y: Floats, cycles: Floats) -> Floats:
    parts = []
    for some in np.array_split(cycles, 1 + len(t) * len(cycles) // _ENTRIES_AT_ONCE):
        checkpoint()
        parts.append(np.atleast_1d(scipy.signal.lombscargle(t, y, 2 * np.pi * some)))
    return np.concatenate(parts)


def likely_periods(x: Floats, y: Floats) -> Floats:
    """List a few periods of y along one input, less a parabola. The first is the strongest.

    They are the highest peak, and those that stand out most from a background that may be red. A
    peak may be an overtone, so twice and three times the best are listed too.
    """
    span = np.ptp(x)
    t = (x - x.min()) / span
    rest = y - np.polynomial.Polynomial.fit(t, y, min(2, len(np.unique(t)) - 1))(t)
    most = np.clip(0.5 / np.median(np.diff(np.unique(t))), 2 * _FEWEST_CYCLES, _MOST_CYCLES)
    cycles = np.arange(_FEWEST_CYCLES, most, 1 / _STEPS_A_CYCLE)
    power = np.nan_to_num(_periodogram(t, rest, cycles))
    peaks = scipy.signal.find_peaks(power)[0]
    if not len(peaks):
        return span / cycles[[power.argmax()]]
    # It is padded here, since SciPy 1.15 can crash on a window that is longer than the array.
    window = _BACKGROUND * _STEPS_A_CYCLE
    background = median_filter(np.pad(power, window, "symmetric"), window)[window:-window]
    standing = power[peaks] / (background[peaks] + 1e-3 * power.max())
    chosen = [peaks[power[peaks].argmax()], *peaks[np.argsort(-standing)[:_PEAKS]]]
    found = [*cycles[chosen], cycles[chosen[1]] / 2, cycles[chosen[1]] / 3]
    distinct: list[float] = []
    for one in found:
        if one >= _FEWEST_CYCLES and all(abs(one - other) > 0.3 for other in distinct):
            distinct.append(one)
    return span / np.array(distinct)
