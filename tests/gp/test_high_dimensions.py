from types import SimpleNamespace
from unittest.mock import Mock

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse, stats
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import ConstantKernel, Matern
from sklearn.kernel_approximation import Nystroem

from gpviz.gp.solvers.sparse_grid.basis import Hats
from gpviz.gp.solvers.sparse_grid.grid import SparseGrid, classical_size
from gpviz.gp.solvers.sparse_grid.kernels import KERNELS, Laplace
from gpviz.gp.solvers.sparse_grid.points import Cloud, hypercube, scattered
from gpviz.gp.solvers.sparse_grid.regression import Responses, on_sparse_grid
from gpviz.gp.solvers.sparse_grid.scale import most_likely
from gpviz.numerics.sparse_cholesky import Elimination
from gpviz.studies.high_dimensions import baselines

TEXTBOOK = {
    "laplace": lambda low, high, theta: np.exp(-theta * (high - low)),
    "brownian": lambda low, high, theta: 2 * low,
    "bridge": lambda low, high, theta: 4 * low * (1 - high),
    "gibf": lambda low, high, theta: 1 + theta * (low - 0.5),
}


def covariances(name, theta, x, z):
    rows = [TEXTBOOK[name](np.minimum(u, z), np.maximum(u, z), theta).prod(axis=1) for u in x]
    return np.array(rows)


def dense_kriging(matrix, across, prior, data):
    matrix, one = matrix + np.diag(data.noise_variances), np.ones(len(matrix))
    weights, of_one = np.linalg.solve(matrix, across), np.linalg.solve(matrix, one)
    beta = of_one @ data.y / of_one.sum() if data.prior_mean is None else data.prior_mean
    variance = prior - (weights * across).sum(axis=0)
    if data.prior_mean is None:
        variance += (1 - one @ weights) ** 2 / of_one.sum()
    likelihood = stats.multivariate_normal(
        beta * one, stats.Covariance.from_cholesky(np.linalg.cholesky(matrix))
    ).logpdf(data.y)
    return beta + weights.T @ (data.y - beta), variance, likelihood


@pytest.mark.parametrize(
    ("name", "mean", "variance", "determinant"),
    [
        ("brownian", 2803 / 1120, 3127 / 4480, 105 / 8),
        ("bridge", 119 / 128, 723 / 2048, 27 / 2),
        ("laplace", 2.14194193, 0.58651304, 14.1053896),
        ("gibf", 2.60965217, 0.48211387, 2565 / 256),
    ],
)
def test_the_five_point_values(name, mean, variance, determinant):
    grid, data = SparseGrid.of(2, 5), Responses(np.arange(1.0, 6), np.ones(5), 0.0)
    assert (4 * grid.full()).tolist() == [[2, 2], [1, 2], [3, 2], [2, 1], [2, 3]]
    found = on_sparse_grid(grid, KERNELS[name](1), data).solve(1)
    predicted = found.predict(Cloud.of(np.array([[3 / 8, 7 / 8]])))
    assert np.ravel(predicted) == pytest.approx([mean, variance], rel=2e-8)
    log_det = -2 * found.log_likelihood - found.misfit - 5 * np.log(2 * np.pi)
    assert np.exp(log_det) == pytest.approx(determinant, rel=2e-8)


def test_five_points_without_noise():
    grid, kernel, y = SparseGrid.of(2, 5), KERNELS["brownian"](), np.arange(1.0, 6)
    assert Hats(grid, kernel).variances == pytest.approx([1, 0.25, 0.5, 0.25, 0.5])
    assert Hats(grid, kernel).surpluses() @ y == pytest.approx([1, 1.5, 2, 3.5, 4])
    found = most_likely(on_sparse_grid(grid, kernel, Responses(y, np.zeros(5), 0.0)))
    assert found.scale == pytest.approx(19.8)
    assert found.predict(Cloud.of(np.array([[3 / 8, 7 / 8]])))[0] == pytest.approx(4.5)
    assert found.predict(Cloud.of(grid.full()))[1].tolist() == [0] * 5


def test_the_table_of_sizes():
    table = {
        2: [5, 17, 49, 129],
        10: [21, 241, 2001, 13441],
        20: [41, 881, 13201, 154881],
        50: [101, 5201, 182001, 4867201],
        16675: [33351, 556177951],
    }
    for dim, sizes in table.items():
        assert [classical_size(dim, 2 + i) for i in range(len(sizes))] == sizes
    points = SparseGrid.of(10, 2001).full()
    levels = np.log2(16 // np.gcd((16 * points).astype(int), 16))
    assert len(np.unique(points, axis=0)) == 2001
    assert np.bincount((levels - 1).sum(axis=1).astype(int)).tolist() == [1, 20, 220, 1760]


def test_the_top_up_is_uniform_over_its_layer():
    random = np.random.default_rng(0)
    added = np.vstack([SparseGrid.of(3, 10, random).full()[7:] for _ in range(800)])
    counts = np.unique(added, axis=0, return_counts=True)[1]
    assert len(counts) == 24
    assert stats.chisquare(counts).pvalue > 0.01


@pytest.mark.slow
@settings(max_examples=120)
@given(
    st.sampled_from([*KERNELS]),
    st.sampled_from([1, 2, 3, 5, 12, 50]),
    st.integers(3, 260),
    st.floats(0.05, 1.9),
    st.sampled_from([0, 1e-6, 1, 100]),
    st.sampled_from([None, 0.0]),
    st.integers(0, 2**32),
)
def test_it_matches_a_dense_solve(name, dim, n, theta, noise, prior_mean, seed):
    random = np.random.default_rng(seed)
    grid, x = (
        SparseGrid.of(dim, n, random if seed % 3 else None),
        random.uniform(0.1, 0.9, (9, dim)),
    )
    points, data = (
        grid.full(),
        Responses(random.normal(3, 1, n), noise * random.uniform(0.1, 1, n), prior_mean),
    )
    found = on_sparse_grid(grid, KERNELS[name](theta), data).solve(2.5)
    pairs = (points, points), (points, x), (x, x)
    matrix, across, prior = (2.5 * covariances(name, theta, *pair) for pair in pairs)
    mean, variance, likelihood = dense_kriging(matrix, across, prior.diagonal(), data)
    predicted = found.predict(Cloud.of(x))
    np.testing.assert_allclose(predicted[0], mean, rtol=1e-8, atol=1e-8)
    np.testing.assert_allclose(predicted[1], variance, rtol=1e-8)
    assert found.log_likelihood == pytest.approx(likelihood, rel=1e-8)


def test_it_matches_a_dense_solve_with_16675_inputs():
    random, theta = np.random.default_rng(1), 1 / 16675
    grid, x = SparseGrid.of(16675, 60, random), scattered(3, 16675, 0.5, 0, 2)
    data, points = Responses(random.normal(size=60), np.full(60, 1e-4)), grid.full()
    matrix, across = (covariances("laplace", theta, points, z) for z in (points, x.full()))
    found = on_sparse_grid(grid, Laplace(theta), data).solve(1).predict(x)
    np.testing.assert_allclose(found, dense_kriging(matrix, across, 1, data)[:2], atol=1e-9)


def test_a_tiny_theta_cancels_nothing():
    # In the limit Laplace's kernel is a Brownian bridge between neighbours, of variance 2θ.
    found = on_sparse_grid(
        SparseGrid.of(1, 7), Laplace(1e-13), Responses(np.ones(7), np.zeros(7), 0.0)
    )
    variance = found.solve(1).predict(Cloud.of(np.array([[0.3]])))[1]
    assert variance == pytest.approx(2e-13 * 0.05 * 0.075 / 0.125, rel=1e-9, abs=0)


def test_the_inverse_and_the_fill_in_are_counted_exactly():
    grid = SparseGrid.of(3, 150, np.random.default_rng(0))
    inverse = np.linalg.inv(covariances("laplace", 1.0, grid.full(), grid.full()))
    found = Hats(grid, Laplace(1.0)).inverse_kernel_matrix()
    np.testing.assert_allclose(found.toarray(), inverse, atol=1e-8)
    assert found.nnz == (np.abs(inverse) > 1e-8).sum()
    part = sparse.random_array((300, 300), density=0.004, rng=0)
    matrix = (part + part.T + 5 * sparse.eye_array(300)).tocsr()
    assert Elimination(matrix).entries == np.count_nonzero(np.linalg.cholesky(matrix.toarray()))
    with pytest.raises(np.linalg.LinAlgError):
        Elimination(matrix).factor(matrix, np.full(300, -6.0))


@pytest.mark.parametrize("start", [None, 1e-3, 1e5])
def test_the_scale_is_the_most_likely(start):
    random, grid = np.random.default_rng(0), SparseGrid.of(4, 120)
    data = Responses(np.sin(5 * grid.full()).sum(axis=1), random.uniform(0.01, 0.1, 120))
    matrix, scales = (
        covariances("laplace", 0.3, grid.full(), grid.full()),
        np.geomspace(0.1, 100, 150),
    )
    best = max(dense_kriging(s * matrix, matrix[:, :1], 1, data)[2] for s in scales)
    assert (
        0
        <= most_likely(on_sparse_grid(grid, Laplace(0.3), data), start).log_likelihood - best
        < 0.01
    )


def test_a_point_without_noise_does_not_trap_the_scale_at_zero():
    grid = SparseGrid.of(4, 60)
    y = np.abs(2 * grid.full() - 1).sum(axis=1)
    model = baselines.dense(grid, Responses(y, np.maximum(y**2 / 100, 1e-10)), smooth=True)(0.3)
    best = max(model.solve(s).log_likelihood for s in np.geomspace(1e-12, 1e5, 100))
    assert most_likely(model, 1e-9).log_likelihood >= best - 1e-6


@pytest.mark.parametrize("smooth", [False, True])
@pytest.mark.parametrize("signal", [0, 0.1, 30])
@pytest.mark.parametrize("start", [None, 1e-3, 1e4])
def test_the_slopes_lead_a_dense_model_to_the_peak_that_bracketing_finds(smooth, signal, start):
    random = np.random.default_rng(0)
    design, noise = hypercube(200, 4, random), random.uniform(0.001, 0.02, 200)
    y = signal * np.sin(5 * design.full()).sum(axis=1) + random.normal(0, noise**0.5)
    model = baselines.dense(design, Responses(y, noise), smooth)(2.0)
    solves = Mock(wraps=model.solve)
    expected = most_likely(SimpleNamespace(data=model.data, solve=solves), start)
    model._solve = Mock(wraps=model._solve)
    found = most_likely(model, start)
    assert found.log_likelihood == pytest.approx(expected.log_likelihood, abs=1e-3)
    if signal:
        assert found.scale == pytest.approx(expected.scale, rel=2e-4)
        assert model._solve.call_count < solves.call_count


@pytest.mark.slow
def test_joint_draws_have_the_kernel_as_their_covariance():
    random, hats = np.random.default_rng(0), Hats(SparseGrid.of(2, 9), Laplace(2.0))
    x = np.array([[0.3, 0.8], [0.32, 0.75], [0.25, 0.5]])
    weights = np.sqrt(hats.variances) * random.standard_normal((1500, 9))
    draws = np.array([hats.draw_at(w, x, random) for w in weights])
    np.testing.assert_allclose(np.cov(draws.T), covariances("laplace", 2.0, x, x), atol=0.08)
    np.testing.assert_allclose(draws[:, 2], (hats.matrix @ weights.T)[1], atol=1e-7)


def test_the_baselines_against_scikit_learn():
    random = np.random.default_rng(0)
    design, x = hypercube(60, 4, random), random.random((5, 4))
    points, data = design.full(), Responses(random.normal(size=60), random.uniform(0.1, 1, 60), 0.0)
    assert (np.arange(60) == np.sort(np.floor(60 * points), axis=0).T).all()
    kernel = ConstantKernel(3, "fixed") * Matern(1 / 0.7, "fixed", nu=2.5)
    peer = GaussianProcessRegressor(kernel, alpha=data.noise_variances).fit(points, data.y)
    found = baselines.dense(design, data, smooth=True)(0.7).solve(3)
    mean, sd = peer.predict(x, return_std=True)
    np.testing.assert_allclose(found.predict(Cloud.of(x)), [mean, sd**2], rtol=1e-9)
    assert found.log_likelihood == pytest.approx(peer.log_marginal_likelihood_value_)
    features = Nystroem("laplacian", gamma=0.7, n_components=15).fit(points[:15]).transform
    seen, new = features(points), features(x)
    expected = dense_kriging(3 * seen @ seen.T, 3 * seen @ new.T, 3 * (new**2).sum(axis=1), data)
    found = baselines.nystrom(design, data, 15)(0.7).solve(3).predict(Cloud.of(x))
    np.testing.assert_allclose(found, expected[:2], rtol=1e-8)


@pytest.mark.parametrize("orthogonal", [False, True])
def test_the_frequencies_give_their_kernel(orthogonal):
    h, omega = (
        np.array([0.3, -0.2, 0.5]),
        baselines.frequencies(3, 9000, orthogonal, np.random.default_rng(0)),
    )
    expected = np.exp(-(h @ h) if orthogonal else -np.abs(h).sum())
    assert np.cos(h @ omega).mean() == pytest.approx(expected, abs=0.02)
    assert (abs(omega[:, 0] @ omega[:, 1]) < 1e-12) == orthogonal


def test_a_cloud_is_the_same_in_any_blocks():
    cloud = scattered(70, 16675, 0.5, 3, 5)
    np.testing.assert_array_equal(np.vstack([*cloud.blocks()]), cloud.full())
    assert np.unique(cloud.full()).tolist() == [0.25, 0.5, 0.75]
