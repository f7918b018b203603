import numpy as np
import pytest

import gpviz


def explore(**scene):
    return gpviz.run("explore", **scene)


def says(result, words):
    return any(words in note for note in result.notes)


def test_near_duplicates_get_more_precision():
    close = explore(design="custom", points=[0.1, 0.5, 0.5 + 1e-13, 0.9], at=0.3)
    apart = explore(design="custom", points=[0.1, 0.5, 0.5 + 1e-7, 0.9], at=0.3)
    assert close.precision != "float64"
    assert close.sd == pytest.approx(apart.sd, rel=1e-5)  # both see the value and the slope


def test_a_repeated_point_without_noise_is_merged():
    twice = explore(design="custom", points=[0.1, 0.5, 0.9, 0.5])
    assert twice.sigma_ml == explore(design="custom", points=[0.1, 0.5, 0.9]).sigma_ml
    assert says(twice, "1 repeated point was merged")


def test_a_repeated_point_with_noise_and_no_nugget_names_the_rows():
    with pytest.raises(gpviz.SettingError, match="Points 2 and 4 are at the same x"):
        explore(design="custom", points=[0.1, 0.5, 0.9, 0.5], noise_sd=0.1)


def test_one_point_has_a_band_but_no_cross_validation():
    result = explore(n=1, nu=0.5, at=[0.5, 0.8], sweeps=True)
    assert result.sigma_ml == pytest.approx(result.truth[0])
    assert result.sd == pytest.approx([0, result.sigma_ml * np.sqrt(1 - np.exp(-2))])
    assert (result.sigma_cv, result.loo_mse, result.separation) == (None, None, None)
    assert says(result, "cannot be cross-validated")
    for rule in ({"variance_rule": "cv"}, {"length_scale_rule": "ml"}):
        with pytest.raises(gpviz.ComputationError, match="point"):
            explore(n=1, **rule)


def test_at_a_noiseless_design_point_the_fit_is_the_data_and_zero_over_zero_is_one():
    result = explore(n=6, at=0.2)
    assert (result.mean, result.sd, result.score) == (result.truth, [0], [1])
    assert result.max_score_at != 0.2


def test_noise_that_the_model_denies_gives_an_infinite_score_at_the_data():
    result = explore(n=6, noise_sd=0.1, at=0.2)
    assert (result.sd, result.score) == ([0], [None])
    assert says(result, "infinite")
    assert says(result, "assumes no noise")


def test_constant_and_zero_data():
    assert says(explore(target="monomial", degree=0), "y is constant")
    zero = explore(target="formula", formula="0", sweeps=True)
    assert (zero.sigma_ml, zero.sigma_cv, zero.max_score) == (0, 0, 1)
    assert zero.growth["slope"] is None
    assert says(zero, "y is constant at 0")


def test_zero_data_from_a_target_that_is_not_zero():
    result = explore(target="formula", formula="x*(1 - x)", n=2)
    assert (result.verdict, result.coverage, result.max_score) == ("overconfident", 0, None)
    assert says(result, "infinite")


def test_a_target_that_the_mean_reproduces_exactly_does_not_climb_for_ever():
    result = explore(nu=1.5, eta=1.5, length_scale=0.2, design="custom", points=[0.2, 0.55, 0.78])
    assert (result.precision, result.verdict) == ("float64", "underconfident")
    assert result.max_score < 1e-6


@pytest.mark.parametrize("factor", [1e-200, 1e-12, 1e12, 1e45])
def test_the_units_of_y_change_no_verdict(factor):
    plain, scaled = explore(at=0.3), explore(weights=np.array([1, 0.5, 0.2]) * factor, at=0.3)
    assert (scaled.verdict, scaled.coverage) == (plain.verdict, plain.coverage)
    assert scaled.max_score == pytest.approx(plain.max_score)
    assert scaled.sd[0] / factor == pytest.approx(plain.sd[0])


def test_data_below_the_range_of_float64_are_not_taken_for_zeros():
    plain, tiny = (explore(target="formula", formula=f, n=5) for f in ("x", "exp(-800)*x"))
    assert (tiny.verdict, tiny.sigma_ml) == (plain.verdict, None)
    assert tiny.max_score == pytest.approx(plain.max_score)
    assert says(tiny, "beyond the range")


def test_data_that_cancel_exactly_or_all_but():
    assert explore(n=1, weights=[1, -1], centres=[0.25, 0.75]).sigma_ml == 0
    gap = (0.7 - 0.5) - (0.5 - 0.3)  # exact, and not 0 for these floats
    nearly = explore(n=1, weights=[1, -1], centres=[0.3, 0.7])
    assert nearly.sigma_ml == pytest.approx(abs(gap) / 0.2 * np.exp(-1), rel=1e-6, abs=0)


def test_huge_scores_keep_their_root_mean_square():
    result = explore(target="formula", formula="exp(-1500*(x-0.5)^2)", n=2)
    assert 1e160 < result.rms_score < result.max_score


def test_a_very_smooth_matern_approaches_the_gaussian_kernel():
    limit = explore(kernel="gaussian", length_scale=0.15).sigma_ml
    gaps = [abs(explore(nu=nu, length_scale=0.15).sigma_ml / limit - 1) for nu in (20, 50, 200)]
    assert gaps == sorted(gaps, reverse=True)
    assert gaps[-1] < 0.01


def test_brownian_motion_leaves_out_its_point_at_zero():
    result = explore(kernel="brownian", target="monomial", degree=2, n=5, at=[0, 0.125])
    increments = np.diff(np.linspace(0, 1, 5) ** 2)
    assert result.sigma_ml == pytest.approx(np.sqrt(np.mean(increments**2) / 0.25))
    assert result.sd == pytest.approx([0, result.sigma_ml * np.sqrt(0.25 / 4)])  # a Brownian bridge
    assert says(result, "point at 0 is left out")
    with pytest.raises(gpviz.SettingError, match="nothing to learn from"):
        explore(kernel="brownian", design="van_der_corput", n=1)


def test_a_best_length_scale_on_a_bound_is_said():
    result = explore(target="monomial", degree=1, nu=1.5, length_scale_rule="ml")
    assert result.length_scale == 100
    assert says(result, "upper bound")


def test_a_scene_beyond_arbs_limit_is_refused_by_name():
    with pytest.raises(gpviz.ComputationError, match="n ≤ 625"):
        explore(kernel="gaussian", n=700)
