"""The posterior that grows by a row against the dense one, and log EI against ball arithmetic."""

import math

import numpy as np
import pytest
from flint import arb, ctx
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

from gpviz.gp.acquisition import Scores
from gpviz.gp.data import Data
from gpviz.gp.noise import Nugget
from gpviz.gp.process import GP
from gpviz.gp.solvers.growing import GrowingPosterior, Reading
from gpviz.gp.trend import Trend
from gpviz.kernels.language import parse
from gpviz.numerics.arb.tier import Arb
from gpviz.numerics.float64 import FLOAT64
from gpviz.numerics.improvement import log_normal_improvement, log_student_improvement
from gpviz.numerics.ladder import HARDWARE_TIERS
from gpviz.numerics.tier import NotEnoughPrecision

FINE = Arb(312)


def grown(gp, x, places, y, tier, at_once=3):
    posterior = GrowingPosterior(gp.kernel, gp.noise.share, gp.trend, x, len(places), tier)
    posterior.observe(places[:at_once], tier.lift(y[:at_once]))
    for place, value in zip(places[at_once:], y[at_once:], strict=True):
        posterior.observe([place], tier.lift([value]))
    return Reading(posterior, 0.0)


@pytest.mark.parametrize("tier", [*HARDWARE_TIERS, Arb(184)], ids=lambda tier: tier.name)
@pytest.mark.parametrize(
    ("trend", "nugget", "dim"), [("zero", 0, 1), ("linear", 0.01, 2), ("constant", 0, 2)]
)
def test_row_by_row_equals_the_dense_posterior(tier, trend, nugget, dim):
    random = np.random.default_rng(dim)
    x, places, y = random.random((21, dim)), [4, 17, 0, 9, 20, 3, 11], random.standard_normal(7)
    gp = GP(parse("matern(nu=1.5) + 0.3*linear"), Nugget(nugget), Trend.on_unit_cube(trend, dim))
    dense = gp.condition(Data.single(x[places], y), FLOAT64)
    expected, close = dense.predict(x), {"rtol": 1e-7, "atol": 1e-10}
    with tier.active():
        reading = grown(gp, x, places, y, tier)
        found, left_out = reading.at_points(), reading.left_out()
        mean = reading.posterior.floats(found.mean)
        row = reading.covariance_among(np.arange(5, 21))(2)
    np.testing.assert_allclose(mean, expected.mean, **close)
    np.testing.assert_allclose(found.variance, expected.unscaled_variance, **close)
    np.testing.assert_allclose(row, dense.covariance(x)[7, 5:], **close)
    np.testing.assert_allclose(left_out.errors, dense.leave_one_out.errors, **close)
    assert np.sqrt(np.mean(left_out.scores**2)) == pytest.approx(dense.leave_one_out.sigma)
    assert reading.sigma_ml == pytest.approx(dense.sigma_ml)
    loss = dense.sigma_ml * np.exp(dense.log_determinant / 14)
    assert reading.likelihood_loss()[0] == pytest.approx(loss)


@pytest.mark.parametrize("trend", ["zero", "constant"])
@pytest.mark.parametrize(
    ("nu", "tier"), [(1.5, HARDWARE_TIERS[0]), (3.5, HARDWARE_TIERS[1]), (6, HARDWARE_TIERS[2])]
)
def test_the_bounds_hold_where_points_pile_up(nu, tier, trend):
    x = np.concatenate([np.linspace(0, 1, 30), 0.52 + np.arange(12) / 1000])[:, None]
    places = [2, 25, 9, 33, 36, 34, 40, 31, 35]
    y = np.sin(3 * x[places, 0])
    gp = GP(parse(f"matern(nu={nu}, length_scale=1)"), Nugget(), Trend.on_unit_cube(trend, 1))
    readings = []
    for one in (tier, FINE):
        with one.active():
            reading = grown(gp, x, places, y, one)
            readings.append((reading, reading.at_points()))
    (rough, found), (fine, expected) = readings
    with FINE.active():
        parts = found.mean[None] if tier == FLOAT64 else found.mean.places
        errors = np.abs(FINE.rounded_difference(sum(map(FINE.lift, parts)), expected.mean))
    assert rough.trusted
    assert 1e-4 < (errors / found.mean_bound).max() < 1
    slack = found.variance_bound + 1e-15 * np.abs(expected.variance)
    assert (np.abs(found.variance - expected.variance) <= slack).all()
    assert abs(rough.sigma_ml / fine.sigma_ml - 1) <= rough.sigma_ml_bound + 1e-15


@given(st.one_of(st.floats(-60, 40), st.floats(-1e12, -60)))
def test_log_improvement_is_right_far_below_underflow(z):
    with ctx.workprec(400):
        at = arb(z)
        density = (-at * at / 2).exp() / (2 * arb.pi()).sqrt()
        if z > -60:
            h = density + at * (-at / arb(2).sqrt()).erfc() / 2
        else:  # the asymptotic series, since Arb's erfc gives up far out
            h = density * sum(
                (-1) ** k * math.prod(range(1, 2 * k + 2, 2)) / at ** (2 * k + 2) for k in range(12)
            )
        expected = float(h.log())
    assert log_normal_improvement(np.array([z]))[0] == pytest.approx(expected, rel=3e-14, abs=3e-14)


@pytest.mark.parametrize("degrees", [3, 30, 200])
@pytest.mark.parametrize("z", [-1e6, -40, -5.1, -4.9, 0, 2, 30])
def test_students_improvement_equals_its_integral(z, degrees):
    law, scale = stats.t(degrees), max(abs(z), 1)
    reference = law.logpdf(min(z, 0))

    def gain(u):
        return scale**2 * u * np.exp(law.logpdf(scale * u - z) - reference)

    total = integrate.quad(gain, 0, 3, points=[0.01, 1])[0] + integrate.quad(gain, 3, np.inf)[0]
    found = log_student_improvement(np.array([float(z)]), degrees)[0]
    assert found == pytest.approx(reference + np.log(total), abs=1e-6)


def test_a_choice_that_rounding_could_change_is_refused_and_a_tie_goes_to_the_first():
    none, values = np.zeros(3, dtype=bool), np.array([0.0, 1.0, 1 + 1e-9])
    assert Scores(values, np.full(3, 1e-11)).best(none) == 2
    assert Scores(values, np.full(3, 1e-8)).best(np.array([False, False, True])) == 1
    with pytest.raises(NotEnoughPrecision):
        Scores(values, np.full(3, 1e-8)).best(none)
    assert Scores(np.array([0, 1, 1 + 1e-14]), np.zeros(3)).best(none) == 1
