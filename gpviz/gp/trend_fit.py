"""Generalised least squares for the coefficients of a trend."""

import numpy as np

from gpviz.numerics.tier import Array, NotEnoughPrecision, Rough, Tier


class TrendFit:
    """The trend's fit to whitened columns, by way of L⁻¹F = Q·Tᵀ with Q orthonormal."""

    def __init__(self, whitened_basis: Array, whitened: Array, tier: Tier) -> None:
        gram = tier.matmul(whitened_basis.T, whitened_basis)
        self._factor = tier.cholesky(gram)
        self._tier = tier
        if len(self._factor) < len(gram):
            raise NotEnoughPrecision
        diagonal = np.diag_indices(len(gram))
        self.condition = np.max(
            tier.rough(gram[diagonal]) / tier.rough(self._factor[diagonal]) ** 2
        )
        self.orthonormal = self.rotated(whitened_basis).T
        self.coefficients = tier.matmul(self.orthonormal.T, whitened)  # Tᵀβ

    @property
    def log_determinant(self) -> Rough:
        """The logarithm of det FᵀA⁻¹F."""
        return 2 * np.log(self._tier.rough(self._factor[np.diag_indices(len(self._factor))])).sum()

    def rotated(self, basis: Array) -> Array:
        """Return T⁻¹h(x), with a column for each row h(x)."""
        return self._tier.solve_lower(self._factor, basis.T)

    def without_trend(self, whitened: Array) -> Array:
        """Take from each column its part in the span of Q."""
        matmul = self._tier.matmul
        return whitened - matmul(self.orthonormal, matmul(self.orthonormal.T, whitened))

    def betas(self) -> Array:
        """Return β, with a column for each one that was fitted."""
        return self._tier.solve_transposed(self._factor, self.coefficients)
