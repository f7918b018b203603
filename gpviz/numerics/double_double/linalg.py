"""Factorisation and solves. All of them are one loop: a row times a panel of eight columns."""

import numpy as np

from gpviz.numerics.arithmetic import Floats
from gpviz.numerics.double_double import pairs
from gpviz.numerics.double_double.lanes import WIDTH, load, spread, store
from gpviz.numerics.double_double.pairs import Pair, compiled, inlined

_RUN = 16  # products between two normalisations


@inlined
def _new_panel(rows: int) -> Floats:
    """Room for rows of eight highs and eight lows, each starting on a cache line."""
    room = np.zeros((2 * rows + 1) * WIDTH)
    return room[(-(np.intp(room.ctypes.data) // 8)) % WIDTH :]


@inlined
def _read(panel: Floats, row: int) -> Pair:
    return load(panel, 2 * WIDTH * row), load(panel, 2 * WIDTH * row + WIDTH)


@inlined
def _write(panel: Floats, row: int, value: Pair) -> None:
    store(panel, 2 * WIDTH * row, value[0])
    store(panel, 2 * WIDTH * row + WIDTH, value[1])


@inlined
def _entry(panel: Floats, row: int, lane: int) -> Pair:
    return panel[2 * WIDTH * row + lane], panel[2 * WIDTH * row + WIDTH + lane]


@compiled
def _fill(panel: Floats, high: Floats, low: Floats, first: int, length: int) -> None:
    """Copy eight rows of a matrix, from `first` on, into the panel's columns."""
    for lane in range(min(WIDTH, len(high) - first)):
        for k in range(length):
            panel[2 * WIDTH * k + lane] = high[first + lane, k]
            panel[2 * WIDTH * k + WIDTH + lane] = low[first + lane, k]


@compiled
def _drain(panel: Floats, high: Floats, low: Floats, first: int, length: int) -> None:
    for lane in range(min(WIDTH, len(high) - first)):
        for k in range(length):
            high[first + lane, k], low[first + lane, k] = _entry(panel, k, lane)


@inlined
def _add_products(
    total: Pair, high: Floats, low: Floats, row: int, panel: Floats, start: int, stop: int
) -> Pair:
    for run in range(start, stop, _RUN):
        for k in range(run, min(run + _RUN, stop)):
            column = np.uintp(k)  # spares the test for a negative index
            weight = spread(high[row, column]), spread(low[row, column])
            total = pairs.multiply_add(weight, _read(panel, k), total)
        total = pairs.two_sum(total[0], total[1])
    return total


@inlined
def _negated_rest(high: Floats, low: Floats, row: int, panel: Floats, start: int) -> Pair:
    return _add_products(pairs.negate(_read(panel, row)), high, low, row, panel, start, row)


@inlined
def _write_scaled(panel: Floats, row: int, value: Pair, scale: Floats) -> None:
    _write(panel, row, pairs.multiply(value, (spread(scale[row, 0]), spread(scale[row, 1]))))


@compiled
def cholesky(a_high: Floats, a_low: Floats) -> tuple[Floats, Floats, int]:
    """The lower factor, and how many of its rows have a positive pivot."""
    n = len(a_high)
    high, low = np.zeros((n, n)), np.zeros((n, n))
    panel, scale = _new_panel(n), np.empty((n, 2))
    for first in range(0, n, WIDTH):
        stop = min(first + WIDTH, n)
        _fill(panel, a_high, a_low, first, stop)
        for row in range(stop):
            lane = row - first
            if lane >= 0:
                for k in range(row):
                    high[row, k], low[row, k] = _entry(panel, k, lane)
            rest = _negated_rest(high, low, row, panel, 0)
            if lane >= 0:
                _write(panel, row, rest)
                pivot = pairs.negate(_entry(panel, row, lane))
                if not pivot[0] > 0.0:
                    return high, low, row
                root = pairs.square_root(pivot)
                high[row, row], low[row, row] = root
                scale[row, 0], scale[row, 1] = pairs.divide((-1.0, 0.0), root)
            _write_scaled(panel, row, rest, scale)
    return high, low, n


@compiled
def solve_rows(
    high: Floats, low: Floats, b_high: Floats, b_low: Floats, triangular: bool
) -> tuple[Floats, Floats]:
    """Solve L·x = b for each row b. If `triangular`, row i is known to start with i zeros."""
    n = len(high)
    x_high, x_low = np.empty_like(b_high), np.empty_like(b_high)
    panel, scale = _new_panel(n), np.empty((n, 2))
    for row in range(n):
        scale[row, 0], scale[row, 1] = pairs.divide((-1.0, 0.0), (high[row, row], low[row, row]))
    for first in range(0, len(b_high), WIDTH):
        _fill(panel, b_high, b_low, first, n)
        start = first if triangular else 0
        for row in range(start, n):
            _write_scaled(panel, row, _negated_rest(high, low, row, panel, start), scale)
        _drain(panel, x_high, x_low, first, n)
    return x_high, x_low


@compiled
def multiply_rows(
    a_high: Floats, a_low: Floats, b_high: Floats, b_low: Floats
) -> tuple[Floats, Floats]:
    """A·b for each row b."""
    rows, inner = a_high.shape
    high, low = np.empty((len(b_high), rows)), np.empty((len(b_high), rows))
    panel, products = _new_panel(inner), _new_panel(rows)
    zero = spread(0.0), spread(0.0)
    for first in range(0, len(b_high), WIDTH):
        _fill(panel, b_high, b_low, first, inner)
        for row in range(rows):
            _write(products, row, _add_products(zero, a_high, a_low, row, panel, 0, inner))
        _drain(products, high, low, first, rows)
    return high, low


@compiled
def row_squares(a_high: Floats, a_low: Floats) -> tuple[Floats, Floats]:
    high, low = np.empty(len(a_high)), np.empty(len(a_high))
    for row in range(len(a_high)):
        total, inner = (0.0, 0.0), a_high.shape[1]
        for run in range(0, inner, _RUN):
            for k in range(run, min(run + _RUN, inner)):
                entry = a_high[row, k], a_low[row, k]
                total = pairs.multiply_add(entry, entry, total)
            total = pairs.two_sum(total[0], total[1])
        high[row], low[row] = total
    return high, low
