"""Each tier is as accurate as the number of bits that it claims. mpmath is the judge."""

from functools import cache

import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gpviz.numerics import special
from gpviz.numerics.arb.tier import Arb
from gpviz.numerics.ladder import HARDWARE_TIERS
from gpviz.numerics.tier import NotEnoughPrecision

TIERS = [*HARDWARE_TIERS, Arb(200)]


@pytest.fixture(params=TIERS, ids=lambda tier: tier.name)
def tier(request):
    with request.param.active(), mpmath.workprec(260):
        yield request.param


def precise(values):
    """Any tier's array, exactly, in mpmath's numbers."""
    if hasattr(values, "places"):
        return sum(map(precise, values.places))
    if values.dtype == object:
        return np.vectorize(lambda a: mpmath.ldexp(*map(int, a.mid().man_exp())), "O")(values)
    return np.vectorize(mpmath.mpf, "O")(values)


def roundings(tier, found, expected):
    return float(np.max(np.abs(precise(found) - np.array(expected)))) * 2.0**tier.bits


@cache
def precise_matern(nu, z):
    with mpmath.workprec(260):
        order, t = mpmath.mpf(nu), mpmath.mpf(z)
        return 2 * (t / 2) ** order * mpmath.besselk(order, t) / mpmath.gamma(order)


@pytest.mark.slow
@pytest.mark.parametrize("nu", [0.1, 0.5, 1, 2.5, 4.3, 8, 50, 200])
def test_matern(tier, nu):
    z = np.concatenate([np.geomspace(1e-12, 900, 23), [0.5, 1, 2, 33.3, 70.1]])
    expected = [precise_matern(nu, t) for t in z.tolist()]
    found = special.matern(nu, tier.lift([0, *z]), tier)
    assert roundings(tier, found, [1, *expected]) < 2


@pytest.mark.slow
@pytest.mark.parametrize(("kappa", "power"), [(0.5, 2.0), (1.25, 2.25), (3, 4.5)])
def test_wendland_is_its_defining_integral(kappa, power):
    def integral(h):  # after u² = h² + t²·(1 − h²), which removes the singularity at u = h
        def integrand(t):
            u = mpmath.sqrt(h * h + t * t * (1 - h * h))
            return t ** (2 * kappa - 1) * abs(1 - u) ** power

        return (
            (1 - h * h) ** kappa
            * mpmath.quad(integrand, [0, h, 1])
            / mpmath.beta(2 * kappa, power + 1)
        )

    h = np.array([0.003, 0.2, 0.5, 0.51, 0.9, 0.9999])
    with mpmath.workprec(230):
        expected = [1, *map(integral, precise(h)), 0, 0]
        for tier in TIERS:
            with tier.active():
                found = special.wendland(kappa, power, tier.lift([0, *h, 1, 7]), tier)
                assert roundings(tier, found, expected) < 2


def test_wendland_with_kappa_zero_is_askeys_function(tier):
    h = np.linspace(0, 1, 41)
    found = special.wendland(0.0, 1.5, tier.lift(h), tier)
    assert roundings(tier, found, (1 - precise(h)) ** 1.5) < 2


@pytest.mark.parametrize("nu", [0.3, 2.5, 10])
def test_the_slope_of_a_special_function(tier, nu):
    z, order = np.geomspace(1e-9, 200, 15), mpmath.mpf(nu)
    expected = [
        -2 * t * (t / 2) ** order * mpmath.besselk(order - 1, t) / mpmath.gamma(order)
        for t in precise(z)
    ]
    found = tier.special(special._Matern(nu), tier.lift([0, *z]), slope=True) * np.append(1, z)
    assert roundings(tier, found, [0, *expected]) < 256


def test_logarithms_sines_and_powers(tier):
    x = np.geomspace(0.01, 3, 19)
    for function, exact in (
        (np.log, mpmath.log),
        (np.sin, mpmath.sin),
        (np.cos, mpmath.cos),
        (lambda t: (t / 4.0) ** 1.7, lambda t: (t / 4) ** mpmath.mpf(1.7)),
        (lambda t: (t + 1.0) ** -3, lambda t: (t + 1) ** -3),
        (lambda t: 0.5**t, lambda t: 2**-t),
        (lambda t: abs(1.0 - t), lambda t: abs(1 - t)),
    ):
        assert roundings(tier, function(tier.lift(x)), [*map(exact, precise(x))]) < 4


def test_arguments_beyond_both_ends_of_the_table(tier):
    assert roundings(tier, special.matern(2.5, tier.lift([1e-80, 1e15]), tier), [1, 0]) < 1


def test_an_argument_below_the_table_goes_up_the_ladder():
    tier = HARDWARE_TIERS[1]
    with pytest.raises(NotEnoughPrecision):
        special.matern(0.3, tier.lift([1e-200]), tier)


def test_exp_and_sqrt(tier):
    x = np.concatenate([np.linspace(0, 40, 37), [800, 1e9]])
    assert roundings(tier, np.exp(-tier.lift(x)), [mpmath.exp(-t) for t in precise(x)]) < 2
    x = np.linspace(0, 1, 19)
    assert roundings(tier, np.sqrt(tier.lift(x)), [mpmath.sqrt(t) for t in precise(x)]) < 2


@pytest.mark.parametrize("dim", [1, 2])
def test_distances_of_close_points_far_from_zero(tier, dim):
    x, y = np.full((1, dim), 31.55), np.full((1, dim), 31.55 + 1e-8)
    expected = mpmath.norm((precise(x) - precise(y))[0]) * 1e8
    assert roundings(tier, tier.distances(x, y, tier.lift(1e8)), [[expected]]) < 3


def test_cosine_sum_at_high_frequencies(tier):
    random = np.random.default_rng(1)
    x, frequencies = (
        random.random((11, 2)),
        random.normal(size=(5, 2)) * [[1], [9], [1e3], [1e5], [1e6]],
    )
    phases, amplitudes = random.random(5), np.full(5, 0.2)
    turns = precise(x) @ precise(frequencies).T + precise(phases)
    expected = np.vectorize(mpmath.cospi, "O")(2 * turns) @ precise(amplitudes)
    assert roundings(tier, tier.cosine_sum(x, frequencies, phases, amplitudes), expected) < 8


@pytest.mark.slow
@settings(max_examples=25)
@given(st.sampled_from(TIERS), st.integers(1, 37), st.integers(1, 11), st.integers(0, 99))
def test_linear_algebra_leaves_only_rounding_residuals(tier, n, width, seed):
    random = np.random.default_rng(seed)
    root = random.integers(-8, 9, (n, n)) / 64 / 2 ** (n > 16) + np.eye(n)
    matrix, columns = root @ root.T, random.uniform(-1, 1, (n, width))
    with tier.active(), mpmath.workprec(260):
        factor = tier.cholesky(tier.lift(np.tril(matrix)))
        lower, b = precise(factor), tier.lift(columns)
        residuals = [
            lower @ lower.T - matrix,
            lower @ precise(tier.solve_lower(factor, b)) - columns,
            lower.T @ precise(tier.solve_transposed(factor, b)) - columns,
            lower @ precise(tier.invert_lower(factor)) - np.eye(n),
            lower @ precise(columns) - precise(tier.matmul(factor, b)),
            (lower * lower).sum(axis=0) - precise(tier.column_squares(factor)),
        ]
        assert max(float(np.abs(r).max()) for r in residuals) * 2.0**tier.bits < 16


@pytest.mark.parametrize("bad", [0, 3, 8, 19])
def test_cholesky_ends_at_the_first_bad_pivot(tier, bad):
    diagonal = np.full(20, 4.0)
    diagonal[bad] = -1e-40
    factor = tier.cholesky(tier.lift(np.diag(diagonal)))
    assert factor.shape == (bad, bad)
    assert not bad or np.array_equal(precise(factor), 2 * np.eye(bad))
