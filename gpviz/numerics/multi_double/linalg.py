"""Cholesky's factor, solves and products in multi-double arithmetic.

They share one loop: a row times a panel of eight columns, which are worked on as lanes.
"""

import numpy as np

from gpviz.numerics.multi_double import scalars
from gpviz.numerics.multi_double.lanes import WIDTH, load, store
from gpviz.numerics.multi_double.scalars import Multi, Parts, compiled, get, inlined, put
from gpviz.numerics.tier import Floats

DENSE = -1
_RUN = 16  # products between two tidyings


@compiled
def _aligned(rows: int) -> Floats:
    """Return zeros of shape (rows, 8), with each row on a cache line of its own."""
    room = np.zeros((rows + 1) * WIDTH)
    start = (-(np.intp(room.ctypes.data) // 8)) % WIDTH  # of a cache line
    return room[start : start + rows * WIDTH].reshape(rows, WIDTH)


@inlined
def _new_panel(template: Parts, rows: int) -> Parts:
    """Return a panel of zeros with as many parts as the template."""
    if len(template) == 2:
        return _aligned(rows), _aligned(rows)
    return _aligned(rows), _aligned(rows), _aligned(rows)


@inlined
def read_lanes(parts: Parts, start: int) -> Multi:
    """Read eight neighbouring numbers, from the flat index `start` on, as one tuple of lanes."""
    if len(parts) == 2:
        return load(parts[0], start), load(parts[1], start)
    return load(parts[0], start), load(parts[1], start), load(parts[2], start)


@inlined
def write_lanes(parts: Parts, start: int, value: Multi) -> None:
    """Write a tuple of lanes as eight neighbouring numbers, from the flat index `start` on."""
    for place in range(len(parts)):
        store(parts[place], start, value[place])


@compiled
def _fill(panel: Parts, matrix: Parts, first: int, length: int) -> None:
    """Copy eight rows of a matrix, from `first` on, into the panel's columns."""
    for place in range(len(panel)):
        to, source = panel[place], matrix[place]
        for lane in range(min(WIDTH, len(source) - first)):
            for k in range(length):
                to[k, lane] = source[first + lane, k]


@compiled
def _drain(panel: Parts, matrix: Parts, first: int, length: int) -> None:
    """Copy the panel's columns back to eight rows of a matrix, from `first` on."""
    for place in range(len(panel)):
        source, to = panel[place], matrix[place]
        for lane in range(min(WIDTH, len(to) - first)):
            for k in range(length):
                to[first + lane, k] = source[k, lane]


@inlined
def _add_products(total: Multi, a: Parts, row: int, panel: Parts, start: int, stop: int) -> Multi:
    """Return `total` plus the sum of a[row, k]·panel[k] for k from `start` up to `stop`."""
    for run in range(start, stop, _RUN):
        for k in range(run, min(run + _RUN, stop)):
            weight = scalars.spread_all(get(a, (np.uintp(row), np.uintp(k))))  # unsigned: no wrap
            total = scalars.multiply_add(weight, read_lanes(panel, WIDTH * k), total)
        total = scalars.tidy(total)
    return total


@compiled
def _substitute(factor: Parts, panel: Parts, scales: Parts, start: int, rows: range) -> None:
    """Do forward substitution in place. `scales` holds −1/Lᵢᵢ, and rows before `start` are zero."""
    for row in rows:
        rest = scalars.negate(read_lanes(panel, WIDTH * row))
        rest = _add_products(rest, factor, row, panel, start, row)
        scale = scalars.spread_all(get(scales, (row, 0)))
        write_lanes(panel, WIDTH * row, scalars.multiply(rest, scale))


@compiled
def _set_scale(scales: Parts, row: int, root: Multi) -> None:
    put(scales, (row, 0), scalars.divide(scalars.like(root, -1.0, 0.0), root))


@compiled
def cholesky(a: Parts, factor: Parts) -> int:
    """Write the lower Cholesky factor of `a` into `factor`, which must start as zeros.

    It stops at the first pivot that is not positive, and returns the number of rows before that.
    """
    n = len(a[0])
    panel, scales = _new_panel(a, n), _new_panel(a, n)
    for first in range(0, n, WIDTH):
        stop = min(first + WIDTH, n)
        _fill(panel, a, first, stop)
        _substitute(factor, panel, scales, np.intp(0), range(first))
        for row in range(first, stop):
            for k in range(row):
                put(factor, (row, k), get(panel, (k, row - first)))
            put(scales, (row, 0), scalars.like(a, -1.0, 0.0))
            _substitute(factor, panel, scales, np.intp(0), range(row, row + 1))
            pivot = get(panel, (row, row - first))
            if not pivot[0] > 0.0:
                return row
            root = scalars.square_root(pivot)
            put(factor, (row, row), root)
            _set_scale(scales, row, root)
            inverse = scalars.spread_all(scalars.negate(get(scales, (row, 0))))
            write_lanes(
                panel, WIDTH * row, scalars.multiply(read_lanes(panel, WIDTH * row), inverse)
            )
    return n


@compiled
def solve_rows(factor: Parts, b: Parts, x: Parts, zeros: int) -> None:
    """Solve L·x = b for each row of `b`, and write the solutions as the rows of `x`.

    Row i of `b` starts with `zeros` + i zeros, which are skipped, unless `zeros` is `DENSE`.
    """
    n = len(factor[0])
    panel, scales = _new_panel(b, n), _new_panel(b, n)
    for row in range(n):
        _set_scale(scales, row, get(factor, (row, row)))
    for first in range(0, len(b[0]), WIDTH):
        _fill(panel, b, first, n)
        start = 0 if zeros == DENSE else zeros + first
        _substitute(factor, panel, scales, start, range(start, n))
        _drain(panel, x, first, n)


@compiled
def multiply_rows(a: Parts, b: Parts, out: Parts) -> None:
    """Multiply the matrix `a` by each row of `b`, and write the products as the rows of `out`."""
    rows, inner = a[0].shape
    panel, products = _new_panel(a, inner), _new_panel(a, rows)
    zero = scalars.spread_all(scalars.like(a, 0.0, 0.0))
    for first in range(0, len(b[0]), WIDTH):
        _fill(panel, b, first, inner)
        for row in range(rows):
            write_lanes(products, WIDTH * row, _add_products(zero, a, row, panel, 0, inner))
        _drain(products, out, first, rows)


@compiled
def row_squares(a: Parts, out: Parts) -> None:
    """Write the sum of the squares in each row of `a` into `out`."""
    rows, inner = a[0].shape
    for row in range(rows):
        total = scalars.like(a, 0.0, 0.0)
        for run in range(0, inner, _RUN):
            for k in range(run, min(run + _RUN, inner)):
                entry = get(a, (row, k))
                total = scalars.multiply_add(entry, entry, total)
            total = scalars.tidy(total)
        put(out, row, total)


@compiled
def _add_multiple(weight: Multi, source: Parts, row: int, out: Parts, out_row: int) -> None:
    """Add `weight` times a row of one matrix to a row of another."""
    width = source[0].shape[1]
    whole = width - width % WIDTH
    weights = scalars.spread_all(weight)
    for j in range(0, whole, WIDTH):
        before = read_lanes(out, out_row * width + j)
        total = scalars.multiply_add(weights, read_lanes(source, row * width + j), before)
        write_lanes(out, out_row * width + j, scalars.tidy(total))
    for j in range(whole, width):
        total = scalars.multiply_add(weight, get(source, (row, j)), get(out, (out_row, j)))
        put(out, (out_row, j), scalars.tidy(total))


@compiled
def subtract_rows(weights: Parts, rows: Parts, out: Parts) -> None:
    """Take each row, times its weight, off the one row of `out`."""
    for k in range(len(weights[0])):
        _add_multiple(scalars.negate(get(weights, k)), rows, k, out, np.intp(0))


@compiled
def extend_solution(
    count: int, column: int, shift: float, rows: Parts, squares: Parts, products: Parts
) -> float:
    """Do as `Tier.extend_solution` does."""
    for k in range(count):
        _add_multiple(scalars.negate(get(rows, (k, column))), rows, k, rows, count)
    square = scalars.add(get(rows, (count, column)), scalars.like(rows, shift, 0.0))
    if not square[0] > 0.0:
        return 0.0
    pivot = scalars.square_root(square)
    inverse = scalars.divide(scalars.like(rows, 1.0, 0.0), pivot)
    for j in range(len(squares[0])):
        entry = scalars.multiply(get(rows, (count, j)), inverse)
        put(rows, (count, j), entry)
        put(squares, j, scalars.tidy(scalars.multiply_add(entry, entry, get(squares, j))))
    for k in range(len(products[0])):
        _add_multiple(get(rows, (count, k)), rows, count, products, k)
    return pivot[0]


@compiled
def rounded_difference(left: Parts, right: Parts) -> Floats:
    """Do as `Tier.rounded_difference` does."""
    out = np.empty(len(left[0]))
    stride = min(len(right[0]) - 1, 1)
    for j in range(len(out)):
        out[j] = scalars.add(get(left, j), scalars.negate(get(right, stride * j)))[0]
    return out
