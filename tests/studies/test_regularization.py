import numpy as np
import pytest
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import Matern

import gpviz
from gpviz.numerics.arb.tier import Arb
from gpviz.numerics.float64 import FLOAT64
from gpviz.numerics.randomness import generator
from gpviz.studies.regularization.bias_variance import trade_off
from gpviz.studies.regularization.settings import RegularizationSettings
from gpviz.studies.regularization.smoothing import Eigenbasis, smoother_in

X = (np.arange(500)[:, None] + 0.5) / 500
Z = 1.959963984540054


def by_exponent(**scene):
    result = gpviz.run("regularization", **scene)
    return result, {row["exponent"]: row for row in result.table}


@pytest.mark.slow
def test_in_the_opening_scene_error_and_trust_pull_apart():
    result, table = by_exponent()
    best = min(table.values(), key=lambda row: row["mse"])
    trusted = [row["mse"] for row in table.values() if row["least_coverage"] >= 0.8]
    assert best["least_coverage"] < 0.3
    assert min(trusted) > 1.3 * best["mse"]
    assert result.optimal_exponent == pytest.approx(0.2)
    assert table[0.7]["worst_case_ratio_slope"] > 0.5 > 0 > table[-0.2]["worst_case_ratio_slope"]


@pytest.mark.slow
def test_worst_case_slopes_are_those_measured_on_another_random_design():
    expected = {-0.5: -0.68, -0.2: -0.76, 0: -0.8, 0.2: -0.86, 0.4: -0.88, 0.6: -0.76, 0.8: -0.46}
    _, table = by_exponent(eta=1.5, noise_sd=0.1, exponents=[*expected, 0.95])
    assert {a: table[a]["worst_case_slope"] for a in expected} == pytest.approx(expected, abs=0.07)
    assert table[0.95]["coverage"] == pytest.approx(0.77, abs=0.02)


def test_against_refits_on_each_draw_of_the_noise():
    scene = {
        "n": 60,
        "noise_sd": 0.1,
        "exponents": [],
        "regularization_exponent": 0.5,
        "noise_draws": 400,
    }
    (row,), problem = (
        gpviz.run("regularization", **scene).table,
        RegularizationSettings(scene).problem(),
    )
    clean, truth = (problem.target.values(x, FLOAT64) for x in (problem.points, X))
    data = clean[:, None] + 0.1 * generator(0, "noise").standard_normal((400, 60)).T
    model = GaussianProcessRegressor(Matern(0.2, nu=1.5), alpha=problem.nugget, optimizer=None)
    bias = truth - model.fit(problem.points, clean).predict(X)
    means, sds = model.fit(problem.points, data).predict(X, return_std=True)
    errors, sds = truth[:, None] - means, sds * np.sqrt(np.mean(data * model.alpha_, axis=0))
    covered = np.abs(errors) <= Z * sds
    assert row["squared_bias"] == pytest.approx(np.mean(bias**2), rel=1e-6)
    assert row["coverage"] == pytest.approx(covered.mean(), abs=1e-5)
    assert row["least_coverage"] == covered.mean(axis=1).min()
    # These are exact means over the noise, which 400 draws estimate.
    assert row["mse"] == pytest.approx(np.mean(errors**2), rel=0.04)
    assert row["width"] == pytest.approx(2 * Z * np.sqrt(np.mean(sds**2)), rel=0.02)
    assert row["ratio"] == pytest.approx(
        np.mean(np.mean(errors**2, 1) / np.mean(sds**2, 1)), rel=0.05
    )


def test_the_worst_case_is_a_function_of_norm_one_that_no_other_beats():
    scene = {"n": 40, "noise_sd": 0, "exponents": [], "regularization_exponent": 0}
    (row,), points = (
        gpviz.run("regularization", **scene).table,
        RegularizationSettings(scene).problem().points,
    )
    kernel = Matern(0.2, nu=1.5)
    # The columns of this root are the values of an orthonormal basis of the kernel's space.
    values, vectors = np.linalg.eigh(kernel(np.vstack([points, X])))
    at_points, at_x = np.split(vectors * np.sqrt(values.clip(0)), [40])
    inverse = np.linalg.inv(kernel(points) + 0.01 * np.eye(40))
    weights = kernel(X, points) @ inverse
    biases = at_x - weights @ at_points
    assert row["worst_case_mse"] == pytest.approx(np.linalg.norm(biases, 2) ** 2 / 500, rel=1e-6)
    scores = biases / np.sqrt(1 - np.sum(weights * kernel(X, points), axis=1))[:, None]
    _, sizes, directions = np.linalg.svd(scores, full_matrices=False)
    y = at_points @ directions[0]
    assert row["worst_case_ratio"] == pytest.approx(
        sizes[0] ** 2 / 500 / (y @ inverse @ y / 40), rel=1e-5
    )


@pytest.mark.parametrize("scene", [{}, {"nu": 4, "nugget": 1e-6}, {"dim": 2, "nugget": 1e-5}])
def test_the_eigenbasis_agrees_with_arb(scene):
    settings = RegularizationSettings({"n": 36, **scene})
    noisy, arb = settings.problem(), Arb(184)
    problem, noise = settings.replace(noise_sd=0).problem(), noisy.noise[:, None]
    x = np.random.default_rng(1).random((40, settings.dim))
    with arb.active():
        exact, _ = trade_off(smoother_in(arb, problem, x, noise), 0.03, Z)
    basis = Eigenbasis(problem, x, noise)
    assert trade_off(basis.smoother(problem.nugget), 0.03, Z)[0] == pytest.approx(
        exact, rel=1e-6, abs=0
    )


def test_without_noise_the_error_falls_at_least_as_fast_as_theorem_4_3_says():
    _, table = by_exponent(noise_sd=0, nugget=1e-3, n=400, exponents=[-0.5, 0, 0.5])
    assert [table[a]["bound_slope"] for a in (-0.5, 0, 0.5)] == [-0.75, -0.75, -0.375]
    assert all(row["max_squared_error_slope"] < row["bound_slope"] for row in table.values())
    assert all(row["variance"] == 0 for row in table.values())


def test_a_nugget_too_small_for_float64_climbs_the_ladder():
    scene = {"nu": 3.5, "n": 64, "noise_sd": 0, "nugget": 1e-14, "regularization_exponent": 0}
    (row,) = gpviz.run("regularization", **scene, exponents=[]).table
    band = gpviz.run("explore", **scene, length_scale=0.2, eta=0.8, design="random", at=X[:, 0])
    assert row["mse"] == pytest.approx(np.mean(np.subtract(band.truth, band.mean) ** 2), rel=1e-5)
    assert row["claimed_variance"] == pytest.approx(np.mean(np.square(band.sd)), rel=1e-5, abs=0)
    assert row["coverage"] == band.coverage


def test_no_nugget_is_refused():
    with pytest.raises(gpviz.SettingError, match="nugget must be above 0"):
        gpviz.run("regularization", nugget=0)
