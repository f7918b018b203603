"""Predictive distributions and joint samples, against SciPy, scikit-learn and simulation."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, special, stats
from sklearn.exceptions import NotFittedError
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import ConstantKernel, Matern, WhiteKernel
from sklearn.model_selection import GridSearchCV, KFold

import gpviz
from gpviz.gp.posterior import Posterior
from gpviz.gp.predictive import Predictive
from gpviz.gp.transforms import TRANSFORMS

RANDOM = np.random.default_rng(0)
X = RANDOM.uniform(0, 6, (40, 1))
Y = np.sin(X[:, 0]) + RANDOM.normal(0, 0.2, 40)
NEW = np.array([[0.5], [0.6], [3.0], [6.5], [7.0]])


@pytest.mark.parametrize("name", ["none", "log"])
def test_a_distribution_agrees_with_scipy(name):
    centres, sds = np.array([0.3, -1.0, 2.0]), np.array([0.1, 1.0, 0.5])
    ours = Predictive.normal(centres, sds, TRANSFORMS[name])
    theirs = (
        stats.lognorm(sds, scale=np.exp(centres)) if name == "log" else stats.norm(centres, sds)
    )
    for method in ("mean", "median", "std"):
        assert getattr(ours, method)() == pytest.approx(getattr(theirs, method)())
    values, shares = np.array([[-1.0], [0.0], [0.4], [9.0]]), np.array([[0], [0.1], [0.99], [1]])
    for method, at in (("cdf", values), ("logpdf", values), ("ppf", shares), ("interval", 0.9)):
        np.testing.assert_allclose(getattr(ours, method)(at), getattr(theirs, method)(at), 1e-9)


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.sampled_from([*TRANSFORMS]), st.floats(-1, 2), st.floats(0.2, 1.2))
def test_a_density_integrates_to_the_distribution_function(name, centre, sd):
    one = Predictive.normal(np.array([centre]), np.array([sd]), TRANSFORMS[name])
    low, high = one.ppf([[0.3], [0.999]])[:, 0]
    mass = integrate.quad(lambda y: np.exp(one.logpdf(y)[0]), low, high, limit=200)[0]
    assert mass == pytest.approx(one.cdf(high)[0] - one.cdf(low)[0], abs=1e-5)


def test_values_with_a_probability_of_their_own_and_values_outside_the_support():
    root = Predictive.normal(np.array([1.0]), np.array([1.0]), TRANSFORMS["sqrt"])
    assert [root.cdf(0), np.exp(root.logpdf(0))] == pytest.approx([special.ndtr(-1)] * 2)
    share = Predictive.normal(np.array([0.0]), np.array([1.0]), TRANSFORMS["logit"])
    assert share.cdf([[-1], [0], [1], [2]]).ravel().tolist() == [0, 0, 1, 1]
    certain = Predictive.normal(np.array([2.0]), np.array([0.0]))
    assert certain.cdf([[1], [2], [3]]).ravel().tolist() == [0, 1, 1]
    assert certain.logpdf([[1], [2]]).ravel().tolist() == [-np.inf, 0]


@pytest.mark.parametrize("name", ["log", "sqrt", "logit"])
@pytest.mark.parametrize("correlation", [-0.7, 0.3, 0.99])
def test_a_covariance_under_a_transform_agrees_with_a_double_sum(name, correlation):
    centres, sds, back = np.array([0.4, 1.0]), np.array([0.6, 1.3]), TRANSFORMS[name].back
    u, v = np.meshgrid(*[np.linspace(-9, 9, 1201)] * 2)
    weights = np.exp(-(u**2 + v**2) / 2).ravel()
    normals = u, correlation * u + (1 - correlation**2) ** 0.5 * v
    pairs = [back(c + s * z).ravel() for c, s, z in zip(centres, sds, normals, strict=True)]
    covariance = np.outer(sds, sds) * [[1, correlation], [correlation, 1]]
    found = TRANSFORMS[name].covariance(centres, covariance)
    np.testing.assert_allclose(found, np.cov(pairs, aweights=weights, bias=True), rtol=1e-4)


def test_the_covariance_agrees_with_scikit_learn():
    result = gpviz.diagnose(X, Y, nu=1.5, trend="constant", hyperparameters="fitted")
    kernel = result.sigma_ml**2 * Matern(result.length_scale[0], nu=1.5)
    kernel += ConstantKernel(1e6)  # an unknown mean
    for noise in (True, False):
        variance = result.noise_sd**2
        theirs = GaussianProcessRegressor(
            kernel + WhiteKernel(variance) if noise else kernel,
            alpha=0 if noise else variance,
            optimizer=None,
        )
        expected = theirs.fit(X, Y).predict(NEW, return_cov=True)
        found = result.estimator.predict(NEW, return_cov=True, noise=noise)
        for ours, other in zip(found, expected, strict=True):
            np.testing.assert_allclose(ours, other, atol=1e-6)
    assert (result.estimator.kernel_, result.estimator.noise_sd_) == (
        result.kernel,
        pytest.approx(result.noise_sd),
    )


@pytest.mark.parametrize("noise", [True, False])
@pytest.mark.parametrize(
    "stated",
    [
        {"transform": "log", "recalibrate": True},
        {"transform": "sqrt", "noise_varies_with": "x"},
        {"mixture": [{"nu": 0.5}, {"transform": "log"}], "adaptive_band": True},
    ],
)
@pytest.mark.parametrize("choice", ["fitted", pytest.param("auto", marks=pytest.mark.slow)])
@pytest.mark.few_draws
def test_draws_have_the_stated_band_and_covariance(stated, noise, choice):
    model = gpviz.Regressor(nu=2.5, settings=stated, hyperparameters=choice).fit(X, np.exp(Y))
    draws = model.sample_y(NEW, 100_000, noise=noise)
    lower, upper = model.predict_interval(NEW, 0.9, noise=noise)
    inside = (lower[:, None] <= draws) & (draws <= upper[:, None])
    assert inside.mean(axis=1) == pytest.approx(0.9, abs=0.004)
    covariance = model.predict(NEW, return_cov=True, noise=noise)[1]
    sds = model.predict(NEW, return_std=True, noise=noise)[1]
    assert np.diagonal(covariance) == pytest.approx(sds**2)
    if choice == "fitted" or stated.get("transform") == "sqrt":  # exp of a Student t has no moments
        assert np.abs((np.cov(draws) - covariance) / np.outer(sds, sds)).max() < 0.04
    assert draws[:, :3] == pytest.approx(model.sample_y(NEW, 3, noise=noise))
    assert not np.allclose(draws[:, :3], model.sample_y(NEW, 3, 1, noise=noise))


def test_draws_pass_through_the_rows_of_a_model_without_noise():
    x = np.linspace(0, 6, 12)[:, None]
    model = gpviz.Regressor(nu=2.5, noise_sd=0).fit(x, np.sin(x[:, 0]))
    draws = model.sample_y([*x[:2], [0.3], [0.3]], 50)
    assert draws[:2] == pytest.approx(np.sin(x[:2]) * np.ones(50), abs=1e-9)
    assert not model.predict_distribution(x).logpdf(np.sin(x[:, 0])).any()
    assert draws[2].std() > 1e-4
    assert draws[2] == pytest.approx(draws[3], abs=1e-5)


def test_a_joint_request_past_a_limit_is_refused():
    with pytest.raises(NotFittedError):
        gpviz.Regressor().sample_y(NEW)
    model = gpviz.Regressor(nu=2.5).fit(X, Y)
    with pytest.raises(gpviz.SettingError, match="at most 3,000 rows, and X has 3,001"):
        model.sample_y(np.zeros((3001, 1)))
    with pytest.raises(gpviz.SettingError, match="Row 2 of X lies over a million"):
        model.predict([[1.0], [1e12]])
    with pytest.raises(gpviz.SettingError, match="level must be"):
        model.predict_distribution(NEW).interval(95)
    with pytest.warns(UserWarning, match="neighbours"):
        model.set_params(settings={"solver": "neighbours", "neighbours": 5}).fit(X, Y)
    with pytest.raises(gpviz.SettingError, match="solver=exact"):
        model.sample_y(NEW)


@pytest.mark.plug_in
@pytest.mark.slow
def test_a_grid_search_over_the_smoothness_finds_that_of_a_rough_path():
    x = np.linspace(0, 1, 80)[:, None]
    path = np.random.default_rng(1).normal(size=80).cumsum()
    folds = KFold(4, shuffle=True, random_state=0)
    search = GridSearchCV(gpviz.Regressor(noise_sd=0), {"nu": [0.5, 3.5]}, cv=folds).fit(x, path)
    assert search.best_params_ == {"nu": 0.5}
    assert search.best_estimator_.kernel_.startswith("matern(nu=0.5,")


def test_parameters_take_precedence_over_settings_and_none_is_ignored():
    frame = pd.DataFrame({"t": X[:, 0]})
    model = gpviz.Regressor(y_transform="log", trend="linear", settings={"trend": "constant"})
    stated = model.fit(frame, np.exp(Y)).settings_
    assert (stated["transform"], stated["trend"]) == ("log", "linear")
    with pytest.raises(gpviz.SettingError, match="nu has no effect"):
        gpviz.Regressor(kernel="gaussian", nu=2).fit(X, Y)
    with pytest.raises(gpviz.SettingError, match="n_jobs must be"):
        gpviz.Regressor(n_jobs=0).fit(X, Y)


@pytest.mark.slow
def test_a_stated_noise_holds_against_a_stored_mixture_and_a_search():
    stored = {"nu": 0.5, "mixture": [{"nu": 2.5}]}
    exact = gpviz.Regressor(improve=False, settings=stored, noise_sd=0).fit(X, Y)
    assert exact.predict(X) == pytest.approx(Y, abs=1e-6)
    uneven = np.sin(X[:, 0]) + (Y - np.sin(X[:, 0])) * X[:, 0] ** 2 / 10
    searched = gpviz.Regressor(noise_sd=0.3, n_jobs=1).fit(X, uneven)
    assert searched.predict(X, return_std=True)[1].min() > 0.3


def test_a_fitted_model_keeps_its_factorisation(monkeypatch):
    model = gpviz.Regressor(nu=2.5).fit(X, Y)
    first = model.predict(NEW)
    monkeypatch.delattr(Posterior, "of")
    assert model.predict(NEW).tolist() == first.tolist()


@pytest.mark.slow
def test_the_regressor_loads_no_study_and_nothing_that_draws():
    program = (
        "import sys, numpy as np, gpviz; x = np.linspace(0, 1, 20)[:, None];"
        "gpviz.Regressor(n_jobs=1).fit(x, np.sin(6 * x[:, 0])).predict(x); print(*sys.modules)"
    )
    run = subprocess.run(
        [sys.executable, "-c", program], capture_output=True, text=True, check=True
    )
    loaded = {*run.stdout.split()}
    assert "gpviz.gp.process" in loaded
    assert not loaded & {"panel", "bokeh", "holoviews", "matplotlib", "gpviz.studies"}
