"""The causes that the lessons name are the true ones.

Each test takes a lesson's own scene, changes the one thing that its text blames, and sees the
effect go. Scenes that are slow to compute are run with fewer seeds, points or inputs.
"""

import numpy as np
import pytest

import gpviz
from gpviz.execution.replicates import this_thread
from tests.lessons.test_claims import LIBRARY, result_of

pytestmark = pytest.mark.slow
KINKS = np.array([0.2, 0.55, 0.78])  # of the default target
NO_KINKS = {"eta": 4.5}


def _result(stage, changes):
    settings = {**stage.settings, **changes}
    return result_of(stage.page, tuple(settings.items()))


def question(lesson, step, **changes):
    """The result of a step before its answer is revealed. Steps count from 1."""
    return _result(LIBRARY.lessons[lesson].steps[step - 1].stage, changes)


def answer(lesson, step, **changes):
    return _result(LIBRARY.lessons[lesson].steps[step - 1].revealed_stage, changes)


def distance_to_a_kink(x):
    return np.abs(np.subtract.outer(x, KINKS)).min(axis=-1)


def test_the_prior_and_not_the_data_sets_the_width_of_the_band():
    tame, wild = (find("gaussian-process", 2, at=(0.55,)) for find in (question, answer))
    assert wild.sd == pytest.approx(tame.sd)
    # A truth that suits the long length scale is covered by the same narrow band.
    assert answer("gaussian-process", 4, formula="sin(2*x)").coverage == 1


def test_the_estimated_scale_is_why_the_right_kernel_misses():
    estimated = [answer("credible-band", 2, seed=seed).coverage for seed in range(100)]
    assert np.argmin(estimated) == answer("credible-band", 2).settings["seed"]
    assert answer("credible-band", 2, variance_rule="constant").coverage == 1


def test_more_points_steady_the_coverage_even_if_the_scale_is_known():
    def spread(key, n, rule):
        scenes = ({"seed": seed, "n": n, "variance_rule": rule} for seed in range(8))
        return np.std([question("credible-band", 3, **scene)[key] for scene in scenes])

    assert spread("coverage", 100, "constant") < 0.6 * spread("coverage", 12, "constant")
    assert spread("sigma_ml", 100, "constant") < 0.6 * spread("sigma_ml", 12, "constant")


def test_the_kinks_are_why_the_smooth_kernel_misses():
    assert answer("too-smooth", 1, **NO_KINKS).coverage == 1
    curve = answer("too-smooth", 2).frame("scores").query("series == 'curve' and score > 1.96")
    assert distance_to_a_kink(curve.x.to_numpy()).max() < 0.05


@pytest.mark.parametrize("model", [{"nu": 1.2}, {"length_scale": 0.1}])
def test_a_kernel_without_kinks_passes_only_while_the_points_are_few(model):
    verdicts = [question("too-smooth", 3, **model, n=n).verdict for n in (12, 96)]
    assert verdicts == ["honest", "overconfident"]


def test_the_rough_kernels_band_and_error_shrink_at_the_stated_rates():
    few, many = (find("too-rough", 2, at=(0.5,)) for find in (question, answer))
    gap_ratio = 11 / 95
    assert (many.sd[0] / many.sigma) / (few.sd[0] / few.sigma) == pytest.approx(
        gap_ratio**0.5, 0.05
    )
    assert many.rmse / few.rmse == pytest.approx(gap_ratio**2, 0.1)
    assert answer("too-rough", 1, target="sample_path", eta=0.5).verdict == "honest"


def test_the_kinks_are_why_the_scale_grows_and_the_growth_is_not_enough():
    few, many = (find("sigma-grows", 3, **NO_KINKS) for find in (question, answer))
    assert many.sigma_ml < few.sigma_ml
    grown = answer("sigma-grows", 3)
    held = {"variance_rule": "constant", "constant_sd": question("sigma-grows", 3).sigma}
    assert answer("sigma-grows", 3, **held).max_score > 10 * grown.max_score
    assert distance_to_a_kink(grown.max_score_at) < 0.01


def test_the_jitter_matters_because_it_takes_the_kinks_for_noise():
    smooth = answer("jitter", 1, **NO_KINKS)
    assert smooth.jittered_sigma_ml == pytest.approx(smooth.sigma_ml, rel=1e-3)
    points = answer("jitter", 2).design_points
    fit = answer("jitter", 2, at=tuple(points))
    assert distance_to_a_kink(points[np.abs(np.subtract(fit.mean, fit.truth)).argmax()]) < 0.01


def test_the_bias_at_the_peaks_is_why_the_best_nugget_misses():
    only_this = {"exponents": (0.3,)}
    peaked, flat = (
        answer("regularization", 2, **only_this, **target).table[0]["least_coverage"]
        for target in ({}, {"weights": (0, 0, 0)})
    )
    assert peaked < 0.4 < 0.9 < flat


def test_understated_noise_scales_the_band_of_cv_and_leaves_its_mean():
    right, wrong = (find("ml-or-cv", 1, replicates=1).data_set for find in (question, answer))
    assert wrong["cv"]["length_scale"] == pytest.approx(right["cv"]["length_scale"], rel=0.01)
    assert wrong["cv"]["variance"] / right["cv"]["variance"] == pytest.approx(
        (0.1 / 0.25) ** 2, 0.01
    )


def test_the_long_length_scale_is_why_the_parameter_is_lost():
    for replicate in (0, 1):
        long, short = (
            answer("wrong-parameter", 1, replicate=replicate, **scale).fits["gasp"]["theta"][0]
            for scale in ({}, {"length_scale": 0.05})
        )
        assert abs(short) < 0.3 < 3 < abs(long)


def test_many_inputs_that_act_together_are_why_the_grid_fails():
    def against_a_constant(result):
        return result.rmse / result.constant_rmse

    assert against_a_constant(answer("curse-of-dimension", 3, n=300, dim=3)) < 0.5
    stage = LIBRARY.lessons["curse-of-dimension"].steps[2].revealed_stage
    scene = {"target": "griewank", "seed": stage.settings["seed"], "n": 300, "replicates": 1}
    rows = gpviz.run("high_dimensions", executor=this_thread().executor, **scene).table
    rmse = {row["method"]: row["rmse"] for row in rows}
    assert min(rmse["laplace_hypercube"], rmse["matern_hypercube"]) > rmse["constant"]


def test_the_period_is_why_the_season_is_carried_on_or_slips():
    assert answer("missing-season", 2, length_scale_rule="ml").outside["rmse"] < 0.05
    assert answer("missing-season", 3, season_length=0.21).outside["coverage"] > 0.9
    level = answer("missing-season", 4, kernel="periodic(period=0.2) + constant")
    assert level.outside["coverage"] == 0


def test_the_prior_mean_and_the_range_of_the_data_decide_the_forecast():
    constant = answer("extrapolation", 1, trend="constant", at=(1,))
    assert constant.mean[0] == pytest.approx(np.mean(constant.observations), rel=0.05)
    assert question("extrapolation", 4, design_range=(0, 1)).rmse < 0.05


def test_the_kind_of_noise_is_why_the_band_for_new_data_fails():
    assert min(answer("wrong-noise", 2, noise_kind="normal").new_data["by_fifths"]) > 0.94
    assert answer("wrong-noise", 3, noise_kind="normal").new_data["coverage"] > 0.998


def test_the_choice_of_peak_and_not_the_search_is_why_the_band_misses():
    fixed = {"length_scale_rule": "fixed", "nugget_rule": "fixed"}
    first, second = answer("two-peaks", 3, likelihood_map=True).likelihood_map["peaks"]
    assert (first["name"], second["name"]) == ("noise", "signal")
    at_second = {name: second[name] for name in ("length_scale", "nugget")}
    assert answer("two-peaks", 3, **fixed, **at_second).coverage > 0.95


def test_growing_swings_and_not_the_missing_season_make_the_backtest_miss():
    def backtest(**model):
        return answer("mend-the-band", 1, **model).validation

    season = {"kernel": "matern + periodic(period=365.25)"}
    assert backtest(**season)["coverage"] < 0.9 < backtest(transform="log")["coverage"]
    both = backtest(**season, transform="log")
    assert both["interval_score"] < backtest(transform="log")["interval_score"] / 3


def test_the_long_length_scale_is_why_the_peak_is_missed():
    assert sum(x < 0.5 for x in answer("missed-peak", 1).points) == 1
    assert not answer("missed-peak", 1, length_scale=0.1).missed


def test_the_models_own_choice_of_points_is_why_fitting_does_not_help():
    chosen, random = (answer("missed-peak", 3, seeds=6, initial_points=n) for n in (3, 29))
    assert chosen.misses >= 3
    assert random.misses == 0


def test_the_wrong_length_scale_is_why_the_stated_risk_is_false():
    few = {"seeds": 10, "candidates": 101}
    assert answer("false-stop", 2, **few).stopping["false_claims"] >= 3
    assert answer("false-stop", 2, **few, target_length_scale=0.3).stopping["false_claims"] <= 1
    right = answer("false-stop", 4, **few, target_length_scale=0.3).safety
    assert right["real"] < 0.005 < answer("false-stop", 4, **few).safety["real"]


def test_the_sunken_scale_is_why_the_short_length_scale_misses():
    fitted = question("false-stop", 3, seeds=10)
    assert (np.diff(fitted.steps["sigma"]) < 0).all()
    held_low, held_high = (
        question("false-stop", 3, seeds=10, variance_rule="constant", constant_sd=sd).misses
        for sd in (fitted.sigma, 1)
    )
    assert min(fitted.misses, held_low) >= 5
    assert held_high == 0
