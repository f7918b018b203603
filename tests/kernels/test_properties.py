"""What holds for every kernel in the package, and for random expressions of them."""

import numpy as np
import pytest
from flint import ctx
from hypothesis import given, settings
from hypothesis import strategies as st
from sklearn.gaussian_process import kernels as peer

from gpviz.gp.rank import rank_on
from gpviz.gp.solvers.dense import KernelMatrix, Triangle
from gpviz.kernels.language import Inputs, known_kernels, parse
from gpviz.kernels.parameters import ANYWHERE, Free
from gpviz.numerics.arb.tier import Arb
from gpviz.numerics.float64 import FLOAT64
from gpviz.numerics.ladder import HARDWARE_TIERS
from tests.expressions import WITH_A_FORMULA, expressions
from tests.numerics.test_tiers import mpmath, precise

TIERS = (*HARDWARE_TIERS, Arb(184))
FINEST = Arb(320)
DIMS = st.sampled_from([1, 2, 3])


def kernel_of(text, dim):
    return parse(text, Inputs(dim, {place + 1: place for place in range(dim)}))


def points(dim, n=7, seed=3):
    return np.random.default_rng(seed).random((n, dim))


def with_free_values(kernel):
    """Mark all but ν and an origin, which have no derivative."""

    def fixed(leaf):
        roles = {name: parameter.role for name, parameter in leaf.parameters().items()}
        names = [name for name in leaf.given() if roles[name] in ("smoothness", "origin")]
        return leaf.replace(**{name: float(leaf.value(name)) for name in names})

    return kernel.map(lambda value: Free(value, ANYWHERE)).with_leaves(fixed)


def check_properties(kernel, dim):
    x = points(dim)
    matrix = kernel.matrix(x, x)
    size = matrix.diagonal().max()
    np.testing.assert_allclose(matrix, matrix.T, rtol=0, atol=1e-15 * size)
    np.testing.assert_allclose(kernel.diagonal(x), matrix.diagonal(), rtol=1e-14)
    eigenvalues = np.linalg.eigvalsh(matrix)[::-1]
    assert eigenvalues.min() > -1e-14 * size * kernel.roundings(x)
    assert (np.abs(eigenvalues[rank_on(kernel, x) :]) < 1e-13 * size).all()

    with FINEST.active(), mpmath.workprec(400):
        exact = precise(kernel.matrix(x, x, FINEST))
        for tier in TIERS:
            with tier.active():
                found = precise(kernel.matrix(x, x, tier))
            allowed = 8 * kernel.roundings(x) * size * 2.0**-tier.bits  # as the solver assumes
            assert np.abs(found - exact).max() < allowed, tier.name


def check_gradient(kernel, dim):
    kernel, x, y = with_free_values(kernel), points(dim), points(dim, 5, seed=4)
    y[0] = x[0]  # at no distance, a square root has no derivative
    weights = np.random.default_rng(5).standard_normal((7, 5))
    values = np.array(kernel.free())

    def total(moved):
        new = iter(moved.tolist())
        other = kernel.map(lambda value: next(new) if isinstance(value, Free) else value)
        with FINEST.active():
            return (other.matrix(x, y, FINEST) * weights).sum()

    steps = np.diag(np.abs(values) * 1e-9 + 1e-12)
    with FINEST.active():
        expected = [
            float(total(values + h) - total(values - h)) / ((values + h) - (values - h)).sum()
            for h in steps
        ]
    for tier in TIERS:
        with tier.active():
            found = kernel.gradient(x, y, weights, tier)
        scale = np.abs(kernel.matrix(x, y)).max() / np.maximum(np.abs(values), 1e-3)
        assert (np.abs(found - expected) <= 1e-7 * np.abs(expected) + 1e-11 * scale).all(), (
            tier.name
        )


EVERY_KERNEL = [
    pytest.param(
        kind(**{k: v.default for k, v in kind.parameters().items()}), dim, id=f"{key}-{dim}"
    )
    for key, kind in known_kernels().items()
    for dim in ([1] if kind.one_input else [1, 3])
]


@pytest.mark.parametrize(("kernel", "dim"), EVERY_KERNEL)
def test_every_kernel(kernel, dim):
    check_properties(kernel, dim)
    check_gradient(kernel, dim)


@pytest.mark.slow
@settings(max_examples=60)
@given(
    DIMS.flatmap(
        lambda dim: st.tuples(expressions(dim, (*WITH_A_FORMULA, "wendland")), st.just(dim))
    )
)
def test_random_expressions(given):
    written, dim = given
    kernel = kernel_of(written.text, dim)
    check_properties(kernel, dim)
    check_gradient(kernel, dim)
    again = kernel_of(kernel.written(digits=17), dim)
    np.testing.assert_array_equal(
        again.matrix(points(dim), points(dim)), kernel.matrix(points(dim), points(dim))
    )


@settings(max_examples=60)
@given(DIMS.flatmap(lambda dim: st.tuples(expressions(dim), st.just(dim))))
def test_random_expressions_mean_what_they_say(given):
    written, dim = given
    x = points(dim, 4)
    with ctx.workprec(200):
        expected = [[float(written.formula(a, b)) for b in x.tolist()] for a in x.tolist()]
    found = kernel_of(written.text, dim).matrix(x, x)
    np.testing.assert_allclose(found, expected, rtol=0, atol=1e-12 * np.max(expected))


@pytest.mark.parametrize(
    ("text", "dim", "theirs"),
    [
        ("matern(nu=1.7, length_scale=[0.3, 2, 0.9])", 3, peer.Matern([0.3, 2, 0.9], nu=1.7)),
        ("gaussian(length_scale=[0.3, 2])", 2, peer.RBF([0.3, 2])),
        ("periodic(period=0.23, length_scale=0.8)", 1, peer.ExpSineSquared(0.8, 0.23)),
        ("rational_quadratic(alpha=0.6, length_scale=0.2)", 3, peer.RationalQuadratic(0.2, 0.6)),
        ("linear + 4*constant", 3, peer.DotProduct(2)),
        (
            "3 * (gaussian(length_scale=2) + 0.5) * periodic(period=0.4) + linear",
            1,
            3 * (peer.RBF(2) + 0.5) * peer.ExpSineSquared(1, 0.4) + peer.DotProduct(0),
        ),
    ],
)
def test_values_against_scikit_learn(text, dim, theirs):
    x, y = points(dim), points(dim, 5, seed=9)
    np.testing.assert_allclose(kernel_of(text, dim).matrix(x, y), theirs(x, y), rtol=1e-11)


@pytest.mark.parametrize("name", ["brownian", "integrated_brownian"])
def test_a_process_on_a_line_runs_both_ways_from_its_origin(name):
    x = points(1)
    plain, moved = kernel_of(name, 1), kernel_of(f"{name}(origin=5)", 1)
    for side in (1, -1):
        np.testing.assert_allclose(moved.matrix(5 + side * x, 5 + side * x), plain.matrix(x, x))
    across = 0 if name == "brownian" else 1 - x @ x.T
    np.testing.assert_allclose(moved.matrix(5 + x, 5 - x), across + np.zeros((7, 7)))


@pytest.mark.parametrize("tier", [FLOAT64, HARDWARE_TIERS[1]], ids=lambda tier: tier.name)
@pytest.mark.parametrize("n", [20, 260], ids=["listed", "in blocks"])
def test_a_triangle_gives_the_whole_matrix_and_its_gradient(tier, n):
    text = (
        "matern(nu=1.5, length_scale=[0.3, 2]) + 0.1*periodic(period=0.3, on=2) * linear(centre=1)"
    )
    kernel, x = with_free_values(kernel_of(text, 2)), points(2, n)
    weights = np.random.default_rng(0).standard_normal((n, n))
    weights += weights.T
    matrix = KernelMatrix(kernel, Triangle(x, tier), for_gradient=True)
    np.testing.assert_allclose(
        np.tril(tier.rough(matrix.lower())), np.tril(kernel.matrix(x, x)), atol=1e-14
    )
    found = matrix.gradient(tier.lift(np.tril(weights)))
    np.testing.assert_allclose(found, kernel.gradient(x, x, weights), rtol=1e-10)
