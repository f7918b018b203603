"""The answers agree with closed forms, and with brute force from the estimator's own samples."""

from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import gpviz
from gpviz import AnswerWarning, Regressor, SettingError
from gpviz.answers import posterior
from gpviz.answers.answer import Question
from gpviz.answers.conditional import conditionals_of
from gpviz.answers.probability import Event
from gpviz.answers.region import Region
from gpviz.answers.sensitivity import index_intervals
from gpviz.model.ensemble import ensemble_of
from gpviz.progress import listening

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

X = np.linspace(0, 1, 24)[:, None]
F = np.sin(5 * X[:, 0])
NOISE = np.random.default_rng(0).standard_normal(24)
POSITIVE = np.exp(F + 0.3 * NOISE)
COUNTS = np.random.default_rng(0).poisson(3 * POSITIVE)
NEW = np.array([[0.1], [0.33], [0.36], [0.7]])
KINDS = {
    "log": (POSITIVE, {"y_transform": "log", "hyperparameters": "integrated"}),
    "sqrt": (POSITIVE, {"y_transform": "sqrt"}),
    "logit": (POSITIVE / (1 + POSITIVE), {"y_transform": "logit"}),
    "limits": ((F + 0.3 * NOISE).clip(max=0.8), {"limits": (None, 0.8)}),
    "student_t": (F + 0.3 * NOISE, {"likelihood": "student_t"}),
    "poisson": (COUNTS, {"likelihood": "poisson"}),
    "negative_binomial": (COUNTS, {"likelihood": "negative_binomial"}),
    "binomial": (1.0 * (F + NOISE > 0), {"likelihood": "binomial"}),
}
EVERY_KIND = [*KINDS, "mixture", "adaptive"]


def fitted(X, y, **parameters):
    usual = {"nu": 2.5, "hyperparameters": "fitted", "likelihood": "normal"}
    return Regressor(**usual | parameters).fit(X, y)


@cache
def model_of(kind):
    if kind in KINDS:
        return fitted(X, KINDS[kind][0], **KINDS[kind][1])
    members = [
        model_of("sqrt"),
        fitted(X, POSITIVE),
        fitted(X, POSITIVE, y_transform="sqrt", nu=0.5),
    ]
    forecaster = ensemble_of([one._predictor.forecaster for one in members], kind == "adaptive")
    factor = 1.5 if kind == "adaptive" else 1.0
    return Regressor.around(replace(members[0]._predictor, forecaster=forecaster, factor=factor))


@cache
def workshop():
    """A model of 2·heat + 3·[line is b] + days/10."""
    random = np.random.default_rng(1)
    heat, line, days = random.uniform(0, 1, 40), random.choice(["a", "b"], 40), np.arange(40)
    day = pd.Timestamp("2024-01-01") + pd.to_timedelta(days, "D")
    frame = pd.DataFrame({"heat": heat, "line": line, "day": day}, index=days + 100)
    y = 2 * heat + 3 * (line == "b") + days / 10 + random.normal(0, 0.02, 40)
    return fitted(frame, y, trend="linear"), frame


@pytest.fixture
def few_groups(monkeypatch):
    """Take a quarter of the usual draws, where the test's tolerance allows it."""
    monkeypatch.setattr(posterior.in_groups, "__defaults__", (4,))


def ends(estimate):
    return [estimate.lower, estimate.value, estimate.upper]


def ishigami(x):
    return np.sin(x[:, 0]) + 7 * np.sin(x[:, 1]) ** 2 + 0.1 * x[:, 2] ** 4 * np.sin(x[:, 0])


def test_the_indices_and_main_effects_of_ishigami_are_those_of_the_closed_forms(few_groups):
    x = np.pi * (2 * stats.qmc.Sobol(3, rng=0).random(256) - 1)
    model, bounds = fitted(x, ishigami(x), noise_sd=0), [(-np.pi, np.pi)] * 3
    found = model.sobol_indices(bounds)
    assert [*found.index] == ["x1", "x2", "x3"]
    for kind, truth in {"first": [0.3139, 0.4424, 0], "total": [0.5576, 0.4424, 0.2437]}.items():
        assert found[kind].to_numpy() == pytest.approx(truth, abs=0.03)
        assert found[f"{kind}_lower"].le(truth).all()
        assert found[f"{kind}_upper"].ge(truth).all()
        assert (found[f"{kind}_upper"] - found[f"{kind}_lower"]).max() < 0.1
    effects, at = model.main_effects(bounds), np.linspace(-np.pi, np.pi, 11)
    truth = np.r_[(1 + np.pi**4 / 50) * np.sin(at), 7 * np.sin(at) ** 2 - 3.5, 0 * at]
    assert effects["value"].to_numpy() == pytest.approx(np.tile(at, 3))
    assert np.median(np.abs(effects["effect"] - truth)) < 0.05
    assert (effects["lower"].le(truth) & effects["upper"].ge(truth)).all()


def test_interactions_that_only_the_kernel_expects_do_not_move_an_interval_off(few_groups):
    random = np.random.default_rng(0)
    x = random.uniform(-np.pi, np.pi, (100, 3))
    model = fitted(x, ishigami(x) + random.normal(0, 0.5, 100), nu=1.5)
    found = model.sobol_indices([(-np.pi, np.pi)] * 3)
    additive, interacting = found.loc["x2"], found.loc["x3"]
    assert 0.2 < additive["total_lower"] < 0.4424 < additive["first_upper"] < 0.8
    assert interacting["first_lower"] == 0 < interacting["total_lower"] < 0.2437
    for end in ("_lower", "", "_upper"):
        assert found[f"first{end}"].le(found[f"total{end}"]).all()


def test_an_index_interval_allows_for_twice_the_bias_of_the_draws_and_of_their_interactions():
    question, spread = Question(None, level=0.5), np.linspace(-0.02, 0.02, 5)[:, None]
    estimates = np.array([0.4, 0.2, 0.6, 0.3])  # two first-order indices, and two total ones
    first, total = index_intervals(question, estimates + spread + [-0.03, 0, 0.05, 0], estimates)
    assert first.transpose() == pytest.approx(
        np.array([[0.4, 0.36, 0.38 + 0.16], [0.2, 0.19, 0.21]])
    )
    assert total.transpose() == pytest.approx(
        np.array([[0.6, 0.64 - 0.16, 0.66], [0.3, 0.29, 0.31]])
    )


def test_a_simultaneous_band_has_the_closed_forms_of_independent_and_of_equal_values():
    normals, band = (
        np.random.default_rng(0).standard_normal((20_000, 10)),
        Question(None).simultaneous,
    )
    sidak = stats.norm.ppf((1 + 0.95**0.1) / 2)
    assert band(normals).mean(axis=1) == pytest.approx([0, -sidak, sidak], abs=0.04)
    one = normals[:, 0]
    found = band(np.column_stack([one, np.where(one > 0, 3 * one, one), 0 * one]))
    assert found[1:] == pytest.approx(1.96 * np.array([[-1, -1, 0], [1, 3, 0]]), rel=0.04)


def test_the_band_of_a_main_effect_holds_whole_curves(few_groups):
    model = model_of("sqrt")
    found, grid = model.main_effects(level=0.8), (np.arange(50) + 0.5) / 50
    draws = model.sample_y(np.r_[found["value"], grid][:, None], 2000, noise=False)
    curves = (draws[:11] - draws[11:].mean(axis=0)).T
    is_held = (found["lower"].to_numpy() < curves) & (curves < found["upper"].to_numpy())
    assert is_held.all(axis=1).mean() == pytest.approx(0.8, abs=0.05)


def test_a_tail_probability_allows_for_a_function_that_is_smoother_than_the_draws(few_groups):
    model, grid = fitted(X[::3], F[::3], nu=0.5, noise_sd=0), (np.arange(200)[:, None] + 0.5) / 200
    of_draws = (model.sample_y(grid, 2000, noise=False) > 1).mean(axis=0)
    shift = (model.predict(grid) > 1).mean() - of_draws.mean()
    lower, upper = np.quantile(of_draws, [0.25, 0.75])
    found = model.overall_probability((0, 1), above=1, noise=False, level=0.5)
    assert lower > 0.015
    assert lower + shift < 0
    assert ends(found) == pytest.approx([0, of_draws.mean(), upper], abs=0.012)


def test_a_large_model_beyond_float64_takes_fewer_points():
    x = np.linspace(0, 1, 160)[:, None]
    for nu, points in [(1.5, 1024), (4.5, 256)]:
        kernel = f"matern(nu={nu}, length_scale=0.3)"
        model = fitted(x, np.sin(5 * x[:, 0]), kernel=kernel, nu=None, noise_sd=0)
        assert posterior.joint_points(model._predictor) == points


def test_a_lognormal_output_has_its_closed_form_probabilities_and_mean(few_groups):
    x = np.repeat(np.linspace(-4, 4, 20), 100)[:, None]
    noise = np.random.default_rng(0).permuted(
        np.tile(stats.norm.ppf((np.arange(100) + 0.5) / 100), (20, 1)), axis=1
    )
    model = fitted(x, np.exp(x[:, 0] / 2 + 0.8 * noise.ravel()), y_transform="log")
    rows = model.probability([[-1.0], [2.0]], above=2)
    truth = stats.lognorm(0.8, scale=np.exp([-0.5, 1])).sf(2)
    assert rows["probability"].to_numpy() == pytest.approx(truth, abs=0.01)
    assert (rows["lower"].lt(truth) & rows["upper"].gt(truth)).all()
    tolerance, overall = [stats.norm(0, 1)], stats.lognorm(np.hypot(0.5, 0.8))
    between = model.overall_probability(tolerance, above=1, below=3)
    for found, truth in [
        (between, overall.cdf(3) - overall.cdf(1)),
        (model.overall_probability(tolerance, above=2, noise=False), stats.lognorm(0.5).sf(2)),
        (model.average(tolerance), overall.mean()),
        (model.average(tolerance, noise=False), np.exp(1 / 8)),
        (model.total((0, 2), noise=False), 2 * (np.e - 1)),
    ]:
        assert found.lower < truth < found.upper
        assert found.value == pytest.approx(truth, rel=0.03)


@pytest.mark.parametrize("kind", EVERY_KIND)
def test_the_conditional_laws_average_to_the_predictive_distribution(kind):
    model, random = model_of(kind), np.random.default_rng(0)
    predictive = model.predict_distribution(NEW)
    draws = model.sample_y(NEW, 20_000)
    limit = float(np.quantile(draws[1], 0.6, method="lower"))
    events, chances, means = [Event(above=limit), Event(below=limit)], 0, 0
    components = posterior.Component.all_of(model._predictor)
    count = 20_000 // len(components)
    for one in components:
        at_x = one.at(NEW, noise=True)
        stretches = at_x.stretches(random.random((count, 1)))
        given = random.standard_normal((count, 4)) * stretches * at_x.scales, stretches
        chances += one.weight * np.array([event.given(at_x, *given).mean(0) for event in events])
        means += one.weight * at_x.expected(*given).mean(0)
    counted = np.array([(draws > limit).mean(1), (draws < limit).mean(1)])
    assert chances == pytest.approx(counted, abs=0.015)
    assert [event.under(predictive) for event in events] == pytest.approx(counted, abs=0.015)
    assert means == pytest.approx(draws.mean(1), abs=0.04 * draws.std(1).max())


@pytest.mark.parametrize("kind", ["log", "mixture", "poisson", "limits"])
def test_each_component_alone_is_that_of_the_whole_forecast(kind):
    predictor = model_of(kind)._predictor
    whole = conditionals_of(predictor, predictor.forecast(NEW), True)
    for one, part in zip(posterior.Component.all_of(predictor), whole, strict=True):
        alone = one.at(NEW, noise=True)
        assert (one.weight, alone.freedom) == pytest.approx((part.weight, part.freedom))
        assert one.centres(NEW) == pytest.approx(part.centres)
        assert alone.scales == pytest.approx(part.scales)
        assert alone.noise_scales == pytest.approx(part.noise_scales)


@pytest.mark.parametrize("kind", ["log", "student_t", "poisson", "limits", "adaptive"])
def test_a_total_of_rows_has_the_quantiles_of_the_summed_samples(kind):
    model, rows = model_of(kind), np.linspace(0.2, 0.6, 12)[:, None]
    for noise in (True, False):
        sums = model.sample_y(rows, 20_000, noise=noise).sum(axis=0)
        expected = np.quantile(sums, [0.025, 0.5, 0.975])
        found = ends(model.total(rows=rows, noise=noise))
        assert found == pytest.approx(expected, abs=0.05 * np.ptp(expected))


def test_the_intervals_over_a_region_are_those_of_brute_force_on_a_grid():
    model, grid = model_of("mixture"), (np.arange(200)[:, None] + 0.5) / 200
    draws = model.sample_y(grid, 8000, noise=False)
    for found, each in [
        (model.average(noise=False), draws.mean(axis=0)),
        (model.overall_probability(above=1.5, noise=False), (draws > 1.5).mean(axis=0)),
    ]:
        expected = np.quantile(each, [0.025, 0.5, 0.975])
        assert ends(found) == pytest.approx(expected, abs=0.08 * np.ptp(expected))


def test_the_interval_at_a_row_is_that_of_the_function_carried_through_the_noise():
    model = model_of("sqrt")
    edges = np.sqrt(model.predict_interval(NEW, 0.9, noise=False))
    found = model.probability(NEW, above=2, level=0.9)[["lower", "upper"]].to_numpy().T
    assert found == pytest.approx(stats.norm(edges, model.noise_sd_).sf(np.sqrt(2)), abs=0.003)


def test_an_event_that_no_point_shows_is_not_called_impossible(few_groups):
    found = model_of("sqrt").overall_probability(above=1e6)
    assert found.value == found.lower == 0
    assert 0 < found.upper < 1e-4


def test_bounds_take_labels_dates_and_fixed_values(few_groups):
    model, period = workshop()[0], ("2024-01-11", pd.Timestamp("2024-01-21"))
    bounds = {"heat": 0.5, "day": period}
    assert model.average(bounds | {"line": "b"}).value == pytest.approx(5.5, abs=0.05)
    assert model.average([0.5, {"a": 3, "b": 1}, period]).value == pytest.approx(3.25, abs=0.05)
    assert model.total(bounds).value == pytest.approx(10 * (2.5 + 5.5), abs=0.5)
    found = model.sobol_indices(bounds)
    assert found["total"].to_numpy() == pytest.approx([0, 27 / 28, 1 / 28], abs=0.01)
    assert [*model.sobol_indices(bounds | {"line": "a"})["first"]] == [0, 0, 1]
    effects = model.main_effects(bounds).set_index("value")["effect"]
    assert [*effects[["a", "b", period[1]]]] == pytest.approx([-1.5, 1.5, 0.5], abs=0.05)


@pytest.mark.parametrize(
    ("bounds", "message"),
    [
        ({"haet": (0, 1)}, "no such input"),
        ({"heat": (1, 0)}, "above the high end"),
        ({"heat": (0, np.inf)}, "finite numbers"),
        ({"heat": (0, None)}, "finite numbers"),
        ({"heat": [0, 0.5, 1]}, "Give a pair"),
        ({"heat": (0, 1e9)}, "Check its units"),
        ({"heat": stats.norm(0, -1)}, "valid parameters"),
        ({"line": "c"}, "no label 'c'"),
        ({"line": []}, "at least one label"),
        ({"line": {"a": -1}}, "weights"),
        ({"line": stats.norm()}, "plain numbers"),
        ({"day": ("soon", "later")}, "date"),
        ({"day": (3, 4)}, "date"),
        ([(0, 1)], "for each of"),
        ((0, 1), "for each of"),
        (pd.DataFrame({"heat": [0, 1]}), "rows="),
    ],
)
def test_bounds_that_cannot_be_used_are_refused(bounds, message):
    with pytest.raises(SettingError, match=message):
        Region.of(workshop()[0]._predictor, bounds)


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda model: model.probability(NEW), "State the limit"),
        (lambda model: model.probability(NEW, above=2, below=1), "between"),
        (lambda model: model.overall_probability(above="2"), "finite number"),
        (lambda model: model.average(level=95), "level"),
        (lambda model: model.average(seed=-1), "seed"),
        (lambda model: model.total((0, 1), rows=NEW), "not both"),
        (lambda model: model.total(rows=np.zeros((3001, 1))), "at most 3,000"),
        (lambda model: model.sobol_indices([0.5]), "fixes every input"),
        (lambda model: model.suggest(5, NEW), "4 candidates"),
        (lambda model: model.suggest(1, NEW, goal="best"), "goal"),
        (lambda model: model.suggest(1, NEW, rule="upper_bound"), "'maximize'"),
        (
            lambda _: fitted(X, POSITIVE, y_transform="log", likelihood="student_t").average(),
            "tails",
        ),
        (lambda _: fitted(X, POSITIVE, settings={"solver": "neighbours"}).average(), "large table"),
    ],
)
def test_a_question_that_has_no_answer_is_refused(ask, message):
    with pytest.raises(SettingError, match=message):
        ask(model_of("sqrt"))


def test_a_batch_for_learning_is_that_of_greedy_brute_force():
    kept = (X[:, 0] < 0.3) | (X[:, 0] > 0.7)
    model = fitted(X[kept], (F + 0.1 * NOISE)[kept])
    candidates = np.random.default_rng(0).random((30, 1))
    covariance = model.predict(candidates, return_cov=True, noise=False)[1]

    def left_by(rows):
        noisy = covariance[np.ix_(rows, rows)] + model.noise_sd_**2 * np.eye(len(rows))
        return np.trace(covariance - covariance[:, rows] @ np.linalg.solve(noisy, covariance[rows]))

    chosen = []
    for _ in range(4):
        chosen.append(min({*range(30)} - {*chosen}, key=lambda row: left_by([*chosen, row])))
    assert np.array_equal(model.suggest(4, candidates), candidates[chosen])
    assert (
        model.suggest(1, candidates, rule="variance") == candidates[covariance.diagonal().argmax()]
    )


def test_the_weighted_variance_goes_where_the_errors_are_large():
    model = fitted(X, F + 0.01 * NOISE + 0.5 * (np.arange(24) == 12))
    assert model.suggest(1, X, rule="variance").item() in (0, 1)
    assert model.suggest(1, X, rule="weighted_variance") == X[12]


def test_a_region_says_what_it_lacks_of_the_trials_or_of_a_recalibration(few_groups):
    frame = pd.DataFrame({"x": X[:, 0], "tries": 20})
    successes = np.random.default_rng(0).binomial(20, POSITIVE / (1 + POSITIVE))
    model = fitted(frame, successes, likelihood="binomial", trials="tries")
    assert model.total(rows=frame).value == pytest.approx(successes.sum(), rel=0.03)
    rate = model.average()
    assert rate.value == pytest.approx(successes.mean() / 20, abs=0.02)
    assert "one trial" in str(rate)
    with pytest.raises(SettingError, match="number of trials"):
        model.overall_probability(above=10)
    assert "factor of 1.5" in str(model_of("adaptive").total(rows=NEW, noise=False))


def test_an_adaptive_and_recalibrated_band_carries_over_to_a_region(few_groups):
    model, grid = model_of("adaptive"), (np.arange(200)[:, None] + 0.5) / 200
    expected = 1 - model.predict_distribution(grid).cdf(3.0).mean()
    assert model.overall_probability(above=3).value == pytest.approx(expected, rel=0.15)


@pytest.mark.parametrize(("goal", "sign"), [("maximize", 1), ("minimize", -1)])
def test_an_optimum_is_sought_by_the_textbook_rules(goal, sign):
    model, candidates = fitted(X[::4], F[::4], noise_sd=0), np.linspace(0, 1, 47)[:, None]
    means, sds = model.predict(candidates, return_std=True)
    leads = sign * means - (sign * F[::4]).max()
    z = leads / np.maximum(sds, 1e-12)
    improvements = leads * stats.norm.cdf(z) + sds * stats.norm.pdf(z)
    for rule, scores in {
        "expected_improvement": improvements,
        "upper_bound": leads + 2 * sds,
    }.items():
        batch = model.suggest(47, candidates, goal=goal, rule=rule)
        assert batch[0] == candidates[scores.argmax()]
        assert np.array_equal(np.sort(batch, axis=0), candidates)


@pytest.mark.parametrize("kind", ["log", "poisson", "student_t", "mixture"])
def test_every_kind_of_model_seeks_its_peak(kind):
    peak = model_of(kind).suggest(1, np.linspace(0, 1, 21)[:, None], goal="maximize")
    assert peak.item() == pytest.approx(np.pi / 10, abs=0.15)


def test_rows_come_back_as_they_were_given():
    model, frame = workshop()
    chosen = model.suggest(3, frame)
    assert chosen.equals(frame.loc[chosen.index])
    assert model.probability(frame, above=3).index.equals(frame.index)
    best = model.suggest(1, {"day": "2024-01-05"}, goal="maximize")
    assert (best["line"][0], best["day"][0]) == ("b", pd.Timestamp("2024-01-05"))
    assert model.predict(best) == pytest.approx(5.4, abs=0.1)


def test_an_answer_tells_the_verdict_which_a_saved_model_keeps(tmp_path, recwarn):
    result = gpviz.diagnose(X, F + 0.3 * NOISE, nu=2.5, hyperparameters="fitted")
    result.estimator.save(tmp_path / "model.json")
    model = gpviz.load(tmp_path / "model.json")
    assert model.verdict_ == result.verdict
    recwarn.clear()
    honest = Regressor.around(replace(model._predictor, verdict="honest"))
    assert honest.total(rows=NEW).notes == ()
    assert not recwarn.list
    with pytest.warns(AnswerWarning, match="extrapolates"):
        honest.probability([[3.0]], above=0)
    for verdict in ("overconfident", "underconfident", "undecided"):
        doubted = Regressor.around(replace(model._predictor, verdict=verdict))
        with pytest.warns(AnswerWarning, match=verdict) as caught:
            assert doubted.probability(NEW, above=0).attrs["verdict"] == verdict
        assert caught[0].filename == __file__
    with pytest.warns(AnswerWarning, match="not been judged"):
        model.fit(X, F + 0.3 * NOISE).suggest(1, NEW)
    assert gpviz.load(Path(__file__).parents[1] / "reference/model_1.json").verdict_ == "not judged"


def test_the_seed_decides_the_draws():
    model = model_of("sqrt")
    assert model.total(rows=NEW) == model.total(rows=NEW, seed=0) != model.total(rows=NEW, seed=1)


def test_an_answer_reports_its_progress_and_can_be_stopped():
    model, fractions = model_of("sqrt"), []

    def listener(progress):
        fractions.extend([progress.fraction] if progress else [])
        if fractions and fractions[-1] > 0.1:
            raise InterruptedError

    with listening(listener), pytest.raises(InterruptedError):
        model.main_effects()
    assert fractions == sorted(fractions)
    assert {*fractions} == {0, 1 / 16, 2 / 16}
