"""Arithmetic on (high, low) pairs, after Dekker (1971) and Hida, Li and Bailey (2001).

Sums and products also take pairs of lanes. Nothing here may be compiled with fast-math, which
would cancel the very rounding errors that it collects.
"""

import math
from typing import Any, TypeAlias

from numba import njit

from gpviz.numerics.double_double.lanes import fma

Pair: TypeAlias = tuple[Any, Any]

inlined = njit(forceinline=True, error_model="numpy")
compiled = njit(cache=True, nogil=True, error_model="numpy")


@inlined
def two_sum(a: Any, b: Any) -> Pair:
    total = a + b
    share = total - a
    return total, (a - (total - share)) + (b - share)


@inlined
def normalized(high: Any, low: Any) -> Pair:
    total = high + low
    return total, low - (total - high)


@inlined
def add(a: Pair, b: Pair) -> Pair:
    high, error = two_sum(a[0], b[0])
    low, low_error = two_sum(a[1], b[1])
    high, error = normalized(high, error + low)
    return normalized(high, error + low_error)


@inlined
def negate(a: Pair) -> Pair:
    return -a[0], -a[1]


@inlined
def loose_product(a: Pair, b: Pair) -> Pair:
    high = a[0] * b[0]
    return high, fma(a[1], b[0], fma(a[0], b[1], fma(a[0], b[0], -high)))


@inlined
def multiply(a: Pair, b: Pair) -> Pair:
    high, low = loose_product(a, b)
    return normalized(high, low)


@inlined
def multiply_add(a: Pair, b: Pair, c: Pair) -> Pair:
    """a·b + c, not normalised: finish a short run of these with `two_sum`."""
    product, product_error = loose_product(a, b)
    high, error = two_sum(c[0], product)
    return high, c[1] + (error + product_error)


@inlined
def divide(a: Pair, b: Pair) -> Pair:
    first = a[0] / b[0]
    rest = add(a, multiply(b, (-first, 0.0)))
    second = rest[0] / b[0]
    rest = add(rest, multiply(b, (-second, 0.0)))
    return add(normalized(first, second), (rest[0] / b[0], 0.0))


@inlined
def square_root(a: Pair) -> Pair:
    if a[0] == 0.0:
        return 0.0, 0.0
    root = math.sqrt(a[0])
    return normalized(root, (fma(-root, root, a[0]) + a[1]) / (2.0 * root))
