"""The covariance matrices and the pair of points, against scikit-learn and real refits."""

import numpy as np
import pytest
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import Matern

import gpviz
from gpviz.studies.explore.band import compute_band
from gpviz.studies.explore.covariance import GRID, Pair, compute_covariances
from gpviz.studies.explore.settings import ExploreSettings

SCENE = {"nu": 1.5, "length_scale": 0.3, "variance_rule": "constant", "design": "random"}
KERNEL = Matern(0.3, nu=1.5)


def peer(x, y):
    return GaussianProcessRegressor(KERNEL, alpha=0, optimizer=None).fit(np.c_[x], y)


def test_the_matrices_and_the_conditional_are_those_of_a_refit():
    run = gpviz.run("explore", **SCENE, n=4)
    found = next(compute_covariances(ExploreSettings({**SCENE, "n": 4})))
    mean, covariance = peer(run.design_points, run.observations).predict(
        np.c_[GRID], return_cov=True
    )
    np.testing.assert_allclose(found.prior, KERNEL(np.c_[GRID]), atol=1e-12)
    np.testing.assert_allclose(found.posterior, covariance, atol=1e-9)
    np.testing.assert_allclose(found.mean, mean, atol=1e-9)

    pair = Pair.at(found, 0.4, 0.5, standard_score=-2)
    refit = peer([*run.design_points, 0.4], [*run.observations, pair.supposed])
    others = np.flatnonzero(pair.conditional_sds)
    mean, sd = refit.predict(np.c_[GRID[others]], return_std=True)
    assert len(others) == len(GRID) - 1
    np.testing.assert_allclose(pair.conditional_means[others], mean, atol=1e-7)
    np.testing.assert_allclose(pair.conditional_sds[others], sd, atol=1e-7)

    offsets = np.array(pair.ellipse(0.95)).T - found.mean[[40, 50]]
    precision = np.linalg.inv(covariance[np.ix_([40, 50], [40, 50])])
    assert np.sum(offsets @ precision * offsets, axis=1) == pytest.approx(5.991, abs=1e-3)


def test_more_paths_keep_the_first_ones_and_moving_paths_stay_draws():
    few, many = (
        [*compute_band(ExploreSettings({**SCENE, "n": 0, "path_count": count}))][-1].paths
        for count in (5, 200)
    )
    np.testing.assert_allclose(many.deviations[:, :5], few.deviations, atol=1e-9)
    halfway = (many.deviations + many.partners) / np.sqrt(2)
    assert np.abs(halfway @ halfway.T / 200 - KERNEL(np.c_[many.x])).max() < 0.3
