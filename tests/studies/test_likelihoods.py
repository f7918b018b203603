"""Counts, successes, limits and heavy tails, through the public interface."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from scipy import special
from sklearn.base import clone

import gpviz
from benchmarks import likelihood_cases as cases
from gpviz.errors import SettingError
from gpviz.model.outputs import bounds_of
from gpviz.studies.explore.point_editor import PointEditor
from gpviz.studies.explore.settings import ExploreSettings

pytestmark = pytest.mark.slow
QUICK = {"hyperparameters": "fitted", "holdout": 0}
KINDS = {
    cases.poisson: "poisson",
    cases.overdispersed: "negative_binomial",
    cases.outliers: "student_t",
    cases.clipped: "normal",
    cases.yes_or_no: "binomial",
}
each_kind = pytest.mark.parametrize("observe", KINDS)


@cache
def report_on(observe):
    x, y, new_x, new_y = cases.table(observe, 1, rows=70, fresh=300)
    return gpviz.diagnose(x, y, test=(new_x, new_y), predict=new_x[:20]), new_x, new_y


def kinds_in(report):
    return [one["kind"] for one in report.findings]


@each_kind
def test_auto_finds_the_likelihood_and_its_band_holds_on_fresh_rows(observe):
    report, new_x, new_y = report_on(observe)
    assert (report.likelihood, report.hyperparameters) == (KINDS[observe], "integrated")
    assert report.settings["limits"] == ([-0.3, 1.2] if observe is cases.clipped else [])
    assert any("approximation" in note for note in report.notes)
    lower, upper = report.estimator.predict_interval(new_x)
    assert report.test["coverage"] == np.mean((lower <= new_y) & (new_y <= upper)) > 0.89
    assert report.verdict == "honest"
    assert report.predictions["lower"] == pytest.approx(lower[:20])
    low, high = {cases.clipped: (-0.3, 1.2), cases.yes_or_no: (0, 1)}.get(observe, (0, np.inf))
    assert observe is cases.outliers or low <= lower.min() <= upper.max() <= high


@each_kind
def test_joint_draws_have_the_stated_moments_and_quantiles(observe):
    model, x = report_on(observe)[0].estimator, np.array([[0.3, 0.3], [0.32, 0.3], [1.2, 0.5]])
    draws = model.sample_y(x, 30_000)
    found, (mean, covariance) = model.predict_distribution(x), model.predict(x, return_cov=True)
    for share in (0.1, 0.9):
        edge = found.ppf(share)
        assert (draws <= edge[:, None]).mean(axis=1) == pytest.approx(found.cdf(edge), abs=0.012)
    assert covariance.diagonal() == pytest.approx(found.std() ** 2, rel=1e-3)
    assert draws[:2].mean(axis=1) == pytest.approx(mean[:2], abs=0.03 * found.std()[0])
    if observe is not cases.outliers:  # whose sample covariance hardly settles
        assert np.cov(draws[:2]) == pytest.approx(covariance[:2, :2], abs=0.06 * covariance[0, 0])


@each_kind
def test_a_saved_model_predicts_as_it_did(observe, tmp_path):
    model, x = report_on(observe)[0].estimator, report_on(observe)[1][:9]
    model.save(tmp_path / "model.json")
    loaded = gpviz.load(tmp_path / "model.json")
    assert loaded.likelihood_ == KINDS[observe]
    assert np.array(loaded.predict(x, return_std=True)) == pytest.approx(
        np.array(model.predict(x, return_std=True)), rel=1e-9
    )
    assert np.array(loaded.predict_interval(x)) == pytest.approx(
        np.array(model.predict_interval(x))
    )


@pytest.mark.own_draws
def test_the_settings_of_a_result_give_its_model_again():
    report, new_x, _ = report_on(cases.clipped)
    x, y, _, _ = cases.table(cases.clipped, 1, rows=70, fresh=300)
    again = clone(report.estimator).fit(x, y)
    assert again.predict(new_x) == pytest.approx(report.estimator.predict(new_x))


def test_yes_or_no_gets_a_reliability_curve_and_a_brier_score():
    report, new_x, new_y = report_on(cases.yes_or_no)
    assert report.test["brier"] == pytest.approx(
        np.mean((report.estimator.predict(new_x) - new_y) ** 2)
    )
    assert sum(report.reliability["count"]) == 70
    assert np.diff(report.reliability["share"]).min() > 0
    assert "reliability" in report.plots


def test_probabilities_that_a_test_table_refutes_are_not_honest():
    x, y, new_x, new_y = cases.table(cases.yes_or_no, 1)
    flipped = np.where(np.arange(400) % 3, new_y, 1 - new_y)
    report = gpviz.diagnose(x, y, test=(new_x, flipped), **QUICK)
    assert report.verdict == "overconfident"
    assert {"unreliable", "undercoverage"} & {*kinds_in(report)}


@pytest.mark.parametrize("observe", [cases.normal, cases.rounded_normal])
def test_normal_data_keep_the_normal_likelihood(observe):
    x, y, _, _ = cases.table(observe, 0, 60)
    auto, stated = (gpviz.diagnose(x, y, likelihood=one, **QUICK) for one in ("auto", "normal"))
    assert auto.leave_one_out == stated.leave_one_out


@pytest.mark.parametrize(
    ("kind", "observe", "likelihood"),
    [
        ("overdispersion", cases.overdispersed, "poisson"),
        ("pile_up", cases.clipped, "normal"),
        ("heavy_tails", cases.outliers, "normal"),
        ("below_zero", cases.poisson, "normal"),
    ],
)
def test_a_wrong_likelihood_is_named_and_its_remedy_ends_that(kind, observe, likelihood):
    x, y, _, _ = cases.table(observe, 1, 80)
    y = y + 0.01 * np.arange(1, 81) / 80 * (kind == "below_zero")  # so that none pile up
    report = gpviz.diagnose(x, y, likelihood=likelihood, **QUICK)
    (found,) = (one for one in report.findings if one["kind"] == kind)
    after = gpviz.diagnose(x, y, **{"likelihood": likelihood, **found["remedy"]}, **QUICK)
    assert kind not in kinds_in(after)
    if kind == "below_zero":
        assert min(after.leave_one_out["lower"]) == 0
    else:
        assert after.loo_crps < report.loo_crps


def test_excess_zeros_are_named():
    x, y, _, _ = cases.table(cases.excess_zeros, 0)
    assert "excess_zeros" in kinds_in(gpviz.diagnose(x, y, likelihood="negative_binomial", **QUICK))


def test_outliers_that_a_student_t_discounts_are_still_named():
    x, y, _, _ = cases.table(cases.normal, 0, 60)
    y[17] += 1e4
    report = gpviz.diagnose(x, y, **QUICK)
    assert (report.likelihood, report.findings[0]["remedy"]) == ("student_t", {"exclude": [18]})
    assert np.std(report.estimator.predict(x) - cases.wave(x)) < 0.2


def detection_limits(separator=",", mark="."):
    random = np.random.default_rng(2)
    x = random.uniform(0, 500, 80).round(1)
    y = 8 * np.exp(-x / 110 + 0.25 * random.normal(size=80))
    cells = [f"{one:.2f}" if one >= 0.5 else "<0.5" for one in y]
    lines = [f"{a}{separator}{b}".replace(".", mark) for a, b in zip(x, cells, strict=True)]
    return "\n".join([f"distance{separator}lead", *lines]), np.count_nonzero(y < 0.5)


@pytest.mark.parametrize("style", [(",", "."), (";", ",")])
def test_cells_below_a_detection_limit_are_fitted_and_predicted_below_it(style, tmp_path):
    text, censored = detection_limits(*style)
    (path := tmp_path / "lead.csv").write_text(text)
    new = pd.DataFrame({"distance": [350, 450]})
    report = gpviz.run("diagnose", data=path, test=path, predict=new, **QUICK)
    assert (report.rows_used, report.rows_censored, report.test["rows_used"]) == (80, censored, 80)
    assert report.predictions["mean"] == pytest.approx(8 * np.exp(-new.distance / 110), rel=0.25)


def test_the_estimator_takes_censored_cells_and_a_ceiling():
    x = np.linspace(0, 1, 40)[:, None]
    y = 10 * x[:, 0] - 3 + np.random.default_rng(0).normal(0, 0.3, 40)
    cells = [">4" if one > 4 else one for one in y]
    model = gpviz.Regressor(trend="linear", hyperparameters="fitted").fit(x, cells)
    assert model.predict([[0.95]]) == pytest.approx(6.5, abs=0.7)


def test_a_measured_row_is_scored_at_the_detection_limit_that_it_passed():
    observed, sides = np.array([0.1, 0.3, 0.5, 0.5, 9, 9]), np.array([-1, 0, -1, 0, 0, 1])
    low, high = bounds_of(observed, sides, None).T
    assert low.tolist() == [0.1, 0.1, 0.5, 0.1, 0.5, 0.5]
    assert high.tolist() == [9, 9, 9, 9, np.inf, 9]


def doses():
    random = np.random.default_rng(0)
    frame = pd.DataFrame({"dose": np.linspace(0, 4, 30), "treated": random.integers(5, 40, 30)})
    return frame.assign(cured=random.binomial(frame.treated, special.expit(2 * frame.dose - 4)))


def test_successes_are_predicted_out_of_each_rows_trials():
    frame = doses()
    new = pd.DataFrame({"dose": [2.0, 2.0, 2.0], "treated": [10, 1000, None]})
    report = gpviz.diagnose(frame, "cured", trials="treated", test=frame, predict=new, **QUICK)
    assert (report.likelihood, report.inputs) == ("binomial", ["dose"])
    ten, thousand, unknown = report.predictions["mean"]
    assert (100 * ten, thousand, unknown) == (
        pytest.approx(thousand),
        pytest.approx(500, abs=70),
        None,
    )
    assert report.estimator.predict(new[["dose"]]) == pytest.approx(ten / 10)
    model = gpviz.Regressor(False, trials="treated", hyperparameters="fitted")
    assert model.fit(frame[["dose", "treated"]], frame.cured).predict(new[:2]) == pytest.approx(
        [ten, thousand]
    )


def test_the_words_yes_and_no_are_an_output():
    x, y, _, _ = cases.table(cases.yes_or_no, 0, 40)
    frame = pd.DataFrame({"a": x[:, 0], "b": x[:, 1], "sold": np.where(y, "Yes", "no")})
    assert (
        gpviz.diagnose(frame, "sold", **QUICK).loo_brier == gpviz.diagnose(x, y, **QUICK).loo_brier
    )


@pytest.mark.parametrize(
    ("value", "settings", "message"),
    [
        (-1, {"likelihood": "poisson"}, "whole number .* row 4, which has -1"),
        (0.5, {"likelihood": "negative_binomial"}, "row 4, which has 0.5"),
        (2, {"likelihood": "binomial"}, "0 or 1.* row 4, which has 2"),
        (3, {"trials": np.full(20, 2)}, "number of trials.* row 4, which has 3"),
        (1, {"trials": np.arange(20)}, "trials must be a whole number of 1 or more.* row 1"),
        (11, {"limits": (0, 10)}, "at least 0 and at most 10.* row 4, which has 11"),
        (1, {"limits": "10,0"}, "low below high"),
        (1, {"likelihood": "poisson", "transform": "sqrt"}, "transform cannot go with"),
        ("<0.5", {"noise_sd": 0}, "Row 4 is censored"),
        ("<0.5", {"likelihood": "student_t"}, "Use likelihood=normal"),
        ("<LOD", {}, "limit is written as a number"),
    ],
)
def test_what_a_likelihood_rules_out_is_refused_with_its_row(value, settings, message):
    y = [value if row == 3 else row % 2 for row in range(20)]
    with pytest.raises(SettingError, match=message):
        gpviz.diagnose(np.arange(20.0), y, **settings)


def test_a_test_table_is_held_to_the_likelihood_too():
    x, y, _, _ = cases.table(cases.poisson, 0, 30)
    with pytest.raises(SettingError, match="row 2 of the test table"):
        gpviz.diagnose(x, y, likelihood="poisson", test=(x[:2], [1, 0.5]))


@pytest.mark.parametrize("validation", ["groups", "blocks", "forward"])
def test_counts_are_checked_for_every_use(validation):
    x, y, _, _ = cases.table(cases.poisson, 0, 40)
    group = {"group": np.arange(40) // 10} if validation == "groups" else {}
    found = gpviz.diagnose(
        x, y, likelihood="poisson", validation=validation, **group, **QUICK
    ).validation
    assert (found["kind"], found["refits"], min(found["forecasts"]["lower"])) == (
        validation,
        True,
        0,
    )
    assert found["coverage"] > 0.85


def weekly_counts():
    days = np.arange(98.0)
    return days, np.random.default_rng(0).poisson(np.exp(1 + np.sin(2 * np.pi * days / 7)))


def test_a_search_finds_the_week_in_counts_and_its_settings_give_that_model():
    days, y = weekly_counts()
    given = {"X": days[:84], "y": y[:84], "predict": days[84:], **QUICK}
    report = gpviz.diagnose(**given, improve=True)
    assert "cycle of 7" in report.description or "cycle of 6.9" in report.description
    assert "counts" in report.likelihood_why
    assert (
        np.corrcoef(report.predictions["mean"], np.exp(np.sin(2 * np.pi * days[84:] / 7)))[0, 1]
        > 0.9
    )
    assert min(report.predictions["lower"]) == 0
    stated = {name: report.settings[name] for name in report.candidates[0]["settings"]}
    assert gpviz.diagnose(**given, **stated).predictions == report.predictions


def test_the_cycle_that_a_finding_offers_works_with_counts():
    days, y = weekly_counts()
    report = gpviz.diagnose(days, y, likelihood="negative_binomial", **QUICK)
    (found,) = (one for one in report.findings if one["kind"] == "periodic")
    assert found["period"] == pytest.approx(7, abs=0.1)
    assert found["remedy_score"]["ratio"] < 0.9


def test_the_neighbours_recover_the_rate_of_many_counts():
    x, y, new_x, _ = cases.table(cases.overdispersed, 0, 850, 50)
    given = {"likelihood": "negative_binomial", "nu": 2.5, "trend": "constant"}
    model = gpviz.Regressor(**given, settings={"solver": "neighbours"}).fit(x, y)
    errors = np.log(model.predict(new_x)) - 1 - 0.8 * cases.wave(new_x)
    assert np.sqrt(np.mean(errors**2)) < 0.17


STRAY = {
    "target": "formula",
    "formula": "sin(8*x)",
    "nu": 2.5,
    "n": 20,
    "noise_sd": 0.1,
    "nugget_rule": "ml",
}


@pytest.mark.parametrize("rule", ["fixed", "ml"])
def test_in_explore_a_stray_point_pulls_the_normal_fit_and_not_the_student_t(rule):
    def rmse(shift, likelihood):
        given = {"shifts": [0] * 11 + [shift], "likelihood": likelihood, "length_scale_rule": rule}
        return gpviz.run("explore", **STRAY, **given).rmse

    assert rmse(5, "normal") > 4 * rmse(0, "normal")
    assert max(rmse(5, "student_t"), rmse(500, "student_t")) < 1.5 * rmse(0, "normal")


def test_a_drag_shifts_a_point_under_the_student_t_and_a_tap_removes_its_shift():
    scene = [ExploreSettings({**STRAY, "n": 5, "likelihood": "student_t", "shifts": [0, 0, 1]})]
    editor = PointEditor(
        lambda: scene[-1], lambda _, changes: scene.append(scene[-1].replace(**changes))
    )
    editor.hear("grab", (0.5, 0.2), (0.5, 0.2))
    editor.hear("move", (0.6, 2.2), None)
    assert (scene[-1].shifts, scene[-1].design) == ((0, 0, 3), "grid")
    editor.hear("tap", (0.0, 0.0), (0.0, 0.0))
    assert scene[-1].shifts == (0, 3)


def fifty(seed=0):
    random = np.random.default_rng(seed)
    return np.sort(random.random(50))[:, None], random


def test_a_predicted_count_stays_in_its_band_far_from_the_data():
    x, random = fifty()
    y = random.poisson(np.exp(1 + 1.5 * np.sin(5 * x[:, 0])))
    model, at = gpviz.Regressor(improve=False).fit(x, y), [[0.3], [1.5], [2], [9]]
    found = model.predict(at)
    assert (found <= model.predict_interval(at)[1]).all()
    assert found[0] == pytest.approx(model.predict_distribution(at).mean()[0], rel=1e-3)


@pytest.mark.parametrize("seed", [0, 1])
def test_gross_outliers_are_not_taken_for_varying_noise(seed):
    x, random = fifty(seed)
    y = np.sin(5 * x[:, 0]) + 0.2 * random.normal(size=50)
    y[[7, 22, 40]] += [6, -7, 8]
    model = gpviz.Regressor(improve=False, hyperparameters="fitted").fit(x, y)
    assert model.likelihood_ == "student_t"
    assert np.sqrt(np.mean((model.predict(x) - np.sin(5 * x[:, 0])) ** 2)) < 0.12


def test_the_estimator_takes_yes_and_no_and_rows_without_trials():
    (x, random), quick = fifty(), {"improve": False, "hyperparameters": "fitted"}
    said = random.random(50) < x[:, 0]
    words, flags = (gpviz.Regressor(**quick).fit(x, y) for y in (np.where(said, "yes", "no"), said))
    assert words.score(x, np.where(said, "Yes", "No")) == pytest.approx(flags.score(x, said))
    assert "Brier score" in str(gpviz.diagnose(x, said, hyperparameters="fitted"))
    frame = pd.DataFrame({"n": 10, "x": x[:, 0]})
    model = gpviz.Regressor(trials="n", **quick).fit(frame, random.binomial(10, x[:, 0]))
    assert 10 * model.predict(frame[["x"]]) == pytest.approx(model.predict(frame))


def test_censored_outputs_are_scored_and_a_mark_without_a_limit_is_asked_about():
    x, random = fifty()
    values = np.sin(5 * x[:, 0]) + 0.1 * random.normal(size=50)
    cells = np.where(values < -0.5, "<-0.5", values.astype(str))
    model = gpviz.Regressor(improve=False, hyperparameters="fitted").fit(x, cells)
    seen, found = np.maximum(values, -0.5), model.predict(x)
    errors = np.where(values < -0.5, np.maximum(found, -0.5), found) - seen
    assert model.score(x, cells) == pytest.approx(1 - np.mean(errors**2) / seen.var())
    table = pd.DataFrame({"x": x[:, 0], "y": np.where(values < -0.5, "ND", cells)})
    with pytest.raises(gpviz.GpvizError, match="not detected"):
        gpviz.diagnose(table, "y")
    dropped = gpviz.diagnose(table, "y", missing="ND", hyperparameters="fitted")
    assert dropped.rows_used == np.count_nonzero(values >= -0.5)
