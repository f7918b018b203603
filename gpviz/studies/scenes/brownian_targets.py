"""Whether a target is smooth and starts from 0, as the rates for the Brownian kernel need."""

from functools import lru_cache
from typing import Literal

import numpy as np
from flint import acb, arb

from gpviz.errors import SettingError
from gpviz.kernels.brownian import Brownian
from gpviz.kernels.combined import Scaled
from gpviz.numerics.arb.balls import precision
from gpviz.numerics.enclosure import values_at
from gpviz.numerics.formula import Term
from gpviz.studies.scenes.settings import SceneSettings
from gpviz.worlds.targets.base import WrittenTarget
from gpviz.worlds.targets.kernel_integral import KernelIntegral

End = Literal["sloped", "flat"]

_BOXES = 32
_BITS = 512
# A value or a slope below this share of the function's size counts as 0. Rounding the formula's
# numbers to float64 leaves that much, as in the slope of 0.3*x - 0.1*x^3 at x = 1.
_NEGLIGIBLE = 1e-14


@lru_cache(maxsize=64)
def _end_of(term: Term) -> End | None:
    middles = (np.arange(_BOXES) + 0.5) / _BOXES
    radius = 0.5 / _BOXES
    with precision(64):  # on a complex ball, a formula is finite only where it is analytic
        if not all(term([acb(arb(x, radius), arb(0, radius))]).is_finite() for x in middles):
            return None
    try:
        at_zero, *inside = abs(values_at(term, np.r_[0, np.sqrt(middles)][:, None], 10))
    except SettingError:
        return None
    if at_zero > max(inside) * _NEGLIGIBLE or max(inside) == 0:
        return None
    with precision(_BITS):
        step = arb(2) ** -(_BITS // 2)
        last_slope = (term([arb(1)]) - term([1 - step])) / step
        return "sloped" if abs(last_slope) > max(inside) * _NEGLIGIBLE else "flat"


def end_of_a_smooth_target(settings: SceneSettings) -> End | None:
    """Say whether f is "sloped" or "flat" at x = 1, which decides how fast σ_CV falls.

    The result is None unless the kernel is Brownian, and f is known to be smooth, with f(0) = 0,
    and not 0 everywhere.
    """
    kernel = settings.the_kernel
    kernel = kernel.kernel if isinstance(kernel, Scaled) else kernel
    if not (isinstance(kernel, Brownian) and kernel.origin == 0):
        return None
    target = settings.the_target
    if isinstance(target, KernelIntegral):  # it is x − x²/2
        return "flat"
    return _end_of(target.term()) if isinstance(target, WrittenTarget) else None
