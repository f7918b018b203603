"""Noisy data from a known Gaussian process, and how far another model is from it.

Given the data, the true path is normal about the true posterior mean. So a model's error and
coverage are known as means over that path, with no need to draw it.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial.distance import cdist
from scipy.special import ndtr

from gpviz.numerics.float64 import FLOAT64
from gpviz.numerics.tier import Floats
from gpviz.studies.explore.paths import correlate
from gpviz.studies.ml_vs_cv.estimation import MaternModel, Spectrum


@dataclass(frozen=True)
class MeanAndSd:
    mean: Floats
    sd: Floats  # of f, not of a new observation


class RandomTruth:
    def __init__(self, truth: MaternModel, points: Floats, normals: Floats, x: Floats) -> None:
        """Errors and coverage are averaged over `x`."""
        self.truth, self.points = truth, points
        self.distances, self._to_x = cdist(points, points), cdist(points, x)
        self._factor = truth.factor(truth.signal(self.distances))
        self.y = self._factor @ normals

    def _whitened(
        self, model: MaternModel, factor: Floats, distances: Floats
    ) -> tuple[Floats, Floats]:
        """The posterior mean at points at these distances, and L⁻¹k for each of them."""
        whitened = FLOAT64.solve_lower(factor, model.signal(distances))
        return FLOAT64.solve_lower(factor, self.y) @ whitened, whitened

    def _forecast(self, model: MaternModel, factor: Floats, distances: Floats) -> MeanAndSd:
        mean, whitened = self._whitened(model, factor, distances)
        return MeanAndSd(mean, np.sqrt(model.variance - FLOAT64.column_squares(whitened)))

    def forecast(self, model: MaternModel, x: Floats) -> MeanAndSd:
        factor = model.factor(model.signal(self.distances))
        return self._forecast(model, factor, cdist(self.points, x))

    def path(self, x: Floats, normals: Floats) -> Floats:
        """The true function, drawn given the data, which is the same in law as drawing it first."""
        mean, whitened = self._whitened(self.truth, self._factor, cdist(self.points, x))
        covariance = self.truth.signal(cdist(x, x)) - whitened.T @ whitened
        return mean + correlate(covariance, normals[:, None])[:, 0]

    @cached_property
    def _known(self) -> MeanAndSd:
        return self._forecast(self.truth, self._factor, self._to_x)

    def _divergence(self, log_determinant: Floats, trace: Floats) -> Floats:
        """From log det R and tr(R₀·R⁻¹)."""
        true_log_determinant = 2 * np.log(self._factor.diagonal()).sum()
        return (log_determinant - true_log_determinant + trace) / len(self.y) - 1

    def _prediction_error(self, means: Floats) -> Floats:
        return ((means - self._known.mean) ** 2 + self._known.sd**2).mean(axis=-1)

    def scores(self, model: MaternModel, threshold: float) -> dict[str, float]:
        factor = model.factor(model.signal(self.distances))
        trace = (FLOAT64.solve_lower(factor, self._factor) ** 2).sum()
        found, known = self._forecast(model, factor, self._to_x), self._known
        upper, lower = (found.mean + side * threshold * found.sd - known.mean for side in (1, -1))
        return {
            "prediction_error": float(self._prediction_error(found.mean)),
            "kl_divergence": float(self._divergence(2 * np.log(factor.diagonal()).sum(), trace)),
            "coverage": float((ndtr(upper / known.sd) - ndtr(lower / known.sd)).mean()),
        }

    def over_variances(
        self, nu: float, length_scale: float, variances: Floats, noise_variance: float
    ) -> dict[str, Floats]:
        """Both criteria, the divergence and the prediction error, for each σ²."""
        spectrum = Spectrum(nu, length_scale, self.distances, self.y)
        precisions = spectrum.precisions(variances, noise_variance)
        true_variances = FLOAT64.column_squares(self._factor.T @ spectrum.vectors)
        weights = (variances[:, None] * precisions * spectrum.data) @ spectrum.vectors.T
        return {
            **spectrum.criteria(variances, noise_variance),
            "kl_divergence": self._divergence(
                -np.log(precisions).sum(axis=1), precisions @ true_variances
            ),
            "prediction_error": self._prediction_error(
                weights @ spectrum.correlation.signal(self._to_x)
            ),
        }
