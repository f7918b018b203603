"""Arithmetic on tuples of two or three floats, largest first, that stand for their sum.

The methods are those of Dekker (1971) and of Hida, Li and Bailey (2001). Sums and products also
take tuples of lanes. Only this file depends on the tuple's length: code written with it compiles
for either. Nothing here may use fast-math, which would cancel the rounding errors it collects.
"""

import math
from collections.abc import Callable
from typing import Any, TypeAlias

from numba import njit

from gpviz.numerics.multi_double.lanes import fma, spread
from gpviz.numerics.tier import Floats

Multi: TypeAlias = tuple[Any, ...]
Parts: TypeAlias = tuple[Floats, ...]  # an array of such numbers, as one array for each place

# numba drops the branch of `len(argument) == 2` that does not apply before it infers types.
inlined: Callable[[Any], Any] = njit(forceinline=True, error_model="numpy", no_cpython_wrapper=True)
compiled: Callable[[Any], Any] = njit(cache=True, nogil=True, error_model="numpy")


@inlined
def get(parts: Parts, index: Any) -> Multi:
    if len(parts) == 2:
        return parts[0][index], parts[1][index]
    return parts[0][index], parts[1][index], parts[2][index]


@inlined
def put(parts: Parts, index: Any, value: Multi) -> None:
    parts[0][index], parts[1][index] = value[0], value[1]
    if len(parts) == 3:
        parts[2][index] = value[2]


@inlined
def like(template: Multi, high: Any, low: Any) -> Multi:
    """high + low, as long as the template."""
    if len(template) == 2:
        return high, low
    return high, low, low - low


@inlined
def spread_all(a: Multi) -> Multi:
    if len(a) == 2:
        return spread(a[0]), spread(a[1])
    return spread(a[0]), spread(a[1]), spread(a[2])


@inlined
def negate(a: Multi) -> Multi:
    if len(a) == 2:
        return -a[0], -a[1]
    return -a[0], -a[1], -a[2]


@inlined
def shift(a: Multi, power_of_two: Any) -> Multi:
    if len(a) == 2:
        return a[0] * power_of_two, a[1] * power_of_two
    return a[0] * power_of_two, a[1] * power_of_two, a[2] * power_of_two


@inlined
def two_sum(a: Any, b: Any) -> Multi:
    total = a + b
    share = total - a
    return total, (a - (total - share)) + (b - share)


@inlined
def two_product(a: Any, b: Any) -> Multi:
    product = a * b
    return product, fma(a, b, -product)


@inlined
def tidy(a: Multi) -> Multi:
    """The same sum, with each place far smaller than the one before."""
    if len(a) == 2:
        return two_sum(a[0], a[1])
    middle, low = two_sum(a[1], a[2])
    high, middle = two_sum(a[0], middle)
    middle, low = two_sum(middle, low)
    high, middle = two_sum(high, middle)
    return high, middle, low


@inlined
def _loose_sum(a: Multi, b: Multi) -> Multi:
    high, carry = two_sum(a[0], b[0])
    if len(a) == 2:
        return high, a[1] + (carry + b[1])
    incoming, first_error = two_sum(carry, b[1])
    middle, second_error = two_sum(a[1], incoming)
    return high, middle, a[2] + ((first_error + b[2]) + second_error)


@inlined
def _loose_product(a: Multi, b: Multi) -> Multi:
    high, carry = two_product(a[0], b[0])
    if len(a) == 2:
        return high, fma(a[1], b[0], fma(a[0], b[1], carry))
    left, left_error = two_product(a[0], b[1])
    right, right_error = two_product(a[1], b[0])
    across, first_error = two_sum(left, right)
    middle, second_error = two_sum(across, carry)
    low = fma(a[2], b[0], fma(a[1], b[1], fma(a[0], b[2], left_error)))
    return high, middle, (low + right_error) + (first_error + second_error)


@inlined
def add(a: Multi, b: Multi) -> Multi:
    """Right to a rounding of the larger term, like a sum of two values that were rounded."""
    return tidy(_loose_sum(a, b))


@inlined
def multiply(a: Multi, b: Multi) -> Multi:
    return tidy(_loose_product(a, b))


@inlined
def times(a: Multi, factor: float) -> Multi:
    return multiply(a, like(a, factor, 0.0))


@inlined
def multiply_add(a: Multi, b: Multi, c: Multi) -> Multi:
    """a·b + c. Finish a short run of these with `tidy`."""
    return _loose_sum(c, _loose_product(a, b))


@compiled
def divide(a: Multi, b: Multi) -> Multi:
    quotient = like(a, 0.0, 0.0)
    for _ in range(len(a) + 1):
        digit = a[0] / b[0]
        quotient = add(quotient, like(a, digit, 0.0))
        a = add(a, times(b, -digit))
    return quotient


@inlined
def square_root(a: Multi) -> Multi:
    if a[0] == 0.0:
        return a
    first = math.sqrt(a[0])
    root = like(a, first, 0.0)
    for _ in range(len(a)):
        rest = tidy(multiply_add(negate(root), root, a))
        root = add(root, like(a, rest[0] / (2.0 * first), 0.0))
    return root
