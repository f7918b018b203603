"""What a smoother does to noisy data: for the target, and for the worst functions of norm 1.

Errors and widths are exact means over the noise. Coverage is counted over seeded draws of it, each
with its own σ_ML.
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse.linalg import eigsh

from gpviz.gp import accuracy
from gpviz.numerics.ladder import require
from gpviz.numerics.tier import Floats
from gpviz.studies.regularization.smoothing import Smoother

_RESOLUTION = 1e-7  # of an eigenvector's entries, with room for the promise


@dataclass(frozen=True)
class NoisyBand:
    """The band from the first draw of the noise, and how often each x is covered over all draws."""

    truth: Floats
    mean: Floats
    half_width: Floats
    coverage: Floats


def _top_eigenpair(matrix: Floats) -> tuple[float, Floats]:
    """Return a symmetric matrix's largest eigenvalue and its eigenvector, by Lanczos' method."""
    start = np.random.default_rng(0).standard_normal(len(matrix))
    size = np.diag(matrix).max()  # Lanczos' tolerance is absolute for tiny eigenvalues
    values, vectors = eigsh(matrix / size, k=1, which="LA", v0=start, ncv=32, tol=1e-12)
    return float(values[0] * size), vectors[:, 0]


class _Bands:
    """The parts of the band that depend on the smoother and the noise, but not on the function.

    A function enters the methods as its `bias` at the test points and as `whitened`, which is
    G·f(X).
    """

    def __init__(self, smoother: Smoother, noise_sd: float, threshold: float) -> None:
        self._threshold = threshold
        self._n = len(smoother.noise)
        self.unscaled_variance = np.diag(smoother.covariance)
        self.variance = noise_sd**2 * (smoother.weights**2).sum(axis=1)  # of the fit, over draws
        self.fitted_noise = smoother.weights @ smoother.noise
        self._whitened_noise = smoother.whiten(smoother.noise)
        self._noise_form = noise_sd**2 * (smoother.whitener**2).sum()

    def half_widths(self, whitened: Floats) -> Floats:
        """Return the band's half width, in a row for each test point and a column for each draw."""
        ml_variances = ((whitened[:, None] + self._whitened_noise) ** 2).mean(axis=0)
        return self._threshold * np.sqrt(np.outer(self.unscaled_variance, ml_variances))

    def coverage(self, bias: Floats, whitened: Floats) -> Floats:
        """Return, for each test point, the share of the draws whose band covers the function."""
        errors = np.abs(bias[:, None] - self.fitted_noise)
        return (errors <= self.half_widths(whitened)).mean(axis=1)

    def trust(self, bias: Floats, whitened: Floats) -> dict[str, float]:
        """Measure how wide the band is, and how well it matches the function's errors."""
        claimed_variance = (
            (whitened @ whitened + self._noise_form) / self._n * self.unscaled_variance
        )
        coverage = self.coverage(bias, whitened)
        return {
            "claimed_variance": claimed_variance.mean(),
            "width": 2 * self._threshold * np.sqrt(claimed_variance.mean()),
            "ratio": ((bias**2 + self.variance) / claimed_variance).mean(),
            "coverage": coverage.mean(),
            "least_coverage": coverage.min(),
        }


def trade_off(
    smoother: Smoother, noise_sd: float, threshold: float
) -> tuple[dict[str, float], NoisyBand]:
    """Return a smoother's errors and its band's merits by name, and the band for the target.

    `threshold` is the band's half width in sds. It raises `NotEnoughPrecision` unless every value
    is right to the promised accuracy.
    """
    bands = _Bands(smoother, noise_sd, threshold)
    weights = smoother.weights
    bias = smoother.bias
    require(smoother.variance_bound, accuracy.RELATIVE * bands.unscaled_variance.clip(min=0))
    bias_norm = np.linalg.norm(bias)
    accuracy.require_relative(2 * np.linalg.norm(smoother.bias_bound), bias_norm)

    # Over the unit ball, the biases at the test points fill the ellipsoid of this matrix.
    ellipsoid = smoother.covariance - smoother.nugget * (weights @ weights.T)
    worst_squared_bias, _ = _top_eigenpair(ellipsoid)
    require(smoother.variance_bound.sum(), accuracy.SCORE_RELATIVE * max(worst_squared_bias, 0))

    # The band is tried on the function whose biases are largest against the posterior's sds.
    unscaled_sd = np.sqrt(bands.unscaled_variance)
    largest, direction = _top_eigenpair(ellipsoid / np.outer(unscaled_sd, unscaled_sd))
    direction = direction / (unscaled_sd * np.sqrt(largest))
    direction *= np.sign(direction[np.abs(direction).argmax()])  # coverage depends on the sign
    on_data = direction @ weights
    worst_trust = bands.trust(ellipsoid @ direction, smoother.whiten(smoother.nugget * on_data))
    resolved = (
        np.linalg.norm(on_data) > _RESOLUTION * np.abs(direction).max() * np.abs(weights).max()
    )
    if not (noise_sd or (resolved and worst_trust["claimed_variance"] > 1e-290)):
        worst_trust = dict.fromkeys(worst_trust, np.nan)  # its σ_ML is lost in rounding

    count = len(bias)
    variance = bands.variance.mean()
    values = {
        "mse": bias_norm**2 / count + variance,
        "squared_bias": bias_norm**2 / count,
        "variance": variance,
        "max_squared_error": (bias**2 + bands.variance).max(),
        **bands.trust(bias, smoother.whitened_truth),
        "worst_case_mse": worst_squared_bias / count + variance,
        "worst_case_squared_bias": worst_squared_bias / count,
        **{f"worst_case_{name}": value for name, value in worst_trust.items()},
    }
    band = NoisyBand(
        truth=smoother.truth,
        mean=smoother.truth - bias + bands.fitted_noise[:, 0],
        half_width=bands.half_widths(smoother.whitened_truth)[:, 0].copy(),
        coverage=bands.coverage(bias, smoother.whitened_truth),
    )
    return {name: float(value) for name, value in values.items()}, band
