"""Draws from a normal distribution with a given covariance."""

import numpy as np

from gpviz.numerics.tier import Floats, Rough


def correlation_of(covariance: Rough) -> Floats:
    """Return the correlation matrix. A variable whose variance is 0 has a row of zeros."""
    sd = np.sqrt(np.diagonal(covariance))
    sd = np.where(sd == 0, 1.0, sd)
    return (covariance / sd / sd[:, None]).astype(float)


def correlate(covariance: Rough, normals: Floats) -> Rough:
    """Turn columns of standard normals into draws.

    It uses the symmetric root of the correlation, so that paths change smoothly with the model.
    """
    sd = np.sqrt(np.diagonal(covariance))
    values, vectors = np.linalg.eigh(correlation_of(covariance))
    # The correlations are right to 1e-6; what is negative lies within that.
    kept = values > 0
    draws = (vectors[:, kept] * np.sqrt(values[kept])) @ (vectors[:, kept].T @ normals)
    return draws * sd[:, None]
