"""The design whose points the user lists or places on the plot."""

from typing import Any, ClassVar

from gpviz.errors import SettingError
from gpviz.numerics.tier import Floats
from gpviz.settings.parameters import Numbers, as_points
from gpviz.worlds.designs.base import Design

MOST_CUSTOM_POINTS = 512  # they have to fit in a URL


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
        label="Points",
        doc="Where the target is observed.",
    )

    @property
    def size(self) -> int:
        return len(self.points)

    def locations(self, n: int) -> Floats:
        return as_points("points", self.points, self.dim)[:n]

    def nearest_size(self, n: float) -> int:
        return min(super().nearest_size(n), self.size)

    def check(self) -> None:
        if not len(self.locations(1)):
            raise SettingError("points must hold at least one point.", "points")
