"""The verdict sees every set of errors, and a finding names the true cause."""

import io

import numpy as np
import pandas as pd
import pytest

import gpviz
from gpviz.model.copies import copies_among

pytestmark = pytest.mark.slow


def wave(n, seed=0, noise_sd=0.1):
    random = np.random.default_rng(seed)
    x = random.uniform(0, 6, n)
    return x, np.sin(x) + random.normal(0, noise_sd, n)


def by_kind(result):
    return {finding["kind"]: finding for finding in result.findings}


def on_file(frame, folder, **settings):
    frame.to_csv(path := folder / "table.csv", index=False)
    return gpviz.run("diagnose", data=path, **settings)


def test_wild_errors_in_a_test_table_are_named_and_plotted():
    x, y = wave(20, seed=2)
    assert gpviz.diagnose(*wave(60), test=(x, y)).verdict == "honest"
    y[[2, 6, 11]] += 1000
    result = gpviz.diagnose(*wave(60), test=(x, y))
    assert (result.verdict, result.verdict_for) == ("overconfident", "the test table")
    assert "rows 3, 7 and 12 lie" in by_kind(result)["wild_errors"]["message"]
    assert result.plots.named("test_errors").frame.y_range[1] >= max(result.test["forecasts"]["z"])


def test_a_test_row_that_a_band_of_no_width_misses_counts():
    x = np.linspace(0, 3, 12)
    settings = {"noise_sd": 0, "nu": 1.5}
    assert gpviz.diagnose(x, x**2, test=(x[:3], x[:3] ** 2), **settings).verdict != "overconfident"
    result = gpviz.diagnose(x, x**2, test=(x[:3], x[:3] ** 2 + [0, 0.5, 0]), **settings)
    assert "row 2 lies" in by_kind(result)["wild_errors"]["message"]


def test_a_test_table_that_fails_in_one_stretch_fails():
    x, y = wave(400, seed=1)
    y = np.sin(x) + (y - np.sin(x)) * np.where(x > 4.8, 1.0, 0.5)
    y += np.where(x > 4.8, 0.12 * np.sign(y - np.sin(x)), 0)
    result = gpviz.diagnose(*wave(150), test=(x, y))
    assert result.test["coverage"] > 0.875
    assert result.verdict == "overconfident"
    assert "where 'x' is from 4." in by_kind(result)["undercoverage"]["message"]


def scored(sd, n=200, seed=0):
    x, y = wave(n, seed)
    return pd.DataFrame({"x": x, "y": y + 5, "mean": np.sin(x) + 5, "sd": sd})


THEIRS = {"predicted_mean": "mean", "predicted_sd": "sd"}


@pytest.mark.parametrize(
    ("sd", "verdict", "kind"),
    [(0.035, "overconfident", "undercoverage"), (0.5, "underconfident", "overcoverage")],
)
def test_every_failing_verdict_has_a_finding_that_names_the_use(sd, verdict, kind):
    result = gpviz.diagnose(scored(sd), "y", **THEIRS)
    assert result.verdict == verdict
    assert result.verdict_for in by_kind(result)[kind]["message"]


def test_another_tools_predictions_are_in_the_users_units_and_its_test_table_is_scored():
    plain = gpviz.diagnose(scored(0.1), "y", **THEIRS)
    test = scored(0.02, 100, seed=1)
    result = gpviz.diagnose(scored(0.1), "y", transform="log", test=test, **THEIRS)
    assert (plain.verdict, result.loo_coverage) == ("honest", plain.loo_coverage)
    assert result.test["coverage"] == np.mean(abs(test.y - test["mean"]) < 1.959964 * 0.02)
    assert (result.verdict, result.verdict_for) == ("overconfident", "the test table")


@pytest.mark.plug_in
def test_failed_runs_are_named_and_no_input_is_blamed():
    random = np.random.default_rng(0)
    x = random.random((70, 4))
    y = 80 + 10 * np.sin(4 * x[:, 0]) + 8 * x[:, 1] ** 2 + 5 * x[:, 2] * x[:, 3]
    y += random.normal(0, 0.5, 70)
    y[failed := random.choice(70, 7, replace=False)] = 1e6
    [finding] = [one for one in gpviz.diagnose(x, y).findings if one["remedy"]]
    assert finding["remedy"] == {"exclude": sorted(failed + 1)}
    assert gpviz.diagnose(x, y, **finding["remedy"]).loo_rmse < 1


def decades(n, seed):
    random = np.random.default_rng(seed)
    frame = pd.DataFrame({"rate": 10 ** random.uniform(-6, -1, n), "decay": random.random(n)})
    bowl = 0.06 * (np.log10(frame.rate) + 3.5) ** 2
    return frame.assign(loss=0.3 + bowl + 0.1 * frame.decay + random.normal(0, 0.01, n))


@pytest.mark.plug_in
@pytest.mark.few_draws
def test_an_input_that_spans_decades_gets_its_logarithm():
    table, test = decades(60, 0), decades(200, 1)
    found = by_kind(gpviz.diagnose(table, "loss"))
    assert (found["input_scale"]["remedy"], "periodic" in found) == (
        {"log_inputs": ["rate"]},
        False,
    )
    logged = gpviz.diagnose(
        table, "loss", log_inputs="rate", test=test, predict=test[:2] * [0, 1, 1]
    )
    by_hand = gpviz.diagnose(table.assign(rate=np.log10(table.rate)), "loss")
    assert logged.leave_one_out["mean"] == pytest.approx(by_hand.leave_one_out["mean"], abs=1e-4)
    assert logged.length_scale == pytest.approx(by_hand.length_scale, rel=0.02)
    assert "must be above 0" in logged.predictions["why_blank"][0]
    assert logged.plots.named("fit0").frame.x_label == "log₁₀ rate"
    searched = gpviz.diagnose(table, "loss", improve=True, test=test, hyperparameters="fitted")
    assert searched.settings["log_inputs"] == ["rate"]
    assert max(logged.test["rmse"], searched.test["rmse"]) < 0.013


@pytest.mark.parametrize("low", [0, -180])
@pytest.mark.plug_in
@pytest.mark.few_draws
def test_an_angle_that_wraps_is_named_and_a_ramp_or_a_step_is_not(low):
    random = np.random.default_rng(0)
    x = random.uniform(0, 360, 100)
    noise = random.normal(0, 5, 100)
    assert gpviz.diagnose(x, (x + 35 + noise) % 360 + low).findings[0]["kind"] == "wraps"
    assert "wraps" not in by_kind(gpviz.diagnose(x, (x + noise).clip(0, 360) + low))


@pytest.mark.plug_in
def test_longitudes_in_the_other_convention_are_named_and_predicted_rightly():
    random = np.random.default_rng(0)
    table = pd.DataFrame({"lon": random.uniform(160, 200, 50), "lat": random.uniform(-30, 0, 50)})
    table["sst"] = np.sin(table.lon / 10) + table.lat / 10 + random.normal(0, 0.05, 50)
    new = table[:20].assign(lon=(table.lon + 180) % 360 - 180)
    result = gpviz.diagnose(table, "sst", predict=new)
    finding = by_kind(result)["conventions"]
    assert "extrapolation" not in by_kind(result)
    assert "0 to 360 in the table, and −180 to 180 in the rows to predict" in finding["message"]
    assert result.predictions["lon"] == new.lon.tolist()
    assert result.predictions["mean"] == pytest.approx(result.estimator.predict(table[:20]))
    assert result.estimator.predict(new) == pytest.approx(result.predictions["mean"])


@pytest.mark.plug_in
def test_copies_do_not_set_the_noise():
    x, y = wave(80, noise_sd=0.3)
    clean, twice = gpviz.diagnose(x, y), (np.r_[x, x[:20]], np.r_[y, y[:20]])
    copied = gpviz.diagnose(*twice)
    assert (copied.noise_sd, copied.left_out["rows"]) == (clean.noise_sd, [*range(81, 101)])
    with pytest.warns(UserWarning, match="20 of 100 rows are dropped, as exact copies"):
        gpviz.Regressor(improve=False).fit(twice[0][:, None], twice[1])


def test_one_close_replicate_does_not_hide_the_copies():
    x, y = wave(60, noise_sd=0.3)
    x, y = np.r_[x, x[20], x[:12]], np.r_[y, y[20] + 0.01, y[:12]].round(2)
    assert copies_among(x[:, None], y).nonzero()[0].tolist() == [*range(61, 73)]


@pytest.mark.parametrize("seed", range(5))
def test_replicates_that_are_equal_by_chance_are_no_copies(seed):
    random, x = np.random.default_rng(seed), np.repeat(np.arange(30.0), 4)[:, None]
    rounded = (x[:, 0] + random.normal(0, 0.2, 120)).round(1)
    for y in (rounded, random.poisson(0.2 + x[:, 0] / 10).astype(float)):
        assert not copies_among(x, y).any()
    levels = x[:40, 0]
    growing = np.exp(0.7 * levels) * random.normal(1, 0.03, 40)
    to_two_digits = np.array([float(f"{value:.2g}") for value in growing])
    with_blanks = (10 * levels * random.normal(1, 0.05, 40)).round(2)
    for y in (to_two_digits, with_blanks):
        assert not copies_among(x[:40], y).any()
    exact = x[:, 0] + random.normal(0, 0.2, 120)
    assert copies_among(np.r_[x, x[:10]], np.r_[exact, exact[:10]]).nonzero()[0].tolist() == [
        *range(120, 130)
    ]


@pytest.mark.plug_in
@pytest.mark.few_draws
def test_a_candidate_that_explodes_beyond_the_data_loses_unless_the_data_do_too():
    random = np.random.default_rng(1)
    income = 900 * np.exp(0.45 * random.standard_normal(150))
    food = 1.7 * income**0.86 * np.exp(0.13 * random.standard_normal(150))
    result = gpviz.diagnose(income, food, improve=True)
    assert any("explode" in one["failure"] for one in result.candidates)
    far = 1.8 * income.max()
    assert result.estimator.predict([far])[0] < 2 * 1.7 * far**0.86
    x = random.random(60)
    growth = gpviz.diagnose(x, np.exp(5 * x + random.normal(0, 0.05, 60)), improve=True)
    assert growth.estimator.predict([1.3])[0] == pytest.approx(np.exp(6.5), rel=0.2)


@pytest.mark.plug_in
@pytest.mark.few_draws
def test_no_advice_to_take_a_logarithm_that_is_taken():
    random = np.random.default_rng(0)
    x = random.random(200)
    y = np.exp(np.sin(4 * x) + 0.4 * random.exponential(size=200))
    assert "logarithm" not in by_kind(gpviz.diagnose(x, y, transform="log"))["skewed"]["advice"]


@pytest.mark.parametrize("noise_sd", [0, 0.05])
@pytest.mark.plug_in
@pytest.mark.few_draws
def test_a_search_keeps_a_stated_noise(noise_sd):
    random = np.random.default_rng(0)
    x = 10 ** random.uniform(-3, 0, 40)
    y = np.sin(1.5 * np.log(x)) + random.normal(0, noise_sd, 40)
    result = gpviz.diagnose(x, y, improve=True, noise_sd=noise_sd, holdout=0)
    assert (result.improved, result.noise_sd) == (True, pytest.approx(noise_sd))
    assert {one["settings"]["noise_sd"] for one in result.candidates if one["settings"]} == {
        noise_sd
    }


def genotypes(offsets):
    x, y = wave(60, noise_sd=0.05)
    return pd.DataFrame({"g": ["AA", "Aa", "aa", "Bb"] * 15, "x": x, "y": y + np.tile(offsets, 15)})


@pytest.mark.parametrize(
    ("offsets", "choice", "count", "note"),
    [
        ([0, 1, 2, 3], "auto", 4, "their outputs differ too"),
        ([0, 0, 0, 3], "auto", 2, "taken as one category"),
        ([0, 0, 0, 3], "apart", 4, ""),
        ([0, 1, 2, 3], "merged", 2, "taken as one category"),
    ],
)
@pytest.mark.plug_in
def test_spellings_in_a_file_follow_the_data_or_the_user(offsets, choice, count, note, tmp_path):
    notes = " ".join(on_file(genotypes(offsets), tmp_path, x="g,x", spellings=choice).notes)
    assert f"is taken as {count} categories" in notes
    assert note in notes


def test_any_labels_can_be_groups_or_categories(tmp_path):
    table = genotypes([0, 3, 1, 2]).assign(g=[1, 2, 3, 4] * 15)
    odd = table.assign(g=["4b", *table.g[1:]])
    assert on_file(odd, tmp_path, x="x", group="g").validation["folds"] == 5
    declared = on_file(table, tmp_path, categories="g", predict=pd.DataFrame({"g": [2.0], "x": 1}))
    assert "'g' is taken as 4 categories." in declared.notes
    assert declared.predictions["mean"] == pytest.approx([3 + np.sin(1)], abs=0.1)


@pytest.mark.plug_in
def test_a_counter_that_matters_is_offered_back(tmp_path):
    x, y = wave(60)
    table = pd.DataFrame({"run": range(1, 61), "x": x, "y": y + np.arange(60) / 40})
    assert by_kind(on_file(table, tmp_path))["omitted_input"]["remedy"]["x"] == ["x", "run"]
    assert "omitted_input" not in by_kind(on_file(table.assign(y=y), tmp_path))


@pytest.mark.plug_in
def test_a_second_sheet_holds_the_rows_to_predict_at(tmp_path):
    x, y = wave(30)
    with pd.ExcelWriter(content := io.BytesIO()) as book:
        pd.DataFrame({"x": x, "y": y}).to_excel(book, sheet_name="runs", index=False)
        pd.DataFrame({"x": [1.0, 2.0]}).to_excel(book, sheet_name="cases", index=False)
    (path := tmp_path / "book.xlsx").write_bytes(content.getvalue())
    result = gpviz.run("diagnose", data=path, predict_sheet="cases")
    assert result.predictions["mean"] == pytest.approx(np.sin([1, 2]), abs=0.15)
    with pytest.raises(gpviz.SettingError, match="predict_sheet must be one of 'runs' and 'cases'"):
        gpviz.run("diagnose", data=path, predict_sheet="other")


def test_none_stands_for_the_default_and_a_result_has_the_version():
    result = gpviz.diagnose(*wave(20), predict=None, test=None, nu=None, group=None, model=None)
    assert result == gpviz.diagnose(*wave(20))
    assert result.gpviz_version == gpviz.__version__
    assert gpviz.run("explore", nu=None) == gpviz.run("explore")
    with pytest.raises(gpviz.SettingError, match="no setting 'predcit'"):
        gpviz.diagnose(*wave(20), predcit=None)


@pytest.mark.few_draws
def test_a_stray_value_in_the_past_is_a_finding_and_does_not_refute_a_forecast():
    x = np.arange(120.0)
    y = np.random.default_rng(0).normal(0, 1, 120)
    y[8] += 9
    given = {"likelihood": "normal", "nu": 1.5}
    between = gpviz.diagnose(x, y, validation="rows", **given)
    assert between.verdict == "overconfident"
    future = gpviz.diagnose(x, y, validation="forward", **given)
    assert (future.verdict, future.verdict_for) == ("undecided", "the future")
    assert any("(9)" in one["message"] for one in future.findings)
    y[112] += 14  # which a backtest meets
    late = gpviz.diagnose(x, y, validation="forward", **given)
    assert (late.verdict, late.verdict_for) == ("undecided", "the future")
    assert any("113" in one["message"] for one in late.findings)


def test_a_backtest_that_misses_many_rows_refutes_a_forecast():
    x = np.arange(120.0)
    y = np.random.default_rng(0).normal(0, 1, 120) * np.exp(x / 12)
    found = gpviz.diagnose(x, y, validation="forward", likelihood="normal", nu=1.5)
    assert found.verdict == "overconfident"
    assert "the future" in found.verdict_for
