"""σ² and ℓ by maximum likelihood or cross-validation, when the noise variance δ is held fixed.

The model is R = σ²·C_ℓ + δ·I. A local search can stop at the wrong minimum, so a coarse grid over
the whole box comes first, on which one eigendecomposition of C_ℓ serves every σ² and δ. All is in
float64, which δ > 0 makes enough.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import lapack
from scipy.ndimage import minimum_filter
from scipy.optimize import minimize

from gpviz.numerics.float64 import FLOAT64
from gpviz.numerics.special import matern
from gpviz.numerics.tier import Floats
from gpviz.progress import checkpoint

ESTIMATORS = ("ml", "cv")
_COARSE = (41, 15)  # values of σ², and of ℓ
_MOST_STARTS = 3
_RIVAL = {"ml": 0.03, "cv": 0.01}  # how far above the grid's best a local minimum is still tried


@dataclass(frozen=True)
class Box:
    variance: tuple[float, float]
    length_scale: tuple[float, float]

    def grid(self, variances: int, length_scales: int) -> tuple[Floats, Floats]:
        return np.geomspace(*self.variance, variances), np.geomspace(
            *self.length_scale, length_scales
        )


@dataclass(frozen=True)
class MaternModel:
    nu: float
    variance: float
    length_scale: float
    noise_variance: float

    def signal(self, distances: Floats, smoother_by: int = 0) -> Floats:
        """The covariance without the noise."""
        z = distances * (np.sqrt(2 * self.nu) / self.length_scale)
        near = z < 60 + 3 * self.nu  # beyond, it is below the rounding of 1
        values = np.zeros(z.shape)
        values[near] = self.variance * matern(self.nu + smoother_by, z[near], FLOAT64)
        return values

    def factor(self, signal: Floats) -> Floats:
        """The lower Cholesky factor of R."""
        return FLOAT64.cholesky(signal + self.noise_variance * np.eye(len(signal)))


@dataclass(frozen=True)
class ChosenModel:
    model: MaternModel
    criterion: float
    on_bound: bool


class Spectrum:
    """C_ℓ = U·Λ·Uᵀ, and the data in that basis."""

    def __init__(self, nu: float, length_scale: float, distances: Floats, y: Floats) -> None:
        checkpoint()
        self.correlation = MaternModel(nu, 1.0, length_scale, 0.0)
        self.values, self.vectors = np.linalg.eigh(self.correlation.signal(distances))
        self.data = y @ self.vectors

    def precisions(self, variances: Floats, noise_variance: float) -> Floats:
        """The eigenvalues of R⁻¹, with a row for each σ²."""
        return 1 / (np.outer(variances, self.values) + noise_variance)

    def criteria(self, variances: Floats, noise_variance: float) -> dict[str, Floats]:
        precisions = self.precisions(variances, noise_variance)
        errors = ((precisions * self.data) @ self.vectors.T) / (precisions @ self.vectors.T**2)
        return {
            "ml": (precisions * self.data**2 - np.log(precisions)).mean(axis=1),
            "cv": (errors**2).mean(axis=1),
        }


def _inverse_from(factor: Floats) -> Floats:
    root, _ = lapack.dtrtri(factor, lower=True)
    return root.T @ root


def _criterion(name: str, model: MaternModel, distances: Floats, y: Floats) -> tuple[float, Floats]:
    """With its gradient in log σ² and log ℓ. CV's is logged, which gives it ML's scale."""
    signal, n = model.signal(distances), len(y)
    factor = model.factor(signal)
    inverse = _inverse_from(factor)
    alpha = inverse @ y
    if name == "ml":
        value = (2 * np.log(factor.diagonal()).sum() + y @ alpha) / n
        by_entry = (inverse - np.outer(alpha, alpha)) / n
    else:
        errors = alpha / inverse.diagonal()
        shares = errors / inverse.diagonal() * (2 / (errors @ errors))
        value = np.log(errors @ errors / n)
        by_entry = (inverse * (shares * errors)) @ inverse - np.outer(inverse @ shares, alpha)
    by_variance = np.vdot(by_entry, signal)
    # −z·m′_ν(z) = 2ν·(m_{ν+1}(z) − m_ν(z))
    by_length = 2 * model.nu * (np.vdot(by_entry, model.signal(distances, 1)) - by_variance)
    return value, np.array([by_variance, by_length])


def _starts(name: str, surface: Floats) -> list[tuple[int, ...]]:
    """The grid's best local minima."""
    surface = np.log(surface) if name == "cv" else surface
    lowest = surface == minimum_filter(surface, size=3, mode="nearest")
    places = np.argwhere(lowest & (surface <= surface.min() + _RIVAL[name]))
    return sorted(map(tuple, places), key=surface.__getitem__)[:_MOST_STARTS]


def _descend(name: str, start: MaternModel, distances: Floats, y: Floats, box: Box) -> ChosenModel:
    bounds = np.log([box.variance, box.length_scale])

    def model_at(logarithms: Floats) -> MaternModel:
        variance, length_scale = np.exp(logarithms).tolist()
        return MaternModel(start.nu, variance, length_scale, start.noise_variance)

    found = minimize(
        lambda logarithms: _criterion(name, model_at(logarithms), distances, y),
        np.log([start.variance, start.length_scale]),
        jac=True,
        method="L-BFGS-B",
        bounds=bounds,
        options={"ftol": 1e-13, "gtol": 1e-6},
    )
    criterion = float(np.exp(found.fun) if name == "cv" else found.fun)
    return ChosenModel(model_at(found.x), criterion, bool((found.x[:, None] == bounds).any()))


def estimate(
    distances: Floats, y: Floats, nu: float, noise_variances: Sequence[float], box: Box
) -> list[dict[str, ChosenModel]]:
    """For each noise variance, each estimator's choice."""
    variances, length_scales = box.grid(*_COARSE)
    columns = []
    for length_scale in length_scales:
        spectrum = Spectrum(nu, length_scale, distances, y)
        columns.append([spectrum.criteria(variances, noise) for noise in noise_variances])

    def best(name: str, place: int) -> ChosenModel:
        checkpoint()
        surface = np.column_stack([column[place][name] for column in columns])
        starts = (
            MaternModel(nu, variances[i], length_scales[j], noise_variances[place])
            for i, j in _starts(name, surface)
        )
        found = (_descend(name, start, distances, y, box) for start in starts)
        return min(found, key=lambda one: one.criterion)

    return [
        {name: best(name, place) for name in ESTIMATORS} for place in range(len(noise_variances))
    ]
