"""Validation for a use, test tables, functions and columns of predictions, and their findings."""

import json
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import gpviz
from gpviz.checks import folds
from gpviz.cli import main
from tests.adapters.cases import advice, rows
from tests.studies.scoring import scores_of
from tests.studies.test_diagnose import kinds
from tests.studies.use_cases import USE_CASES, use_findings

pytestmark = pytest.mark.slow


def nearest_mean(x, y, new):
    """A model that is no Gaussian process."""
    nearest = np.argsort(np.abs(np.asarray(new)[:, :1] - np.asarray(x)[:, 0]), axis=1)[:, :5]
    return y[nearest].mean(axis=1), np.full(len(new), 0.25)


@pytest.mark.parametrize("case", USE_CASES)
def test_known_faults_are_named_and_right_models_are_not(case):
    due, found = USE_CASES[case][0], [use_findings(case, seed) for seed in range(3)]
    assert sum(due in one if due else not one for one in found) >= 2


@given(st.lists(st.integers(0, 60), min_size=8, unique=True), st.floats(0.1, 30))
def test_a_backtest_never_sees_what_it_forecasts(times, horizon):
    times = np.repeat(times, 2).astype(float)
    made = folds.forward_in_time(times, horizon, origins=6)
    assert all(times[fold.kept].max() < times[fold.hidden].min() for fold in made)
    assert all(len(fold.kept) >= len(times) / 2 for fold in made)


@pytest.mark.parametrize("use", ["groups", "blocks", "forward"])
@pytest.mark.plug_in
def test_a_folds_forecasts_are_those_of_a_fresh_fit_without_it(use):
    x, y = rows(60, dim=1)
    x, group = x[:, 0], np.arange(60) % 4
    scene = {"nu": 2.5, "length_scale": 0.4, "trend": "constant", "hyperparameters": "fitted"}
    named = {"group": group} if use == "groups" else {}
    found = gpviz.diagnose(x, y, validation=use, **named, **scene).validation
    hidden = np.array(found["forecasts"]["row"]) - 1
    first = hidden[: 1 + np.argmax(np.diff(hidden) < 0)][:3]
    kept = {"groups": group > 0, "blocks": x > np.sort(x)[7], "forward": x <= np.sort(x)[29]}[use]
    first = first[~kept[first]]
    fresh = gpviz.diagnose(x[kept], y[kept], predict=x[first], **scene).predictions
    for key, other in (("mean", "mean"), ("sd", "new_y_sd")):
        assert found["forecasts"][key][: len(first)] == pytest.approx(fresh[other], rel=0.01)
    mean, sd = (np.array(found["forecasts"][key]) for key in ("mean", "sd"))
    assert scores_of(y[hidden], mean, sd, 0.95) == pytest.approx(
        {
            key: found[key]
            for key in ("rmse", "q2", "coverage", "log_score", "crps", "interval_score")
        }
    )


def test_auto_goes_by_the_table_and_the_new_rows_and_says_why():
    x, y = rows(50)
    days = pd.DataFrame({"day": pd.date_range("2020-01-01", periods=50)})
    cases = [
        (x, {}, "rows", "Nothing"),
        (x, {"predict": x + np.array([0, 20])}, "blocks", "beyond the data"),
        (x[:, 0], {"predict": [1.2, 1.3]}, "forward", "after the last 'x'"),
        (x[:, 0], {"predict": [-0.2]}, "blocks", "beyond the data"),
        (days, {}, "forward", "'day' is a date"),
        (days, {"predict": days[5:9]}, "rows", "among the data"),
        (x, {"group": [*"abcde"] * 10}, "groups", "named"),
    ]
    for inputs, settings, kind, words in cases:
        result = gpviz.diagnose(
            inputs, y, model=lambda x, y, new: (np.full(len(new), 5), np.ones(len(new))), **settings
        )
        assert (result.validation["kind"], words in result.validation["why"]) == (kind, True)
        assert ("cannot confirm that" in " ".join(result.notes)) == (kind == "forward")


def test_a_band_that_holds_between_the_rows_fails_for_the_future():
    t = np.arange(120.0)
    y = t / 10 + 0.2 * np.random.default_rng(0).standard_normal(120)

    model = nearest_mean
    between, ahead = (
        gpviz.diagnose(t, y, model=model, validation=use) for use in ("rows", "forward")
    )
    assert (between.verdict, between.verdict_for) == ("honest", "predictions between the rows")
    assert (ahead.verdict, ahead.verdict_for, kinds(ahead)) == (
        "overconfident",
        "the future",
        ["extrapolation"],
    )
    by_horizon = ahead.validation["by_horizon"]
    assert by_horizon["coverage"][0] > by_horizon["coverage"][-1] == 0
    assert sum(by_horizon["count"]) == len(ahead.validation["forecasts"]["z"])
    tested = gpviz.diagnose(
        t[:100], y[:100], model=model, validation="rows", test=(t[100:], y[100:])
    )
    assert (tested.verdict, all(tested.test["forecasts"]["beyond_data"])) == ("overconfident", True)


def test_a_function_never_sees_the_rows_that_it_is_scored_on_and_folds_use_the_executor():
    x, y = rows(dim=1)
    x[-5:] = x[:5]
    frame, calls = pd.DataFrame({"a": x[:, 0]}), []

    def model(seen, y, new):
        calls.append({*seen["a"]} & {*new["a"]})
        return nearest_mean(seen, y, new)

    class Counting(ThreadPoolExecutor):
        def submit(self, *arguments):
            calls.append(set())
            return super().submit(*arguments)

    with Counting(2) as executor:
        result = gpviz.diagnose(frame, y, model=model, executor=executor)
    assert calls[:20] == [set()] * 20
    assert result.leave_one_out == gpviz.diagnose(x, y, model=nearest_mean).leave_one_out
    assert (result.kernel, len(result.frame("fit0")) > 100) == (None, True)


def test_the_command_scores_columns_that_another_tool_wrote(tmp_path, capsys):
    random = np.random.default_rng(0)
    mean, sd = random.normal(size=200), random.uniform(0.1, 0.3, 200)
    y = mean + 2 * sd * random.standard_normal(200)
    pd.DataFrame({"y": y, "Mu": mean, "s": sd}).to_csv(path := tmp_path / "out.csv", index=False)
    assert main(["run", "diagnose", f"data={path}", "predicted_mean=mu", "predicted_sd=s"]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert {name: printed[f"loo_{name}"] for name in scores_of(y, mean, sd, 0.95)} == pytest.approx(
        scores_of(y, mean, sd, 0.95)
    )
    assert (printed["verdict"], printed["recalibration"]) == (
        "overconfident",
        pytest.approx(2, rel=0.15),
    )
    assert not any("does not exist" in note for note in printed["notes"])


@pytest.mark.parametrize(
    "case",
    ["exp(y)", "A sine of height 0.5, with 10 to 25 cycles", "20 clumps of 5, each 0.002 wide"],
)
def test_a_remedy_mends_its_finding(case):
    due, make = USE_CASES[case]
    x, y, _ = make(np.random.default_rng(2))
    before = gpviz.diagnose(x, y)
    assert all(advice(before).values())
    after = gpviz.diagnose(x, y, **before.findings[kinds(before).index(due)]["remedy"])
    assert not any(finding["remedy"] for finding in after.findings)
    assert after.loo_log_score <= before.loo_log_score


@pytest.mark.plug_in
def test_a_period_is_in_the_inputs_units():
    days = np.arange(0, 300, 2)
    y = (
        np.sin(2 * np.pi * days / 28)
        + days / 100
        + 0.3 * np.random.default_rng(0).standard_normal(150)
    )
    dates = pd.Timestamp("2021-03-01") + pd.to_timedelta(days, "D")
    (found,) = gpviz.diagnose(dates, y, validation="rows").findings
    assert found["period"] == pytest.approx(28, rel=0.01)
