"""`gpviz.Regressor` goes by the names of columns, stores them, and holds no others."""

import json
import multiprocessing
import pickle
from pathlib import Path

import joblib
import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sklearn.base import clone
from sklearn.model_selection import cross_val_score
from threadpoolctl import threadpool_info, threadpool_limits

import gpviz
from gpviz.execution import pool
from gpviz.execution.replicates import Replicates, using
from tests.stored.tables import TABLES

pytestmark = [pytest.mark.slow, pytest.mark.few_draws]
STORED = Path(__file__).parents[1] / "reference" / "settings_eb1ab9a.json"


def shops(n=45, seed=0):
    random = np.random.default_rng(seed)
    frame = pd.DataFrame({"a": random.random(n), "b": 5 * random.random(n)})
    frame["shop"] = random.choice(["SD", "Max", "Total"], n)
    offsets = frame.shop.map({"SD": 3.0, "Max": 0.0, "Total": 1.0})
    return frame, np.sin(5 * frame.a) + frame.b / 3 + offsets + random.normal(0, 0.05, n)


def plain(**options):
    return gpviz.Regressor(improve=False, **options)


@pytest.mark.parametrize(
    "case", json.loads(STORED.read_text("utf-8")), ids=lambda one: one["table"]
)
@pytest.mark.few_draws(False)
def test_settings_that_a_release_stored_give_its_predictions(case):
    X, y = TABLES[case["table"]]()
    median, sd = plain(settings=case["settings"]).fit(X, y).predict(X[:5], return_std=True)
    assert median == pytest.approx(case["median"], abs=0.02 * min(case["sd"]))
    assert sd == pytest.approx(case["sd"], rel=0.01)


def test_settings_of_a_later_format_are_refused():
    with pytest.raises(gpviz.SettingError, match=r"format 3.*Upgrade gpviz"):
        plain(settings={"settings_version": 4}).fit(*shops())


@settings(max_examples=8)
@given(
    order=st.permutations(["a", "b", "shop"]),
    names=st.permutations(["0", "1", "x2", "Total", "y"]),
    labels=st.permutations(["SD", "aa", "AA", "Average"]),
    seed=st.integers(0, 100),
)
def test_the_order_and_the_names_of_columns_and_labels_change_nothing(order, names, labels, seed):
    (X, y), new = shops(seed=seed), shops(5, seed + 1)[0]

    def changed(frame):
        relabelled = frame.shop.map(dict(zip(["SD", "Max", "Total"], labels, strict=False)))
        return frame.assign(shop=relabelled)[order].set_axis(names[:3], axis=1)

    expected = plain().fit(X, y).predict(new, return_std=True)
    found = plain().fit(changed(X), y).predict(changed(new), return_std=True)
    assert np.array(found) == pytest.approx(np.array(expected), abs=1e-4)


def test_a_search_does_not_depend_on_the_order_of_the_columns():
    X, y = TABLES["lopsided"]()
    first, second = (gpviz.Regressor().fit(one, y).predict(one / 2) for one in (X, X[:, ::-1]))
    assert first == pytest.approx(second, rel=2e-3)


@pytest.mark.plug_in
def test_stored_settings_go_by_name_and_also_take_an_array():
    X, y = TABLES["plane"]()
    model = gpviz.diagnose(X, y).estimator
    stored = json.loads(json.dumps(model.settings_ | {"length_scale": [20, 2], "nu": 2.5}))
    assert stored["x"] == [*plain().fit(X, y).settings_["x"]] == ["load", "speed"]
    expected = plain(settings=stored).fit(X, y).predict(X)
    for other in (X.iloc[:, ::-1], X.to_numpy(), pl.from_pandas(X.iloc[:, ::-1])):
        assert plain(settings=stored).fit(other, y).predict(other) == pytest.approx(expected)


def test_a_clone_keeps_the_inputs_and_a_pickle_holds_no_other_column():
    X, y = shops()
    table = X.assign(patient=[f"secret name {i}" for i in range(45)], y=y)
    result = gpviz.diagnose(table, "y", x=["b", "a"])
    again = clone(result.estimator).fit(table.drop(columns="y"), y)
    assert again.predict(table.drop(columns="y")) == pytest.approx(result.estimator.predict(table))
    stored = pickle.dumps(result.estimator)
    assert not any(word in stored for word in (b"secret", b"patient", b"Total"))
    assert pickle.loads(stored).predict(X).tolist() == result.estimator.predict(X).tolist()


@pytest.mark.plug_in
def test_a_polars_frame_goes_by_its_names_and_types():
    X, y = TABLES["shops"]()
    frame = pl.from_pandas(X)
    expected = plain().fit(X, y).predict(X).tolist()
    assert plain().fit(frame, pl.Series(y)).predict(frame).tolist() == expected
    estimator = gpviz.diagnose(frame, pl.Series(y), validation="rows").estimator
    assert estimator.predict(frame.select("shop", "date")).tolist() == expected


@pytest.mark.parametrize("columns", [["a", "b"], ["a", "b", "shop"]])
def test_a_gap_is_refused_with_or_without_a_column_of_text(columns):
    X, y = shops()
    with pytest.raises(ValueError, match="y contains NaN"):
        plain().fit(X[columns], y.mask(y.index == 3))
    with pytest.raises(ValueError, match="X contains NaN"):
        plain().fit(X[columns].assign(a=X.a.mask(X.index == 3)), y)
    with pytest.raises(ValueError, match="two columns called 'a'"):
        plain().fit(X[[*columns, "a"]], y)


def _square(_, index):
    return index * index


def _squares_on_a_pool():
    with using(lambda: pool.own_workers(1)):
        *_, done = Replicates(_square, None, None, 3, 3).results()
    assert done == {0: 0, 1: 1, 2: 4}


@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork")
def test_a_forked_child_does_not_wait_for_its_parents_pool():
    _squares_on_a_pool()
    child = multiprocessing.get_context("fork").Process(target=_squares_on_a_pool)
    child.start()
    child.join(120)
    child.kill()
    assert child.exitcode == 0
    _squares_on_a_pool()


@pytest.mark.parametrize("backend", ["threading", "loky"])
def test_a_parallel_task_starts_no_pool_of_its_own(backend):
    def executor():
        return type(pool.own_workers().executor).__name__

    found = joblib.Parallel(2, backend=backend)(joblib.delayed(executor)() for _ in range(2))
    assert found == ["_InThisThread"] * 2


@pytest.mark.plug_in
def test_fits_in_threads_leave_the_callers_limit_on_blas_threads():
    X, y = shops(60)
    with threadpool_limits(2, user_api="blas"):
        before = threadpool_info()
        with joblib.parallel_config("threading"):
            assert cross_val_score(plain(), X, y, cv=6, n_jobs=3).min() > 0.9
        assert threadpool_info() == before


@pytest.mark.parametrize("names", [[400, 500], [1, 0], ["Unnamed: 1", "k"]])
@pytest.mark.plug_in
def test_columns_with_odd_labels_are_inputs_and_can_be_cloned(names):
    X = pd.DataFrame(np.random.default_rng(0).uniform(0, 6, (40, 2)), columns=names)
    y = np.sin(X.iloc[:, 0].to_numpy())
    for model in (gpviz.Regressor(improve=False), clone(gpviz.diagnose(X, y).estimator)):
        assert model.fit(X, y).score(X + 0.05, np.sin(X.iloc[:, 0] + 0.05)) > 0.99


@pytest.mark.plug_in
def test_a_frame_that_arrow_holds_is_fitted_like_any_other():
    x = np.linspace(0, 6, 30)
    X = pd.DataFrame({"a": x, "k": ["u", "v"] * 15, "when": pd.date_range("2024", periods=30)})
    held = X.convert_dtypes(dtype_backend="pyarrow")
    first, second = (gpviz.Regressor(improve=False).fit(one, np.sin(x)) for one in (X, held))
    assert second.predict(held) == pytest.approx(first.predict(X))
    with pytest.raises(ValueError, match="row 1 has no value for 'a'"):
        second.fit(X.assign(a=np.r_[np.inf, x[1:]]), np.sin(x))


@pytest.mark.plug_in
def test_an_array_is_read_in_the_order_in_which_the_model_got_its_columns():
    X = np.random.default_rng(0).uniform(0, 6, (40, 2))
    y, frame = np.sin(X[:, 0]) + X[:, 1], pd.DataFrame(X, columns=["a", "b"])
    result = gpviz.diagnose(X, y, x=[2, 1], nu=2.5, predict=X, test=(X, y))
    assert result.predictions["mean"] == pytest.approx(y, abs=0.01)
    assert result.test["rmse"] < 0.01
    for model in (result.estimator, gpviz.Regressor(nu=2.5, settings={"x": [2, 1]}).fit(X, y)):
        assert model.predict(X) == pytest.approx(y, abs=0.01)
    named = gpviz.Regressor(nu=2.5, settings={"x": ["b", "a"]}).fit(frame, y)
    with pytest.warns(UserWarning, match="feature names"):
        assert named.predict(X) == pytest.approx(y, abs=0.01)

    frame.insert(0, "s", 0.01)
    model = gpviz.diagnose(frame, y, noise_column="s", nu=2.5).estimator
    assert model.predict(frame[model.feature_names_in_].to_numpy()) == pytest.approx(y, abs=0.05)
    with pytest.raises(gpviz.SettingError, match="no column 'a'"):
        model.predict(frame[["b", "a"]].add_suffix("2"))
