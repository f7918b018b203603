"""One factorisation of a model on its sites, and all that follows from it.

The mean's coefficients are by generalised least squares, and σ² is by maximum likelihood unless a
stated noise fixes it. Precision rises as needed, up to triple-double.
"""

from collections.abc import Callable
from functools import cached_property
from typing import TypeVar

import numpy as np
from scipy.linalg import lapack

from gpviz.gp import accuracy
from gpviz.gp.kriging.model import Model, Sites
from gpviz.numerics.float64 import FLOAT64
from gpviz.numerics.ladder import HARDWARE_TIERS, BeyondLimit, require
from gpviz.numerics.special import matern
from gpviz.numerics.tier import Array, Floats, NotEnoughPrecision, Tier, solve_transposed
from gpviz.progress import checkpoint

T = TypeVar("T")

TOO_HARD = (
    "Even triple-double is not precise enough for this model. Allow some noise, or take a "
    "smaller ν or length scale."
)
_ENTRIES_AT_ONCE = 1 << 22


class Solution:
    def __init__(self, sites: Sites, model: Model, tier: Tier, tolerance: float) -> None:
        self.sites, self.model, self.tier = sites, model, tier
        n, form, rough = len(sites), model.form, tier.rough
        self._below, diagonal = np.tri(n, k=-1, dtype=bool), np.diag_indices(n)
        self._z = self._distances(sites.x, sites.x)[self._below]
        self._correlations = matern(form.nu, self._z, tier)
        self.noise_shares = shares = model.noise_shares(sites.x)
        matrix = tier.lift(np.zeros((n, n)))
        matrix[self._below] = self._correlations
        matrix[diagonal] = tier.lift(shares / sites.counts) + 1.0
        self._factor = tier.cholesky(matrix)
        del matrix
        if len(self._factor) < n:
            raise NotEnoughPrecision
        self._roots, self._rounding = (
            rough(self._factor[diagonal]),
            accuracy.rounding(n, tier),
        )
        # No pivot can be below the noise, so with enough of that the inverse is not needed to tell.
        if not self._rounding < tolerance * np.min(shares / sites.counts):
            require(self._rounding * np.max(rough(self._inverse[diagonal])), tolerance)

        whitened = self._whiten(tier.lift(np.column_stack([sites.y, form.trend(sites.x)])))
        data, trend = whitened[:, :1], whitened[:, 1:]
        self._trend_factor = tier.cholesky(tier.matmul(trend.T, trend))
        if len(self._trend_factor) < trend.shape[1]:
            raise NotEnoughPrecision
        self._basis = tier.solve_lower(self._trend_factor, trend.T)  # orthonormal rows
        self._coefficients = tier.matmul(self._basis, data)
        self._residual = data - tier.matmul(self._basis.T, self._coefficients)

        self._rows = sites.counts.sum()
        self._scattered = sites.scatter / shares if shares.any() else np.zeros(n)
        self._form = float((rough(self._residual) ** 2).sum() + self._scattered.sum())
        self.variance = float(
            form.noise_sd**2 / shares[0] if form.noise_sd else self._form / self._rows
        )

    def _distances(self, x: Floats, y: Floats) -> Array:
        scales, stretch = self.model.length_scales, np.sqrt(2 * self.model.form.nu)
        return self.tier.distances(x / scales, y / scales, self.tier.lift(stretch))

    def _whiten(self, columns: Array) -> Array:
        return self.tier.solve_lower(self._factor, columns)

    def _unwhiten(self, columns: Array) -> Array:
        return solve_transposed(self._factor, columns, self.tier)

    @cached_property
    def _inverse(self) -> Array:
        """Right on and below the diagonal."""
        checkpoint()
        if self.tier is FLOAT64:
            return lapack.dpotri(self._factor, lower=True)[0]
        root = self.tier.invert_lower(self._factor)
        return self.tier.matmul(root.T, root)

    @property
    def log_likelihood(self) -> float:
        counts, determinant = self.sites.counts, 2 * np.log(self._roots).sum()
        if self.noise_shares.any():
            determinant += ((counts - 1) * np.log(self.noise_shares) + np.log(counts)).sum()
        spread = self._rows * np.log(2 * np.pi * self.variance)
        return float(-(spread + self._form / self.variance + determinant) / 2)

    def gradient(self) -> tuple[Floats, Floats]:
        """Of the log likelihood, in the logs of the length scales and in `log_noise`."""
        tier, sites, form, rough = (
            self.tier,
            self.sites,
            self.model.form,
            self.tier.rough,
        )
        alpha = self._unwhiten(self._residual)
        by_entry = (tier.matmul(alpha / self.variance, alpha.T) - self._inverse) * 0.5
        by_share = rough(by_entry[np.diag_indices(len(sites))]) * self.noise_shares / sites.counts
        by_share += (self._scattered / self.variance - (sites.counts - 1)) / 2
        by_noise = by_share @ form.noise_basis(sites.x)
        if form.noise_sd:  # σ² then falls as the noise's share rises
            by_noise += (self._rows - self._form / self.variance) / 2
        if form.length_scales is not None:
            return np.zeros(sites.x.shape[1]), by_noise

        # −z·m′_ν(z) = 2ν·(m_{ν+1}(z) − m_ν(z)), of which each input has its share of z².
        slopes = matern(form.nu + 1, self._z, tier) - self._correlations
        weights = (by_entry[self._below] * slopes / (self._z * self._z))[None]
        by_length = []
        for place in range(sites.x.shape[1]):
            part = self._z if sites.x.shape[1] == 1 else self._distances_along(place)
            by_length.append(rough(tier.matmul(weights, (part * part)[:, None]))[0, 0])
        return 4 * form.nu * np.array(by_length), by_noise

    def _distances_along(self, place: int) -> Array:
        scaled = self.sites.x[:, [place]] / self.model.length_scales[place]
        stretch = self.tier.lift(np.sqrt(2 * self.model.form.nu))
        return self.tier.distances(scaled, scaled, stretch)[self._below]

    @property
    def innovations(self) -> Floats:
        """Each site's standardised error, given those before it. If all is well, independent."""
        return self.tier.rough(self._residual)[:, 0] / np.sqrt(self.variance)

    def leave_one_out(self) -> tuple[Floats, Floats]:
        """At each site, the mean and the variance of a new y, with the trend refitted."""
        tier, sites = self.tier, self.sites
        explained = tier.column_squares(self._unwhiten(self._basis.T).T)
        precisions = tier.rough(self._inverse[np.diag_indices(len(sites))] - explained)
        errors = tier.rough(self._unwhiten(self._residual))[:, 0] / precisions
        variances = 1 / precisions + self.noise_shares * (1 - 1 / sites.counts)
        return sites.y - errors, self.variance * variances

    def _condition(self, x: Floats) -> tuple[Floats, Array, Array]:
        """The mean, and the roots of what the data take from the covariance and the trend adds."""
        tier, form = self.tier, self.model.form
        taken = self._whiten(matern(form.nu, self._distances(self.sites.x, x), tier))
        trend = tier.solve_lower(self._trend_factor, tier.lift(form.trend(x).T))
        mean = tier.matmul(self._coefficients.T, trend) + tier.matmul(self._residual.T, taken)
        return tier.rough(mean)[0], taken, trend - tier.matmul(self._basis, taken)

    def predict(self, x: Floats) -> tuple[Floats, Floats]:
        """The mean and the variance of f. The variance is NaN where this tier cannot resolve it."""
        squares, found = self.tier.column_squares, []
        for part in np.array_split(x, 1 + len(x) * len(self.sites) // _ENTRIES_AT_ONCE):
            checkpoint()
            mean, taken, added = self._condition(part)
            found.append([mean, self.tier.rough(1.0 - squares(taken) + squares(added))])
        mean, variance = np.hstack(found)
        variance[variance < 4 * self._rounding / accuracy.RELATIVE] = np.nan
        if self.model.form.noise_sd == 0:
            observed = {row.tobytes() for row in self.sites.x}
            variance[[row.tobytes() in observed for row in x]] = 0
        return mean, self.variance * variance

    def joint(self, new: Sites) -> tuple[Floats, Floats]:
        """The mean and the covariance of the mean y at each of these new sites."""
        tier, (mean, taken, added) = self.tier, self._condition(new.x)
        prior = matern(self.model.form.nu, self._distances(new.x, new.x), tier)
        covariance = prior - tier.matmul(taken.T, taken) + tier.matmul(added.T, added)
        noise = np.diag(self.model.noise_shares(new.x) / new.counts)
        return mean, self.variance * (tier.rough(covariance) + noise)


def with_solution(
    sites: Sites,
    model: Model,
    use: Callable[[Solution], T],
    tolerance: float = accuracy.RELATIVE / 4,
) -> T:
    """`use` may raise `NotEnoughPrecision` too."""
    for tier in HARDWARE_TIERS:
        checkpoint()
        try:
            with tier.active():
                return use(Solution(sites, model, tier, tolerance))
        except NotEnoughPrecision:
            continue
    raise BeyondLimit(TOO_HARD)
