"""The calibration backend against the formulas as published, mpmath, SciPy and quadrature."""

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import expm
from scipy.optimize import approx_fprime

from gpviz.gp.solvers.product_matern import pair_correlations
from gpviz.numerics.transitions import transition
from gpviz.studies.calibration.methods import discrepancy
from gpviz.studies.calibration.methods.assumptions import Assumptions
from gpviz.studies.calibration.methods.computer_model import (
    CONSTANT_MEAN,
    UNBOUNDED,
    ComputerModel,
    constant,
)
from gpviz.studies.calibration.methods.discrepancy import Discrepancy, DiscrepancyPrior
from gpviz.studies.calibration.methods.field import Field
from gpviz.studies.calibration.methods.likelihood import Likelihood
from gpviz.studies.calibration.methods.posterior import Draws
from gpviz.studies.calibration.methods.sampling import Chain, Steps
from gpviz.studies.calibration.methods.shrinkage import POINTS, shrinkage


def matern(a, b, scales):
    u = np.sqrt(5) * np.abs(a[:, None] - b[None]) / scales
    return ((1 + u + u * u / 3) * np.exp(-u)).prod(axis=2)


def as_published(field, kernel, new):
    """log|C|, eᵀC⁻¹e, and δ's mean and variance over σ₀², with R_z formed."""
    n, nugget = len(field), kernel.nugget
    big, small = (matern(field.x, x, kernel.length_scales) for x in (field.x, new))
    own = np.ones(len(new))
    if kernel.lambda_z:
        solved = np.linalg.solve(big + n / kernel.lambda_z * np.eye(n), small)
        own, small = 1 - (small * solved).sum(axis=0), n / kernel.lambda_z * solved
        big = np.linalg.solve(np.eye(n) + kernel.lambda_z * big / n, big)
    c = big / nugget + np.diag(1 / field.counts)
    weights = np.linalg.solve(c, small) / nugget
    return (
        np.linalg.slogdet(c)[1],
        field.y @ np.linalg.solve(c, field.y),
        field.y @ weights,
        (own - (small * weights).sum(axis=0)) / nugget,
    )


def ours(field, kernel, new):
    law = Discrepancy(field, kernel)
    return law.log_determinant, (law.whiten(field.y) ** 2).sum(), *law.predict(field.y, new)


def random_field(seed, n, dim):
    random = np.random.default_rng(seed)
    x = random.random((n, dim)).repeat(random.integers(1, 4, n), axis=0)
    return Field.of(x, np.sin(5 * x[:, 0]) * x[:, -1] + 0.1 * random.standard_normal(len(x)))


@given(
    st.integers(0, 99),
    st.sampled_from([(1, 1), (7, 1), (12, 3), (160, 1)]),
    st.floats(0.02, 3),
    st.floats(1e-4, 10),
    st.sampled_from([0, 0.01, 30, 1e4]),
)
def test_every_route_gives_the_published_formulas(seed, shape, scale, nugget, lambda_z):
    field = random_field(seed, *shape)
    kernel = DiscrepancyPrior(scale * np.arange(1.0, shape[1] + 1), nugget, lambda_z)
    new = np.vstack([field.x[[0, -1]], np.linspace([-0.2] * shape[1], 1.2, 9)])
    for found, expected in zip(
        ours(field, kernel, new), as_published(field, kernel, new), strict=True
    ):
        np.testing.assert_allclose(found, expected, rtol=1e-6, atol=1e-9)


@pytest.mark.parametrize("n", [37, 170], ids=["compiled", "LAPACK"])
def test_a_grid_and_scattered_points_are_predicted_in_many_blocks(n):
    field, kernel = random_field(0, n, 2), DiscrepancyPrior(np.array([0.005, 0.6]), 0.01, 30)
    grid = np.stack(np.meshgrid(*[np.linspace(0, 1, 45)] * 2), axis=-1).reshape(-1, 2)
    new = np.vstack([grid, np.random.default_rng(1).random((2000, 2))])
    for found, expected in zip(
        ours(field, kernel, new), as_published(field, kernel, new), strict=True
    ):
        np.testing.assert_allclose(found, expected, rtol=1e-8, atol=1e-11)


def test_the_closed_form_is_right_to_a_few_roundings():
    gaps = np.linspace(0, 60, 10_001)[None]
    z = np.sqrt(5) * gaps[0]
    expected = (1 + z + z * z / 3) * np.exp(-z)
    np.testing.assert_allclose(pair_correlations(gaps, np.ones(1)), expected, rtol=1e-15)
    assert not pair_correlations(np.array([[100, 1e300, np.inf]]), np.ones(1)).any()


@pytest.mark.slow
@pytest.mark.parametrize("most_dense", [0, 150], ids=["state space", "dense"])
@pytest.mark.parametrize("width", [1, 1e-3], ids=["spread", "as close as at n = 22,026"])
def test_the_smallest_nugget_keeps_six_digits(monkeypatch, most_dense, width):
    monkeypatch.setattr(discrepancy, "MOST_DENSE_ON_A_LINE", most_dense)
    x, new = width * np.linspace(0, 1, 24), width * np.array([0, 0.01, 0.5, 1.1])
    y = np.cos(7 * x) + 0.05 * np.random.default_rng(0).standard_normal(len(x))

    def row(at):
        distances = (mpmath.sqrt(5) * abs(mpmath.mpf(at) - other) for other in x)
        return [(1 + u + u * u / 3) * mpmath.exp(-u) for u in distances]

    with mpmath.workdps(50):
        c = mpmath.matrix([row(at) for at in x]) / 1e-8 + mpmath.eye(len(x))
        inverse, data = c**-1, mpmath.matrix(y)
        towards = [mpmath.matrix(row(at)) / 1e-8 for at in new]
        expected = (
            mpmath.log(mpmath.det(c)),
            (data.T * inverse * data)[0],
            [(r.T * inverse * data)[0] for r in towards],
            [1 / mpmath.mpf(1e-8) - (r.T * inverse * r)[0] for r in towards],
        )
    found = ours(Field.of(x[:, None], y), DiscrepancyPrior(np.ones(1), 1e-8, 0), new[:, None])
    for one, exact in zip(found, expected, strict=True):
        np.testing.assert_allclose(one, np.array(exact, dtype=float), rtol=1e-6)


def wave(analytic):
    def curve(x, theta):
        return np.sin(theta[0] * x[:, 0]) * theta[1]

    bounds = np.array([(0, 10), (0, 2), UNBOUNDED])
    return ComputerModel(("a", "b", "m"), bounds, curve, constant, analytic)


@pytest.mark.parametrize("shape", [(15, 2), (160, 2), (160, 1)], ids=["small", "dense", "Kalman"])
@pytest.mark.parametrize(
    "assumed",
    [
        {},
        {"lambda_z": None},
        {"lambda_z": 40.0},
        {"lambda_z": None, "nugget": 0.1},
        {"discrepancy": False},
    ],
    ids=str,
)
@pytest.mark.parametrize("prior", [False, True])
def test_the_gradient_is_that_of_the_likelihood(shape, assumed, prior):
    likelihood = Likelihood(random_field(1, *shape), wave(prior), Assumptions(**assumed), prior)
    for point in likelihood.starts(2, np.random.default_rng(0)):
        expected = approx_fprime(point, lambda at: likelihood.state(at).objective, 1e-7)
        found = likelihood.gradient(point, likelihood.state(point))
        np.testing.assert_allclose(found, expected, rtol=1e-4, atol=1e-4)


@pytest.mark.slow
def test_a_profile_is_the_maximum_over_the_rest():
    field, model, random = random_field(3, 15, 1), wave(True), np.random.default_rng(0)
    likelihood, values = Likelihood(field, model, Assumptions(lambda_z=None)), np.linspace(3, 8, 11)
    profile = likelihood.profile(likelihood.maximum(5, random), 0, values)
    held = (Likelihood(field, model.holding(0, v), likelihood.assumptions) for v in values)
    np.testing.assert_allclose(
        profile, [one.maximum(12, random).log_likelihood for one in held], atol=0.02
    )


def draws_of(field, model, assumptions, length, steps, count=2):
    chains = [
        Chain(field, model, assumptions, length, steps, np.random.default_rng(i), i > 0)
        for i in range(count)
    ]
    for chain in chains:
        while not chain.finished:
            chain.advance()
    return Draws(field, model, assumptions, np.array([chain.draws for chain in chains]))


@pytest.mark.slow
@pytest.mark.parametrize("steps", [Steps(), Steps(0.1, 1, adapt=False)], ids=["tuned", "fixed"])
def test_the_chains_sample_the_posterior_that_quadrature_gives(steps):
    """S-GaSP with γ fixed: σ₀² and m integrate out, which leaves θ and η."""
    field, assumptions = random_field(5, 8, 1), Assumptions(length_scale=0.4, lambda_z=None)
    model = wave(True).holding(1, 0.7)
    thetas, logs, n = np.linspace(0, 10, 201), np.linspace(-14, 4, 91), len(field)
    residuals = field.y[:, None] - 0.7 * np.sin(field.x * thetas)
    plain, density = matern(field.x, field.x, 0.4), []
    for nugget in np.exp(logs):
        lambda_z = np.sqrt(field.rows * np.ptp(field.x) / 0.4 / nugget)
        c = np.linalg.solve(np.eye(n) + lambda_z * plain / n, plain) / nugget + np.diag(
            1 / field.counts
        )
        inverse, t = np.linalg.inv(c), np.ptp(field.x) / n / 0.4 + nugget
        squares = (residuals * (inverse @ residuals)).sum(axis=0) + field.total_scatter
        squares -= (inverse.sum(axis=0) @ residuals) ** 2 / inverse.sum()
        prior = nugget * np.exp(-t) / np.sqrt(t)
        density.append(
            prior * squares ** ((1 - field.rows) / 2) / np.sqrt(np.linalg.det(c) * inverse.sum())
        )
    weights = np.array(density) / np.sum(density)
    draws = draws_of(field, model, assumptions, 12_000, steps)
    assert draws.mixing().mixed
    for column, grid, marginal in (
        (0, thetas, weights.sum(axis=0)),
        (4, logs, weights.sum(axis=1)),
    ):
        mean = marginal @ grid
        sd = np.sqrt(marginal @ (grid - mean) ** 2)
        assert draws.values[..., column].mean() == pytest.approx(mean, abs=0.12 * sd)
        assert draws.values[..., column].std() == pytest.approx(sd, rel=0.12)


def test_chains_that_crawl_or_stand_still_are_not_called_mixed():
    field = random_field(5, 8, 1)
    for step in (1e-4, 1e6):
        steps = Steps(step, 1, adapt=False)
        assert not draws_of(field, wave(True), Assumptions(), 1200, steps).mixing().mixed


def test_without_a_discrepancy_a_constants_interval_is_students():
    from scipy.stats import t

    y = np.random.default_rng(2).standard_normal(6)
    field = Field.of(np.arange(6.0)[:, None], y)
    draws = draws_of(field, CONSTANT_MEAN, Assumptions(discrepancy=False), 24_000, Steps())
    found = draws.forecast(np.zeros((1, 1)), 0.8, False, most=4000)
    expected = t.interval(0.8, 5, y.mean(), y.std(ddof=1) / np.sqrt(6))
    np.testing.assert_allclose([*found.lower, *found.upper], expected, atol=0.08)


@given(st.lists(st.sampled_from([0, 1e-3, 1, 3.5, 10]), min_size=3, max_size=3))
def test_a_transition_is_an_entry_of_the_matrix_exponential(theta):
    a, b, c = map(float, theta)
    rates = np.array([[-b - c, a, 0, 0], [b, -a - b, a, 0], [0, b, -a - b, a], [0, 0, b, -a]])
    times = np.array([0, 0.01, 1, 20])
    expected = [expm(time * rates)[0, 3] for time in times]
    np.testing.assert_allclose(transition(rates, times, 0, 3), expected, rtol=1e-9, atol=1e-14)


@pytest.mark.parametrize(("scale", "largest"), [(2, 0.96806), (0.2, 0.41178)])
def test_the_shrinkage_is_that_of_the_scaled_kernel(scale, largest):
    found = shrinkage(scale, 1000, np.random.default_rng(0).standard_normal((500, POINTS)))
    assert found.eigenvalues[0][0] == pytest.approx(largest, abs=1e-5)
    grid = np.linspace(0, 1, POINTS)[:, None]
    plain = matern(grid, grid, scale)
    scaled = np.linalg.solve(np.eye(POINTS) + 1000 * plain / POINTS, plain)
    expected = np.linalg.eigvalsh(scaled)[::-1][:10] / POINTS
    np.testing.assert_allclose(found.eigenvalues[1][:10], expected, rtol=1e-5)
    assert found.squared_norms[1].mean() == pytest.approx(1, abs=0.1)
    assert found.squared_norms[1].std() < found.squared_norms[0].std()
