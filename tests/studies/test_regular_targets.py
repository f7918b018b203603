"""The kernel's integral as a target, and what the theorems on smooth targets give."""

import mpmath as mp
import numpy as np
import pytest
from flint import arb, ctx
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import quad

import gpviz
from gpviz.errors import SettingError
from gpviz.kernels.matern import Matern
from gpviz.numerics.arb.tier import Arb
from gpviz.numerics.float64 import FLOAT64
from gpviz.numerics.ladder import HARDWARE_TIERS
from gpviz.shell.offscreen import OffScreen
from gpviz.shell.scene_file import Scene
from gpviz.studies.catalogue import STUDIES
from gpviz.studies.cubature.settings import CubatureSettings
from gpviz.studies.cubature.theory import theory_of_the_integral
from gpviz.studies.explore import study as explore
from gpviz.studies.explore.settings import ExploreSettings
from gpviz.studies.rates.settings import RatesSettings
from gpviz.studies.rates.study import job
from gpviz.studies.rates.theory import expectation_of
from gpviz.studies.scenes.theory import theory_of
from gpviz.worlds.error_norms import standard_errors

REGULAR = {"target": "kernel_integral"}
TRAPEZOID = {"kernel": "brownian", "design": "grid_without_zero"}
TIERS = (*HARDWARE_TIERS, Arb(192))


def target_of(**scene):
    return ExploreSettings({**REGULAR, **scene}).problem().target


def assert_exact_in_every_tier(target, point, expected):
    with ctx.workprec(256):
        ball = np.array([arb(mp.nstr(expected, 70)).mid()], dtype=object)
    for tier in TIERS:
        with tier.active():
            error = tier.rough(target.values(np.array([point]), tier) - tier.from_arb(ball))[0]
            assert abs(error) <= tier.epsilon * target.size(tier), tier.name


def matern_3_2(r, length_scale):
    z = mp.sqrt(3) * abs(r) / length_scale
    return (1 + z) * mp.exp(-z)


def wendland_3_2(r, length_scale):
    h = abs(r) / length_scale
    return max(1 - h, 0) ** 3 * (1 + 3 * h)


def integrated_brownian(x, t):
    return 1 + x * t + min(x, t) ** 3 / 3 + abs(x - t) * min(x, t) ** 2 / 2


@pytest.mark.parametrize(
    ("kernel", "formula"),
    [
        ("brownian", min),
        ("integrated_brownian", integrated_brownian),
        ("matern(nu=1.5, length_scale=0.25)", lambda x, t: matern_3_2(x - t, 0.25)),
        ("matern(nu=1.5, length_scale=100)", lambda x, t: matern_3_2(x - t, 100)),
        ("wendland(nu=1.5, length_scale=0.75)", lambda x, t: wendland_3_2(x - t, 0.75)),
        ("rational_quadratic(alpha=2, length_scale=1)", lambda x, t: (1 + (x - t) ** 2 / 4) ** -2),
        (
            "3*gaussian(length_scale=0.5) + linear(centre=2)*constant",
            lambda x, t: 3 * mp.exp(-2 * (x - t) ** 2) + (x - 2) * (t - 2),
        ),
    ],
)
def test_the_target_is_the_kernels_integral_on_a_line(kernel, formula):
    with mp.workdps(65):
        x = mp.mpf(0.3)
        expected = mp.quad(lambda t: formula(x, t), [0, x, 1], method="gauss-legendre")
        assert_exact_in_every_tier(target_of(kernel=kernel), [0.3], expected)


@pytest.mark.parametrize(
    "kernel",
    [
        "wendland(nu=0.5, length_scale=0.4)",
        "wendland(nu=2, length_scale=0.8)",
        "wendland(nu=13.3, length_scale=3)",
        "rational_quadratic(alpha=1, length_scale=0.1)",
        "rational_quadratic(alpha=0.5, length_scale=0.05)",
        "rational_quadratic(alpha=700, length_scale=0.2)",
    ],
)
def test_hypergeometric_integrals_match_quadrature(kernel):
    problem = ExploreSettings({**REGULAR, "kernel": kernel}).problem()

    def weighted(weight, end):
        def integrand(r):
            return weight(r) * problem.kernel.matrix(np.zeros((1, 1)), np.array([[r]])).item()

        return quad(integrand, 0, end, points=[min(problem.kernel.length_scale, end)], epsabs=0)[0]

    value = problem.target.values(np.array([[0.3]]), FLOAT64).item()
    assert value == pytest.approx(weighted(np.ones_like, 0.3) + weighted(np.ones_like, 0.7), 1e-8)
    whole = problem.target.integral(FLOAT64).item()
    assert whole == pytest.approx(weighted(lambda r: 2 - 2 * r, 1), 1e-8)


@pytest.mark.slow
def test_a_matern_kernels_integral_over_the_square_is_that_in_polar_coordinates():
    def over_triangle(near, along):  # it has a corner at the point, and a right angle on the edge
        def to_the_edge(angle):  # ∫ r·K(r) dr, for ℓ = 1
            z = mp.sqrt(3) * near / mp.cos(angle)
            return 1 - (1 + z + z * z / 3) * mp.exp(-z)

        return mp.quad(to_the_edge, [0, mp.atan2(along, near)], method="gauss-legendre")

    with mp.workdps(65):
        # In units of each length scale, the square is a rectangle of 2 by 4.
        widths, heights = (mp.mpf(0.75), mp.mpf(1.25)), (mp.mpf(1), mp.mpf(3))
        total = sum(over_triangle(a, b) + over_triangle(b, a) for a in widths for b in heights)
        target = target_of(dim=2, kernel="matern(nu=1.5, length_scale=[0.5, 0.25])")
        assert_exact_in_every_tier(target, [0.375, 0.25], total / 8)


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.floats(0.1, 200), st.floats(-3, 2), st.floats(0, 1), st.sampled_from(HARDWARE_TIERS))
def test_the_mixture_for_any_smoothness_agrees_with_the_closed_form(nu, decade, x, tier):
    kernel = Matern(nu=nu, length_scale=10.0**decade)
    target = target_of(kernel=kernel.written(17))
    points = np.array([[0.0], [round(x, 9)], [1.0]])
    error = tier.rough(target.values(points, tier) - kernel.integrals(points, tier))
    assert np.abs(error).max() <= tier.epsilon * target.size(tier)


@pytest.mark.parametrize(
    "kernel",
    [
        "gaussian(length_scale=[0.3, 0.7]) + linear(centre=0.2) + 2*constant",
        "matern(nu=4, on=2) * (gaussian(on=1) + linear(on=1))",
        "matern(nu=5.2, length_scale=[0.4, 0.9], on=[2, 1])",
    ],
)
def test_kernels_that_combine_in_two_inputs_match_gauss_legendre(kernel):
    problem = ExploreSettings({**REGULAR, "dim": 2, "kernel": kernel}).problem()
    nodes, weights = np.polynomial.legendre.leggauss(60)
    grid = np.stack(np.meshgrid(nodes, nodes), axis=-1).reshape(-1, 2) / 2 + 0.5
    x = np.array([[0.0, 1.0], [0.3, 0.85]])
    expected = problem.kernel.matrix(x, grid) @ np.outer(weights, weights).ravel() / 4
    np.testing.assert_allclose(problem.target.values(x, FLOAT64), expected, rtol=1e-9)


@pytest.mark.parametrize(
    ("scene", "cause"),
    [
        ({"kernel": "wendland", "dim": 2}, "wendland.* in 2-D"),
        ({"kernel": "matern + periodic"}, "periodic"),
        ({"kernel": "matern * gaussian"}, "share an input"),
        ({"kernel": "matern * gaussian(on=1)", "dim": 2}, "share an input"),
    ],
)
def test_a_kernel_without_an_exact_integral_is_refused(scene, cause):
    with pytest.raises(SettingError, match=f"no exact values for .*{cause}"):
        ExploreSettings({**REGULAR, **scene})


def test_an_estimated_length_scale_leaves_the_target_at_the_one_that_is_set():
    x = np.array([[0.25]])
    keys = set()
    for length_scale in (0.1, 0.4):
        scene = {**REGULAR, "nu": 0.5, "length_scale": length_scale, "length_scale_rule": "ml"}
        keys.add(job("scales", RatesSettings(scene)).key)
        result = gpviz.run("explore", **scene, n=5)
        expected = length_scale * (2 - np.exp(-x / length_scale) - np.exp((x - 1) / length_scale))
        assert result.observations[1] == pytest.approx(expected.item(), rel=1e-12)
        assert result.length_scale != length_scale
        assert "fixed length scale" in result.theory
    assert len(keys) == 2


@pytest.mark.parametrize("part", ["length_scales", "likelihood_map", "likelihood_parts"])
def test_a_sweep_over_the_length_scale_is_redone_when_the_target_moves_with_it(part):
    scenes = (ExploreSettings({**REGULAR, "length_scale": value}) for value in (0.1, 0.4))
    assert len({explore.job(part, scene).key for scene in scenes}) == 2


def test_the_trapezoid_rules_score_has_the_slope_of_equation_4_11():
    result = gpviz.run("cubature", **REGULAR, **TRAPEZOID, sweeps=True)
    n = np.array(result.growth["n"])
    # The error is V = 1/(12n²), and n·σ²_ML = 1/3 − V.
    np.testing.assert_allclose(result.growth["score"], np.sqrt(n / (4 * n**2 - 1)), rtol=1e-4)
    assert result.growth["slopes"]["score"] == pytest.approx(-0.5, abs=1e-3)
    assert "equation 4.11" in result.theory


@pytest.mark.parametrize(
    ("scene", "bound"),
    [
        ({**TRAPEZOID, "target": "monomial"}, -0.5),
        ({**TRAPEZOID, **REGULAR, "design": "van_der_corput"}, 0),
        ({**TRAPEZOID, **REGULAR, "variance_rule": "cv"}, None),
        ({**TRAPEZOID, **REGULAR, "nugget": 1e-6}, None),
        ({**TRAPEZOID, "target": "monomial", "degree": 0}, None),
        (REGULAR, -1),
    ],
)
def test_the_bound_on_an_integrals_score_is_given_only_where_it_is_proved(scene, bound):
    assert theory_of_the_integral(CubatureSettings(scene)).score_slope == bound


@pytest.mark.slow
@pytest.mark.parametrize(
    ("scene", "bound"),
    [
        ({"nu": 1.5, "length_scale": 0.2, "n": 64, "design": "van_der_corput"}, -1),
        ({"nu": 2, "length_scale": 0.8, "n": 81, "design": "grid", "dim": 2}, -0.5),
    ],
)
def test_scores_fall_at_least_as_fast_as_theorem_4_11_says(scene, bound):
    result = gpviz.run("rates", **REGULAR, **scene, errors=True)
    assert expectation_of(RatesSettings({**REGULAR, **scene})).slopes["max_score"] == bound
    assert result.errors["slopes"]["max_score"] < bound
    assert result.slope == pytest.approx(result.theory_slope, abs=0.01)
    alone = gpviz.run("explore", **REGULAR, **scene)
    assert alone.verdict == "underconfident"
    assert alone.sigma_ml == pytest.approx(result.sigma_ml[-1], rel=1e-5)


@pytest.mark.parametrize("scene", [{"nu": 8, "n": 40}, {"kernel": "gaussian", "n": 20}])
def test_a_score_far_below_the_absolute_tolerance_still_has_its_digits(scene):
    problem = ExploreSettings({**REGULAR, **scene}).problem()
    tier = Arb(384)
    with tier.active():
        posterior = problem.posterior(tier)
        result = gpviz.run("explore", **REGULAR, **scene)
        at = np.array([[result.max_score_at]])
        error, _ = standard_errors(posterior, problem.target, at, np.inf, 1e-9)
        expected = float(error[0] / posterior.sigma_ml)
    assert expected < 1e-7
    assert result.max_score == pytest.approx(expected, rel=1e-4, abs=0)


@pytest.mark.parametrize(
    ("scene", "words"),
    [
        ({"nu": 0.5}, "stay bounded"),
        ({"nu": 0.4}, "Theorem 3.4"),
        ({"nu": 0.9, "dim": 2}, "ν of at least 1"),
        ({"kernel": "gaussian"}, "Theorem 3.4"),
        ({"design": "random"}, "evenly spread"),
        ({"noise_sd": 0.1}, "without noise"),
        ({"kernel": "linear"}, "no rate"),
    ],
)
def test_underconfidence_is_claimed_only_where_it_is_proved(scene, words):
    theory = theory_of(ExploreSettings({**REGULAR, **scene}))
    assert words in theory.statement
    assert "underconfident" not in theory.statement
    assert not theory.score_slope


def test_the_norm_rules_worst_score_keeps_within_the_bound_behind_theorem_3_3():
    scene = {**REGULAR, "nu": 1.5, "length_scale": 0.3}
    result = gpviz.run("reliability", **scene, variance_rule="norm", n=80, constant_sd=1)
    assert result.verdict == "reliable"
    for n, worst in zip(result.n, result.max_score, strict=True):
        # |f − s| ≤ P·‖f − s‖, where ‖f − s‖² is the integral's unscaled variance, and σ = ‖s‖.
        fit = gpviz.run("cubature", **scene, kernel="matern", design="grid", n=n)
        assert 0 < worst <= fit.sd / fit.sigma_ml / (fit.sigma_ml * np.sqrt(n))


@pytest.mark.parametrize(
    ("formula", "f", "cv_slope"),
    [
        ("sin(3*x)", lambda x: np.sin(3 * x), -1),
        ("sin(pi*x/2)", lambda x: np.sin(np.pi * x / 2), -1.5),
    ],
)
def test_cross_validation_adapts_to_a_smooth_target_and_ml_does_not(formula, f, cv_slope):
    scene = {**TRAPEZOID, "target": "formula", "formula": formula, "n": 64, "errors": False}
    result = gpviz.run("rates", **scene)
    steps = np.diff(f(np.arange(65) / 64))
    assert result.sigma_ml[-1] ** 2 == pytest.approx(np.sum(steps**2))
    assert result.sigma_cv[-1] ** 2 == pytest.approx(
        np.sum(np.diff(steps) ** 2) / 2 + steps[-1] ** 2
    )
    expected = expectation_of(RatesSettings(scene)).slopes
    assert (expected["sigma_ml"], expected["sigma_cv"]) == (-0.5, cv_slope)
    assert (result.slope, result.cv_slope) == pytest.approx((-0.5, cv_slope), abs=0.04)
    assert "Naslidnyk" in result.theory


@pytest.mark.parametrize("formula", ["cos(x)", "sqrt(x)", "x*abs(x - 0.5)", "0", "x - x"])
def test_a_target_that_is_rough_or_zero_or_off_the_origin_gets_no_brownian_rates(formula):
    theory = theory_of(RatesSettings({**TRAPEZOID, "target": "formula", "formula": formula}))
    assert (theory.slope, theory.cv_slope) == (None, None)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("study", "preset", "more", "legend", "words"),
    [
        ("rates", "Very regular", {"compare_nu": ()}, "bound, slope −2.00", "Theorem 4.11"),
        ("rates", "CV adapts", {}, "theory −1.00", "Naslidnyk"),
        ("cubature", "Very regular", {}, "bound, slope −0.50", "at most −0.50"),
        ("reliability", "Very regular", {"smallest_n": 8, "n_step": 8}, "norm", "It may also fall"),
    ],
)
def test_each_preset_draws_its_theorem(study, preset, more, legend, words):
    screen = OffScreen(Scene(study, {**STUDIES[study].presets[preset], "n": 32, **more}))
    shown = repr(screen.tiles())
    assert legend in shown
    assert words in shown
