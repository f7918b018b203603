"""Mixtures of Student t and normal distributions, against SciPy's own."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

from gpviz.checks.outcomes import Outcomes
from gpviz.gp.components import Components
from gpviz.gp.predictive import Predictive
from gpviz.gp.transforms import TRANSFORMS

LAWS = [stats.t(6, 1.0, 0.5), stats.norm(4.0, 0.2), stats.lognorm(0.3, scale=2.0)]


def one(centre, scale, name="none", freedom=np.inf):
    return Predictive((Components.of([centre], [scale], TRANSFORMS[name], freedoms=freedom),))


MEMBERS = [one(1.0, 0.5, freedom=6), one(4.0, 0.2), one(np.log(2), 0.3, "log")]


@pytest.mark.parametrize("count", [1, 2, 3])
def test_a_mixture_is_the_average_of_its_members(count):
    mixture, laws = Predictive.mixing(MEMBERS[:count]), LAWS[:count]
    y = np.array([[-2.0], [0.5], [2.5], [4.1]])

    def cdf(at):
        return np.mean([law.cdf(at) for law in laws], axis=0)

    assert mixture.cdf(y) == pytest.approx(cdf(y), rel=1e-10)
    density = np.mean([law.pdf(y) for law in laws], axis=0)
    assert mixture.logpdf(y) == pytest.approx(np.log(density))
    q = np.array([[1e-4], [0.025], [0.5], [0.975]])
    assert cdf(mixture.ppf(q)) == pytest.approx(q, rel=1e-8)
    mean, square = (np.mean([law.moment(k) for law in laws]) for k in (1, 2))
    assert [*mixture.mean(), *mixture.std()] == pytest.approx([mean, (square - mean**2) ** 0.5])
    scores = Outcomes.of(np.array([2.5]), mixture).scores(0.9)
    crps = integrate.quad(lambda t: (cdf(t) - (t > 2.5)) ** 2, -40, 40, points=[1, 2.5, 4])[0]
    assert scores["crps"] == pytest.approx(crps, rel=0.02)
    assert scores["log_score"] == pytest.approx(-np.log(density[2, 0]))


def test_two_distant_members_keep_their_gap():
    mixture = Predictive.mixing([one(-5.0, 0.1), one(5.0, 0.1)])
    assert np.ravel(mixture.interval(0.5)) == pytest.approx([-5, 5])
    assert mixture.logpdf(0.0) < -1000


@given(st.integers(0, 1000), st.sampled_from(["none", "log", "sqrt"]))
def test_a_recalibrated_mixture_holds_its_share(seed, name):
    random = np.random.default_rng(seed)
    centres, scales = 3 + 0.1 * random.normal(size=(4, 39)), random.uniform(0.05, 0.3, (4, 39))
    part = Components.of(centres, scales, TRANSFORMS[name], 0.25, 8)
    outcomes = Outcomes.of(part.transform.back(random.normal(3, 0.5, 39)), Predictive((part,)))
    wider = outcomes.widened(outcomes.band_factor(0.9))
    assert wider.coverage(0.9) == pytest.approx(36 / 39)
    assert wider.predicted == pytest.approx(outcomes.predicted)


def test_errors_below_the_last_digit_of_the_output_are_kept():
    y, errors = np.full(2, 1e6), np.array([1e-14, -3e-14])
    members = [Outcomes.normal(y, errors, np.full(2, sd)) for sd in (1e-14, 2e-14)]
    expected = (stats.norm.cdf(errors, 0, 1e-14) + stats.norm.cdf(errors, 0, 2e-14)) / 2
    assert stats.norm.cdf(Outcomes.mixing(members).z) == pytest.approx(expected)
