"""The design whose points the user lists or places on the plot."""

from typing import Any, ClassVar

import numpy as np

from gpviz.errors import SettingError
from gpviz.numerics.tier import Floats, Ints
from gpviz.settings.parameters import MOST_INPUTS, Numbers, as_points
from gpviz.worlds.designs.base import MOST_NESTED_POINTS, Design

MOST_CUSTOM_POINTS = 512  # they have to fit in a URL
MOST_DRAWS = max(MOST_NESTED_POINTS.values())  # of the largest design that can be edited


class Custom(Design):
    """The user's own points. Its smaller sizes are the first ones listed."""

    key, title, rank = "custom", "Your points", 7
    defaults_in_2d: ClassVar[dict[str, Any]] = {
        "points": ((0.2, 0.2), (0.8, 0.2), (0.5, 0.5), (0.2, 0.8), (0.8, 0.8))
    }

    points = Numbers(
        (0.1, 0.3, 0.5, 0.7, 0.9),
        bounds=(0, 1),
        most=MOST_CUSTOM_POINTS,
        pairs=True,
        widest=MOST_INPUTS,
        label="Points",
        doc="Where the target is observed.",
    )

    noise_order = Numbers(
        (),
        bounds=(1, MOST_DRAWS),
        most=MOST_CUSTOM_POINTS,
        pairs=False,
        label="Order of the noise",
        doc=(
            "Which of the seed's draws of noise each point gets, counted from 1. By default they "
            "get them in turn. The page sets this, so that an edit leaves the other points' noise."
        ),
    )

    @property
    def draws(self) -> list[int]:
        """The number of each point's draw of noise, counted from 1."""
        return [int(draw) for draw in self.noise_order or range(1, self.size + 1)]

    def noise_draws(self, n: int) -> Ints:
        return np.array(self.draws[:n], dtype=int) - 1

    def applies(self, name: str) -> bool:
        if name == "noise_order":
            return self.noise_sd > 0 and bool(self.noise_order)
        return super().applies(name)

    @property
    def size(self) -> int:
        return len(self.points)

    def locations(self, n: int) -> Floats:
        return as_points("points", self.points, self.dim)[:n]

    def nearest_size(self, n: float) -> int:
        return min(super().nearest_size(n), self.size)

    def check(self) -> None:
        self.locations(self.size)
        whole = self.noise_order in ((), tuple(self.draws))
        if not (whole and len({*self.draws}) == len(self.draws) == self.size):
            raise SettingError(
                f"noise_order must hold a different whole number for each of the {self.size} "
                "points.",
                "noise_order",
            )
