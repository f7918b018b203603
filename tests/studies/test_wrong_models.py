"""Explore's wrong structures, means and noises, against dense algebra and scikit-learn."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats
from scipy.optimize import minimize
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import (
    RBF,
    ConstantKernel,
    ExpSineSquared,
    Matern,
    WhiteKernel,
)

import gpviz
from gpviz.studies.explore.presets import PRESETS
from gpviz.studies.explore.settings import ExploreSettings
from gpviz.studies.scenes.adjustments import with_what_follows
from gpviz.studies.scenes.nugget_search import NuggetSearch
from gpviz.worlds.noise_kinds import NOISE_KINDS, chance_between, unit_noise

NOISY = {"nu": 2.5, "target": "gramacy_lee", "design": "random", "n": 25, "noise_sd": 0.1}
MIDPOINTS = (np.arange(500) + 0.5) / 500


def explore(**settings):
    return gpviz.run("explore", **settings)


def data_of(result):
    return np.array(result.design_points)[:, None], np.array(result.observations)


def basis(x, trend):
    return np.hstack([x**0, x])[:, : ["zero", "constant", "linear"].index(trend)]


def least_squares(matrix, f, y):
    """The trend's coefficients, and A⁻¹ times what they leave."""
    solved = np.linalg.solve(matrix, f)
    beta = np.linalg.solve(f.T @ solved, solved.T @ y)
    return beta, np.linalg.solve(matrix, y - f @ beta)


def log_likelihood(x, y, length_scale, nugget, trend):
    matrix = Matern(length_scale, nu=2.5)(x) + nugget * np.eye(len(x))
    beta, alpha = least_squares(matrix, f := basis(x, trend), y)
    variance = (y - f @ beta) @ alpha / len(y)
    return stats.multivariate_normal(f @ beta, variance * matrix).logpdf(y)


def refitted_mse(x, y, length_scale, nugget, trend):
    kernel, errors = Matern(length_scale, nu=2.5), []
    for point in np.unique(x):
        out = x[:, 0] == point
        matrix = kernel(x[~out]) + nugget * np.eye((~out).sum())
        beta, alpha = least_squares(matrix, basis(x[~out], trend), y[~out])
        errors += [*y[out] - basis(x[out], trend) @ beta - kernel(x[out], x[~out]) @ alpha]
    return np.mean(np.square(errors))


@pytest.mark.parametrize("trend", ["zero", "constant", "linear"])
@pytest.mark.parametrize("rule", ["ml", "cv"])
@pytest.mark.parametrize("jointly", [False, True])
def test_an_estimated_nugget_is_the_optimum_of_a_dense_criterion(trend, rule, jointly):
    points = [*np.linspace(0, 1, 11).round(2), 0.3, 0.3, 0.8]  # with replicates
    scene = {**NOISY, "design": "custom", "points": points, "trend": trend, "nugget_rule": rule}
    result = explore(**scene, length_scale_rule=rule if jointly else "fixed")
    x, y = data_of(result)

    def loss(logs):
        values = np.exp(logs[1]) if jointly else 0.3, np.exp(logs[0]), trend
        return -log_likelihood(x, y, *values) if rule == "ml" else refitted_mse(x, y, *values)

    ours = np.log([result.effective_nugget, result.length_scale])
    assert loss(ours) == pytest.approx(-result.log_likelihood if rule == "ml" else result.loo_mse)
    box = np.log([(1e-8, 100), (0.02, 5)])
    best = min(minimize(loss, start, bounds=box).fun for start in (ours, [-2, -2]))
    assert loss(ours) <= best + 1e-4 * abs(best)


def test_the_joint_estimate_is_scikit_learns():
    result = explore(**NOISY, nugget_rule="ml", length_scale_rule="ml", at=[0.33])
    kernel = ConstantKernel() * Matern(0.5, nu=2.5) + WhiteKernel(0.01)
    theirs = GaussianProcessRegressor(kernel, alpha=0).fit(*data_of(result))
    assert result.log_likelihood == pytest.approx(theirs.log_marginal_likelihood_value_, abs=1e-5)
    ours = [result.sigma_ml**2, result.length_scale, result.assumed_noise_sd**2]
    assert ours == pytest.approx(np.exp(theirs.kernel_.theta), rel=3e-3)
    assert result.mean == pytest.approx(theirs.predict([[0.33]]), rel=1e-4)
    assert sum(result.likelihood_parts.values()) == pytest.approx(result.log_likelihood)


@pytest.mark.parametrize(
    ("kernel", "peaks"),
    [
        ({"kernel": "gaussian"}, [(0.0841, 0.00121, -1.004), (0.394, 0.0952, -1.998)]),
        ({"nu": 2.5}, [(0.115, 0.000638, -1.173), (0.498, 0.0962, -2.295)]),
    ],
)
def test_both_peaks_that_scikit_learn_confirms_are_found(kernel, peaks):
    x = np.array([4, 8, 11, 18, 29, 31, 36, 37, 38, 50, 56, 64, 73, 88, 92]) / 100
    y = np.array([33, 52, 47, 27, 96, 109, 105, 92, 82, 93, 132, 73, 68, 51, 12]) / 100
    scene = {"design": "custom", "points": x, "target": "formula", "formula": "0", **kernel}
    problem = replace(ExploreSettings(scene).problem(), noise=y)
    found = NuggetSearch(problem, "ml", np.geomspace(0.02, 5, 25)).peaks(within=10)
    values = [(peak.length_scale, peak.nugget, peak.height) for peak in found]
    np.testing.assert_allclose(values, peaks, rtol=5e-3)


def test_the_preset_sits_on_the_noise_peak_of_a_map_that_scikit_learn_agrees_with():
    scene = {k: v for k, v in PRESETS["Two peaks"].items() if k != "lower_plots"}
    result = explore(**scene, likelihood_map=True)
    found = result.likelihood_map
    signal, noise = found["peaks"]
    assert (signal["name"], noise["name"]) == ("signal", "noise")
    assert (noise["length_scale"], noise["nugget"]) == (scene["length_scale"], scene["nugget"])
    x, y = data_of(result)
    for row, column in ((30, 20), (45, 60)):
        kernel = RBF(found["length_scale"][column]) + WhiteKernel(found["nugget"][row])
        scaled = ConstantKernel(y @ np.linalg.solve(kernel(x), y) / len(y)) * kernel
        theirs = GaussianProcessRegressor(scaled, alpha=0, optimizer=None).fit(x, y)
        expected = theirs.log_marginal_likelihood_value_
        assert found["log_likelihood"][row][column] == pytest.approx(expected)
    estimated = explore(**scene, nugget_rule="ml", length_scale_rule="ml")
    assert estimated.length_scale == pytest.approx(signal["length_scale"], rel=1e-3)
    assert any("second peak" in note for note in estimated.notes)


def test_a_narrow_peak_of_cross_validation_is_found():
    scene = {"kernel": "gaussian", "n": 30, "seed": 53, "noise_sd": 0.02, "target": "season"}
    on_a_fine_grid = explore(**scene, trend="linear", length_scale=0.0732, nugget=2.6e-7)
    found = explore(**scene, trend="linear", nugget_rule="cv", length_scale_rule="cv")
    assert found.loo_mse <= on_a_fine_grid.loo_mse


def test_the_priors_length_scale_is_in_its_link_whatever_the_rule():
    prior = ExploreSettings({"n": 0, "length_scale": 0.05, "length_scale_rule": "ml"})
    assert prior.in_a_link()["length_scale"] == 0.05


def test_data_without_noise_put_the_nugget_on_its_bound_and_say_so():
    result = explore(target="gramacy_lee", nugget_rule="ml")
    assert result.effective_nugget == 1e-8
    assert any("finds no noise" in note for note in result.notes)


def test_each_term_is_its_dense_posterior_and_they_add_up_to_the_fit():
    at = np.array([0.05, 0.5, 0.97])
    kernel = "2 * (periodic(period=0.2) + 0.25 * gaussian(length_scale=0.4))"
    scene = {**NOISY, "target": "season", "rise": 2, "kernel": kernel, "nugget": 0.02}
    result = explore(**scene, trend="linear", at=at, terms=True)
    x, y = data_of(result)
    parts = [ConstantKernel(2) * ExpSineSquared(1, 0.2), ConstantKernel(0.5) * RBF(0.4)]
    f, h = basis(x, "linear"), basis(at[:, None], "linear")
    inverse = np.linalg.inv(sum(part(x) for part in parts) + 0.02 * np.eye(len(x)))
    doubt = np.linalg.inv(f.T @ inverse @ f)
    projected = inverse - inverse @ f @ doubt @ f.T @ inverse
    expected = [(h @ doubt @ f.T @ inverse @ y, np.diag(h @ doubt @ h.T))]
    for part in parts:
        cross = part(at[:, None], x)
        variance = part.diag(at[:, None]) - np.diag(cross @ projected @ cross.T)
        expected.append((cross @ projected @ y, variance))
    for term, (mean, variance) in zip(result.terms, expected, strict=True):
        assert term["mean"] == pytest.approx(mean)
        assert term["sd"] == pytest.approx(result.sigma * np.sqrt(variance))
    assert np.sum([term["mean"] for term in result.terms], axis=0) == pytest.approx(result.mean)


def test_inside_and_outside_are_judged_apart():
    result = explore(target="rising", n=9, design_range=(0.2, 0.6), trend="constant", at=MIDPOINTS)
    assert result.design_points == pytest.approx(np.linspace(0.2, 0.6, 9))
    scores, errors = np.array(result.score), np.subtract(result.truth, result.mean)
    inside = (MIDPOINTS > 0.2) & (MIDPOINTS < 0.6)
    for found, where in ((result.inside, inside), (result.outside, ~inside)):
        where = where & (np.array(result.sd) > 0)
        assert found["coverage"] == pytest.approx(np.mean(scores[where] <= result.threshold))
        assert found["max_score"] == pytest.approx(scores[where].max())
        assert found["rmse"] == pytest.approx(np.sqrt(np.mean(errors[where] ** 2)), rel=0.02)
    assert "inside" not in explore()


@pytest.mark.slow
@pytest.mark.parametrize("kind", NOISE_KINDS.values())
def test_each_kind_of_noise_follows_its_law(kind):
    x = np.linspace(0, 1, 21)[:, None]
    noise = np.array([unit_noise(kind, x, np.arange(21), seed) for seed in range(1000)])
    correlation = np.corrcoef(np.sign(noise[:, :-2]).ravel(), np.sign(noise[:, 2:]).ravel())[0, 1]
    expected = 2 / np.pi * np.arcsin(np.exp(-1)) if kind == "correlated" else 0
    assert correlation == pytest.approx(expected, abs=0.03)
    law = stats.t(3, scale=3**-0.5) if kind == "heavy_tailed" else stats.norm()
    sds = (0.1 + x[:, 0]) / np.sqrt(np.mean((0.1 + MIDPOINTS) ** 2)) if kind == "growing" else 1
    assert stats.kstest((noise / sds)[:, ::10].ravel(), law.cdf).pvalue > 0.01
    low, high = np.full(21, -0.5), np.full(21, 1.5)
    chances = np.mean([chance_between(kind, x, low, high, seed) for seed in range(1000)], axis=0)
    assert chances == pytest.approx(((noise >= -0.5) & (noise <= 1.5)).mean(axis=0), abs=0.06)


def test_new_data_are_covered_as_often_as_simulated_ones_are():
    result = explore(**NOISY, noise_kind="growing", nugget_rule="ml", at=MIDPOINTS)
    sds = 0.1 * (0.1 + MIDPOINTS) / np.sqrt(np.mean((0.1 + MIDPOINTS) ** 2))
    new = result.truth + sds * np.random.default_rng(0).standard_normal((400, 500))
    half_width = result.threshold * np.hypot(result.sd, result.assumed_noise_sd)
    held = (np.abs(new - result.mean) <= half_width).reshape(400, 5, 100).mean(axis=(0, 2))
    assert result.new_data["by_fifths"] == pytest.approx(held, abs=0.01)


def test_without_points_the_band_is_the_prior():
    scene = {"kernel": "4 * gaussian + linear", "variance_rule": "constant", "constant_sd": 0.5}
    for nothing in ({"n": 0}, {"design": "custom", "points": []}):
        result = explore(**scene, **nothing, at=[0, 0.75])
        assert (result.mean, result.design_points, result.log_likelihood) == ([0, 0], [], None)
        assert result.sd == pytest.approx(0.5 * np.sqrt([4, 4 + 0.75**2]))


def test_the_idle_input_moves_nothing_and_the_season_repeats():
    idle = explore(dim=2, target="idle_input", n=4, at=[[0.3, 0.1], [0.3, 0.9], [0.4, 0.9]]).truth
    assert idle[0] == idle[1] != idle[2]
    season = explore(target="season", season_length=0.25, rise=2, at=[0.1, 0.35]).truth
    assert season[1] - season[0] == pytest.approx(0.5)


@pytest.mark.parametrize(
    ("scene", "words"),
    [
        ({"design_range": (0.6, 0.2)}, "must be low,high"),
        ({"design_range": 0.5}, "must be low,high"),
        ({"design_range": (0, 0.6), "design": "custom"}, "2 of your points lie outside"),
        ({"nugget_rule": "ml", "length_scale_rule": "cv"}, "by one criterion"),
        ({"nugget_rule": "cv", "n": 1}, "One point says nothing about the noise"),
        ({"nugget_rule": "ml", "target": "monomial", "degree": 1, "trend": "linear"}, "exactly"),
        ({"n": 0, "target": "worst_case"}, "needs at least one point"),
    ],
    ids=str,
)
def test_a_combination_without_meaning_is_explained(scene, words):
    with pytest.raises(gpviz.GpvizError, match=words):
        explore(**scene)


def test_only_explore_takes_no_points():
    with pytest.raises(gpviz.SettingError, match="n must be at least 1"):
        gpviz.run("cubature", n=0)
    with pytest.raises(gpviz.SettingError, match="at least one point"):
        gpviz.run("cubature", design="custom", points="")


def test_a_control_takes_along_what_would_refuse_it():
    scene = ExploreSettings({"length_scale_rule": "ml", "design_range": (0.2, 0.6)})
    changes = {"nugget_rule": "cv", "design": "custom", "points": [0.3, 0.9]}
    moved = scene.replace(**with_what_follows(scene, changes))
    assert (moved.length_scale_rule, moved.design_range) == ("cv", (0.2, 0.9))
