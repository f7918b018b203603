"""Where float64 is enough, scikit-learn and real refits must give the same numbers."""

import numpy as np
import pytest
from scipy import stats
from scipy.optimize import minimize_scalar
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import ConstantKernel, Matern

import gpviz
from gpviz.numerics.float64 import FLOAT64
from gpviz.studies.explore.paths import joint_with_data
from gpviz.studies.explore.settings import ExploreSettings
from gpviz.studies.explore.study import job

AT = np.array([[0.03], [0.2013], [0.61]])


def data(**scene):
    problem = ExploreSettings(scene).problem()
    return problem.points, problem.target.values(problem.points, FLOAT64) + problem.noise


def peer(x, y, nu=3.5, length_scale=0.3, nugget=0.0):
    return GaussianProcessRegressor(Matern(length_scale, nu=nu), alpha=nugget, optimizer=None).fit(
        x, y
    )


def refit_without_each_x(x, y, **model):
    errors, variances = np.zeros((2, len(y)))
    for value in np.unique(x):
        out = x[:, 0] == value
        mean, sd = peer(x[~out], y[~out], **model).predict(x[out], return_std=True)
        errors[out], variances[out] = y[out] - mean, sd**2 + model.get("nugget", 0)
    return errors, variances


@pytest.mark.parametrize(
    "design",
    [
        {"design": "sobol", "n": 20},
        {"design": "custom", "points": [0.1, 0.4, 0.4, 0.7, 0.9, 0.4, 0.9]},
    ],
    ids=["distinct", "replicates"],
)
def test_a_noisy_fit_and_its_leave_one_out(design):
    scene, model = {**design, "noise_sd": 0.1}, {"nu": 2.3, "nugget": 0.02}
    x, y = data(**scene)
    result, fitted = gpviz.run("explore", **scene, **model, at=AT), peer(x, y, **model)
    sigma_ml = np.sqrt(y @ fitted.alpha_ / len(y))
    mean, sd = fitted.predict(AT, return_std=True)
    errors, variances = refit_without_each_x(x, y, **model)
    assert result.sigma_ml == pytest.approx(sigma_ml)
    assert result.mean == pytest.approx(mean)
    assert result.sd == pytest.approx(sigma_ml * sd)
    assert result.loo_mse == pytest.approx(np.mean(errors**2))
    assert result.sigma_cv == pytest.approx(np.sqrt(np.mean(errors**2 / variances)))
    assert result.assumed_noise_sd == pytest.approx(sigma_ml * 0.02**0.5)
    posterior = ExploreSettings({**scene, **model}).problem().posterior(FLOAT64)
    assert posterior.log_determinant == pytest.approx(2 * np.log(np.diag(fitted.L_)).sum())


def test_variance_rules():
    x, y = data()
    fitted = peer(x, y)
    errors, variances = refit_without_each_x(x, y)
    form, unscaled = y @ fitted.alpha_, fitted.predict(AT, return_std=True)[1]
    sigmas = {
        "ml": np.sqrt(form / 8),
        "student_t": np.sqrt(form / 8),
        "norm": np.sqrt(form),
        "cv": np.sqrt(np.mean(errors**2 / variances)),
        "constant": 2.5,
    }
    for rule, sigma in sigmas.items():
        result = gpviz.run("explore", variance_rule=rule, constant_sd=2.5, level=0.9, at=AT)
        law = stats.t(8) if rule == "student_t" else stats.norm
        assert result.sd == pytest.approx(sigma * unscaled)
        assert result.threshold == pytest.approx(law.ppf(0.95))


def test_the_length_scale_by_maximum_likelihood():
    kernel = ConstantKernel(1, (0.01, 10)) * Matern(0.2, (0.1, 1), nu=2.5)
    best = GaussianProcessRegressor(kernel, alpha=0).fit(*data()).kernel_
    result = gpviz.run("explore", nu=2.5, length_scale_rule="ml")
    assert result.length_scale == pytest.approx(best.k2.length_scale, rel=1e-3)
    assert result.sigma_ml**2 == pytest.approx(best.k1.constant_value, rel=2e-3)
    assert (
        result.sigma_ml == gpviz.run("explore", nu=2.5, length_scale=result.length_scale).sigma_ml
    )


@pytest.mark.slow
def test_the_length_scale_by_cross_validation_and_the_sweep_behind_it():
    x, y = data()

    def loo_mse(length_scale):
        return np.mean(refit_without_each_x(x, y, length_scale=length_scale)[0] ** 2)

    best = minimize_scalar(loo_mse, bounds=(0.1, 0.4), method="bounded").x
    result = gpviz.run("explore", length_scale_rule="cv", sweeps=True)
    sweep = result.length_scale_sweep
    assert result.length_scale == sweep["best"]["cv"] == pytest.approx(best, rel=1e-3)
    i, grid = sweep["length_scale"].index(0.4), (np.arange(500)[:, None] + 0.5) / 500
    fitted = peer(x, y, length_scale=0.4)
    truth = ExploreSettings().the_target.values(grid, FLOAT64)
    criterion = np.log(y @ fitted.alpha_ / 8) + 2 * np.log(np.diag(fitted.L_)).mean()
    assert sweep["ml"][i] == pytest.approx(np.exp(criterion / 2))
    assert sweep["cv"][i] == pytest.approx(np.sqrt(loo_mse(0.4)))
    assert sweep["error"][i] == pytest.approx(np.sqrt(np.mean((fitted.predict(grid) - truth) ** 2)))


def test_the_jitter_overlay_is_what_scikit_learn_says_and_changes_nothing_else():
    scene = {"nu": 4.5, "length_scale": 0.2, "design": "van_der_corput", "n": 256}
    x, y = data(**scene)
    fitted = peer(x, y, nu=4.5, length_scale=0.2, nugget=1e-10)
    band = next(job("band", ExploreSettings({**scene, "compare_jitter": 1e-10})).results())
    assert band.jittered.sigma_ml == pytest.approx(np.sqrt(y @ fitted.alpha_ / 256), rel=1e-4)
    assert band.jittered.mean == pytest.approx(fitted.predict(band.x), abs=1e-5)
    assert band.fit.sigma_ml == pytest.approx(4719.754489)
    assert band.jittered.sigma_ml / band.fit.sigma_ml == pytest.approx(0.022, abs=5e-4)


def test_a_jitter_too_small_for_float64_is_reported():
    result = gpviz.run("explore", nu=6, n=100, compare_jitter=1e-30)
    assert result.jittered_sigma_ml is None
    assert "factorisation fails" in result.notes[0]


@pytest.mark.parametrize("prior", [True, False])
def test_paths_have_the_models_covariance(prior):
    scene, x = ExploreSettings({"nu": 1.5}), np.linspace(0.01, 0.99, 30)[:, None]
    joint = joint_with_data(scene.problem(), scene.rule, x, prior)
    points, y = data()
    fitted = peer(points, y, nu=1.5)
    mean, covariance = (
        (np.zeros(30), fitted.kernel_(x)) if prior else fitted.predict(x, return_cov=True)
    )
    root = joint.deviations(np.eye(30))
    np.testing.assert_allclose(joint.centre, mean, atol=1e-10)
    np.testing.assert_allclose(joint.covariance, root @ root.T, atol=1e-10)
    np.testing.assert_allclose(root @ root.T, y @ fitted.alpha_ / 8 * covariance, atol=1e-10)
