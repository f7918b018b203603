"""Bands that allow for uncertain hyperparameters, and verdicts that need evidence."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import RBF, ConstantKernel, WhiteKernel

import gpviz
from gpviz.model import integrating
from gpviz.validation.coverage import Coverage

pytestmark = pytest.mark.slow


def friedman(rows, seed):
    random = np.random.default_rng(seed)
    x = random.random((rows, 5))
    f = 10 * np.sin(np.pi * x[:, 0] * x[:, 1]) + 20 * (x[:, 2] - 0.5) ** 2 + x[:, 3:] @ [10, 5]
    return x, f + random.normal(size=rows)


def wave(rows, seed=0):
    random = np.random.default_rng(seed)
    x = random.random(rows)
    return x, np.sin(6 * x) + random.normal(0, 0.2, rows)


def test_the_default_band_holds_on_small_tables_where_the_plug_in_band_fails():
    new_x, new_y = friedman(300, 99)
    found = {"auto": [], "fitted": []}
    for seed in range(6):
        for choice, coverages in found.items():
            model = gpviz.Regressor(False, hyperparameters=choice).fit(*friedman(25, seed))
            lower, upper = model.predict_interval(new_x)
            coverages.append(np.mean((lower <= new_y) & (new_y <= upper)))
    assert np.mean(found["fitted"]) < 0.82 < 0.9 < np.mean(found["auto"]) < 0.98


def test_a_plug_in_band_on_a_small_table_is_never_honest():
    x, y = friedman(25, 0)
    kernel = ConstantKernel() * RBF(np.ones(5)) + WhiteKernel(0.01)
    theirs = GaussianProcessRegressor(kernel, normalize_y=True)
    with pytest.warns(Warning, match="bound"):
        theirs.fit(x, y)
    for settings in ({"model": theirs}, {"hyperparameters": "fitted"}):
        report = gpviz.diagnose(x, y, **settings)
        assert report.hyperparameters == "fitted"
        assert report.verdict in ("undecided", "overconfident")
        assert report.expected_coverage < 0.87 < 0.9 < report.loo_coverage


FRAME = pd.DataFrame({"x": wave(30)[0], "kind": [*"abc"] * 10, "sd": 0.1 + wave(30, 1)[0] / 4})
FRAME["y"] = np.exp(wave(30)[1] + (FRAME.kind == "a"))


@pytest.mark.parametrize(
    "settings",
    [
        {"x": ["x", "kind"], "transform": "log"},
        {"x": ["x"], "noise_column": "sd", "trend": "linear"},
        {"x": ["x"], "noise_varies_with": "x", "kernel": "gaussian + linear"},
        {"x": ["x"], "noise_sd": 0, "nu": 0.5},
    ],
    ids=str,
)
@pytest.mark.own_draws
@pytest.mark.few_draws
def test_each_kind_of_model_is_integrated_saved_and_given_again(settings, tmp_path):
    report = gpviz.diagnose(FRAME, "y", seed=3, **settings)
    assert report.hyperparameters == "integrated"
    for one in report.posterior["hyperparameters"]:
        assert one["lower"] <= one["median"] <= one["upper"]
    assert gpviz.diagnose(FRAME, **report.settings).leave_one_out == report.leave_one_out
    plugged = gpviz.diagnose(FRAME, "y", seed=3, hyperparameters="fitted", **settings)
    assert (plugged.kernel, plugged.noise_sd) == (report.kernel, report.noise_sd)
    new = FRAME[:4].assign(x=[0.2, 0.5, 1.1, 1.3])
    report.estimator.save(tmp_path / "model.json")
    models = report.estimator, gpviz.load(tmp_path / "model.json"), plugged.estimator
    ours, loaded, narrow = (np.ptp(one.predict_interval(new), axis=0) for one in models)
    assert loaded == pytest.approx(ours, rel=1e-9)
    assert ours.mean() > narrow.mean()


def test_joint_draws_have_the_margins_and_the_covariance_of_the_mixture():
    x, y = wave(12)
    model, new = gpviz.Regressor(False).fit(x[:, None], y), [[0.3], [1.1], [1.2]]
    draws = model.sample_y(new, 100_000)
    edges = np.array(model.predict_interval(new))
    assert np.mean(draws[None] < edges[:, :, None], axis=2).mean(axis=1) == pytest.approx(
        [0.025, 0.975], abs=0.002
    )
    assert np.cov(draws) == pytest.approx(
        model.predict(new, return_cov=True)[1], rel=0.06, abs=0.01
    )


def test_the_band_hands_over_to_the_plug_in_one_without_a_jump(monkeypatch):
    x, y = wave(20)

    def width(all_up_to, none_from, **settings):
        monkeypatch.setattr(integrating, "_ALL_UP_TO", (all_up_to,) * 2)
        monkeypatch.setattr(integrating, "_NONE_FROM", (none_from,) * 2)
        model = gpviz.Regressor(False, **settings).fit(x[:, None], y)
        return np.ptp(model.predict_interval([[0.5]]))

    integrated, plugged = width(20, 320), width(0, 20)
    assert integrated > 1.1 * plugged == 1.1 * width(20, 320, hyperparameters="fitted")
    assert width(19, 319) == pytest.approx(integrated, rel=2e-3)
    assert width(-279, 21) == pytest.approx(plugged, rel=2e-3)


def test_integrating_is_refused_where_it_cannot_be_done():
    with pytest.raises(gpviz.SettingError, match=r"solver=exact.*hyperparameters=auto"):
        gpviz.diagnose(*wave(40), solver="neighbours", hyperparameters="integrated")
    assert gpviz.diagnose(*wave(40), solver="neighbours").hyperparameters == "fitted"


def test_few_rows_few_groups_and_the_future_are_undecided():
    x, y = wave(80)
    frame = pd.DataFrame({"x": x, "y": y, "batch": [*"abcd"] * 20})
    reports = {
        "test rows": gpviz.diagnose(x[:7], y[:7]),
        "4 groups": gpviz.diagnose(frame, "y", x=["x"], group="batch"),
        "backtest": gpviz.diagnose(x, y - np.sin(6 * x), validation="forward"),
    }
    for reason, report in reports.items():
        assert report.verdict == "undecided"
        assert reason in report.verdict_why
    assert gpviz.diagnose(x, y).verdict == "honest"


def test_a_test_table_settles_the_future():
    t, y = np.arange(160.0), np.random.default_rng(0).normal(size=160)
    for shift, verdict in ((0, "honest"), (4, "overconfident")):
        report = gpviz.diagnose(t[:100], y[:100], test=(t[100:], y[100:] + shift))
        assert (report.validation["kind"], report.verdict) == ("forward", verdict)
        assert report.expected_coverage == pytest.approx(report.test["coverage"], abs=0.08)


def test_a_test_table_that_is_unlike_the_use_confirms_nothing():
    x, y = wave(160)
    past = np.argsort(x[:80])
    frame = pd.DataFrame({"x": x, "y": y - np.sin(6 * x), "batch": [*"abcd"] * 40})
    old, new = frame.iloc[past], frame[80:]
    for settings in ({"validation": "forward"}, {"group": "batch"}):
        assert gpviz.diagnose(old, "y", x=["x"], test=new, **settings).verdict != "honest"
    assert gpviz.diagnose(x[:7], y[:7], test=(x[:7], y[:7])).verdict != "honest"
    assert gpviz.diagnose(x[:5].repeat(8), y[:5].repeat(8) + y[40:80] / 9).verdict != "honest"


@pytest.mark.parametrize(
    ("rows", "settings"),
    [(25, {"solver": "neighbours"}), (61, {"noise_sd": 0, "hyperparameters": "fitted"})],
)
def test_every_plug_in_band_on_few_rows_is_doubted(rows, settings):
    x = np.random.default_rng(0).random((rows, rows // 5))
    report = gpviz.diagnose(x, np.sin(4 * x).sum(axis=1) + np.abs(x[:, 0] - x[:, 1]), **settings)
    assert report.hyperparameters == "fitted"
    assert report.verdict != "honest"
    assert report.expected_coverage < 0.875


def test_a_band_far_narrower_than_any_noise_is_not_doubted_for_that():
    x = np.random.default_rng(0).random((130, 2))
    y = np.sin(3 * x).sum(axis=1)
    theirs = GaussianProcessRegressor(RBF(0.7), alpha=1e-13, optimizer=None).fit(x, y)
    for settings in ({"noise_sd": 0}, {"model": theirs}):
        assert "plug_in" not in [one["kind"] for one in gpviz.diagnose(x, y, **settings).findings]


def test_a_simulator_of_many_inputs_is_integrated_from_its_estimates():
    x = np.random.default_rng(0).random((110, 12))
    model = gpviz.Regressor(nu=2.5, noise_sd=0, hyperparameters="integrated")
    found = model.fit(x, np.sin(3 * x).sum(axis=1)).predict_distribution((x[1:] + x[:-1]) / 2)
    assert len(found.first.centres) > 50


def test_moments_under_a_logarithm_stay_near_the_band_beyond_the_data():
    random = np.random.default_rng(1)
    x = random.random((20, 2))
    y = np.exp(np.sin(5 * x[:, 0]) + x[:, 1] + random.normal(0, 0.3, 20))
    model, new = gpviz.Regressor(y_transform="log").fit(x, y), [[0.5, 0.5], [1.5, 1.5]]
    found = model.predict_distribution(new)
    assert (found.mean() < found.ppf(0.975)).all()
    assert model.predict(new, return_cov=True)[1].diagonal() == pytest.approx(found.std() ** 2)
    assert model.sample_y(new, 50_000)[0].std() == pytest.approx(found.std()[0], rel=0.1)


def test_a_spread_that_cannot_be_computed_leaves_the_prediction():
    x = np.random.default_rng(0).random((55, 1))
    model = gpviz.Regressor(False, noise_sd=0, settings={"adaptive_band": True})
    new = np.linspace(0.02, 0.98, 200)[:, None]
    found = model.fit(x, np.sin(5 * x[:, 0])).predict(new)
    assert found == pytest.approx(np.sin(5 * new[:, 0]), abs=1e-6)


def test_the_search_scores_the_very_model_that_it_hands_over():
    x, y = wave(30)
    report = gpviz.diagnose(x, np.exp(2 * y), improve=True)
    (chosen,) = (one for one in report.candidates if one["chosen"])
    assert report.improved
    assert report.settings["kernel_is_estimate"]
    assert chosen["interval_score"] == pytest.approx(report.loo_interval_score, rel=1e-9)
    assert (report.proof["rows"], report.proof["trials"]) == (30, 5)
    held = Coverage.after(report.proof["coverage"], 15, 0.95)
    assert report.expected_coverage == pytest.approx(held.mean)


@pytest.mark.few_draws
def test_validation_chooses_the_model_for_a_use_and_the_settings_say_which():
    t, random = np.arange(80.0), np.random.default_rng(5)
    y = np.sin(t / 2) + random.normal(0, 0.05, 80) + random.normal(0, 0.3, 80).cumsum() + t**2 / 500
    between, ahead = (gpviz.diagnose(t, y, validation=use) for use in ("rows", "forward"))
    assert "Cross-validation chose" in ahead.notes[0]
    assert (ahead.nu, ahead.trend) != (between.nu, between.trend)
    assert (ahead.settings["nu"], ahead.settings["trend"]) == (ahead.nu, ahead.trend)
    model = gpviz.Regressor(False, "forward").fit(t[:, None], y)
    assert model.predict([[90]]) == pytest.approx(ahead.estimator.predict([[90]]))


@given(st.floats(0, 1), st.floats(1, 1e5), st.floats(0.05, 0.9999))
def test_an_expected_coverage_lies_in_its_interval_and_has_one_verdict(share, count, level):
    found = Coverage.after(share, count, level)
    assert 0 <= found.interval[0] <= found.mean <= found.interval[1] <= 1
    assert not (found.confirms and found.refutes)
    assert found.mean == pytest.approx(share, abs=0.02) or count < 5000
