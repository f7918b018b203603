"""Tensor Markov kernels: the product over the axes of p(min)·q(max), which is 1 at the centre.

g(b − a) is p(b)·q(a) − p(a)·q(b), in a form that does not cancel.
"""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from gpviz.numerics.tier import Floats


@dataclass(frozen=True)
class MarkovKernel:
    title: ClassVar[str]
    theta_below: ClassVar[float] = 0  # 0 if it has no θ
    most_dim: ClassVar[float] = np.inf

    theta: float = 1.0

    def p(self, x: Floats) -> Floats:
        raise NotImplementedError

    def q(self, x: Floats) -> Floats:
        return np.ones_like(x)

    def g(self, h: Floats) -> Floats:
        raise NotImplementedError

    def between(self, a: Floats, b: Floats) -> Floats:
        """g(b − a), where an end at 0 or 1 stands for no end at all."""
        open_left = np.where(b == 1, 1.0, self.p(b))
        return np.where(a == 0, open_left, np.where(b == 1, self.q(a), self.g(b - a)))

    def matrix(self, x: Floats, z: Floats) -> Floats:
        product = np.ones((len(x), len(z)))
        for u, w in zip(x.T, z.T, strict=True):  # p rises and q falls, so the lesser is the one
            product *= np.minimum(np.outer(self.p(u), self.q(w)), np.outer(self.q(u), self.p(w)))
        return product


class Laplace(MarkovKernel):
    """exp(−θ·|x − x′|)."""

    title, theta_below = "Laplace", np.inf

    def p(self, x: Floats) -> Floats:
        return np.exp(self.theta * (x - 0.5))

    def q(self, x: Floats) -> Floats:
        return np.exp(self.theta * (0.5 - x))

    def g(self, h: Floats) -> Floats:
        return 2 * np.sinh(self.theta * h)


class BrownianSheet(MarkovKernel):
    """2·min(x, x′)."""

    title, most_dim = "Brownian motion", 100

    def p(self, x: Floats) -> Floats:
        return 2 * x

    def g(self, h: Floats) -> Floats:
        return 2 * h


class Bridge(BrownianSheet):
    """4·min(x, x′)·(1 − max(x, x′))."""

    title = "Brownian bridge"

    def q(self, x: Floats) -> Floats:
        return 2 * (1 - x)

    def g(self, h: Floats) -> Floats:
        return 4 * h


class BrownianField(MarkovKernel):
    """1 + θ·(min(x, x′) − ½): the generalised integrated Brownian field of order 0."""

    title, theta_below = "Brownian field, GIBF(0)", 2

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
