"""The likelihoods and expectation propagation, against quadrature and other libraries."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, special, stats
from sklearn.gaussian_process import GaussianProcessClassifier, kernels

from gpviz.checks.outcomes import Outcomes
from gpviz.gp.clipped import Clipped
from gpviz.gp.components import Components
from gpviz.gp.data import merge_repeats
from gpviz.gp.fit import Fit
from gpviz.gp.large.options import VecchiaOptions
from gpviz.gp.latent.fitting import Surface
from gpviz.gp.latent.propagation import Propagation
from gpviz.gp.latent.sampling import drawn
from gpviz.gp.likelihoods.base import Latent, Observations
from gpviz.gp.likelihoods.binomial import Binomial
from gpviz.gp.likelihoods.censored import Censored
from gpviz.gp.likelihoods.discrete import Counts
from gpviz.gp.likelihoods.negative_binomial import NegativeBinomial
from gpviz.gp.likelihoods.poisson import Poisson
from gpviz.gp.likelihoods.student_t import StudentT
from gpviz.gp.opening import with_free_parameters
from gpviz.gp.predictive import Predictive
from gpviz.gp.process import GP
from gpviz.gp.trend import CONSTANT
from gpviz.kernels.matern import Matern

TRIALS = 7
# Each likelihood, with SciPy's distribution of y given f.
KINDS = {
    "poisson": (Poisson(), lambda f: stats.poisson(np.exp(f))),
    "negative_binomial": (NegativeBinomial(0.5), lambda f: stats.nbinom(2, 2 / (2 + np.exp(f)))),
    "binomial": (Binomial(), lambda f: stats.binom(TRIALS, special.expit(f))),
    "student_t": (StudentT(0.6, 1.0), lambda f: stats.t(3, f, 0.6)),
    "censored": (Censored(0.6), lambda f: stats.norm(f, 0.6)),
}
DISCRETE = ["poisson", "negative_binomial", "binomial"]


def rows_of(name, x, y):
    """Of the censored rows, those of 0 are at a floor."""
    sites, site_of = merge_repeats(x, y)
    sides = -1.0 * (y == 0) * (name == "censored")
    return Observations(sites, site_of, y, np.full(len(y), float(TRIALS)), sides)


def masses(name, y, f):
    law = KINDS[name][1](f)
    if name in DISCRETE:
        return law.pmf(y)
    return law.cdf(y) if name == "censored" and y == 0 else law.pdf(y)


def simulated(name, count, seed=0):
    random = np.random.default_rng(seed)
    x = random.random((count, 2))
    y = KINDS[name][1](0.5 + np.sin(4 * x[:, 0]) * x[:, 1]).rvs(random_state=random)
    return rows_of(name, x, y.clip(min=0) if name == "censored" else y + 0.0)


def new_y(name, centres, sds):
    likelihood = KINDS[name][0]
    f = (
        Components.of(centres, sds, likelihood.link)
        if likelihood.link
        else Components.of(centres, sds)
    )
    part = likelihood.observing(f, 1.0)
    if name not in DISCRETE:
        return Predictive((part,))
    found = Counts((part,))
    return found.with_trials(np.full(len(found), TRIALS)) if name == "binomial" else found


@pytest.mark.parametrize("name", KINDS)
@settings(max_examples=20)
@given(st.integers(0, TRIALS), st.floats(-3, 3), st.floats(-2, 0.9))
def test_a_row_is_integrated_as_a_fine_grid_does(name, y, mean, log_sd):
    sd = 10**log_sd
    f = mean + sd * np.linspace(-12, 12, 12_001)
    weights = masses(name, y, f.clip(-60, 30) if name in DISCRETE else f) * stats.norm.pdf(
        f, mean, sd
    )
    centre = np.average(f, weights=weights)
    found = KINDS[name][0].tilted(
        rows_of(name, np.zeros((1, 1)), np.array([y + 0.0])), *np.array([[mean], [sd**2]])
    )
    assert found.log_masses[0] == pytest.approx(np.log(weights.sum() * (f[1] - f[0])), abs=3e-4)
    assert mean + sd**2 * found.slopes[0] == pytest.approx(centre, abs=1e-3 * sd)
    variance = np.average((f - centre) ** 2, weights=weights)
    assert sd**2 - sd**4 * found.curvatures[0] == pytest.approx(variance, rel=3e-3)


@pytest.mark.parametrize("name", [*DISCRETE, "student_t"])
@pytest.mark.parametrize("sd", [0.02, 0.5, 1.2])
def test_a_predictive_distribution_is_the_likelihood_averaged_over_f(name, sd):
    z = np.linspace(-9, 9, 601)
    weights, law = stats.norm.pdf(z) * 0.03, KINDS[name][1](1 + sd * z[:, None])
    found, y = new_y(name, [1.0], [sd]), np.arange(-1.0, 9)
    assert found.cdf(y) == pytest.approx(weights @ law.cdf(y), abs=2e-5)
    density = law.pmf if name in DISCRETE else law.pdf
    assert np.exp(found.logpdf(y)) == pytest.approx(weights @ density(y), abs=2e-5)
    mean = weights @ law.mean()
    assert found.mean() == pytest.approx(mean, rel=1e-4)
    assert found.std() ** 2 == pytest.approx(
        weights @ (law.var() + (law.mean() - mean) ** 2), rel=1e-3
    )
    shares = np.array([0.025, 0.5, 0.975])
    quantiles = found.ppf(shares)
    assert (weights @ law.cdf(quantiles) > shares - 1e-5).all()
    assert (weights @ law.cdf(quantiles - 1e-3) < shares).all()


def test_large_counts_have_the_quantiles_of_a_lognormal_or_of_a_poisson():
    wide, narrow = (new_y("poisson", [np.log(1e8)], [sd]).interval(0.95) for sd in (0.3, 1e-9))
    assert np.ravel(wide) == pytest.approx(stats.lognorm(0.3, scale=1e8).interval(0.95), rel=1e-5)
    assert np.ravel(narrow) == pytest.approx(stats.poisson(1e8).interval(0.95), abs=1)


def test_the_tail_of_a_student_t_is_right_a_million_scales_out():
    found, law = new_y("student_t", [0.0], [1e-3]), stats.t(3, 0, 0.6)
    assert found.logpdf(1e6) == pytest.approx(law.logpdf(1e6), abs=1e-3)
    assert found.cdf(-1e6) == pytest.approx(law.cdf(-1e6), rel=1e-3)


@pytest.mark.parametrize("name", DISCRETE)
def test_randomised_scores_of_a_right_model_are_normal_and_the_band_holds_more(name):
    random = np.random.default_rng(0)
    centres = random.normal(size=3000)
    y = KINDS[name][1](centres + 0.4 * random.normal(size=3000)).rvs(random_state=random) + 0.0
    outcomes = Outcomes.of(y, new_y(name, centres, 0.4))
    assert stats.kstest(outcomes.z, "norm").pvalue > 0.01
    lower, upper = outcomes.predictive.interval(0.8)
    assert outcomes.coverage(0.8) == np.mean((lower <= y) & (y <= upper)) > 0.85
    assert not np.array_equal(outcomes.z, replace(outcomes, seed=1).z)


@pytest.mark.parametrize(("centre", "y"), [(0.0, 0.0), (1.0, 9.0), (4.0, 40.0), (3.0, 400.0)])
def test_the_crps_of_a_count_is_the_sum_over_all_counts(centre, y):
    found, counts = new_y("negative_binomial", [centre], [0.3]), np.arange(2000.0)
    assert found.crps(np.array([y])) == pytest.approx(
        np.sum((found.cdf(counts) - (counts >= y)) ** 2), rel=0.02
    )


def test_a_clipped_distribution_has_atoms_at_its_limits():
    found, law = (
        Clipped.of(Predictive.normal(np.array([0.3]), np.array([1.0])), (0, 1)),
        stats.norm(0.3),
    )
    assert found.cdf([-0.1, 0, 0.5, 1]) == pytest.approx([0, law.cdf(0), law.cdf(0.5), 1])
    assert np.exp(found.logpdf([0, 0.5, 1, 2])) == pytest.approx(
        [law.cdf(0), law.pdf(0.5), law.sf(1), 0]
    )
    assert np.ravel(found.interval(0.95)).tolist() == [0, 1]
    first, second = (
        integrate.quad(lambda y, k=k: k * y ** (k - 1) * law.sf(y), 0, 1)[0] for k in (1, 2)
    )
    assert (found.mean(), found.std() ** 2) == pytest.approx((first, second - first**2))


@pytest.mark.parametrize("name", KINDS)
def test_the_posterior_of_a_few_rows_is_near_the_exact_one(name):
    """There are three sites, of which one has two rows."""
    x, y = np.array([[0.0], [0.3], [0.3], [0.7]]), np.array([0.0, 2, 1, 2])
    gp, rows = (
        GP(Matern(nu=1.5, length_scale=0.5), Latent(2.0, KINDS[name][0])),
        rows_of(name, x, y),
    )
    sweeps = Propagation(gp, rows)
    found, sites = sweeps.run(), rows.sites.x
    f = np.array([*itertools.product(np.linspace(-6, 6, 61), repeat=3)])
    prior = stats.multivariate_normal(cov=2 * gp.kernel.matrix(sites, sites)).pdf(f) * 0.2**3
    each = [masses(name, one, f[:, at]) for one, at in zip(y, rows.site_of, strict=True)]
    weights = prior * np.prod(each, axis=0)
    means = np.average(f, axis=0, weights=weights)
    sds = np.average((f - means) ** 2, axis=0, weights=weights) ** 0.5
    predicted = sweeps.posterior.predict(sites)
    assert found.log_likelihood == pytest.approx(np.log(weights.sum()), abs=0.01)
    assert predicted.mean == pytest.approx(means, abs=0.01)
    assert np.sqrt(2 * predicted.unscaled_variance) == pytest.approx(sds, rel=0.03)
    without_the_pair = (prior * each[0] * each[3]).sum()
    assert found.log_masses[1] == pytest.approx(np.log(weights.sum() / without_the_pair), abs=0.05)


def test_yes_or_no_is_near_the_classifier_of_scikit_learn():
    """That is Laplace's approximation, which is close while the latent variance is small."""
    random = np.random.default_rng(0)
    x, new = random.random((2, 80, 2))
    y = (random.random(80) < special.expit(2 * np.sin(5 * x[:, 0]))) + 0.0
    theirs = GaussianProcessClassifier(kernels.Matern(0.4, nu=2.5), optimizer=None).fit(x, y)
    gp = GP(Matern(nu=2.5, length_scale=0.4), Latent(1.0, Binomial()))
    sweeps = Propagation(gp, Observations.single(x, y))
    assert sweeps.run().log_likelihood == pytest.approx(theirs.log_marginal_likelihood(), abs=0.1)
    f = sweeps.posterior.predict(new)
    chances = Binomial.moments(f.mean, f.unscaled_variance**0.5, np.ones(80))[0]
    assert chances == pytest.approx(theirs.predict_proba(new)[:, 1], abs=0.015)


@pytest.mark.parametrize("name", [*DISCRETE, "censored"])
def test_the_gradient_is_that_of_the_log_posterior(name):
    rows = simulated(name, 30)
    likelihood = KINDS[name][0].to_estimate(rows, 0.6)
    kernel = with_free_parameters(Matern(nu=2.5), rows.sites)
    surface = Surface(GP(kernel, Latent.to_estimate(0.7, 1.0, likelihood), CONSTANT), rows)
    point = surface.space.estimate
    steps = 1e-5 * np.eye(len(point))
    slopes = [
        surface.at(point + one, 1e-16).height - surface.at(point - one, 1e-16).height
        for one in steps
    ]
    assert surface.at(point, 1e-16).gradient == pytest.approx(np.divide(slopes, 2e-5), abs=2e-3)


@pytest.mark.parametrize("name", KINDS)
@pytest.mark.parametrize("inputs", [1, 2])
def test_the_solvers_for_size_give_the_dense_posterior_where_they_are_exact(name, inputs):
    rows = simulated(name, 35)
    rows = replace(rows, sites=replace(rows.sites, x=rows.sites.x[:, :inputs]))
    gp = GP(Matern(nu=1.5), Latent(1.0, KINDS[name][0]), CONSTANT)
    large = replace(rows, sites=replace(rows.sites, vecchia=VecchiaOptions(34)))
    dense, found = (Propagation(gp, one).run() for one in (rows, large))
    assert found.log_likelihood == pytest.approx(dense.log_likelihood, abs=0.02)
    assert np.array(found.left_out) == pytest.approx(np.array(dense.left_out), abs=0.02)


@pytest.mark.slow
def test_the_draws_of_a_variance_follow_its_posterior():
    rows = simulated("poisson", 25)
    gp = GP(Matern(nu=2.5), Latent.to_estimate(0.3, 1.0, Poisson()), CONSTANT)
    surface, grid = Surface(gp, rows), np.linspace(-9, 5, 57)
    weights = special.softmax([surface.at(np.array([one])).height for one in grid])
    start = Propagation(gp, rows).run().cavities
    runs = (drawn([Fit(gp, 0.0)], rows, start, (seed,), False) for seed in range(5))
    logs = np.log([one.noise.variance for run in runs for one in run.models])
    mean, sd = weights @ grid, np.sqrt(np.cov(grid, aweights=weights, ddof=0))
    assert logs.mean() == pytest.approx(mean, abs=0.25 * sd)
    assert logs.std() == pytest.approx(sd, rel=0.25)
