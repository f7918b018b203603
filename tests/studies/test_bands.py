"""Explore's other bands and estimates, against scikit-learn's kernels and plain linear algebra."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, special, stats
from sklearn.gaussian_process.kernels import Matern

import gpviz
from gpviz.checks.verdict import check_points
from gpviz.gp.mixture_tails import mixture_cdf, mixture_quantiles
from gpviz.studies.explore.settings import ExploreSettings
from gpviz.studies.explore.study import job

PATH = {"target": "sample_path", "design": "random", "nu": 1.5}
AT = np.array([0.03, 0.31, 0.62, 0.97])


def data_of(result):
    return np.array(result.design_points)[:, None], np.array(result.observations)


def kriging(X, y, x, length_scale, nugget=0.0, nu=1.5, constant=False):
    """Return the mean, the unit variance, the quadratic form and the log determinants."""
    kernel, x = Matern(length_scale, nu=nu), np.reshape(x, (-1, 1))
    A, k = kernel(X) + nugget * np.eye(len(X)), kernel(X, x)
    weights, determinants = np.linalg.solve(A, k), np.linalg.slogdet(A)[1]
    variance, level = 1 - (k * weights).sum(axis=0), 0.0
    if constant:
        ones = np.linalg.solve(A, np.ones(len(X)))
        level, determinants = ones @ y / ones.sum(), determinants + np.log(ones.sum())
        variance += (1 - weights.sum(axis=0)) ** 2 / ones.sum()
    form = (y - level) @ np.linalg.solve(A, y - level)
    return level + (y - level) @ weights, variance, form, determinants


BOTH = {"length_scale_rule": "posterior", "nugget_rule": "posterior", "noise_sd": 0.2}


@pytest.mark.parametrize(
    "scene",
    [
        {"length_scale_rule": "posterior"},
        {"length_scale_rule": "posterior", "trend": "constant", "nugget": 0.01},
        {"length_scale_rule": "posterior", "variance_rule": "constant", "constant_sd": 1.3},
        {"nugget_rule": "posterior", "noise_sd": 0.2, "trend": "constant"},
        BOTH,
    ],
)
def test_the_posterior_band_is_the_mixture_over_its_grid(scene):
    result = gpviz.run("explore", **PATH, n=7, seed=1, at=AT, **scene)
    (X, y), posterior = data_of(result), result.posterior
    constant, held = "trend" in scene, scene.get("constant_sd")
    freedom, members = len(y) - constant, []
    for nugget in posterior.get("nugget", [scene.get("nugget", 0.0)]):
        for length_scale in posterior.get("length_scale", [0.3]):
            mean, variance, form, logs = kriging(X, y, AT, length_scale, nugget, constant=constant)
            height = -(logs + (form / held**2 if held else freedom * np.log(form))) / 2
            height -= np.log(length_scale / 0.5) ** 2 / (2 * 1.5**2)
            members.append((height, mean, np.sqrt(variance) * (held or np.sqrt(form / freedom))))
    heights, means, scales = map(np.array, zip(*members, strict=True))
    weights = special.softmax(heights)
    law = stats.norm(means, scales) if held else stats.t(freedom, means, scales)
    assert np.ravel(posterior["probability"]) == pytest.approx(weights, abs=1e-6)
    assert result.mean == pytest.approx(weights @ means, abs=1e-5)
    assert weights @ law.cdf(result.lower) == pytest.approx(0.025, abs=3e-6)
    assert weights @ law.cdf(result.upper) == pytest.approx(0.975, abs=3e-6)
    spread = weights @ (law.var() + (means - weights @ means) ** 2)
    assert result.sd == pytest.approx(np.sqrt(spread), rel=1e-3)
    scores = np.abs(special.ndtri(weights @ law.cdf(result.truth)))
    assert result.score == pytest.approx(scores, abs=1e-4)


@settings(max_examples=40)
@given(st.integers(0, 300), st.integers(0, 10**6), st.sampled_from([0.0005, 0.025, 0.75]))
def test_a_mixtures_quantiles_invert_scipys_distribution_function(freedom, seed, share):
    random = np.random.default_rng(seed)
    centres, scales = 3 * random.normal(size=(4, 6)), np.exp(2 * random.normal(size=(4, 6)))
    weights, law = random.dirichlet(np.ones(6)), stats.t(freedom) if freedom else stats.norm()
    below = law.cdf(-centres / scales) @ weights
    assert mixture_cdf(centres, scales, weights, freedom) == pytest.approx(below, abs=1e-12)
    found = mixture_quantiles(centres, scales, weights, freedom, share, law.ppf(share))
    assert law.cdf((found[:, None] - centres) / scales) @ weights == pytest.approx(share, abs=1e-8)


def test_the_plug_in_band_beside_a_posterior_is_that_of_maximum_likelihood():
    averaged, plugged = (
        gpviz.run("explore", **PATH, n=6, seed=6, length_scale_rule=rule)
        for rule in ("posterior", "ml")
    )
    assert averaged.plug_in_coverage == plugged.coverage < averaged.coverage
    assert {"band", "posterior"} <= {*averaged.plots}


@pytest.mark.parametrize(
    ("scene", "cause"),
    [
        ({"n": 2, "length_scale_rule": "posterior"}, "at least 3 points"),
        ({"target": "formula", "formula": "0", "nugget_rule": "posterior"}, "exactly"),
        ({"n": 1, "nu_rule": "ml"}, "nothing about the smoothness"),
        ({"n": 600, "band": "simultaneous"}, "at most 576"),
        ({"length_scale_rule": "ml", "nugget_rule": "posterior"}, "the same"),
        (
            {"design": "custom", "points": [0.2, 0.2], "nugget": 1, "band": "jackknife_plus"},
            "repeat",
        ),
    ],
)
def test_what_cannot_be_computed_says_why(scene, cause):
    with pytest.raises(gpviz.GpvizError, match=cause):
        gpviz.run("explore", **scene)


@pytest.mark.parametrize(("nugget", "constant"), [(0, False), (0.02, False), (0.02, True)])
def test_jackknife_plus_equals_real_refits(nugget, constant):
    scene = {"nugget": nugget, "noise_sd": nugget**0.5, "trend": "constant" if constant else "zero"}
    result = gpviz.run("explore", **PATH, **scene, n=24, level=0.9, band="jackknife_plus", at=AT)
    (X, y), lower, upper = data_of(result), [], []
    for i in range(24):
        rest = np.delete(X, i, 0), np.delete(y, i)
        mean, variance, *_ = kriging(*rest, [*AT, X[i, 0]], 0.3, nugget, constant=constant)
        sd = np.sqrt(variance + nugget)
        reach = abs(y[i] - mean[-1]) / sd[-1] * sd[:-1]
        lower.append(mean[:-1] - reach)
        upper.append(mean[:-1] + reach)
    assert result.upper == pytest.approx(np.sort(upper, axis=0)[22], abs=1e-6)  # the 23rd least
    assert result.lower == pytest.approx(np.sort(lower, axis=0)[1], abs=1e-6)


def test_jackknife_plus_is_infinite_below_19_points():
    few, enough = (gpviz.run("explore", n=n, band="jackknife_plus", at=0.3) for n in (18, 19))
    assert (few.upper, few.coverage, few.verdict) == ([None], 1, "underconfident")
    assert "needs 19 points" in few.notes[0]
    assert enough.lower[0] < enough.upper[0]


@pytest.mark.parametrize("rule", ["ml", "student_t"])
def test_a_simultaneous_band_holds_its_share_of_independent_posterior_draws(rule):
    result = gpviz.run("explore", nu=1.5, n=6, band="simultaneous", variance_rule=rule)
    kernel, X, x = Matern(0.3, nu=1.5), data_of(result)[0], check_points(6, 1)
    covariance = kernel(x) - kernel(x, X) @ np.linalg.solve(kernel(X), kernel(X, x))
    random = np.random.default_rng(5)
    draws = random.multivariate_normal(np.zeros(len(x)), covariance, 8000, method="eigh")
    largest = np.abs(draws / np.sqrt(covariance.diagonal())).max(axis=1)
    largest /= np.sqrt(random.chisquare(6, 8000) / 6) if rule == "student_t" else 1
    assert np.mean(largest <= result.threshold) == pytest.approx(0.95, abs=0.01)


@pytest.mark.slow
def test_a_simultaneous_posterior_band_holds_its_share_of_draws_from_the_mixture():
    x, random, held = check_points(6, 1), np.random.default_rng(0), []
    scene = {**PATH, "n": 6, "seed": 1, "length_scale_rule": "posterior", "band": "simultaneous"}
    result = gpviz.run("explore", **scene, at=x[:, 0])
    (X, y), posterior = data_of(result), result.posterior
    counts = random.multinomial(6000, posterior["probability"])
    for length_scale, count in zip(posterior["length_scale"], counts, strict=True):
        kernel, (mean, _, form, _) = Matern(length_scale, nu=1.5), kriging(X, y, x, length_scale)
        covariance = kernel(x) - kernel(x, X) @ np.linalg.solve(kernel(X), kernel(X, x))
        draws = random.multivariate_normal(0 * mean, covariance, count, "ignore", method="eigh")
        curves = mean + draws * np.sqrt(form / random.chisquare(6, (count, 1)))
        held += [*((result.lower <= curves) & (curves <= result.upper)).all(axis=1)]
    assert np.mean(held) == pytest.approx(0.95, abs=0.012)


@pytest.mark.parametrize("rule", ["ml", "cv"])
def test_the_estimated_smoothness_minimises_its_criterion(rule):
    result = gpviz.run("explore", target="sample_path", n=20, nu_rule=rule)
    X, y = data_of(result)

    def criterion(nu):
        inverse = np.linalg.inv(Matern(0.3, nu=nu)(X))
        if rule == "cv":
            return np.mean((inverse @ y / inverse.diagonal()) ** 2)
        return 20 * np.log(y @ inverse @ y) - np.linalg.slogdet(inverse)[1]

    best = optimize.minimize_scalar(criterion, bounds=(0.3, 5), method="bounded").x
    assert result.nu == pytest.approx(best, rel=3e-3)
    assert gpviz.run("explore", target="sample_path", n=20, nu=result.nu).rmse == result.rmse


def test_the_smoothness_and_the_length_scale_are_estimated_together():
    result = gpviz.run("explore", target="sample_path", n=16, nu_rule="ml", length_scale_rule="ml")
    X, y = data_of(result)

    def depth(logs):
        _, _, form, determinant = kriging(X, y, AT, np.exp(logs[0]), nu=np.exp(logs[1]))
        return (16 * np.log(2 * np.pi * np.e * form / 16) + determinant) / 2

    best = optimize.minimize(depth, np.log([0.2, 1.5]), method="Nelder-Mead")
    assert result.log_likelihood == pytest.approx(-best.fun, abs=1e-3)


@pytest.mark.slow
def test_the_smoothness_settles_near_the_order_of_the_target():
    sweep = gpviz.run("explore", smoothness_sweep=True).smoothness_sweep
    assert sweep["bounds"] == {"ml": 1.5, "cv": 1.0}
    assert sweep["ml"][-1] == pytest.approx(1.5, abs=0.2)
    assert min(sweep["cv"][-4:]) > 1


@pytest.mark.slow
def test_the_ridge_is_the_likelihood_and_its_parameter_is_learnt_at_any_length_scale():
    scene = {"target": "sample_path", "nu": 1.5, "length_scale": 0.2, "n": 10}
    result = gpviz.run("explore", **scene, ridge=True)
    (X, y), ridge = data_of(result), result.ridge
    covariance = ridge["sigma"][40] ** 2 * Matern(ridge["length_scale"][20], nu=1.5)(X)
    expected = stats.multivariate_normal(cov=covariance).logpdf(y)
    assert ridge["log_likelihood"][40][20] == pytest.approx(expected, rel=1e-6)
    assert ridge["truth"] == pytest.approx(125)
    assert ridge["ml"][-1] == pytest.approx(125, rel=0.3)
    apart = np.divide(ridge["shorter"], ridge["longer"])  # their σ² end up 64 times apart
    assert apart[0] > 10 > 2 > apart[-1] > 1


def test_a_warp_is_the_stationary_model_of_the_bent_input():
    result = gpviz.run("explore", target="chirp", nu=2.5, n=14, warp=4, length_scale=0.1, at=AT)
    X, y = data_of(result)

    def bent(x):
        return np.log1p(np.expm1(4) * x) / 4

    mean, variance, form, _ = kriging(bent(X), y, bent(AT), 0.1, nu=2.5)
    assert result.mean == pytest.approx(mean, abs=1e-7)
    assert result.sd == pytest.approx(np.sqrt(variance * form / 14), rel=1e-6)
    scene = {"target": "chirp", "nu": 2.5, "n": 40, "length_scale_rule": "ml"}
    plain, warped = (gpviz.run("explore", **scene, warp=warp) for warp in (0, 4))
    assert plain.max_score > 10 > 2 > warped.max_score


@pytest.mark.parametrize("scene", [{"nu": 1.5, "trend": "linear"}, {"nu": 4.5, "n": 40}])
def test_a_function_can_restate_the_rule_of_cross_validation(scene):
    def by_hand(fit):
        return np.sqrt(np.mean((fit.loo_errors / fit.loo_unit_sds) ** 2))

    own, ours = (gpviz.run("explore", **scene, variance_rule=rule) for rule in (by_hand, "cv"))
    assert (own.sigma, own.coverage) == pytest.approx((ours.sigma, ours.coverage), rel=1e-6)
    assert "6 right digits" in own.notes[0]


def test_a_function_that_loses_digits_has_them_counted_or_is_refused():
    def by_hand(fit):
        return np.sqrt(abs(fit.y @ fit.solve(fit.y)) / len(fit.x))

    scene = {"target": "gramacy_lee", "nu": 4.5, "length_scale": 1, "variance_rule": by_hand}
    easy = gpviz.run("explore", **scene)
    assert easy.sigma == pytest.approx(easy.sigma_ml, rel=1e-6)

    def cancelling(fit):
        return abs(1e12 * fit.y[1] - 1e12 * easy.observations[1]) + 0.5

    assert (
        "3 right digits" in gpviz.run("explore", **scene | {"variance_rule": cancelling}).notes[0]
    )
    with pytest.raises(gpviz.ComputationError, match="does not give 2 right digits"):
        gpviz.run("explore", **scene | {"kernel": "gaussian", "n": 30})


@pytest.mark.parametrize(
    ("rule", "cause"),
    [
        (lambda fit: -1, "not negative"),
        (lambda fit: fit.y, "one finite number"),
        (lambda fit: fit.sigma, "raised AttributeError"),
        (lambda fit: fit.solve([1, 2]), "takes 8 rows"),
    ],
)
def test_a_faulty_function_is_named(rule, cause):
    with pytest.raises(gpviz.SettingError, match=cause):
        gpviz.run("explore", variance_rule=rule)


def test_each_seed_draws_only_its_own_part():
    def parts(**seeds):
        result = gpviz.run("explore", **PATH, noise_sd=0.1, nugget=0.01, seed=4, at=0.5, **seeds)
        exact = gpviz.run("explore", **result.settings | {"at": result.design_points}).truth
        noise = np.round(np.subtract(result.observations, exact), 9).tolist()
        return {"target": result.truth, "design": result.design_points, "noise": noise}

    usual = parts()
    assert parts(target_seed=4, design_seed=4, noise_seed=4) == usual
    for name in usual:
        assert [k for k, v in parts(**{f"{name}_seed": 9}).items() if v != usual[k]] == [name]


@pytest.mark.parametrize(
    ("part", "scene", "change"),
    [
        ("length_scales", {"nu_rule": "ml"}, {"length_scale": 0.1}),
        ("likelihood_map", {"nu_rule": "ml"}, {"nugget": 0.1}),
        ("kernel", {"length_scale_rule": "posterior"}, {"variance_rule": "constant"}),
        ("scores", {"band": "jackknife_plus"}, {"level": 0.8}),
        ("ridge_growth", {"length_scale_rule": "ml"}, {"length_scale": 0.1}),
        ("smoothness", {"target": "kernel_integral"}, {"nu": 1}),
    ],
)
def test_a_plot_is_not_taken_from_the_cache_after_a_change_that_moves_it(part, scene, change):
    assert job(part, ExploreSettings(scene)) != job(part, ExploreSettings(scene | change))
