"""The law of the residuals y − f under GaSP, S-GaSP or no discrepancy.

Their covariance is σ₀²·C, with C = R_z/η + diag(1/w). S-GaSP's prior is GaSP's after seeing δ = 0
at each input, with a noise variance of n/λz times σ². Each of those merges with the real
observation beside it, which leaves a plain GP on residuals shrunk by s = 1/(1 + λz·η/(n·w)). So
R_z is never formed, every sum of squares has positive terms, and a Kalman filter applies.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from gpviz.gp.solvers.state_space import MarkovCorrelations
from gpviz.numerics.multi_double.scalars import compiled
from gpviz.numerics.tier import Floats
from gpviz.studies.calibration.methods.dense import DenseCorrelations
from gpviz.studies.calibration.methods.field import Field

MOST_DENSE_ON_A_LINE = 150  # points; beyond them the Kalman filter is faster
_NEGLIGIBLE = 1e-100


@dataclass(frozen=True)
class DiscrepancyPrior:
    length_scales: Floats  # γ
    nugget: float  # η: the noise variance over the discrepancy's
    lambda_z: float  # 0 for GaSP


def default_lambda_z(field: Field, length_scales: Floats, nugget: float) -> float:
    return math.sqrt(field.rows * math.hypot(*field.ranges / length_scales) / nugget)


class NoDiscrepancy:
    kernel = None

    def __init__(self, field: Field) -> None:
        self._roots = np.sqrt(field.counts)
        self.log_determinant = -float(np.log(field.counts).sum())

    def whiten(self, values: Floats) -> Floats:
        return self._roots * values

    def predict(self, residuals: Floats, x: Floats) -> tuple[Floats, Floats]:
        return np.zeros(len(x)), np.zeros(len(x))


class Discrepancy:
    def __init__(self, field: Field, kernel: DiscrepancyPrior) -> None:
        self.kernel, n, nugget = kernel, len(field), kernel.nugget
        self.dense = field.x.shape[1] > 1 or n <= MOST_DENSE_ON_A_LINE
        kind = DenseCorrelations if self.dense else MarkovCorrelations
        self._correlations: Any = kind(field.x, kernel.length_scales)
        self._pull = pull = kernel.lambda_z / n if kernel.lambda_z > _NEGLIGIBLE else 0.0
        self._noise = nugget / (field.counts + pull * nugget)
        scaled = self._noise * field.counts  # η·s
        self._shrink, self._weights = scaled / nugget, scaled / math.sqrt(nugget)
        self._factor: Any = self._correlations.factor(self._noise)
        self.log_determinant = self._factor.log_determinant - float(np.log(scaled).sum())
        if pull:
            self._pulled = np.sqrt(pull * scaled)
            self._constraint: Any = self._correlations.factor(1 / pull)
            self.log_determinant -= self._constraint.log_determinant + n * math.log(pull)

    def whiten(self, values: Floats) -> Floats:
        """A linear map such that the squares of the result add up to vᵀC⁻¹v."""
        whitened = self._factor.whiten(self._weights * values)
        return np.concatenate([whitened, self._pulled * values]) if self._pull else whitened

    def predict(self, residuals: Floats, x: Floats) -> tuple[Floats, Floats]:
        """The mean of δ, and its variance over σ₀²."""
        mean, share = self._factor.predict(self._shrink * residuals, x)
        return mean, share / self.kernel.nugget

    def gradient(self, residuals: Floats, whitened: Floats, precision: float) -> tuple[Any, ...]:
        """Of −½·log|C| − ½·precision·eᵀC⁻¹e in each log γ, in log η and in log λz. Dense only."""
        first, root = whitened[: len(residuals)], math.sqrt(precision)
        alpha, inverse = root * self._factor.unwhiten(first), self._factor.lower_inverse()
        by_nugget, by_lambda_z = _by_noise(
            root,
            first,
            alpha,
            inverse,
            self._noise,
            self._shrink,
            self._weights * residuals,
            self._pull,
        )
        if self._pull:
            other = self._constraint.lower_inverse()
            by_lambda_z += (len(first) - other.trace() / self._pull) / 2
            inverse -= other
        return self._correlations.by_log_scales(alpha, inverse), by_nugget, by_lambda_z


@compiled
def _by_noise(
    root: float,
    first: Floats,
    alpha: Floats,
    inverse: Floats,
    noise: Floats,
    shrink: Floats,
    shrunk: Floats,
    pull: float,
) -> tuple[float, float]:
    """The terms of `Discrepancy.gradient` in log η and log λz that have one for each site."""
    by_nugget = by_lambda_z = 0.0
    for i in range(len(first)):
        by_noise = ((alpha[i] ** 2 - inverse[i, i]) * noise[i] + 1) / 2
        data = root * shrunk[i]
        by_shrinking = data * (alpha[i] * (1 - shrink[i]) - pull / 2 * data)
        by_nugget += by_shrinking + by_noise * shrink[i] - (root * first[i]) ** 2 / 2
        by_lambda_z += by_shrinking - by_noise * (1 - shrink[i])
    return by_nugget, by_lambda_z


Law = Discrepancy | NoDiscrepancy
