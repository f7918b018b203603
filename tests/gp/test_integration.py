"""The sampler of the hyperparameters, against quadrature and by simulation-based calibration."""

import numpy as np
import pytest
from scipy import linalg, special, stats
from sklearn.gaussian_process.kernels import Matern

import gpviz
from gpviz.gp.data import Data
from gpviz.gp.fit import Fit
from gpviz.gp.integration import draws
from gpviz.gp.integration.draws import drawn
from gpviz.gp.integration.likelihood import MarginalLikelihood
from gpviz.gp.integration.space import Space
from gpviz.gp.search import fit_one_kernel
from gpviz.model.dataset import dataset_of
from gpviz.model.fitting import our_model
from gpviz.model.initial import open_model
from gpviz.model.spec import Analysis, ModelSpec
from gpviz.tables.arrays import table_of

RANDOM = np.random.default_rng(0)
X = np.append([0, 1], RANDOM.random(12))[:, None]
Y = np.sin(7 * X[:, 0]) + RANDOM.normal(0, 0.2, 14)
NEW = np.array([[0.13], [0.5], [1.2]])


def students(x, y, new, length_scale, nugget):
    """Return the log marginal likelihood, and the Student t's centres and scales, by textbook."""
    kernel, ones = Matern(length_scale, nu=1.5), np.ones(len(y))
    root = np.linalg.cholesky(kernel(x) + nugget * np.eye(len(y)))
    ones, values, cross = (
        linalg.solve_triangular(root, one, lower=True) for one in (ones, y, kernel(x, new))
    )
    precision = ones @ ones
    mean = ones @ values / precision
    residuals = values - mean * ones
    form = residuals @ residuals
    value = -np.log(root.diagonal()).sum() - (np.log(precision) + (len(y) - 1) * np.log(form)) / 2
    unscaled = 1 + nugget - np.sum(cross**2, axis=0) + (1 - ones @ cross) ** 2 / precision
    return value, mean + residuals @ cross, np.sqrt(form / (len(y) - 1) * unscaled)


def cdf_by_quadrature(x, y, new, noisy=True):
    """Return the predictive cdf on a grid of the two hyperparameters, with the manual's priors."""
    grid = [
        (length, nugget)
        for length in np.geomspace(1e-3, 1e3 if noisy else 20, 50)
        for nugget in (np.geomspace(1e-10, 1e3, 50) if noisy else [0.0])
    ]
    values, centres, scales = map(
        np.array, zip(*(students(x, y, new, *at) for at in grid), strict=True)
    )
    lengths, nuggets = np.transpose(grid)
    prior = stats.t.logpdf(np.log(lengths / 0.8) / 1.25, 3) - np.log1p(nuggets)
    weights = special.softmax(values + prior)
    return lambda at: weights @ stats.t.cdf(at, len(y) - 1, centres, scales)


@pytest.mark.parametrize("noisy", [True, False])
def test_the_predictive_distribution_is_that_of_quadrature(noisy):
    model = gpviz.Regressor(nu=1.5, trend="constant", noise_sd=None if noisy else 0).fit(X, Y)
    cdf, found = cdf_by_quadrature(X, Y, NEW, noisy), model.predict_distribution(NEW)
    for q, slack in ((0.025, 0.012), (0.5, 0.04), (0.975, 0.012)):
        assert cdf(found.ppf(q)) == pytest.approx(q, abs=slack)


def test_with_a_stated_kernel_the_prediction_is_one_student_t():
    kernel = "matern(nu=1.5, length_scale=0.3)"
    model = gpviz.Regressor(kernel=kernel, trend="constant", noise_sd=0).fit(X, Y)
    law = stats.t(13, *students(X, Y, NEW, 0.3, 0.0)[1:])
    assert np.array(model.predict_interval(NEW)) == pytest.approx(np.array(law.interval(0.95)))
    assert model.predict(NEW, return_std=True)[1] == pytest.approx(law.std())
    left_out = gpviz.diagnose(X, Y, kernel=kernel, trend="constant", noise_sd=0).leave_one_out
    _, centre, scale = students(X[1:], Y[1:], X[:1], 0.3, 0.0)
    assert left_out["upper"][0] == pytest.approx(stats.t(12, centre, scale).ppf(0.975)[0])


@pytest.mark.slow
def test_a_row_that_is_left_out_is_left_out_of_the_hyperparameters_too():
    y = Y + 1.5 * (np.arange(14) == 5)
    exact = [
        cdf_by_quadrature(np.delete(X, row, 0), np.delete(y, row), X[[row]])(y[row])[0]
        for row in range(14)
    ]
    reports = (
        gpviz.diagnose(X, y, nu=1.5, trend="constant", hyperparameters=choice)
        for choice in ("auto", "fitted")
    )
    ours, plugged = (np.abs(one.leave_one_out["z"] - special.ndtri(exact)) for one in reports)
    assert np.delete(ours, 5).max() < 0.1 < 0.15 < np.delete(plugged, 5).max()
    assert ours[5] < 0.6 < plugged[5]  # which lies 3.6 standard scores out, where draws are few


SPECS = [
    ModelSpec(nu=2.5),
    ModelSpec(nu=0.5, noise_sd=0.2),
    ModelSpec(nu=1.5, noise_varies_with="x2"),
    ModelSpec("matern(on=1) * periodic(on=2) + linear + cycle(on=1)"),
    ModelSpec("rational_quadratic + wendland + brownian(on=1) + gaussian"),
]


@pytest.mark.parametrize("spec", SPECS, ids=lambda spec: str(spec.kernel))
def test_many_likelihoods_at_once_are_those_of_the_posterior(spec):
    random = np.random.default_rng(1)
    x = random.random((15, 2))[random.integers(15, size=30)]
    dataset = dataset_of(table_of(X=x, y=random.normal(size=30)), Analysis())
    space = Space(open_model(dataset, spec), dataset.sites)
    points = space.draw(12, random)
    expected = [
        space.model_at(one).exactly(dataset.sites, lambda found: found.log_marginal_likelihood)
        for one in points
    ]
    assert MarginalLikelihood(space, dataset.sites)(points) == pytest.approx(expected, rel=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize(("rows", "inputs", "count"), [(15, 2, 150), (110, 1, 50)])
def test_true_hyperparameters_rank_uniformly_among_the_draws(rows, inputs, count):
    """This is simulation-based calibration (Talts and others, 2018), from each kind of start."""
    random = np.random.default_rng(2)
    x = random.random((rows, inputs))
    dataset = dataset_of(table_of(X=x, y=random.normal(size=rows)), Analysis())
    gp, x, ranks = open_model(dataset, ModelSpec(nu=1.5)), dataset.sites.x, []
    space = Space(gp, dataset.sites)
    for seed, point in enumerate(space.draw(count, random)):
        truth = space.model_at(point)
        matrix = truth.kernel.matrix(x, x) + truth.noise.share * np.eye(rows)
        data = Data.single(x, np.linalg.cholesky(matrix) @ random.normal(size=rows))
        peak = fit_one_kernel(gp, data) if rows > 100 else Fit(gp, 0.0)
        values = [
            [*np.ravel(one.kernel.length_scale), one.noise.share]
            for one in drawn([peak], data, (seed,)).models
        ]
        ranks.append(np.mean(np.less(values, truth.free()), axis=0))
    for of_one in np.transpose(ranks):
        assert stats.kstest(of_one, "uniform").pvalue > 0.005
    assert np.mean(np.abs(np.subtract(ranks, 0.5)) > 0.45) < 0.17


@pytest.mark.slow
def test_the_monte_carlo_error_is_about_the_spread_over_seeds():
    x = np.random.default_rng(3).random((25, 3))
    table = table_of(X=x, y=np.sin(5 * x[:, 0]) * x[:, 1] + 0.1 * np.sin(99 * x[:, 2]))
    models = [our_model(dataset_of(table, Analysis(seed=seed)), ModelSpec()) for seed in range(12)]
    widths = [np.ptp(one.at((x[1:] + x[:-1]) / 2).new_y.interval(0.95), axis=0) for one in models]
    spread = np.median(np.log(widths).std(axis=0, ddof=1))
    assert 0.6 < spread / np.mean([one.monte_carlo_error for one in models]) < 1.7


@pytest.mark.slow
def test_with_many_inputs_the_band_is_that_of_a_far_longer_run(monkeypatch):
    x = np.random.default_rng(4).random((260, 15))
    y = np.sin(3 * x / np.arange(1, 16) ** 0.5).sum(axis=1) + 0.1 * np.sin(999 * x[:, 0])

    def width():
        model = gpviz.Regressor(False).fit(x[:60], y[:60])
        return np.ptp(model.predict_interval(x[60:]), axis=0).mean()

    usual = width()
    monkeypatch.setattr(draws, "_MOST_COORDINATES_FROM_THE_PRIOR", (99, 99))
    monkeypatch.setattr(draws, "_PARTICLES", (384,) * 3)
    monkeypatch.setattr(draws, "_EFFORT", (3,) * 3)
    assert usual == pytest.approx(width(), rel=0.06)
