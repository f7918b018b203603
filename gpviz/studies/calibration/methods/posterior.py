"""What the chains' draws say, and whether they have mixed."""

from dataclasses import dataclass

import numpy as np

from gpviz.gp.variance_rules import normal_threshold
from gpviz.numerics.tier import Floats
from gpviz.progress import checkpoint
from gpviz.studies.calibration.methods.assumptions import Assumptions
from gpviz.studies.calibration.methods.computer_model import ComputerModel
from gpviz.studies.calibration.methods.field import Field
from gpviz.studies.calibration.methods.forecast import CalibratedForecast

MOST_R_HAT = 1.05
LEAST_EFFECTIVE_SIZE = 100
MOST_FORECASTS = 1000
_LEAST_DRAWS = 8


@dataclass(frozen=True)
class Mixing:
    """For each parameter. NaN for one that has not moved, or has too few draws."""

    effective_sample_size: Floats
    r_hat: Floats
    mixed: bool


@dataclass(frozen=True)
class Draws:
    field: Field
    model: ComputerModel
    assumptions: Assumptions
    values: Floats  # by chain, draw and column of a chain's history

    @property
    def theta(self) -> Floats:
        return self.values[..., : len(self.model.names)]

    def mixing(self) -> Mixing:
        """The rank-normalised split R-hat and the bulk effective size of Vehtari et al. (2021)."""
        from arviz_stats.base import array_stats

        theta, half = self.theta, self.theta.shape[1] // 2
        sizes, r_hats = np.full((2, theta.shape[2]), np.nan)
        if len(theta) == 1:  # its halves are compared
            theta = theta[0, : 2 * half].reshape(2, half, theta.shape[2])
        for place in range(theta.shape[2] if half >= _LEAST_DRAWS else 0):
            if np.ptp(draws := theta[..., place], axis=1).any():
                with np.errstate(divide="ignore", invalid="ignore"):
                    sizes[place], r_hats[place] = array_stats.ess(draws), array_stats.rhat(draws)
        good = (sizes >= LEAST_EFFECTIVE_SIZE) & (r_hats <= MOST_R_HAT)
        return Mixing(sizes, r_hats, bool(good[self.model.free].all()))

    def forecast(
        self, x: Floats, level: float, noisy: bool, most: int = MOST_FORECASTS
    ) -> CalibratedForecast:
        """Means and interval ends are averaged over up to `most` draws, evenly spread.

        With neither a discrepancy nor noise, the interval is between quantiles of f.
        """
        field, model, count = self.field, self.model, len(self.model.names)
        rows = self.values.reshape(-1, self.values.shape[2])
        rows = rows[np.linspace(0, len(rows) - 1, min(most, len(rows))).astype(int)]
        totals, curves = np.zeros((3, len(x))), []
        by_quantiles = not (noisy or self.assumptions.discrepancy)
        for row in rows:
            checkpoint()
            law, curve = self.assumptions.law(field, row[count:-1]), model(x, row[:count])
            discrepancy, variance = law.predict(field.y - model(field.x, row[:count]), x)
            totals += curve, discrepancy, np.sqrt(row[-1] * (variance + noisy))
            curves += [curve] * by_quantiles
        curve, discrepancy, sd = totals / len(rows)
        if by_quantiles:
            return CalibratedForecast(
                curve, curve, *np.quantile(curves, [(1 - level) / 2, (1 + level) / 2], 0)
            )
        mean, half = curve + discrepancy, normal_threshold(level) * sd
        return CalibratedForecast(curve, mean, mean - half, mean + half)
