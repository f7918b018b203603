"""What a design has to provide: where the target is observed, and with how much noise."""

import math
from typing import Any, ClassVar

import numpy as np

from gpviz.errors import SettingError
from gpviz.model.component import Component
from gpviz.model.parameters import Real, Whole, decades
from gpviz.model.randomness import generator, seed_parameter
from gpviz.numerics.arithmetic import Floats

MOST_POINTS = {1: 2048, 2: 2500}

_STOPS = (*range(1, 33), 36, 40, 45, 50, 56, 64, 72, 80, 90, 100, 112, 128, 144, 160, 180, 200)
_STOPS += (225, 256, 300, 350, 400, 450, 512)


class Design(Component):
    quasi_uniform = False  # as the theory of σ_ML assumes
    random = False

    noise_sd = Real(
        0.0,
        bounds=(0, 1e50),
        stops=(0.0, *decades(1e-4, 1, 10)),
        label="True noise sd",
        doc="The noise really added to the data, whatever the model assumes.",
    )
    seed = seed_parameter()

    @property
    def size(self) -> int:
        raise NotImplementedError

    @property
    def nested(self) -> bool:
        """Whether the design of each size begins with the smaller ones."""
        return True

    def locations(self, n: int) -> Floats:
        raise NotImplementedError

    def nearest_size(self, n: float) -> int:
        """The closest number of points that this design can have."""
        return min(max(round(n), 1), MOST_POINTS[self.dim])

    def noise(self, n: int) -> Floats:
        if self.noise_sd == 0:
            return np.zeros(n)
        return self.noise_sd * generator(self.seed, "noise").standard_normal(n)

    def applies(self, name: str) -> bool:
        return name != "seed" or self.random or self.noise_sd > 0


class CountedDesign(Design):
    """A rule that gives any number of points."""

    defaults_in_2d: ClassVar[dict[str, Any]] = {"n": 64}

    n = Whole(
        8,
        bounds=(1, max(MOST_POINTS.values())),
        stops=_STOPS,
        label="Number of points n",
        doc="How many observations the model gets.",
    )

    @property
    def size(self) -> int:
        return self.n

    def check(self) -> None:
        if self.n > MOST_POINTS[self.dim]:
            limit = MOST_POINTS[self.dim]
            raise SettingError(f"n must be at most {limit} when dim={self.dim}, not {self.n}.", "n")


class ProductDesign(CountedDesign):
    """In 2-D, the product of a set on the line with itself."""

    quasi_uniform = True

    def line(self, n: int) -> Floats:
        raise NotImplementedError

    def locations(self, n: int) -> Floats:
        line = self.line(n if self.dim == 1 else math.isqrt(n))
        return np.stack([axis.ravel() for axis in np.meshgrid(*[line] * self.dim)], axis=1)

    def nearest_size(self, n: float) -> int:
        return super().nearest_size(n if self.dim == 1 else round(math.sqrt(n)) ** 2)

    def check(self) -> None:
        super().check()
        if self.n != self.nearest_size(self.n):
            side = math.isqrt(self.n)
            raise SettingError(
                f"n must be a square for design={self.key} when dim=2, such as {side**2} or "
                f"{(side + 1) ** 2}, not {self.n}.",
                "n",
            )
