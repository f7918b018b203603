"""Kernels of finite rank, and a trend in every study of a scene."""

import numpy as np
import pytest

import gpviz
from gpviz.gp.data import merge_repeats, rows_among
from gpviz.progress import listening

SEASON = "periodic(period=0.25) * gaussian(length_scale=2) + linear"


@pytest.mark.parametrize(
    ("scene", "words"),
    [
        ({"kernel": "linear"}, "rank 1 on these points"),
        ({"kernel": "constant + linear*linear + linear"}, "rank 3 on these points"),
        ({"kernel": "(1 + linear) * (1 + linear)", "n": 4}, "rank 3 on these points"),
        ({"kernel": "periodic(period=0.25)"}, "rank 7 on these points, since some lie a whole"),
        ({"kernel": "periodic(period=0.25) + constant"}, "rank 7"),
        # 0.1 + 0.2 is not 0.3 in floats.
        ({"kernel": "periodic(period=0.2)", "design": "custom", "points": [0.1, 0.3]}, "rank 1"),
        ({"kernel": "matern(on=1) + matern(on=2)", "dim": 2, "n": 4}, "rank 3 on these points"),
    ],
)
def test_a_singular_matrix_is_refused_before_any_tier_is_tried(scene, words):
    heard = []
    with listening(heard.append), pytest.raises(gpviz.SettingError, match=words) as refusal:
        gpviz.run("explore", **scene)
    assert "Add a nugget" in str(refusal.value)
    assert not any(heard)
    assert gpviz.run("explore", **scene, nugget=1e-4).sigma_ml > 0


def test_a_line_can_mend_a_season_and_nearly_a_period_is_not_one():
    assert gpviz.run("explore", kernel="periodic(period=0.25) + linear").sigma_ml > 0
    near = {"kernel": "periodic(period=0.2)", "design": "custom", "points": [0.1, 0.3 + 1e-11]}
    assert gpviz.run("explore", **near).precision != "float64"


def test_a_period_away_from_a_point_the_band_has_no_width():
    scene = {"kernel": "periodic(period=0.25)", "design": "custom", "points": [0.125, 0.3]}
    at = {"at": [0.375, 0.55, 0.4], "target": "formula"}
    right = gpviz.run("explore", **scene, **at, formula="2 + sin(8*pi*x)")
    assert right.sd[:2] == [0, 0]
    assert right.sd[2] > 0
    assert right.mean[:2] == pytest.approx(right.truth[:2])
    assert right.max_score < 10
    wrong = gpviz.run("explore", **scene, **at, formula="x")
    assert (wrong.verdict, wrong.max_score, wrong.mean[0]) == (
        "overconfident",
        None,
        pytest.approx(0.125),
    )
    assert any("no width where it misses" in note for note in wrong.notes)
    assert gpviz.run("explore", **scene, **at, trend="linear", formula="x^2").sd[0] == 0  # σ is 0


def test_a_sweep_says_which_sizes_are_singular():
    result = gpviz.run("rates", kernel="periodic(period=0.5)", n=8, errors=False)
    assert any("no fit at n = 2" in note for note in result.notes)


@pytest.mark.parametrize(("degree", "trend"), [(0, "constant"), (1, "linear")])
def test_a_trend_that_is_the_truth_leaves_no_scale_and_no_miss(degree, trend):
    result = gpviz.run("explore", target="monomial", degree=degree, trend=trend, at=[0.3])
    assert (result.sigma_ml, result.sd, result.coverage) == (0, [0], 1)
    assert result.mean == pytest.approx([0.3**degree])
    assert "The trend fits y exactly, so the estimated scale is 0." in result.notes


def test_too_few_points_for_a_trend():
    with pytest.raises(gpviz.SettingError, match="two distinct points"):
        gpviz.run("explore", trend="linear", n=1)
    diagonal = {"design": "custom", "points": [[0.1, 0.1], [0.2, 0.2], [0.5, 0.5]]}
    with pytest.raises(gpviz.SettingError, match="three points off a line"):
        gpviz.run("explore", trend="linear", dim=2, **diagonal)
    two = gpviz.run("explore", trend="linear", n=2)
    assert (two.sigma_ml, two.sigma_cv, two.verdict) == (0, None, "overconfident")


@pytest.mark.slow
def test_a_line_added_to_the_target_changes_nothing_under_a_linear_trend():
    def results(formula):
        scene = {"target": "formula", "formula": formula, "trend": "linear", "nu": 1.5, "n": 24}
        scene["design"] = "van_der_corput"
        noisy = gpviz.run("regularization", **scene, exponents=[], noise_draws=5).table[0]
        return [
            *gpviz.run("rates", **scene).sigma_ml[2:],
            gpviz.run("cubature", **scene, kernel="matern").error,
            *gpviz.run(
                "reliability", **scene, smallest_n=12, length_scale=0.3, constant_sd=1
            ).ratio,
            gpviz.run("explore", **scene, compare_jitter=1e-10).jittered_sigma_ml,
            *(noisy[name] for name in ("mse", "width", "coverage", "worst_case_ratio")),
        ]

    assert results("sin(9*x) + 40 - 70*x") == pytest.approx(results("sin(9*x)"), rel=1e-5)


def test_cubature_of_a_sum_with_a_trend_is_the_integral_of_its_band():
    scene = {"kernel": "2*matern(nu=1.5) + 0.3*linear(centre=0.2) + brownian + 1", "n": 7}
    scene |= {"trend": "linear", "target": "gramacy_lee", "design": "random"}
    x = (np.arange(2000) + 0.5) / 2000
    mean = np.mean(gpviz.run("explore", **scene, at=x).mean)
    assert gpviz.run("cubature", **scene).estimate == pytest.approx(mean, rel=1e-5)
    # A trend is the limit of a kernel that gives its coefficients an ever larger variance.
    vague = {**scene, "kernel": scene["kernel"] + " + 1e12*(1 + linear)", "trend": "zero"}
    assert gpviz.run("cubature", **scene).sd == pytest.approx(gpviz.run("cubature", **vague).sd)
    with pytest.raises(gpviz.SettingError, match="closed form"):
        gpviz.run("cubature", kernel=SEASON)


def test_rows_that_differ_only_in_a_third_input_stay_apart():
    x = np.array([[0.0, 1, 2], [0, 1, 3], [-0.0, 1, 2]])
    assert merge_repeats(x, np.arange(3.0))[0].counts.tolist() == [2, 1]
    assert rows_among(x[:2], np.vstack([x, [0, 1, 4]])).tolist() == [0, 1, 0, -1]
