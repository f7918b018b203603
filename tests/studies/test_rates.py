import numpy as np
import pytest
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import Matern

import gpviz
from gpviz.numerics.float64 import FLOAT64
from gpviz.studies.rates.settings import RatesSettings

IN_EXPLORE = {"design": "van_der_corput", "length_scale": 0.2}


def scales(**scene):
    return gpviz.run("rates", errors=False, **scene)


@pytest.mark.parametrize(
    ("nu", "theory", "at_powers_of_two"),
    [
        (0.5, -0.5, -0.49),
        (1, -0.5, -0.42),
        (1.5, 0, -0.07),
        (2, 0.5, 0.5),
        (2.5, 1, 1.06),
        (3, 1.5, 1.6),
        (3.5, 2, 2.12),
    ],
)
def test_figure_1(nu, theory, at_powers_of_two):
    result = scales(nu=nu, n=256)
    assert result.n == list(range(2, 257))
    assert result.theory_slope == theory
    assert result.slope == pytest.approx(theory, abs=0.2)
    n = np.array([32, 64, 128, 256])
    slope = np.polyfit(np.log(n), np.log(np.array(result.sigma_ml)[n - 2]), 1)[0]
    assert slope == pytest.approx(at_powers_of_two, abs=0.006)


@pytest.mark.parametrize(
    "scene",
    [
        {"nu": 0.5, "design": "grid", "n": 60},
        {"nu": 0.5, "n": 600},
        {"nu": 1.5, "dim": 2, "n": 576, "length_scale": 0.3},
    ],
)
def test_every_size_against_scikit_learn(scene):
    result, settings = scales(**scene), RatesSettings(scene)
    assert result.n == [
        k**settings.dim for k in range(2, round(scene["n"] ** (1 / settings.dim)) + 1)
    ]
    for at in (0, len(result.n) // 2, -2, -1):
        problem = settings.problem(result.n[at])
        y = problem.target.values(problem.points, FLOAT64)
        kernel = Matern(problem.kernel.length_scale, nu=scene["nu"])
        model = GaussianProcessRegressor(kernel, alpha=0, optimizer=None).fit(problem.points, y)
        cv = np.mean(model.alpha_**2 / np.diag(np.linalg.inv(kernel(problem.points))))
        assert result.sigma_ml[at] ** 2 == pytest.approx(y @ model.alpha_ / len(y), rel=1e-6)
        assert result.sigma_cv[at] ** 2 == pytest.approx(cv, rel=1e-6)


def test_figure_2_on_fewer_points():
    result = scales(dim=2, nu=3.5, n=32**2)
    assert result.theory_slope == 3.5 / 2 - 5 / 4
    assert result.slope == pytest.approx(0.5, abs=0.25)


@pytest.mark.slow
@pytest.mark.parametrize("degree", [0, 1, 2])
def test_xu_and_steins_conjecture_holds_for_the_square_of_sigma(degree):
    scene = {"kernel": "gaussian", "length_scale": 1, "target": "monomial", "degree": degree}
    result = scales(**scene, design="grid_without_zero", n=48)
    conjectured = 48 ** (degree - 0.5) / (np.sqrt(2 * np.pi) * (degree + 0.5))
    assert result.sigma_ml[-1] ** 2 == pytest.approx(conjectured, rel=0.05)
    assert result.slope == pytest.approx(result.theory_slope, abs=0.04)
    assert "conjecture" in result.theory


def test_error_width_and_score_are_those_of_the_band_in_explore():
    errors = gpviz.run("rates", nu=2.5, n=40).errors
    band = gpviz.run("explore", **IN_EXPLORE, nu=2.5, n=40, at=(np.arange(500) + 0.5) / 500)
    error, sd = np.subtract(band.truth, band.mean), np.array(band.sd)
    assert errors["rms_error"][-1] == pytest.approx(np.sqrt(np.mean(error**2)), rel=1e-6)
    assert errors["width"][-1] == pytest.approx(2 * 1.959964 * np.sqrt(np.mean(sd**2)), rel=1e-6)
    assert errors["max_score"][-1] == pytest.approx(band.max_score, rel=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize(
    "scene",
    [
        {},
        {"design": "random", "variance_rule": "cv", "noise_sd": 0.01, "nugget": 1e-4},
        {"target": "sample_path", "design": "grid"},
        {"length_scale_rule": "ml", "n": 22},
    ],
)
def test_a_cell_of_the_phase_diagram_is_the_study_at_that_cell(scene):
    scene = {"n": 48, "seeds": 1, **scene}
    diagram = scales(**scene, phase_diagram=True, phase_cells=2, largest_eta=2).phase_diagram
    for row, column in ((1, 0), (0, 1)):
        alone = gpviz.run("rates", **scene, nu=diagram["nu"][row], eta=diagram["eta"][column])
        assert diagram["slope"][row][column] == pytest.approx(alone.slope, abs=1e-5)
        score = alone.errors["slopes"]["max_score"]
        assert diagram["score_slope"][row][column] == pytest.approx(score, abs=1e-3)
        assert diagram["theory_slope"][row][column] == alone.theory_slope


def test_the_phase_diagram_follows_theory_away_from_its_boundaries():
    diagram = scales(n=256, phase_diagram=True, phase_cells=4, largest_nu=4, largest_eta=1.5)
    found = diagram.phase_diagram
    excess = np.subtract.outer(found["nu"], 2 * np.array(found["eta"]))
    away = (excess < 0) | (excess > 1)
    np.testing.assert_allclose(np.array(found["slope"])[away], excess.clip(0)[away] - 0.5, atol=0.2)
    assert np.ptp(found["slope"]) > 3


def test_the_length_scale_is_estimated_at_each_size():
    result = scales(n=24, length_scale_rule="cv")
    for at in (5, -1):
        alone = gpviz.run("explore", **IN_EXPLORE, length_scale_rule="cv", n=result.n[at])
        assert (result.length_scale[at], result.sigma_ml[at]) == (
            alone.length_scale,
            pytest.approx(alone.sigma_ml),
        )
    assert result.theory_slope is None
    assert "fixed length scale" in result.theory


def test_the_ribbon_holds_the_quantiles_over_seeds():
    scene = {"design": "random", "n": 32, "nu": 1.5}
    ribbon = scales(**scene, seed=3, seeds=5).ribbon["sigma_ml"]
    runs = [scales(**scene, seed=seed, seeds=1) for seed in range(3, 8)]
    expected = np.quantile([run.sigma_ml[-1] for run in runs], [0.1, 0.5, 0.9])
    assert [ribbon[name][-1] for name in ("low", "median", "high")] == pytest.approx(expected)
    assert ribbon["slopes"] == [run.slope for run in runs]
    assert "ribbon" not in scales(n=32)


def test_what_is_too_costly_is_a_gap():
    result = scales(kernel="gaussian", n=100, sweep_budget=0)
    assert result.gaps[-1] == 100
    assert result.sigma_ml[-1] is None
    assert any("sweep_budget" in note for note in result.notes)


@pytest.mark.parametrize(
    ("scene", "cause"),
    [
        ({"phase_diagram": True, "kernel": "gaussian"}, "varies nu"),
        ({"phase_diagram": True, "target": "step"}, "varies eta"),
        ({"phase_diagram": True, "largest_eta": 0.5}, "at least 0.1"),
        ({"phase_diagram": True, "n": 16}, "Raise n"),
        ({"n": 4900}, "at most 2048"),
    ],
)
def test_refusals_name_their_cause(scene, cause):
    with pytest.raises(gpviz.SettingError, match=cause):
        scales(**scene)
