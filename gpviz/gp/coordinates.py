"""The coordinates in which a model's free values are searched."""

import numpy as np

from gpviz.kernels.parameters import Free
from gpviz.numerics.tier import Floats


class Coordinates:
    """The optimiser's view of the free values, in which a step of 1 is a large one for each."""

    def __init__(self, start: list[Free]) -> None:
        ranges = [value.range for value in start]
        self._units = np.array([one.unit for one in ranges])
        self._origins = np.array([one.origin or 0.0 for one in ranges])
        self._logged = np.array([one.origin is None for one in ranges], dtype=bool)
        self.of_variances = np.array([one.is_variance for one in ranges], dtype=bool)
        # A period that changes by one part in its number of cycles is wholly out of step.
        self._gains = np.array(
            [max(v.range.unit / v, 1.0) if v.range.role == "period" else 1.0 for v in start]
        )
        self.start = self._point((np.array(start) - self._origins) / self._units)
        ends = np.array([[one.low, one.high] for one in ranges]).reshape(-1, 2)
        self.bounds = np.column_stack([self._point(end) for end in ends.T])

    def _point(self, multiples: Floats) -> Floats:
        return self._gains * np.log(multiples, where=self._logged, out=multiples.astype(float))

    def values(self, point: Floats) -> tuple[Floats, Floats]:
        """Return the values at a point, and how fast each moves with its coordinate."""
        multiples = point / self._gains  # which may be many points, in rows
        np.exp(multiples, where=self._logged, out=multiples)
        speeds = self._units * np.where(self._logged, multiples, 1.0) / self._gains
        return self._origins + self._units * multiples, speeds
