"""The search for a better model: what it finds, how it proves that, and what it hands over."""

import json
import pickle
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from multiprocessing import get_context

import numpy as np
import pandas as pd
import pytest
from sklearn.gaussian_process.kernels import Matern

import gpviz
from gpviz.errors import ComputationError
from gpviz.execution.replicates import this_thread, using
from gpviz.findings.finding import Finding
from gpviz.model.dataset import dataset_of
from gpviz.progress import listening
from gpviz.search import ideas
from gpviz.search.rounds import searched
from gpviz.studies.diagnose.improve.closer_look import closer_look
from gpviz.studies.diagnose.settings import DiagnoseSettings
from gpviz.tables.arrays import table_of

pytestmark = pytest.mark.slow


def monthly(seed=0, n=108):
    random, month = np.random.default_rng(seed), np.arange(n)
    logs = 0.015 * month + 0.3 * np.sin(np.pi * month / 6) + 0.03 * random.standard_normal(n)
    dates = pd.date_range("2010-01-01", periods=n, freq="MS")
    return pd.DataFrame({"date": dates, "sales": 50 * np.exp(logs)})


def lopsided(n=120, seed=0):
    """One input that acts through its logarithm, and noise that grows along the other."""
    random = np.random.default_rng(seed)
    x = np.column_stack([10 ** random.uniform(-2, 0, n), random.random(n)])
    noise = (0.02 + 0.4 * x[:, 1] ** 2) * random.standard_normal(n)
    return x, np.sin(2 * np.log(x[:, 0])) + x[:, 1] + noise


@cache
def improved_series():
    rows = monthly()
    return gpviz.diagnose(rows[:96], "sales", improve=True, test=rows[96:], predict=rows[96:])


@cache
def improved_table():
    return gpviz.diagnose(*lopsided(), improve=True)


def standings(x, y, **scene):
    settings = DiagnoseSettings({"x": [*range(1, x.shape[1] + 1)], **scene})
    with using(this_thread):
        return [
            *searched(dataset_of(table_of(x=x, y=y), settings.analysis), settings.analysis, None)
        ]


def interval_scores(y, lower, upper):
    return upper - lower + 40 * (np.maximum(lower - y, 0) + np.maximum(y - upper, 0))


@pytest.mark.few_draws
def test_a_growing_season_is_found_and_forecast():
    """The example in docs/improve.md compares it with the default model, on these same rows."""
    result = improved_series()
    assert result.improved
    assert "a yearly cycle that grows, on a" in result.description.lower()
    assert result.test["coverage"] > 0.9
    assert result.proof["ratio"] < 0.6
    scores = [one["interval_score"] for one in result.candidates]
    assert scores == sorted(scores)
    assert len({one["description"] for one in result.candidates}) == len(scores)
    assert [one["description"] for one in result.candidates if one["chosen"]] == [
        result.description
    ]
    assert [one["ratio"] for one in result.candidates if one["current"]] == [1]
    assert any("optimistic" in note for note in result.notes)
    assert not any("infinite" in note for note in result.notes)
    assert {"compared_by_date", "part0_by_date"} <= result.plots.keys()


def test_on_a_table_the_gain_holds_on_fresh_rows_as_the_proof_foretold():
    result, (x, y) = improved_table(), lopsided(3000, seed=1)
    plain = gpviz.diagnose(*lopsided())
    after, before = (
        interval_scores(y, *one.estimator.predict_interval(x)).mean() for one in (result, plain)
    )
    assert (result.settings["noise_varies_with"], result.settings["log_inputs"]) == ("x2", ["x1"])
    assert after < 0.85 * before
    assert abs(result.proof["ratio"] - after / before) < 3 * result.proof["ratio_se"]
    assert (result.proof["rows"], result.proof["trials"]) == (72, 3)


@pytest.mark.few_draws
def test_the_settings_give_the_very_same_model_without_a_search():
    result, rows = improved_series(), monthly()
    assert not result.settings["improve"]
    settings = json.loads(result.to_json())["settings"] | {"test": rows[96:], "predict": rows[96:]}
    again = gpviz.diagnose(rows[:96], **settings)
    assert "candidates" not in again
    for key in ("predictions", "leave_one_out", "validation", "test", "verdict", "kernel"):
        assert again[key] == result[key]


def test_a_candidates_settings_give_the_scores_that_it_is_listed_with():
    for one in improved_table().candidates[::3]:
        again = gpviz.diagnose(*lopsided(), **one["settings"])
        assert again.loo_interval_score == pytest.approx(one["interval_score"], rel=0.02)
        assert again.loo_rmse == pytest.approx(one["rmse"], rel=0.02)


@pytest.mark.few_draws
def test_the_estimator_gives_the_reports_predictions_also_after_pickling():
    result, new = improved_series(), monthly()[96:]
    found = result.predictions
    for model in (result.estimator, pickle.loads(pickle.dumps(result)).estimator):
        assert model.description_ == result.description
        values = [*model.predict(new, return_std=True), *model.predict_interval(new)]
        assert np.array(values) == pytest.approx(
            np.array([found[key] for key in ("mean", "new_y_sd", "lower", "upper")])
        )


@pytest.mark.plug_in
def test_a_test_table_never_steers_even_one_that_the_choice_cannot_take():
    x = np.linspace(0, 1, 50)
    y = np.exp(3 * np.sin(5 * x) + 0.1 * np.random.default_rng(0).standard_normal(50))
    alone = gpviz.diagnose(x, y, improve=True)
    tested = gpviz.diagnose(x, y, improve=True, test=(1 + x[:9], -y[:9]))
    assert (tested.candidates, tested.proof) == (alone.candidates, alone.proof)
    assert tested.transform == "log"
    assert any(note.startswith("The test table is not used") for note in tested.notes)


@pytest.mark.plug_in
def test_the_proofs_rows_have_no_part_in_the_choice_that_it_scores():
    t = np.arange(70.0)[:, None]
    y = (
        np.sin(t[:, 0] * 0.9)
        + t[:, 0] / 20
        + 0.1 * np.random.default_rng(0).standard_normal(70)
        - 1
    )
    plain, shifted = (
        standings(t, y + jump * (t[:, 0] > 62), validation="forward")[-1].proof for jump in (0, 30)
    )
    assert plain.words.replace("rising ", "") == shifted.words.replace("rising ", "")
    assert (plain.rows, plain.score.coverage > 0.8, shifted.score.coverage) == (7, True, 0)


@pytest.mark.parametrize("seed", range(4))
def test_a_right_model_stays(seed):
    random = np.random.default_rng(seed)
    x = random.random((80, 1 + seed % 2))
    y = np.linalg.cholesky(Matern(0.3, nu=2.5)(x) + 0.04 * np.eye(80)) @ random.standard_normal(80)
    search = standings(x, y)[-1]
    assert len(search.candidates) > 3
    assert search.winner is None


def test_any_executor_gives_the_same_result():
    with ProcessPoolExecutor(2, get_context("spawn")) as workers:
        result = gpviz.diagnose(*lopsided(), improve=True, executor=workers)
    assert result == improved_table()


@pytest.mark.plug_in
def test_a_candidate_that_fails_is_listed_and_the_rest_go_on(monkeypatch):
    def broken(_):
        raise ComputationError("It fell over.")

    monkeypatch.setattr(ideas, "_warped", broken)
    result = gpviz.diagnose(*lopsided(60), improve=True)
    failed = {one["description"]: one for one in result.candidates if one["failure"]}
    warped = failed["Warped inputs, fitted to y"]
    assert (warped["failure"], warped["interval_score"]) == ("It fell over.", None)
    assert len(result.candidates) - len(failed) > 3


def test_an_interrupt_keeps_the_best_so_far():
    def interrupt(progress):
        if progress and progress.message.startswith("2 of") and "candidates" in progress.message:
            raise KeyboardInterrupt

    with listening(interrupt), pytest.raises(KeyboardInterrupt) as stop:
        gpviz.diagnose(*lopsided(), improve=True)
    result = stop.value.result
    assert (result.improved, result.proof) == (True, None)
    assert 2 < len(result.candidates) < len(improved_table().candidates)


@pytest.mark.plug_in
def test_the_parts_add_up_to_the_model():
    t = np.arange(60.0)[:, None]
    y = np.sin(t[:, 0]) + t[:, 0] / 10 - 3 + 0.1 * np.random.default_rng(0).standard_normal(60)
    search = standings(t, y, validation="forward", hyperparameters="fitted")[-1]
    single = next(one for one in search.candidates if len(one.entry.members) == 1)
    look = closer_look(search, single.number)
    assert [piece.title for piece in look.pieces][:2] == ["The trend", "A cycle of 6.29 in x"]
    assert sum(piece.mean for piece in look.pieces) == pytest.approx(
        look.forecast.prediction, abs=1e-5
    )
    assert look.pieces[1].mean == pytest.approx(np.sin(look.pieces[1].x), abs=0.15)


def awkward_tables():
    random = np.random.default_rng(0)
    x = random.random(60)
    kind, sd = np.array([*"abc"] * 20), 0.05 + 0.3 * random.random(60)
    y = np.exp(np.sin(5 * x) + (kind == "b") + 0.1 * random.standard_normal(60))
    frame = pd.DataFrame({"x": x, "kind": kind, "sd": sd, "batch": np.arange(60) // 6, "y": y})
    yield pytest.param(frame, {"x": ["x", "kind"]}, id="categories")
    yield pytest.param(frame, {"x": ["kind"]}, id="three sites")
    quick = {"hyperparameters": "fitted"}
    yield pytest.param(
        frame, {"x": ["x", "kind"], "validation": "forward", **quick}, id="future by category"
    )
    yield pytest.param(frame, {"x": ["x"], "noise_column": "sd"}, id="known noise")
    yield pytest.param(
        frame.round({"x": 1}).assign(u=x.round(1) + (x > 0.5) * frame.batch),
        {"x": ["x", "u"], "group": "batch"},
        id="groups that share sites",
    )
    yield pytest.param(frame, {"x": ["x", "sd"], "validation": "blocks"}, id="blocks")
    yield pytest.param(frame[:14], {"x": ["x"], "validation": "forward"}, id="short")
    yield pytest.param(
        frame.assign(y=np.sin(4 * x))[:20], {"x": ["x"], "noise_sd": 0, "nu": 2.5}, id="exact"
    )
    yield pytest.param(frame.assign(y=np.floor(y)), {"x": ["x"], "transform": "sqrt"}, id="zeros")
    yield pytest.param(
        frame,
        {"x": ["x"], "mixture": [{"kernel": "gaussian"}], "adaptive_band": True, **quick},
        id="an ensemble",
    )


@pytest.mark.few_draws
@pytest.mark.parametrize(("frame", "scene"), [*awkward_tables()])
def test_every_kind_of_table_gets_a_model_that_its_settings_repeat(frame, scene):
    result = gpviz.diagnose(frame[:30], "y", improve=True, holdout=0, **scene)
    assert [one for one in result.candidates if one["failure"]] == []
    assert not any("infinite" in note for note in result.notes)
    again = gpviz.diagnose(frame[:30], **result.settings)
    assert result.estimator.predict(frame).tolist() == again.estimator.predict(frame).tolist()
    assert ("part0" in result.plots) == bool(result.candidates)


@pytest.mark.parametrize(
    ("scene", "cause"),
    [
        ({"warp": [1]}, "one value for each of 2 inputs"),
        ({"mixture": "[{"}, "mixture must be up to 5 more models"),
        ({"mixture": [{"data": "secret.csv"}]}, "mixture must be"),
        ({"mixture": [{"kernel": "nonsense"}]}, "mixture: "),
        ({"mixture": [{"transform": "log"}]}, "mixture: With transform=log"),
        ({"improve": True, "model": lambda *_: None}, "leave model out"),
    ],
)
def test_refusals(scene, cause):
    with pytest.raises(gpviz.SettingError, match=cause):
        gpviz.diagnose(*lopsided(30), **scene)


@pytest.mark.few_draws
def test_a_mixture_averages_its_models_and_a_warp_is_a_change_of_the_inputs():
    x, y = lopsided(40)
    kernels = ["matern(nu=0.5, length_scale=0.3)", "gaussian(length_scale=0.2)"]
    (a, a_sd), (b, b_sd) = (
        gpviz.diagnose(x, y, kernel=one).estimator.predict(x / 2, True) for one in kernels
    )
    mixed = gpviz.diagnose(x, y, kernel=kernels[0], mixture=[{"kernel": kernels[1]}])
    mean, sd = mixed.estimator.predict(x / 2, return_std=True)
    assert mean == pytest.approx((a + b) / 2)
    assert sd**2 == pytest.approx((a_sd**2 + b_sd**2) / 2 + (a - b) ** 2 / 4)
    low, high = x[:, 0].min(), x[:, 0].max()
    logged = np.column_stack([np.log(x[:, 0]), x[:, 1]])
    by_warp = gpviz.diagnose(x, y, warp=[np.log(high / low), 0], trend="constant")
    assert by_warp.loo_rmse == pytest.approx(
        gpviz.diagnose(logged, y, trend="constant").loo_rmse, rel=1e-4
    )


@pytest.mark.few_draws
def test_a_remedy_has_the_score_that_taking_it_gives():
    before = gpviz.run("diagnose", example="growing_noise")
    (finding,) = (one for one in before.findings if one["remedy"])
    after = gpviz.run("diagnose", example="growing_noise", **finding["remedy"])
    ratio = after.loo_interval_score / before.loo_interval_score
    assert finding["remedy_score"]["ratio"] == pytest.approx(ratio, rel=1e-4)
    assert ratio < 1


@pytest.mark.few_draws
def test_a_remedy_that_does_harm_is_not_offered(monkeypatch):
    harmful = Finding("too_smooth", "Hm.", {"length_scale": [1e-3]}, "Shorten it")
    monkeypatch.setattr("gpviz.studies.diagnose.examined.findings_of", lambda *_: [harmful])
    (finding,) = gpviz.run("diagnose", example="field").findings
    assert finding["remedy"] == {}
    assert "“Shorten it” is not offered: it would raise the interval score by" in finding["message"]
