"""The solvers for size, against the dense solver and against their own models written out."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import linalg, stats
from scipy.spatial.distance import cdist

from gpviz.gp.criteria import likelihood
from gpviz.gp.data import Data, merge_repeats
from gpviz.gp.fit import fit, roughly
from gpviz.gp.large.fitting import dense_peak
from gpviz.gp.large.metric import metric_of
from gpviz.gp.large.nearest import earlier_neighbours
from gpviz.gp.large.options import VecchiaOptions
from gpviz.gp.large.solving import metric_for, neighbours_in
from gpviz.gp.noise import Nugget, VaryingNoise
from gpviz.gp.opening import with_free_parameters
from gpviz.gp.process import GP
from gpviz.gp.solvers.markov import MarkovSolver
from gpviz.gp.trend import CONSTANT, Trend
from gpviz.kernels.language import Inputs, parse
from gpviz.kernels.parameters import Free, Range
from gpviz.numerics.float64 import FLOAT64
from gpviz.numerics.ladder import BeyondLimit
from gpviz.threads import one_of_many


def kernel_of(text, dim):
    return parse(text, Inputs(dim, {place + 1: place for place in range(dim)}))


def table(sites, dim, seed=0, replicated=False, noise=0.1):
    random = np.random.default_rng(seed)
    x = random.random((sites, dim))
    if replicated:
        x = np.vstack([x, x[:9], x[:4]])
    y = np.sin(6 * x[:, 0]) + x[:, -1] + noise * random.standard_normal(len(x))
    data = merge_repeats(x, y, random.uniform(0.3, 3, len(x)) if replicated else None)[0]
    return data[random.permutation(sites)]


def answers(gp, data, x):
    def ask(posterior):
        found, left_out, rough = posterior.predict(x), posterior.leave_one_out, posterior.tier.rough
        return {
            "likelihood": posterior.log_likelihood,
            "errors": left_out.errors,
            "variances": left_out.unscaled_variances,
            "mean": rough(found.mean),
            "variance": found.unscaled_variance,
        }

    return gp.exactly(data, ask)


def assert_same(found, expected, digits=7):
    for name, values in expected.items():
        size = 0 if "variance" in name else 10.0**-digits * np.abs(values).max()
        np.testing.assert_allclose(found[name], values, 10.0**-digits, size, err_msg=name)


@pytest.mark.parametrize(
    ("text", "dim", "noise"),
    [
        ("matern(nu=1.5, length_scale=[0.3, 2, 1])", 3, Nugget(0.02)),
        (
            "gaussian(on=1) * periodic(period=0.3, on=1) + 0.5*linear + constant",
            2,
            Nugget(0.1, 0.2),
        ),
        ("wendland(nu=1.5) + brownian", 1, VaryingNoise((0.1, 0.01, 0.2, 1, 0.1, 0.3), 0, 0, 1)),
    ],
)
def test_with_all_earlier_sites_as_neighbours_it_is_the_exact_solver(text, dim, noise):
    data, x = table(45, dim, replicated=True), np.random.default_rng(1).uniform(0, 1.3, (11, dim))
    gp = GP(kernel_of(text, dim), noise, Trend.on_unit_cube("linear", dim))
    assert_same(answers(gp, replace(data, vecchia=VecchiaOptions(44)), x), answers(gp, data, x))


def test_leave_one_out_equals_dense_refits_under_the_same_model():
    data = replace(table(70, 2), vecchia=VecchiaOptions(4))
    gp = GP(kernel_of("matern(nu=2.5, length_scale=[0.2, 0.8])", 2), Nugget(0.01), CONSTANT)
    matrix, factor = gp.kernel.matrix(data.x, data.x) + 0.01 * np.eye(70), np.eye(70)
    for i, near in enumerate(neighbours_in(metric_for(gp, data), data, 4)):
        near = near[near >= 0]
        factor[i, near] = -np.linalg.solve(matrix[np.ix_(near, near)], matrix[near, i])
        factor[i] /= np.sqrt(factor[i] @ matrix[i])
    covariance, found = np.linalg.inv(factor.T @ factor), answers(gp, data, data.x[:1])
    assert np.abs(covariance - matrix).max() > 0.05  # so it is another model than the exact one
    for i in range(70):
        others = np.arange(70) != i
        bordered = np.pad(covariance[np.ix_(others, others)], (0, 1), constant_values=1)
        bordered[-1, -1] = 0
        cross = np.append(covariance[others, i], 1)
        weights = np.linalg.solve(bordered, cross)
        assert found["errors"][i] == pytest.approx(data.y[i] - weights[:-1] @ data.y[others])
        assert found["variances"][i] == pytest.approx(covariance[i, i] - weights @ cross)


@settings(max_examples=15)
@given(st.integers(2, 400), st.integers(1, 5), st.integers(1, 30), st.booleans())
def test_the_neighbours_are_the_nearest_earlier_sites(sites, dim, count, is_sorted):
    x = np.random.default_rng(sites).random((sites, dim))
    x = np.sort(x, axis=0) if is_sorted else x
    distances = cdist(x, x)
    for i, near in enumerate(earlier_neighbours([x], count)):
        assert near[near >= 0].tolist() == np.argsort(distances[i, :i])[:count].tolist()


def test_near_follows_the_length_scales_and_the_period():
    x = np.random.default_rng(0).random((500, 3)) * [1, 1000, 1]
    kernel = kernel_of("matern(length_scale=[0.1, 400, 6.4])", 3)
    assert metric_of(kernel, x, np.ptp(x, axis=0)).scales == (1, 2**-12, 2**-6)
    random = np.random.default_rng(0)
    t = random.permutation(1500)[:, None] / 100.0
    data = Data.single(t, np.sin(2 * np.pi * t[:, 0]) ** 3 + 0.1 * random.standard_normal(1500))
    gp = GP(kernel_of("periodic(period=1, length_scale=0.4)", 1), Nugget(0.02), CONSTANT)
    ahead = np.linspace(16, 17, 20)[:, None]
    mean = answers(gp, replace(data, vecchia=VecchiaOptions(20)), ahead)["mean"]
    np.testing.assert_allclose(mean, np.sin(2 * np.pi * ahead[:, 0]) ** 3, atol=0.08)


@pytest.mark.parametrize("nugget", [1e-7, 0.05])
@pytest.mark.parametrize(
    "text",
    [
        "matern(nu=0.5)",
        "matern(nu=1.5, length_scale=0.002)",
        "matern(nu=2.5, length_scale=30)",
        "matern(nu=4.5)",
        "0.5*matern(nu=2.5, length_scale=2) + 0.01*matern(nu=0.5, length_scale=0.1)",
    ],
)
def test_the_state_space_form_is_exact(text, nugget):
    data = table(150, 1, replicated=True, noise=nugget**0.5)
    data = data[np.flatnonzero(np.abs(data.x[:, 0] - 0.5) > 0.1)]
    x = np.vstack([np.linspace(-0.2, 1.2, 29)[:, None], data.x[:3], data.x[:3] + 1e-9])
    gp, large = (
        GP(kernel_of(text, 1), Nugget(nugget), CONSTANT),
        replace(data, vecchia=VecchiaOptions()),
    )
    assert gp.exactly(large, lambda one: isinstance(one.solver, MarkovSolver))
    assert_same(answers(gp, large, x), answers(gp, data, x), digits=6)


def open_model(text, data):
    share = Free(0.02, Range(1e-7, 1e3))
    return GP(with_free_parameters(kernel_of(text, data.x.shape[1]), data), Nugget(share), CONSTANT)


@pytest.mark.parametrize(
    ("text", "dim"), [("matern(nu=1.5)", 1), ("matern(nu=2.5)", 3), ("gaussian + linear", 2)]
)
def test_scoring_reaches_the_peak_that_the_dense_search_does(text, dim):
    data = table(50, dim, replicated=True)
    start = open_model(text, data)
    expected = fit([start], data).value
    assert (
        fit([start], replace(data, vecchia=VecchiaOptions(49, is_stated=True))).value
        > expected - 0.05
    )
    assert dense_peak(start, data, 1e-4, within=0.01)[1] > expected - 0.1


@pytest.mark.slow
@pytest.mark.parametrize(("nu", "dim"), [(0.5, 2), (10, 4)])
def test_a_rough_dense_fit_has_its_exact_likelihood_and_is_near_the_peak(nu, dim):
    data = table(1250, dim)
    found = roughly(open_model(f"matern(nu={nu})", data), data)
    peak = fit([found.gp], data, lambda posterior: likelihood(posterior))  # by exact gradients
    covariance = found.gp.kernel.matrix(data.x, data.x) + found.gp.noise.share * np.eye(len(data))
    posterior = found.gp.condition(data, FLOAT64)
    factor = linalg.cholesky(posterior.variance * covariance, lower=True)
    mean = np.full(len(data), posterior.coefficients[0])
    density = stats.multivariate_normal(mean, stats.Covariance.from_cholesky(factor))
    assert found.value == pytest.approx(density.logpdf(data.y), abs=1e-5)
    assert peak.value - 1 < found.value
    assert peak.value - 0.05 < fit([found.gp], data).value


def test_probes_give_the_gradient_to_a_small_part_of_its_standard_deviation():
    data = table(400, 2)
    gp = open_model("matern(nu=1.5)", data)
    posterior, values = gp.condition(data, FLOAT64), np.array(gp.free())

    def covariance(values):
        moved = gp.with_free(values)
        return moved.kernel.matrix(data.x, data.x) + moved.noise.share * np.eye(len(data))

    here = covariance(values)
    moves = [np.linalg.solve(here, covariance(values + h) - here) for h in np.diag(1e-6 * values)]
    sds = np.sqrt([np.sum(move * move.T) / 2 for move in moves]) / (1e-6 * values)  # by Fisher
    errors = (likelihood(posterior, 64).gradient - likelihood(posterior).gradient) / sds
    assert 0 < np.abs(errors).max() < 3 / np.sqrt(64)


def test_the_threads_change_no_digit():
    gp, x = GP(kernel_of("matern", 2), Nugget(0.01), CONSTANT), np.full((1, 2), 0.4)
    together = answers(gp, replace(table(9000, 2), vecchia=VecchiaOptions()), x)
    with one_of_many():
        alone = answers(gp, replace(table(9000, 2), vecchia=VecchiaOptions()), x)
    assert all(np.array_equal(together[name], alone[name]) for name in alone)


def test_what_float64_cannot_do_is_refused_and_not_jittered():
    data = replace(table(300, 2, noise=0), vecchia=VecchiaOptions(30))
    with pytest.raises(BeyondLimit, match="Allow some noise"):
        answers(GP(kernel_of("gaussian(length_scale=2)", 2)), data, data.x[:1])
