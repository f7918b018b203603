"""Tensor Markov kernels: the product over the axes of p(min)·q(max), which is 1 at the centre.

g(b − a) is p(b)·q(a) − p(a)·q(b), in a form that does not cancel. The kernels follow Ding and
Zhang, "Sample and Computationally Efficient Simulation Metamodeling in High Dimensions".
"""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from gpviz.numerics.tier import Floats


@dataclass(frozen=True)
class MarkovKernel:
    """A tensor Markov kernel on the unit cube.

    A subclass supplies `title`, `p` and `g`, and `q` unless that is 1.
    """

    title: ClassVar[str]
    theta_below: ClassVar[float] = 0  # θ must be below this, which is 0 if there is no θ
    most_dim: ClassVar[float] = np.inf

    theta: float = 1.0

    def p(self, x: Floats) -> Floats:
        """Evaluate the rising factor, which takes the lesser of two coordinates."""
        raise NotImplementedError

    def q(self, x: Floats) -> Floats:
        """Evaluate the falling factor, which takes the greater of two coordinates."""
        return np.ones_like(x)

    def g(self, h: Floats) -> Floats:
        """Evaluate p(b)·q(a) − p(a)·q(b) for coordinates that are h = b − a apart."""
        raise NotImplementedError

    def between(self, a: Floats, b: Floats) -> Floats:
        """Return g(b − a), where an end at 0 or 1 stands for no end at all."""
        open_left = np.where(b == 1, 1.0, self.p(b))
        return np.where(a == 0, open_left, np.where(b == 1, self.q(a), self.g(b - a)))

    def matrix(self, x: Floats, z: Floats) -> Floats:
        """Return the (n, m) kernel matrix between x of shape (n, d) and z of shape (m, d)."""
        product = np.ones((len(x), len(z)))
        for u, w in zip(x.T, z.T, strict=True):  # p rises and q falls, so the lesser is the one
            product *= np.minimum(np.outer(self.p(u), self.q(w)), np.outer(self.q(u), self.p(w)))
        return product


class Laplace(MarkovKernel):
    """The Laplace kernel, which is exp(−θ·|x − x′|) on each axis."""

    title = "Laplace"
    theta_below = np.inf

    def p(self, x: Floats) -> Floats:
        return np.exp(self.theta * (x - 0.5))

    def q(self, x: Floats) -> Floats:
        return np.exp(self.theta * (0.5 - x))

    def g(self, h: Floats) -> Floats:
        return 2 * np.sinh(self.theta * h)


class BrownianSheet(MarkovKernel):
    """The Brownian sheet, whose kernel is 2·min(x, x′) on each axis."""

    title = "Brownian motion"
    most_dim = 100

    def p(self, x: Floats) -> Floats:
        return 2 * x

    def g(self, h: Floats) -> Floats:
        return 2 * h


class Bridge(BrownianSheet):
    """The Brownian bridge, whose kernel is 4·min(x, x′)·(1 − max(x, x′)) on each axis."""

    title = "Brownian bridge"

    def q(self, x: Floats) -> Floats:
        return 2 * (1 - x)

    def g(self, h: Floats) -> Floats:
        return 4 * h


class BrownianField(MarkovKernel):
    """The generalised integrated Brownian field of order 0: 1 + θ·(min(x, x′) − ½) on each axis."""

    title = "Brownian field, GIBF(0)"
    theta_below = 2

    def p(self, x: Floats) -> Floats:
        return 1 + self.theta * (x - 0.5)

    def g(self, h: Floats) -> Floats:
        return self.theta * h


KERNELS: dict[str, type[MarkovKernel]] = {
    "laplace": Laplace,
    "brownian": BrownianSheet,
    "bridge": Bridge,
    "gibf": BrownianField,
}
