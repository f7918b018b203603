"""The length scales that are tried, and the search among them."""

import math
from collections.abc import Sequence

import numpy as np

from gpviz.kernels.parameters import length_scale_parameter
from gpviz.kernels.single import with_length_scale
from gpviz.numerics.tier import Floats
from gpviz.studies.scenes.line_search import DIGITS, End, LineSearch
from gpviz.worlds.problem import Problem

LENGTH_SCALES = np.array([float(f"{0.02 * 10 ** (k / 10):.2g}") for k in range(25)])


def length_scales_beyond(tried: Sequence[float] | Floats, end: End) -> list[float]:
    """Continue evenly spaced length scales outwards from one end, as far as a kernel allows.

    >>> length_scales_beyond([0.1, 1], -1)
    [10.0, 100.0]
    """
    limit = length_scale_parameter().bounds[end]
    log_step = math.log(tried[-1] / tried[0]) / (len(tried) - 1)
    steps = round(abs(math.log(limit / tried[end])) / log_step)
    return [float(f"{one:.{DIGITS}g}") for one in np.geomspace(tried[end], limit, steps + 1)[1:]]


class LengthScaleSearch(LineSearch):
    """The search over ℓ. It goes on beyond an end at which a criterion still falls."""

    stops, plural = LENGTH_SCALES, "length scales"

    def problem_at(self, value: float) -> Problem:
        return self._problem.with_kernel(with_length_scale(self._problem.kernel, value))

    def beyond(self, end: End) -> list[float]:
        return length_scales_beyond(LENGTH_SCALES, end)
