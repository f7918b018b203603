import numpy as np
import pytest
from sklearn.gaussian_process.kernels import Matern

import gpviz
from gpviz.numerics.arb.tier import Arb
from gpviz.numerics.float64 import FLOAT64
from gpviz.numerics.ladder import HARDWARE_TIERS
from gpviz.studies.explore.settings import ExploreSettings
from gpviz.worlds.targets.sample_path import waves


def every(family):
    return [
        pytest.param(ExploreSettings({family: key, "dim": dim}), id=f"{key}-{dim}")
        for key in ExploreSettings.vocabulary()[family].members
        for dim in ([1] if "brownian" in key else [1, 2])
    ]


def in_every_tier(compute):
    results = []
    for tier in (*HARDWARE_TIERS, Arb(184)):
        with tier.active():
            results.append(tier.rough(compute(tier)).astype(float))
    np.testing.assert_allclose(results[:-1], [results[-1]] * 3, rtol=1e-13, atol=1e-14)
    return results[0]


@pytest.mark.parametrize("scene", every("kernel"))
def test_a_kernel_is_symmetric_and_positive_definite_in_every_tier(scene):
    x, kernel = np.random.default_rng(3).random((7, scene.dim)), scene.the_kernel
    matrix = in_every_tier(lambda tier: kernel.matrix(x, x, tier))
    np.testing.assert_array_equal(matrix, matrix.T)
    np.testing.assert_allclose(
        np.diag(matrix), in_every_tier(lambda tier: kernel.diagonal(x, tier))
    )
    rank = {"linear": scene.dim, "constant": 1}.get(scene.kernel, len(x))
    eigenvalues = np.linalg.eigvalsh(matrix)[::-1]
    assert eigenvalues[rank - 1] > 1e-13
    assert eigenvalues[rank:] == pytest.approx(0, abs=1e-14)


def test_the_wendland_kernel_with_nu_three_halves_is_the_classical_one():
    h = np.linspace(0, 1.5, 16)
    kernel = ExploreSettings({"kernel": "wendland", "nu": 1.5, "length_scale": 0.5}).the_kernel
    found = kernel.matrix(h[:, None] / 2, np.zeros((1, 1)), FLOAT64)[:, 0]
    np.testing.assert_allclose(found, (1 - h).clip(0) ** 3 * (1 + 3 * h), atol=1e-15)


@pytest.mark.parametrize("scene", every("target"))
def test_a_target_is_the_same_in_every_tier(scene):
    x = np.random.default_rng(4).random((9, scene.dim))
    assert np.ptp(in_every_tier(lambda tier: scene.problem().target.values(x, tier))) > 0


@pytest.mark.parametrize("scene", every("design"))
def test_a_design_is_in_the_domain_and_nested_if_it_says_so(scene):
    design = scene.the_design
    points, fewer = design.locations(design.size), design.locations(4)
    assert np.unique(points, axis=0).shape == (design.size, scene.dim)
    assert points.min() >= 0
    assert points.max() <= 1
    assert design.nested == np.array_equal(points[:4], fewer)
    other = scene.replace(seed=1).the_design.locations(design.size)
    assert design.random != np.array_equal(points, other)


def test_van_der_corput_points():
    points = ExploreSettings({"design": "van_der_corput"}).problem().points[:, 0]
    assert (8 * points).tolist() == [0, 4, 2, 6, 1, 5, 3, 7]


def test_a_sample_path_is_one_function_whatever_the_design():
    path = {"target": "sample_path", "at": [0.1, 0.77]}
    first = gpviz.run("explore", **path).truth
    assert gpviz.run("explore", **path, n=90, design="random", noise_sd=1).truth == pytest.approx(
        first
    )
    assert gpviz.run("explore", **path, seed=1).truth != pytest.approx(first)


@pytest.mark.parametrize(
    ("eta", "length_scale", "dim"), [(0.5, 0.2, 1), (2.5, 1, 1), (1.5, 0.3, 2)]
)
def test_sample_paths_have_the_matern_variogram_down_to_small_lags(eta, length_scale, dim):
    lags = np.array([1e-3, 1e-2, 0.1, 0.5, 1])[:, None] * np.eye(dim)[0]
    draws = [waves(eta, length_scale, dim, seed) for seed in range(300)]
    found = np.mean([(1 - np.cos(2 * np.pi * lags @ f.T)) @ a**2 / 2 for f, _, a in draws], axis=0)
    expected = 1 - Matern(length_scale, nu=eta)(lags, np.zeros((1, dim)))[:, 0]
    np.testing.assert_allclose(found, expected, rtol=0.05)


@pytest.mark.slow
def test_a_sample_path_is_still_as_rough_as_it_should_be_at_512_points():
    scene = {"target": "sample_path", "eta": 1.5, "nu": 1.5, "length_scale": 0.2, "n": 512}
    results = [gpviz.run("explore", **scene, seed=seed) for seed in range(6)]
    assert np.mean([result.sigma_ml for result in results]) == pytest.approx(1, abs=0.05)
    assert np.mean([result.coverage for result in results]) == pytest.approx(0.95, abs=0.02)
