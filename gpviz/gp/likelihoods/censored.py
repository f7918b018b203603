"""Normal noise, where some rows are only known to lie beyond a limit (Tobin, 1958)."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy import special

from gpviz.gp.components import Components
from gpviz.gp.likelihoods.base import Likelihood, Observations, Tilted, log_scale
from gpviz.numerics.tier import Floats

NOISE_SCALES = (1e-4, 30.0)  # as multiples of the outputs' spread
NOISE_PRIOR = (0.2, 2.0)


@dataclass(frozen=True)
class Censored(Likelihood):
    """A censored row has the probability of its whole tail."""

    sd: float

    name, title = "normal", "normal with censoring"

    @classmethod
    def to_estimate(cls, rows: Observations, noise_sd: float) -> Self:
        return cls(log_scale(noise_sd, *NOISE_SCALES, rows.spread, NOISE_PRIOR))

    def described(self, span: float) -> dict[str, float]:
        return {"Noise sd": span * self.sd}

    def working_values(self, rows: Observations) -> tuple[Floats, Floats]:
        return rows.y, 1 / (self.sd**2 + np.abs(rows.sides) * rows.spread**2)

    def tilted(self, rows: Observations, means: Floats, variances: Floats) -> Tilted:
        totals = variances + self.sd**2
        sds = np.sqrt(totals)
        scores = (rows.y - means) / sds
        log_densities = -(scores**2 + math.log(2 * math.pi)) / 2
        found = Tilted(log_densities - np.log(sds), scores / sds, 1 / totals)
        at = np.flatnonzero(rows.sides)
        inside = -rows.sides[at] * scores[at]  # how far the mean lies within the tail
        ratios = math.sqrt(2 / math.pi) / special.erfcx(-inside / math.sqrt(2))  # φ/Φ
        found.log_masses[at] = special.log_ndtr(inside)
        found.slopes[at] = rows.sides[at] * ratios / sds[at]
        found.curvatures[at] = ratios * (ratios + inside) / totals[at]
        return found

    def observing(self, f: Components, span: float) -> Components:
        return replace(f, scales=np.hypot(f.scales, span * self.sd))

    def noise_sd(self, rows: Observations, f: Floats) -> float:
        return self.sd
