"""What a calibrated model says of reality, and how good that is."""

from dataclasses import dataclass

import numpy as np

from gpviz.numerics.tier import Floats

SCORES = ("rmse_with_discrepancy", "rmse_model", "interval_length", "coverage")


@dataclass(frozen=True)
class CalibratedForecast:
    """A prediction of reality at some points, with an interval at each."""

    model: Floats  # the calibrated model alone
    mean: Floats  # with the discrepancy
    lower: Floats
    upper: Floats

    def scores(self, target: Floats) -> dict[str, float]:
        """Return the `SCORES` against the true or held-out values at the same points."""
        values = (
            np.sqrt(np.mean((self.mean - target) ** 2)),
            np.sqrt(np.mean((self.model - target) ** 2)),
            np.mean(self.upper - self.lower),
            np.mean((self.lower <= target) & (target <= self.upper)),
        )
        return dict(zip(SCORES, map(float, values), strict=True))
