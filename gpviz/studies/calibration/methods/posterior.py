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
    """Whether chains have mixed, with the two diagnostics for each parameter.

    They are NaN for a parameter that has not moved, or has too few draws.
    """

    effective_sample_size: Floats
    r_hat: Floats
    mixed: bool


@dataclass(frozen=True)
class Draws:
    """The draws that one method's chains have kept, with what is needed to forecast from them."""

    field: Field
    model: ComputerModel
    assumptions: Assumptions
    values: Floats  # by chain, draw and column of a chain's history

    @property
    def theta(self) -> Floats:
        """The draws of θ, by chain, draw and parameter."""
        return self.values[..., : len(self.model.names)]

    def mixing(self) -> Mixing:
        """Judge whether the chains have mixed in every free parameter.

        It uses the rank-normalised split R-hat and the bulk effective size of Vehtari et al.
        (2021).
        """
        from arviz_stats.base import array_stats

        theta = self.theta
        half = self.theta.shape[1] // 2
        sizes, r_hats = np.full((2, theta.shape[2]), np.nan)
        if len(theta) == 1:  # its halves are compared
            theta = theta[0, : 2 * half].reshape(2, half, theta.shape[2])
        for place in range(theta.shape[2] if half >= _LEAST_DRAWS else 0):
            if np.ptp(draws := theta[..., place], axis=1).any():
                with np.errstate(divide="ignore", invalid="ignore"):
                    sizes[place] = array_stats.ess(draws)
                    r_hats[place] = array_stats.rhat(draws)
        good = (sizes >= LEAST_EFFECTIVE_SIZE) & (r_hats <= MOST_R_HAT)
        return Mixing(sizes, r_hats, bool(good[self.model.free].all()))

    def forecast(
        self, x: Floats, level: float, noisy: bool, most: int = MOST_FORECASTS
    ) -> CalibratedForecast:
        """Forecast at the rows of x, averaging means and interval ends over the draws.

        Up to `most` draws are used, evenly spread. The interval is for a new observation if
        `noisy`. With neither a discrepancy nor noise, it is between quantiles of f.
        """
        field = self.field
        model = self.model
        theta_size = len(self.model.names)
        rows = self.values.reshape(-1, self.values.shape[2])
        rows = rows[np.linspace(0, len(rows) - 1, min(most, len(rows))).astype(int)]
        totals = np.zeros((3, len(x)))
        curves = []
        by_quantiles = not (noisy or self.assumptions.discrepancy)
        for row in rows:
            checkpoint()
            law = self.assumptions.law(field, row[theta_size:-1])
            curve = model(x, row[:theta_size])
            discrepancy, relative_variance = law.predict(
                field.y - model(field.x, row[:theta_size]), x
            )
            if noisy:
                relative_variance = relative_variance + 1
            noise_variance = row[-1]
            totals += curve, discrepancy, np.sqrt(noise_variance * relative_variance)
            if by_quantiles:
                curves.append(curve)
        curve, discrepancy, sd = totals / len(rows)
        if by_quantiles:
            return CalibratedForecast(
                curve, curve, *np.quantile(curves, [(1 - level) / 2, (1 + level) / 2], 0)
            )
        mean = curve + discrepancy
        half_width = normal_threshold(level) * sd
        return CalibratedForecast(curve, mean, mean - half_width, mean + half_width)
