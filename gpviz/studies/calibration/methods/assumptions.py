"""What a method assumes of the discrepancy, and the prior on what it leaves open."""

import math
from dataclasses import dataclass

import numpy as np

from gpviz.numerics.tier import Floats, Ints
from gpviz.studies.calibration.methods.discrepancy import (
    Discrepancy,
    DiscrepancyPrior,
    Law,
    NoDiscrepancy,
    default_lambda_z,
)
from gpviz.studies.calibration.methods.field import Field

# A kernel's `logs` are those of range/γ for each input, and then of η.
ROUGHNESS_BOUNDS = (0.01, 1000.0)
NUGGET_BOUNDS = (1e-8, 1e4)  # any less, and float64 would not be enough


@dataclass(frozen=True)
class Assumptions:
    """Whether a method has a discrepancy, and which of its parameters are fixed.

    None stands for what is estimated, or for λz's default rule. λz = 0 gives GaSP, and any more
    gives the S-GaSP of Gu, Xie and Wang (2022).
    """

    discrepancy: bool = True
    length_scale: float | None = None
    nugget: float | None = None
    lambda_z: float | None = 0.0

    def open_logs(self, field: Field) -> Ints:
        """Return the indices of the logs that are to be estimated."""
        if not self.discrepancy:
            return np.empty(0, dtype=np.intp)
        unknown_scales = np.full(field.x.shape[1], self.length_scale is None)
        return np.flatnonzero(np.append(unknown_scales, self.nugget is None))

    def law(self, field: Field, logs: Floats) -> Law:
        """Build the law of the residuals, taking from `logs` whatever is not fixed."""
        if not self.discrepancy:
            return NoDiscrepancy(field)
        scales = (
            field.ranges * np.exp(-logs[:-1])
            if self.length_scale is None
            else np.full(len(logs) - 1, self.length_scale)
        )
        nugget = math.exp(logs[-1]) if self.nugget is None else self.nugget
        lambda_z = (
            default_lambda_z(field, scales, nugget) if self.lambda_z is None else self.lambda_z
        )
        return Discrepancy(field, DiscrepancyPrior(scales, nugget, lambda_z))


def _prior_terms(field: Field, kernel: DiscrepancyPrior) -> list[float]:
    terms = [field.spacing * ratio for ratio in (field.ranges / kernel.length_scales).tolist()]
    return [*terms, kernel.nugget]


def log_prior(field: Field, kernel: DiscrepancyPrior) -> float:
    """Return the jointly robust prior's log density over the logs. It is not normalised."""
    total = sum(terms := _prior_terms(field, kernel))
    return (1.5 - len(terms)) * math.log(total) - total + sum(map(math.log, terms))


def log_prior_gradient(field: Field, kernel: DiscrepancyPrior) -> Floats:
    """Differentiate `log_prior` in the logs."""
    total = sum(terms := _prior_terms(field, kernel))
    return np.array([((1.5 - len(terms)) / total - 1) * term + 1 for term in terms])
