import numpy as np
from numpy.typing import NDArray

from gpviz.model.kernels.base import LineKernel
from gpviz.numerics.arithmetic import Arithmetic, Array, Floats


class Brownian(LineKernel):
    """min(x, y). It pins f(0) = 0."""

    key, title, rank = "brownian", "Brownian motion", 4
    smoothness = 0.5

    def between(self, low: Array, high: Array) -> Array:
        return low

    def pins(self, x: Floats) -> NDArray[np.bool_]:
        return x[:, 0] == 0

    def integrals(self, x: Floats, arithmetic: Arithmetic) -> Array:
        t = arithmetic.lift(x[:, 0])
        return t - t * t / 2.0

    def double_integral(self, arithmetic: Arithmetic) -> Array:
        return arithmetic.lift([1.0]) / 3.0
