"""The mathematics that a search stands on, each piece against a plain computation."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import minimize
from scipy.spatial.distance import cdist

from gpviz.checks.spread import Spread, unflattered_factors
from gpviz.gp.data import Data
from gpviz.gp.noise import Nugget
from gpviz.gp.process import GP
from gpviz.gp.refits import Subsets
from gpviz.gp.solvers.dense import KernelMatrix, SeriesMatrix, Triangle, matrix_of
from gpviz.gp.trend import CONSTANT
from gpviz.gp.warping import Warped, warped
from gpviz.kernels.brownian import Brownian
from gpviz.kernels.combined import OnInputs, Scaled
from gpviz.kernels.cycle import Cycle
from gpviz.kernels.matern import Matern
from gpviz.kernels.parameters import ANYWHERE, Free
from gpviz.numerics.distances import scaled_distances
from gpviz.numerics.float64 import FLOAT64


def free(value):
    return Free(value, ANYWHERE)


def by_differences(kernel, x, weights):
    gp, values = GP(kernel), np.array(kernel.free())

    def total(at):
        return np.sum(weights * gp.with_free(at).kernel.matrix(x, x))

    return [
        (total(values + step) - total(values - step)) / 2e-6 for step in 1e-6 * np.eye(len(values))
    ]


def symmetric(random, n):
    weights = random.standard_normal((n, n))
    return weights + weights.T


@given(st.integers(0, 99), st.integers(1, 6))
def test_scaled_distances_are_scipys(seed, dim):
    random = np.random.default_rng(seed)
    x, y, scales = random.random((7, dim)), random.random((11, dim)), 0.1 + random.random(dim)
    assert scaled_distances(x, y, scales) == pytest.approx(cdist(x * scales, y * scales), abs=1e-14)


@pytest.mark.parametrize("n", [20, 200])  # a triangle that is listed, and one in blocks
@pytest.mark.parametrize("bends", [(), (free(1.5), 0.0, free(-0.7))])
def test_the_gradient_in_length_scales_and_bends(n, bends):
    random = np.random.default_rng(0)
    x, weights = random.random((n, 3)), symmetric(random, n)
    main = Matern(nu=1.5, length_scale=(free(0.3), 0.7, free(1.1)))
    kernel = main + Scaled(free(0.2), OnInputs(Matern(nu=0.5, length_scale=free(0.4)), (2,)))
    kernel = Warped(kernel, bends, np.array([[0.0] * 3, [1.0] * 3])) if bends else kernel
    found = KernelMatrix(kernel, Triangle(x, FLOAT64)).gradient(weights)
    assert found == pytest.approx(by_differences(kernel, x, weights), rel=1e-5)


@given(st.floats(-8, 8).filter(lambda bend: not 0 < abs(bend) < 1e-200))
def test_a_warp_keeps_the_ends_and_the_order_and_has_no_kink(bend):
    x = np.linspace(-10, 30, 81)
    assert (np.diff(warped(x, bend, 3.0, 14.0)) > 0).all()
    for end in (3.0, 17.0):
        below, at, above = warped(end + np.array([-1e-6, 0, 1e-6]), bend, 3.0, 14.0)
        assert at == pytest.approx(end)
        assert above - at == pytest.approx(at - below, rel=1e-3)


@pytest.mark.parametrize("sharpness", [0.01, 0.5, 6])
def test_a_cycle_is_its_sum_of_harmonics(sharpness):
    x, ratio, harmonics = (
        np.linspace(0, 3, 40)[:, None],
        sharpness / (1 + sharpness),
        np.arange(400),
    )
    series = np.cos(2 * np.pi * x / 0.7 * (harmonics + 1)) @ ((1 - ratio) * ratio**harmonics)
    found = Cycle(period=0.7, sharpness=sharpness).matrix(x, x[:1])[:, 0]
    assert found == pytest.approx(series, abs=1e-12)


def test_a_series_by_its_lags_has_the_same_matrix_and_gradient():
    random = np.random.default_rng(1)
    x, weights = random.permutation(200)[:150, None] + 1.0, symmetric(random, 150)
    cycle = Cycle(period=free(12.0), sharpness=free(1.0)) * Matern(nu=0.5, length_scale=free(90.0))
    kernel = (
        Scaled(free(2.0), cycle) + Scaled(free(0.1), Brownian()) + Matern(length_scale=free(3.0))
    )
    by_lags = matrix_of(kernel, Triangle(x, FLOAT64), many=True)
    assert isinstance(by_lags, SeriesMatrix)
    assert np.tril(by_lags.lower()) == pytest.approx(np.tril(kernel.matrix(x, x)), abs=1e-12)
    assert by_lags.gradient(weights) == pytest.approx(by_differences(kernel, x, weights), rel=1e-4)


@pytest.mark.parametrize("grows", [True, False])
def test_subsets_forecast_as_real_refits_do(grows):
    random = np.random.default_rng(2)
    x, y, order = random.random((40, 2)), random.standard_normal(40), random.permutation(40)
    gp = GP(Matern(nu=1.5, length_scale=(0.3, 0.5)), Nugget(0.1), CONSTANT)
    kept = [np.sort(order[0 if grows else end - 15 : end]) for end in (15, 22, 30)]
    hidden = [order[end : end + 6] for end in (15, 22, 30)]
    found = Subsets(gp, Data.single(x, y)).forecasts(kept, hidden)
    for seen, new, (mean, _, variance) in zip(kept, hidden, found, strict=True):
        posterior = gp.condition(Data.single(x[seen], y[seen]), FLOAT64)
        expected = posterior.predict(x[new])
        assert mean == pytest.approx(expected.mean)
        assert variance == pytest.approx(posterior.variance * (expected.unscaled_variance + 0.1))


def test_a_spread_is_at_the_peak_of_its_likelihood_and_never_sees_its_own_row():
    random = np.random.default_rng(3)
    features = np.column_stack([random.random((300, 2)), np.full(300, 7.0)])
    z = np.exp(1.5 * features[:, 0]) * random.standard_normal(300)
    standard = (features[:, :2] - features[:, :2].mean(axis=0)) / features[:, :2].std(axis=0)

    def cost(beta):
        logs = beta[0] + standard @ beta[1:]
        return np.sum(logs + z**2 * np.exp(-logs)) + 10 * beta[1:] @ beta[1:]

    beta, spread = minimize(cost, np.zeros(3), tol=1e-10).x, Spread.fitted(features, z)
    assert spread.factors(features) == pytest.approx(
        np.exp((beta[0] + standard @ beta[1:]) / 2), rel=1e-5
    )
    assert spread.factors(features[:1] + 50) == spread.factors(features.max(axis=0)[None])
    sets = np.arange(300)
    before, after = (unflattered_factors(features, one, sets) for one in (z, np.append(99, z[1:])))
    assert (before[0] == after[0], before[1] == after[1]) == (True, False)
