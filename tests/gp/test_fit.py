"""The criteria's gradients, and fitting an expression to a table."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process import kernels as peer

import gpviz
from gpviz.gp.criteria import likelihood
from gpviz.gp.data import Data
from gpviz.gp.noise import KNOTS, NO_NOISE, Nugget, VaryingNoise
from gpviz.gp.opening import with_free_parameters
from gpviz.gp.process import GP
from gpviz.gp.trend import Trend
from gpviz.kernels.language import Inputs, known_kernels, parse
from gpviz.kernels.parameters import ANYWHERE, Free
from gpviz.numerics.ladder import HARDWARE_TIERS

pytestmark = pytest.mark.few_draws

CO2 = Path(__file__).parents[3] / "shared" / "data" / "real" / "co2_weekly.csv"
SHARE = Free(0.2, ANYWHERE)
NOISES = [Nugget(SHARE), Nugget(SHARE, 0.3), NO_NOISE, VaryingNoise((SHARE,) * KNOTS, 1, 0.0, 1.0)]


@pytest.mark.slow
@settings(max_examples=60)
@given(
    text=st.sampled_from(
        ["matern(nu=0.5)", "matern(nu=4.5)", "matern(nu=1.3) + periodic(on=1) * linear(on=2)"]
    ),
    noise=st.sampled_from(NOISES),
    trend=st.sampled_from(["zero", "constant", "linear"]),
    tier=st.sampled_from(HARDWARE_TIERS),
    seed=st.integers(0, 99),
)
def test_a_gradient_is_that_of_its_criterion(text, noise, trend, tier, seed):
    random = np.random.default_rng(seed)
    counts = np.ones(12) if noise is NO_NOISE else random.integers(1, 3, 12).astype(float)
    data = Data(random.random((12, 2)), random.standard_normal(12), counts, (counts - 1) * 0.1)
    kernel = with_free_parameters(parse(text, Inputs(2, {1: 0, 2: 1})), data)
    gp = GP(kernel, noise, Trend.on_unit_cube(trend, 2))
    values = np.array(gp.free()) * np.exp(random.normal(-0.3, 0.2, len(gp.free())))

    def criterion(values, tier):
        with tier.active():
            return likelihood(gp.with_free(values).condition(data, tier, 1e-4))

    fine = HARDWARE_TIERS[1]
    expected = [
        (criterion(values + h, fine).value - criterion(values - h, fine).value) / 2e-6
        for h in np.diag(1e-6 * values)
    ]
    np.testing.assert_allclose(
        criterion(values, tier).gradient * values, expected, rtol=1e-5, atol=1e-6
    )


def seasonal(n=160, seed=0):
    random = np.random.default_rng(seed)
    t = np.sort(random.uniform(1990, 2002, n))
    season = np.sin(2 * np.pi * t) + 0.4 * np.cos(4 * np.pi * t)
    return t, 300 + 0.05 * (t - 1985) ** 2 + 2 * season + 0.2 * random.standard_normal(n)


def log_density(result, x, y):
    """From the result's own words alone, with the constant mean at its best."""
    kernel = parse(result.kernel, Inputs(x.shape[1], {i + 1: i for i in range(x.shape[1])}))
    covariance = result.sigma_ml**2 * kernel.matrix(x, x) + result.noise_sd**2 * np.eye(len(x))
    weights = np.linalg.solve(covariance, np.ones(len(x)))
    mean = np.full(len(x), weights @ y / weights.sum())
    return stats.multivariate_normal(mean, covariance).logpdf(y)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.plug_in
def test_a_season_and_a_trend_are_found_and_can_be_passed_back(seed):
    t, y = seasonal(seed=seed)
    result = gpviz.diagnose(
        t, y, kernel="gaussian + periodic", trend="constant", hyperparameters="fitted"
    )
    period = [*parse(result.kernel).leaves()][1].period
    assert period == pytest.approx(1, abs=0.003)
    assert result.noise_sd == pytest.approx(0.2, rel=0.2)
    assert result.log_likelihood == pytest.approx(log_density(result, t[:, None], y), abs=1e-4)

    # scikit-learn is told the period, since it would not find it.
    kernel = 100 * peer.RBF(10) + 4 * peer.ExpSineSquared(1, 1) + peer.WhiteKernel(0.04)
    theirs = GaussianProcessRegressor(kernel, alpha=0).fit(t[:, None], y - y.mean())
    assert result.log_likelihood > theirs.log_marginal_likelihood_value_ - 0.01

    again = gpviz.diagnose(t, y, kernel=result.kernel, trend="constant", hyperparameters="fitted")
    assert again.kernel == result.kernel
    assert again.log_likelihood == pytest.approx(result.log_likelihood, abs=0.02)
    assert again.loo_rmse == pytest.approx(result.loo_rmse, rel=2e-3)


@pytest.mark.plug_in
def test_what_is_written_stays_and_dates_count_in_days():
    t, y = seasonal()
    when = pd.Timestamp("1990-01-01") + pd.to_timedelta((t - 1990) * 365.25, "D")
    table = pd.DataFrame({"When": when, "y": y})
    text = "5*gaussian + periodic(length_scale=1.5, on=when) + 0.001*matern(length_scale=30)"
    fitted = parse(gpviz.diagnose(table, "y", kernel=text).kernel)
    _, season, rough = fitted.leaves()
    assert (fitted.parts[0].weight, fitted.parts[2].weight) == (5, 0.001)
    assert (season.length_scale, rough.length_scale) == (1.5, 30)
    assert season.period == pytest.approx(365.25, rel=0.003)


@pytest.mark.plug_in
def test_terms_on_their_own_inputs_with_a_constant_column_between():
    random = np.random.default_rng(1)
    x = np.column_stack([random.random(90), np.full(90, 7.0), 100 * random.random(90)])
    y = np.sin(7 * x[:, 0]) + 0.03 * x[:, 2] + 0.05 * random.standard_normal(90)
    result = gpviz.diagnose(x, y, kernel="gaussian(on=1) + linear(on=3)", trend="constant")
    assert result.loo_rmse < 0.065
    assert result.log_likelihood == pytest.approx(log_density(result, x, y), abs=1e-4)
    with pytest.raises(gpviz.SettingError, match="There is no input 2"):
        gpviz.diagnose(x, y, kernel="gaussian(on=2)")


@pytest.mark.plug_in
def test_each_matern_term_gets_its_own_smoothness():
    random = np.random.default_rng(0)
    x = np.sort(random.random(300))
    walk = np.cumsum(np.sqrt(np.diff(x, prepend=0)) * random.standard_normal(300))
    result = gpviz.diagnose(x, walk, kernel="matern + constant", noise_sd=0)
    assert next(parse(result.kernel).leaves()).nu == 0.5


@pytest.mark.parametrize("name", known_kernels())
@pytest.mark.slow
def test_every_kernel_fits_a_table_by_its_bare_name(name):
    t, y = seasonal(50)
    x = t[:, None] - 1996  # on both sides of 0
    result = gpviz.diagnose(x, y, kernel=name, trend="constant")
    assert result.kernel.startswith(name)
    assert result.log_likelihood == pytest.approx(log_density(result, x, y), abs=1e-4)
    assert len(result.plots) >= 4


@pytest.mark.slow
@pytest.mark.plug_in
def test_a_stated_noise_is_checked_and_a_singular_kernel_refused():
    t, y = seasonal()
    result = gpviz.diagnose(t, y, kernel="gaussian + periodic", noise_sd=0.1)
    assert "noise_understated" in [finding["kind"] for finding in result.findings]
    with pytest.raises(gpviz.SettingError, match=r"rank 1 .* Allow some noise"):
        gpviz.diagnose(t, y, kernel="linear", noise_sd=0)


@pytest.mark.slow
@pytest.mark.skipif(not CO2.exists(), reason="the public data are not part of the project")
def test_a_trend_a_season_and_a_rough_term_on_weekly_co2():
    text = "gaussian + periodic*gaussian + matern(nu=0.5)"
    result = gpviz.run("diagnose", data=CO2, kernel=text, holdout=0)
    assert [*parse(result.kernel).leaves()][1].period == pytest.approx(365.25, abs=0.5)
    assert result.loo_rmse < 0.34
    assert result.loo_coverage == pytest.approx(0.95, abs=0.015)


@pytest.mark.parametrize(
    ("kernel", "seed"), [("gaussian", 0), ("gaussian", 4), ("rational_quadratic", 2)]
)
@pytest.mark.plug_in
def test_an_idle_input_does_not_make_a_signal_look_like_noise(kernel, seed):
    random = np.random.default_rng(seed)
    x = random.uniform(0, 10, (50, 2))
    y = np.sin(2 * x[:, 0]) + 0.3 * x[:, 0] + random.normal(0, 0.1, 50)
    assert gpviz.diagnose(x, y, kernel=kernel).noise_sd == pytest.approx(0.1, rel=0.4)


@pytest.mark.plug_in
def test_a_spline_finds_the_noise_in_small_units():
    random = np.random.default_rng(0)
    x = np.sort(random.uniform(0, 10, 50))
    y = np.sin(2 * x) + 0.3 * x + random.normal(0, 0.1, 50)
    found = gpviz.diagnose(x / 1000, y, kernel="integrated_brownian")
    assert found.noise_sd == pytest.approx(0.1, rel=0.2)
