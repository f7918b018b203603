from functools import partial

import numpy as np
import pytest

import gpviz
from gpviz.gp.solvers.nested import for_every_size
from gpviz.studies.explore.settings import ExploreSettings
from gpviz.studies.explore.study import job
from gpviz.studies.scenes.growth import scales_for_every_size
from gpviz.studies.scenes.theory import level_smoothness


def last(part, **scene):
    return list(job(part, ExploreSettings(scene)).results())[-1]


@pytest.mark.slow
@pytest.mark.parametrize(
    "scene",
    [
        {},
        {"design": "van_der_corput", "nu": 6, "length_scale": 2},
        {"design": "random", "noise_sd": 0.1, "nugget": 0.01},
        {"design": "sobol", "nugget": 1e-3, "regularization_exponent": 0.5},
        {"design": "van_der_corput", "kernel": "brownian"},
        {"length_scale_rule": "ml", "nu": 1.5},
        {"dim": 2, "variance_rule": "cv"},
    ],
    ids=str,
)
def test_the_growth_curves_are_the_fits_at_each_size(scene):
    result = gpviz.run("explore", **scene, sweeps=True)
    for curve, names in (
        (result.growth, ("sigma_ml", "sigma_cv")),
        (result.score_growth, ("max_score",)),
    ):
        assert curve["n"][-1] >= 128
        for i in (2, len(curve["n"]) // 2, -1):
            alone = gpviz.run("explore", **scene, n=curve["n"][i])
            for name in names:
                assert curve[name][i] == pytest.approx(
                    alone[name], rel=1e-4 if "score" in name else 2e-6
                )


@pytest.mark.parametrize(
    ("nu", "measured", "theory"),
    [(0.5, -0.49, -0.5), (1, -0.42, -0.5), (1.5, -0.07, 0), (2.5, 1.06, 1), (3.5, 2.12, 2)],
)
def test_slopes_on_van_der_corput_points(nu, measured, theory):
    scene = {"nu": nu, "length_scale": 0.2, "design": "van_der_corput", "n": 256}
    problem = ExploreSettings(scene).problem()
    sigma_ml, sizes = (
        for_every_size(len(problem.data), partial(scales_for_every_size, problem))[0]["sigma_ml"],
        np.array([32, 64, 128, 256]),
    )
    assert np.polyfit(np.log(sizes), np.log(sigma_ml[sizes - 1]), 1)[0] == pytest.approx(
        measured, abs=0.006
    )
    assert gpviz.run("explore", **scene).theory_slope == theory
    assert last("scales", **scene).slope("sigma_ml") == pytest.approx(theory, abs=0.2)


@pytest.mark.parametrize(("nu", "slope"), [(2.5, 1), (1.5, 0), (0.5, -0.5)])
def test_slopes_for_a_sample_path(nu, slope):
    scene = {"nu": nu, "target": "sample_path", "eta": 1.5, "design": "van_der_corput", "n": 512}
    assert gpviz.run("explore", **scene).theory_slope == slope
    assert last("scales", **scene).slope("sigma_ml") == pytest.approx(slope, abs=0.15)


@pytest.mark.parametrize(
    ("scene", "reason"),
    [
        ({"noise_sd": 0.1}, "without noise"),
        ({"nugget": 1e-8}, "no nugget"),
        ({"length_scale_rule": "cv"}, "fixed length scale"),
        ({"kernel": "gaussian"}, "finite smoothness"),
        ({"kernel": "brownian"}, "f(0) = 0"),
        ({"target": "formula"}, "not known"),
        ({"weights": [1], "centres": [0]}, "not known"),
        ({"weights": [1, -1], "centres": [0.3, 0.3]}, "not known"),
        ({"target": "step"}, "continuous"),
        ({"design": "random"}, "evenly spread"),
    ],
)
def test_theory_says_why_it_is_silent(scene, reason):
    result = gpviz.run("explore", **scene)
    assert result.theory_slope is None
    assert reason in result.theory


def test_sigma_is_level_at_twice_eta_plus_half_the_dimension():
    assert level_smoothness(ExploreSettings()) == 1.5
    assert level_smoothness(ExploreSettings({"dim": 2})) == 2.5
    assert "stays level" in gpviz.run("explore", dim=2, nu=2.5).theory


@pytest.mark.slow
def test_past_its_budget_a_sweep_leaves_marked_gaps():
    scene = {"kernel": "gaussian", "n": 24}
    for part, name in (("scales", "sigma_ml"), ("length_scales", "ml")):
        thrifty, generous = (last(part, **scene, sweep_budget=budget) for budget in (0, 1.5))
        assert thrifty.over_budget
        assert generous.gaps.sum() < thrifty.gaps.sum() < len(thrifty.gaps)
        np.testing.assert_array_equal(np.isnan(thrifty.values[name]), thrifty.gaps)


def test_a_sweep_says_why_a_value_is_missing():
    scene = {"target": "step", "step_at": 0.9, "design": "van_der_corput", "n": 16, "nu": 1.5}
    assert "ML has no best" in last("scales", **scene, length_scale_rule="ml").notes[0]
    assert "infinite" in last("scores", **scene).notes[0]
    assert "slope needs at least three" in last("scales", design="custom").notes[0]


def test_a_sweep_yields_ever_fuller_results():
    results = list(job("scales", ExploreSettings()).results())
    counts = [np.isfinite(growth.values["sigma_ml"]).sum() for growth in results]
    assert counts == list(range(1, len(results[-1].n) + 1))
    assert [bool(growth.lines) for growth in results].index(True) == len(results) - 1
    assert "growth" not in gpviz.run("explore")


@pytest.mark.parametrize(
    ("change", "redone"),
    [
        ({"nu": 2}, {"band", "scales", "scores", "length_scales"}),
        ({"n": 30}, {"band", "length_scales"}),
        ({"n": 200}, {"band", "scales", "scores", "length_scales"}),
        ({"length_scale": 0.5}, {"band", "scales", "scores"}),
        ({"level": 0.9}, {"band"}),
        ({"variance_rule": "cv"}, {"band", "scores"}),
        ({"seed": 3}, set()),
    ],
    ids=lambda value: ",".join(sorted(value)),
)
def test_a_change_redoes_only_the_parts_that_it_moves(change, redone):
    before, after = ExploreSettings(), ExploreSettings(change)
    parts = ("band", "scales", "scores", "length_scales")
    assert {part for part in parts if job(part, before) != job(part, after)} == redone


@pytest.mark.parametrize(
    "scene",
    [{}, {"regularization_exponent": 0.5}, {"variance_rule": "cv"}, {"length_scale_rule": "ml"}],
    ids=str,
)
def test_matching_the_noise(scene):
    scene = {"nu": 1.5, "n": 40, "noise_sd": 0.1, **scene}
    matched = gpviz.run("explore", **scene, **last("match_noise", **scene))
    assert matched.assumed_noise_sd == pytest.approx(0.1, rel=2e-3)


def test_noise_that_no_nugget_can_match_is_explained():
    assert last("match_noise", nugget=0.1)["nugget"] == 0
    with pytest.raises(gpviz.ComputationError, match="vary less"):
        last("match_noise", n=2, noise_sd=100, seed=0)
