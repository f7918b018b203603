"""Noisy data from a known Gaussian process, and how far another model is from it.

Given the data, the true path is normal about the true posterior mean. So a model's error and
coverage are known as means over that path, with no need to draw it.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import ndtr

from gpviz.gp.data import Data
from gpviz.gp.draws import correlate
from gpviz.gp.posterior import Posterior
from gpviz.kernels.matern import Matern
from gpviz.numerics.float64 import FLOAT64
from gpviz.numerics.tier import Floats
from gpviz.studies.ml_vs_cv.estimation import MaternModel, spectrum_of


@dataclass(frozen=True)
class MeanAndSd:
    """A posterior at some points."""

    mean: Floats
    sd: Floats  # of f, not of a new observation


def _mean_and_sd(posterior: Posterior, x: Floats) -> MeanAndSd:
    found = posterior.predict(x)
    return MeanAndSd(found.mean, np.sqrt(posterior.variance * found.unscaled_variance))


def _log_determinant(posterior: Posterior) -> float:
    """Return log det R, in which σ² is part of the matrix."""
    return posterior.log_determinant + len(posterior.data) * math.log(posterior.variance)


class RandomTruth:
    """One data set, drawn at `points` from `normals`. Errors and coverage are averaged over `x`."""

    def __init__(self, truth: MaternModel, points: Floats, normals: Floats, x: Floats) -> None:
        self.truth = truth
        self.points = points
        self._x = x
        blank = Data.single(points, np.zeros(len(points)))
        solver = truth.gp.condition(blank, FLOAT64, tolerance=None).dense
        self._true_factor = math.sqrt(truth.variance) * solver.factor
        self.y = self._true_factor @ normals
        self.data = replace(blank, y=self.y)
        self._true_posterior = Posterior(truth.gp, self.data, solver)

    def _posterior(self, model: MaternModel) -> Posterior:
        return model.gp.condition(self.data, FLOAT64, tolerance=None)

    def forecast(self, model: MaternModel, x: Floats) -> MeanAndSd:
        """Return what a model makes of f at points in rows."""
        return _mean_and_sd(self._posterior(model), x)

    def path(self, x: Floats, normals: Floats) -> Floats:
        """Draw the true function given the data, which is the same in law as drawing it first."""
        posterior = self._true_posterior
        covariance = self.truth.variance * posterior.covariance(x)
        mean = posterior.predict(x, with_variance=False).mean
        return mean + correlate(covariance, normals[:, None])[:, 0]

    @cached_property
    def _known(self) -> MeanAndSd:
        return _mean_and_sd(self._true_posterior, self._x)

    def _divergence(self, log_determinant: Floats | float, trace: Floats) -> Floats:
        """Return the paper's Kullback–Leibler divergence, from log det R and tr(R₀·R⁻¹)."""
        return (log_determinant - _log_determinant(self._true_posterior) + trace) / len(self.y) - 1

    def _prediction_error(self, means: Floats) -> Floats:
        return ((means - self._known.mean) ** 2 + self._known.sd**2).mean(axis=-1)

    def scores(self, model: MaternModel, threshold: float) -> dict[str, float]:
        """Return a model's prediction error, its divergence, and its band's coverage."""
        posterior = self._posterior(model)
        trace = (posterior.solver.whiten(self._true_factor) ** 2).sum() / model.variance
        found, known = _mean_and_sd(posterior, self._x), self._known
        upper, lower = (found.mean + side * threshold * found.sd - known.mean for side in (1, -1))
        return {
            "prediction_error": float(self._prediction_error(found.mean)),
            "kl_divergence": float(self._divergence(_log_determinant(posterior), trace)),
            "coverage": float((ndtr(upper / known.sd) - ndtr(lower / known.sd)).mean()),
        }

    def over_variances(
        self, nu: float, length_scale: float, variances: Floats, noise_variance: float
    ) -> dict[str, Floats]:
        """Return both criteria, the divergence and the prediction error, for each σ²."""
        spectrum = spectrum_of(nu, length_scale, self.data)
        precisions = spectrum.precisions(variances, noise_variance)
        true_variances = FLOAT64.column_squares(self._true_factor.T @ spectrum.vectors)
        rotated = self.y @ spectrum.vectors
        weights = (variances[:, None] * precisions * rotated) @ spectrum.vectors.T
        towards = Matern(nu=nu, length_scale=length_scale).matrix(self.points, self._x)
        return {
            **spectrum.criteria(self.y, variances, noise_variance),
            "kl_divergence": self._divergence(
                -np.log(precisions).sum(axis=1), precisions @ true_variances
            ),
            "prediction_error": self._prediction_error(weights @ towards),
        }
