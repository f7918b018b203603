"""How the scale σ of the band is chosen, and how many sds wide the band is."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from gpviz.errors import ComputationError
from gpviz.gp.own_rule import OwnRule, sigma_by
from gpviz.gp.posterior import Posterior
from gpviz.numerics.tier import Floats, Rough


@dataclass(frozen=True)
class VarianceRule:
    """One of ml, cv, constant, norm and student_t, or a user's function of the fit."""

    name: str | OwnRule = "ml"
    constant_sd: float = 1.0

    @property
    def held_sd(self) -> float:
        """The constant σ, or 0 if σ comes from the data."""
        return self.constant_sd if self.name == "constant" else 0.0

    def sigma(self, posterior: Posterior) -> Rough:
        """Return the scale that this rule gives to a posterior's band."""
        if callable(self.name):
            return sigma_by(self.name, posterior)
        data, trend = posterior.data, posterior.gp.trend
        if self.name == "cv" and not trend.can_spare_any(data.x):
            if trend.size > 1:
                raise ComputationError("Cross-validation needs a point that the trend can spare.")
            raise ComputationError("Cross-validation needs two points: one to leave, one to keep.")
        return self.choose(
            posterior.sigma_ml, lambda: posterior.leave_one_out.sigma, data.observations
        )

    def choose(self, sigma_ml: Rough, sigma_cv: Callable[[], Rough], n: Rough) -> Rough:
        """Pick the scale from the estimates. σ_CV is computed only if it is wanted."""
        match self.name:
            case "cv":
                return sigma_cv()
            case "norm":
                return sigma_ml * np.sqrt(n)
            case "constant":
                return self.constant_sd
        return sigma_ml

    def widen(self, normal_score: float, n: int) -> float:
        """Return the score that this rule finds as unlikely as a normal finds `normal_score`."""
        if self.name != "student_t":
            return normal_score
        return -float(special.stdtrit(n, special.ndtr(-normal_score)))

    def density(self, threshold: float, n: int) -> tuple[Floats, Floats]:
        """Return scores over the stretch worth drawing, and their density with its peak at 1."""
        t = np.linspace(-1, 1, 241) * max(4.0, 1.5 * threshold)
        t = np.union1d(t, [-threshold, threshold])
        if self.name == "student_t":
            return t, (1 + t * t / n) ** (-(n + 1) / 2)
        return t, np.exp(-t * t / 2)


def normal_threshold(level: float) -> float:
    """Return the half-width, in sds, of a normal band with this probability."""
    return float(special.ndtri(0.5 + level / 2))
