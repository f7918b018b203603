"""Two diagnostics that a player needs beside those of a report: a periodogram, and rival fits."""

from dataclasses import dataclass

import numpy as np

from gpviz.findings.rivals import CLEAR_GAIN
from gpviz.findings.seasons import Residuals, frequencies_of, price_of
from gpviz.model.selection import matern_fits
from gpviz.numerics.tier import Floats
from gpviz.studies.diagnose.report import Report
from gpviz.studies.mystery.simulation import MODEL_NU


@dataclass(frozen=True)
class Periodogram:
    """The Lomb–Scargle periodogram of the leave-one-out standard scores."""

    frequencies: Floats  # in cycles per unit of x
    powers: Floats
    threshold: float  # which the highest peak of white noise seldom reaches

    @classmethod
    def of(cls, report: Report) -> "Periodogram":
        """Compute it at the frequencies that the finding `periodic` searches."""
        dataset, z = report.dataset, report.z
        cycles = frequencies_of(dataset)
        centring = np.eye(len(z)) - 1 / len(z)
        residuals = Residuals(centring, centring @ z / np.std(z))
        powers = residuals.gains(dataset.standard(dataset.x)[:, 0], cycles[0])
        return cls(cycles[0] / dataset.inputs[0].length, powers, price_of(cycles))

    @property
    def shows_a_cycle(self) -> bool:
        """Whether a peak rises above the threshold."""
        return bool(self.powers.max() > self.threshold)


@dataclass(frozen=True)
class Rivals:
    """The log marginal likelihood of the best fit at each ν, less that of the model itself."""

    nu: Floats
    with_stated_noise: Floats
    with_estimated_noise: Floats

    @classmethod
    def of(cls, report: Report) -> "Rivals":
        """Take the fits with the stated noise from the report, and make the others."""
        assert report.facts
        dataset, stated = report.dataset, report.facts.by_nu
        estimated = matern_fits(dataset, report.facts.gp.trend)
        return cls(
            np.array([*stated]),
            np.array([*stated.values()]) - stated[MODEL_NU],
            np.array([dataset.in_units(estimated[nu].value) for nu in stated]) - stated[MODEL_NU],
        )

    @property
    def show_roughness(self) -> bool:
        """Whether a lower ν is clearly likelier, even when the noise is estimated."""
        gains, is_lower = self.with_estimated_noise, self.nu < MODEL_NU
        return bool(gains[is_lower].max() - gains[~is_lower].max() > CLEAR_GAIN)
