"""How the scale σ of the band is chosen, and how many sds wide the band is."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from gpviz.errors import ComputationError
from gpviz.gp.posterior import Posterior
from gpviz.numerics.arithmetic import Rough


@dataclass(frozen=True)
class VarianceRule:
    name: str = "ml"
    constant_sd: float = 1.0

    def sigma(self, posterior: Posterior) -> Rough:
        match self.name:
            case "ml" | "student_t":
                return posterior.sigma_ml
            case "norm":
                return np.sqrt(posterior.quadratic_form)
            case "constant":
                return self.constant_sd
        if len(posterior.problem.sites.points) < 2:
            raise ComputationError("Cross-validation needs two points: one to leave, one to keep.")
        return posterior.leave_one_out[0]

    def widen(self, normal_score: float, n: int) -> float:
        """The score that this rule finds as unlikely as a normal finds `normal_score`."""
        if self.name != "student_t":
            return normal_score
        return -float(special.stdtrit(n, special.ndtr(-normal_score)))


def normal_threshold(level: float) -> float:
    return float(special.ndtri(0.5 + level / 2))
