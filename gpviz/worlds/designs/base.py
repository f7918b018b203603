"""What a design has to provide: where the target is observed, and with how much noise."""

from typing import Any, ClassVar

import numpy as np

from gpviz.errors import SettingError
from gpviz.numerics.tier import Floats, Ints
from gpviz.settings.common import seed_parameter
from gpviz.settings.component import Component
from gpviz.settings.parameters import Real, Whole, decades

MOST_POINTS = {1: 2048, 2: 2500}  # in a full fit
MOST_NESTED_POINTS = {1: 2048, 2: 4900}  # for σ_ML and σ_CV alone, which need less memory

_STOPS = (*range(1, 33), 36, 40, 45, 50, 56, 64, 72, 80, 90, 100, 112, 128, 144, 160, 180, 200)
_STOPS += (225, 256, 300, 350, 400, 450, 512)


class _Size(Whole):
    """The setting `n`, whose message gives the limits of both dimensions and of rates."""

    __slots__ = ()

    def allowed(self) -> str:
        line, plane = MOST_POINTS.values()
        others = f"in 2-D {plane}, for rates {self.bounds[1]}, and for explore also 0"
        return f"a whole number from 1 to {line} ({others})"


class Design(Component):
    """Points in the unit interval or square at which the target is observed.

    A subclass supplies `size` and `locations`. It overrides `nested` and `nearest_size` where their
    defaults are not true of it.
    """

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
        """The number of points that the settings ask for."""
        raise NotImplementedError

    @property
    def nested(self) -> bool:
        """Whether the design of each size begins with the smaller ones."""
        return True

    def locations(self, n: int) -> Floats:
        """Return the design of n points, with shape (n, dim)."""
        raise NotImplementedError

    def nearest_size(self, n: float) -> int:
        """Return the number of points closest to n that this design can have."""
        return max(round(n), 1)

    def noise_draws(self, n: int) -> Ints:
        """Return which of the seed's draws of noise the first n points get, counted from 0."""
        return np.arange(n)

    def applies(self, name: str) -> bool:
        return name != "seed" or self.random or self.noise_sd > 0


class CountedDesign(Design):
    """A design whose size is the setting `n`."""

    defaults_in_2d: ClassVar[dict[str, Any]] = {"n": 64}

    n = _Size(
        8,
        bounds=(0, max(MOST_NESTED_POINTS.values())),
        stops=_STOPS,
        label="Number of points n",
        doc="How many observations the model gets.",
    )

    @property
    def size(self) -> int:
        return self.n


class ProductDesign(CountedDesign):
    """A design that in several inputs is the product of a set on the line with itself.

    A subclass supplies `line`.
    """

    quasi_uniform = True

    def line(self, n: int) -> Floats:
        """Return n points of the unit interval, with shape (n,)."""
        raise NotImplementedError

    def locations(self, n: int) -> Floats:
        if self.dim == 1:
            return self.line(n)[:, None]
        side = round(n ** (1 / self.dim))
        places = np.indices((side,) * self.dim).reshape(self.dim, -1).T[:, ::-1]
        # Shell by shell, so that the product of a nested set is nested too.
        return self.line(side)[places[np.argsort(places.max(axis=1), kind="stable")]]

    def nearest_size(self, n: float) -> int:
        return super().nearest_size(round(n ** (1 / self.dim)) ** self.dim)

    def check(self) -> None:
        side = int((self.n + 0.5) ** (1 / self.dim))
        if self.n != side**self.dim:
            power = {2: "a square", 3: "a cube"}.get(self.dim, f"a {self.dim}th power")
            raise SettingError(
                f"n must be {power} for design={self.key} when dim={self.dim}, such as "
                f"{side**self.dim} or {(side + 1) ** self.dim}, not {self.n}.",
                "n",
            )
