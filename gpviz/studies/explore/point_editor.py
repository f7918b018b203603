"""Editing the design by mouse or finger: tap to add or remove a point, drag to move one."""

from collections.abc import Callable, Hashable, Mapping
from typing import Any

import numpy as np

from gpviz.studies.explore.settings import LARGEST_SHIFT, ExploreSettings
from gpviz.studies.scenes.adjustments import points_of

# A dot on view can be a step behind the design. One that is this far from every point has gone.
_SAME_POINT = 0.02


def _stating(shifts: list[float]) -> dict[str, Any]:
    return {"shifts": np.trim_zeros(shifts, "b") or None}


class PointEditor:
    """It turns taps and drags on a plot into a custom design, or into shifted observations."""

    def __init__(
        self,
        settings: Callable[[], ExploreSettings],
        change_by: Callable[[Hashable, Mapping[str, Any]], None],
    ) -> None:
        self._settings = settings
        self._change_by = change_by
        self._held: int | None = None
        self._unshifted = 0.0  # the height of the held dot, less its shift
        self._drag = object()  # all moves of one drag are undone together

    def hear(self, did: str, at: tuple[float, float], dot: tuple[float, float] | None) -> None:
        """Follow a "tap", or the "grab" and each "move" of a drag. `dot` is under the pointer."""
        settings = self._settings()
        points = points_of(settings)
        shifts = [*settings.shifts, *[0.0] * len(points)][: len(points)]
        x, y = (min(max(round(value, 4), 0.0), 1.0) for value in at)
        position = x if settings.dim == 1 else [x, y]
        if did == "grab":
            self._held = self._point_at(dot)
            self._drag = object()
            if dot and self._held is not None:
                self._unshifted = dot[1] - shifts[self._held]
        elif did == "tap":
            if (under := self._point_at(dot)) is None:
                points.append(position)
            else:
                del points[under], shifts[under]
            self._change_by(object(), {"design": "custom", "points": points, **_stating(shifts)})
        elif self._held is None or self._held >= len(points):
            return
        elif settings.is_robust and settings.dim == 1:
            shifts[self._held] = float(
                f"{np.clip(at[1] - self._unshifted, -LARGEST_SHIFT, LARGEST_SHIFT):.3g}"
            )
            self._change_by(self._drag, _stating(shifts))
        else:
            points[self._held] = position
            self._change_by(self._drag, {"design": "custom", "points": points})

    def _point_at(self, dot: tuple[float, float] | None) -> int | None:
        """Return the place in the design of the point that a dot stands for."""
        dim = self._settings().dim
        points = np.array(points_of(self._settings())).reshape(-1, dim)
        if dot is None or not len(points):
            return None
        distances = np.linalg.norm(points - dot[:dim], axis=1)
        return int(distances.argmin()) if distances.min() <= _SAME_POINT else None
