"""Your data on the solvers for size, against the exact solver and against dense algebra."""

import holoviews as hv
import numpy as np
import pandas as pd
import pytest
from scipy.spatial import KDTree
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import Matern, WhiteKernel

import gpviz
from gpviz.model import size
from gpviz.progress import listening
from tests.studies.test_diagnose import krige

pytestmark = pytest.mark.slow


def field(rows, dim=2, seed=0):
    random = np.random.default_rng(seed)
    x = random.random((rows, dim))
    truth = 3 + np.sin(6 * x[:, 0]) + x[:, -1] * np.cos(5 * x[:, dim // 2])
    return x, truth + 0.1 * random.standard_normal(rows)


def mixed(rows=64):
    x, y = field(rows)
    x[-8:] = x[:8]  # replicates
    more = {"sd": np.linspace(0.05, 0.2, rows), "site": np.resize([*"abcde"], rows), "y": y}
    return pd.DataFrame(x, columns=["u", "v"]).assign(**more)


@pytest.fixture
def few_count_as_many(monkeypatch):
    monkeypatch.setattr(size, "EXACT_BY_DEFAULT", 100)


@pytest.mark.parametrize(
    "settings",
    [
        {"trend": "linear", "validation": "blocks"},
        {"noise_column": "sd", "validation": "forward"},
        {"transform": "log", "validation": "groups", "group": "site"},
        {"x": ["u", "v", "site"], "validation": "rows"},
        {"kernel": "gaussian(on=1) + matern(nu=1.5, on=2)", "validation": "rows"},
    ],
    ids=str,
)
def test_with_every_row_a_neighbour_the_report_is_the_exact_one(settings):
    stated = {} if "kernel" in settings else {"nu": 1.5}
    given = {
        "x": ["u", "v"],
        "predict": mixed(20),
        "likelihood": "normal",
        "hyperparameters": "fitted",
        **stated,
        **settings,
    }
    exact = gpviz.diagnose(mixed(), "y", **given)
    found = gpviz.diagnose(mixed(), "y", solver="neighbours", neighbours=64, **given)
    assert (exact.solver, found.solver, found.verdict) == ("exact", "neighbours", exact.verdict)
    assert found.log_likelihood == pytest.approx(exact.log_likelihood, abs=0.02)
    np.testing.assert_allclose(found.leave_one_out["z"], exact.leave_one_out["z"], atol=0.05)
    np.testing.assert_allclose(found.predictions["upper"], exact.predictions["upper"], rtol=1e-2)
    assert found.validation["rmse"] == pytest.approx(exact.validation["rmse"], rel=0.03)
    assert any("the solver is exact" in note for note in found.notes)


def test_every_row_of_a_large_table_is_used_and_doubling_is_reported():
    x, y = field(5200)
    at = field(40, seed=1)[0]
    heard = []
    with listening(heard.append):
        found = gpviz.diagnose(x, y, nu=2.5, predict=at, validation="rows")
    fractions = [one.fraction for one in heard if one and one.message != "Predicting"]
    assert fractions == sorted(fractions)  # or the time left would be told from a false start
    assert (found.solver, found.rows_used, found.verdict) == ("neighbours", 5200, "honest")
    assert found.noise_sd == pytest.approx(0.1, rel=0.04)
    assert found.doubled["neighbours"] == 2 * found.neighbours
    assert found.doubled["rmse"] == pytest.approx(found.loo_rmse, rel=0.01)
    assert abs(found.doubled["log_likelihood"] - found.log_likelihood) <= 0.01 * 5200
    assert any(f"with {found.neighbours} neighbours" in note for note in found.notes)
    mean, covariance = krige(found, x, y, at)
    upper = mean + 1.959964 * np.sqrt(covariance.diagonal())
    np.testing.assert_allclose(found.predictions["upper"], upper, atol=0.02)


@pytest.mark.plug_in
def test_too_few_neighbours_are_raised_unless_they_are_stated():
    x, y = field(200, dim=4)
    given = {"kernel": "matern(nu=2.5)", "trend": "constant", "holdout": 0}
    stated = gpviz.diagnose(x, y, solver="neighbours", neighbours=3, **given)
    assert stated.neighbours == 3
    assert any("still matters, but their number is stated" in note for note in stated.notes)
    raised, exact = (gpviz.diagnose(x, y, solver=one, **given) for one in ("neighbours", "exact"))
    assert raised.neighbours > 20
    assert raised.loo_rmse == pytest.approx(exact.loo_rmse, rel=0.02)
    assert stated.log_likelihood < raised.log_likelihood - 20


@pytest.mark.usefixtures("few_count_as_many")
def test_a_long_series_is_solved_exactly_in_state_space_form():
    x, y = field(300, dim=1)
    at = np.array([[-0.1], [0.4], [1.3]])
    found = gpviz.diagnose(x, y, nu=1.5, predict=at)
    assert (found.solver, found.get("doubled")) == ("state_space", None)
    np.testing.assert_allclose(found.predictions["mean"], krige(found, x, y, at)[0], rtol=1e-6)


@pytest.mark.usefixtures("few_count_as_many")
@pytest.mark.plug_in
def test_a_large_table_without_noise_is_interpolated():
    x = field(300)[0]
    y = np.abs(x[:, 0] - 0.4) + x[:, 1] ** 2
    found = gpviz.diagnose(x, y, nu=1.5, noise_sd=0, predict=x[:5])
    assert (found.solver, found.noise_sd) == ("neighbours", 0)
    np.testing.assert_allclose(found.predictions["mean"], y[:5], atol=1e-7)


@pytest.mark.plug_in
def test_the_regressor_and_the_search_work_by_neighbours():
    x, y = field(260)
    y = np.exp(1.5 * y)
    found = gpviz.diagnose(x[:160], y[:160], solver="neighbours", improve=True)
    assert (found.solver, found.transform) == ("neighbours", "log")
    model = gpviz.Regressor(improve=False, settings={"solver": "neighbours", "transform": "log"})
    errors = np.log(model.fit(x[:160], y[:160]).predict(x[160:]) / y[160:])
    assert errors.std() < 0.2


@pytest.mark.usefixtures("few_count_as_many")
def test_another_librarys_model_is_checked_exactly_at_any_size():
    x, y = field(400)
    theirs = GaussianProcessRegressor(Matern(0.5) + WhiteKernel(0.01), optimizer=None).fit(x, y)
    found = gpviz.diagnose(x, y, model=theirs)
    assert (found.rows_used, found.solver) == (400, "exact")
    precision = np.linalg.inv(theirs.kernel_(x))
    errors = precision @ y / precision.diagonal()
    assert found.loo_rmse == pytest.approx(np.sqrt(np.mean(errors**2)), rel=1e-6)


def test_what_the_exact_solver_or_the_memory_cannot_hold_is_refused(monkeypatch):
    with pytest.raises(gpviz.SettingError, match="at most 10,000 distinct rows"):
        gpviz.diagnose(*field(10_001), solver="exact")
    monkeypatch.setattr("gpviz.execution.machine.spare_memory", lambda: 5e6)
    for rows in (2000, 9000):
        with pytest.raises(gpviz.SettingError, match="leaves this process 5 MB"):
            gpviz.diagnose(*field(rows))


def test_a_function_is_checked_on_every_row():
    def nearest_five(x, y, new_x):
        near = y[KDTree(x).query(new_x, 5)[1]]
        return near.mean(axis=1), np.full(len(new_x), 0.03)

    found = gpviz.diagnose(*field(6000), model=nearest_five)
    assert (found.rows_used, found.verdict) == (6000, "overconfident")
    assert found.loo_rmse == pytest.approx(0.1 * np.sqrt(1.2), rel=0.06)


@pytest.mark.plug_in
def test_a_shorter_scan_fills_its_plot(monkeypatch):
    monkeypatch.setattr("gpviz.validation.scan._MOST_FOR_EVERY_FACTOR", 500)
    result = gpviz.diagnose(*field(501, dim=1), nu=2.5, trend="constant", holdout=0)
    assert list(result.length_scale_scan["factors"]) == [0.25, 0.5, 1, 2, 4]
    assert 4 <= hv.render(result.plots["scan"], backend="bokeh").x_range.end < 4.5
