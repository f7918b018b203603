"""Tables without noise: no fault that is not there, and a report however smooth they are."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gpviz
from gpviz.checks.residuals import outliers
from gpviz.checks.rounding import rounding_steps
from gpviz.studies.diagnose.reporting import first_report, report_on
from gpviz.studies.diagnose.settings import DiagnoseSettings
from gpviz.tables.arrays import table_of
from tests import oracle
from tests.studies.faults import ERROR_PATTERNS, error_patterns

GRID = np.linspace(0, 1, 60)
SCATTERED = 4 * np.random.default_rng(0).random(10)


def first(x, y, **scene):
    return first_report(table_of(x=x, y=y), DiagnoseSettings(scene))


def whole(x, y, **scene):
    *_, report = report_on(table_of(x=x, y=y), DiagnoseSettings(scene), {}, for_a_page=False)
    return report


def kinds(report):
    return {finding.kind for finding in report.findings}


def remedies(report):
    return [finding.remedy for finding in report.findings if finding.remedy]


@pytest.mark.slow
@pytest.mark.parametrize("case", ["Smooth, 1-D", "Smooth, 2-D, ν fixed"])
def test_smooth_tables_seldom_raise_an_alarm(case):
    assert sum(bool(error_patterns(case, seed, grid=seed % 2)) for seed in range(7)) <= 1


@pytest.mark.parametrize(
    "scene", [{}, {"nu": 1.5}, {"kernel": "matern(nu=2.5)"}, {"kernel": "gaussian"}]
)
def test_the_edges_of_a_smooth_function_are_no_fault_with_any_kernel(scene):
    assert not kinds(first(GRID, np.exp(4 * GRID), **scene)) & ERROR_PATTERNS


def test_rounding_is_not_taken_for_varying_noise_but_noise_just_above_it_is():
    x = np.linspace(0, 1, 120)
    y = 10 * np.exp(-4 * x)
    three_digits = np.array([float(f"{value:.3g}") for value in y])
    assert not kinds(first(x, three_digits)) & ERROR_PATTERNS
    noisy = y + 0.01 * (1.05 - x) * np.random.default_rng(0).standard_normal(len(x))
    assert "varying_noise" in kinds(first(x, noisy.round(4)))


@pytest.mark.parametrize("added", [2 * np.abs(GRID - 0.43), 0.3 * (GRID > 0.43)])
def test_a_kink_or_a_step_is_found_and_not_blamed_on_noise(added):
    assert kinds(first(GRID, np.sin(5 * GRID) + added)) & ERROR_PATTERNS == {"nonstationary"}


@pytest.mark.slow
def test_with_no_noise_stated_a_step_below_the_floor_is_found():
    y = np.sin(5 * GRID) + 1e-6 * (GRID > 0.43)
    assert "nonstationary" in kinds(first(GRID, y, noise_sd=0))


def test_one_wrong_value_is_named_without_its_neighbours():
    y = np.sin(5 * GRID)
    y[20] += 0.1
    assert remedies(first(GRID, y)) == [{"exclude": [21]}]


def test_an_error_that_the_model_expects_is_no_outlier():
    z = np.append(np.full(40, 0.01), [0.65, 6])
    assert outliers(z, 0.01, len(z)).tolist() == [41]


def test_noise_on_its_floor_is_offered_as_none_unless_that_fits_worse():
    x = np.linspace(0, 1, 30)
    assert remedies(first(x, np.sin(6 * x))) == [{"noise_sd": 0}]
    assert [one.kind for one in first(x, np.sin(6 * x), noise_sd=0).findings] == ["overcoverage"]
    rounded = first(GRID, (GRID**2).round(3))
    assert remedies(rounded) == []
    assert "lower bound" in rounded.notes[0]


def test_an_input_with_a_linear_effect_is_not_to_be_dropped():
    x = np.random.default_rng(0).random((25, 2))
    report = first(x, x[:, 0] ** 2 + x[:, 1] / 5, trend="constant", nu=1.5)
    assert "'x2': the length scale is at its upper bound, so the effect is linear" in " ".join(
        finding.message for finding in report.findings
    )
    assert not any("x" in remedy for remedy in remedies(report))


@pytest.mark.slow
@pytest.mark.parametrize("scene", [{}, {"nu": 10}, {"kernel": "gaussian + linear"}])
def test_a_parabola_without_noise_gets_the_likeliest_fit_that_can_be_computed(scene):
    def parabola(x):
        return 1 + 2 * x - x * x

    report = whole(SCATTERED, parabola(SCATTERED), noise_sd=0, **scene)
    assert "that can be computed" in report.notes[0]
    assert all(value < report.facts.log_likelihood + 1e-3 for value in report.facts.by_nu.values())
    (curve,) = report.slices
    assert curve.prediction == pytest.approx(parabola(curve.x[:, 0]), abs=1e-4)
    assert np.isfinite(curve.f.std()).mean() > 0.8


@pytest.mark.slow
def test_errors_below_the_last_digit_of_y_are_still_right():
    x = np.arange(25.0)
    report = whole(x, x**3, noise_sd=0, trend="constant")
    assert report.held_out
    assert np.median(np.abs(report.left_out.errors) / (1 + x**3)) < 1e-14
    sites, n = report.dataset.sites, len(x)
    with oracle.ctx.workprec(600):
        kernel = oracle.matern(report.fitted.nu, report.fitted.length_scales[0])
        rows = [[*(kernel(a, b) for b in sites.x.tolist()), 1] for a in sites.x.tolist()]
        inverse = oracle.arb_mat([*rows, [1] * n + [0]]).inv()
        weights = inverse * oracle.arb_mat([[value] for value in [*sites.y.tolist(), 0]])
        errors = np.array([float(weights[i, 0] / inverse[i, i]) for i in range(n)])
    expected = report.dataset.output.span * errors[report.dataset.site_of]
    np.testing.assert_allclose(report.left_out.errors, expected, rtol=1e-4)


def test_what_no_fit_can_reach_is_still_refused():
    x = np.linspace(0, 1, 30)
    with pytest.raises(gpviz.ComputationError, match="triple-double"):
        first(x, x * x, noise_sd=0, nu=10, length_scale=100)


@settings(max_examples=25, derandomize=True)
@given(st.integers(1, 8), st.integers(0, 1000))
def test_the_rounding_of_a_file_is_read_off_its_values(digits, seed):
    values = np.random.default_rng(seed).uniform(1, 10, 90) * 10.0 ** (np.arange(90) % 3)
    assert rounding_steps(values.round(digits)) == pytest.approx(10.0**-digits)
    short = np.array([float(f"{value:.{digits}g}") for value in values])
    assert rounding_steps(short) == pytest.approx(10 ** (np.floor(np.log10(short)) - digits + 1))
