"""One run of `decisions`, against refits in ball arithmetic, scikit-learn and Explore."""

from functools import cache

import numpy as np
import pytest
from flint import arb, arb_mat, ctx
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import Matern

import gpviz
from gpviz.execution.replicates import this_thread
from gpviz.gp.solvers.growing import GrowingPosterior
from gpviz.numerics.ladder import Ladder
from gpviz.studies.catalogue import STUDIES
from gpviz.studies.decisions.learner import Learner
from gpviz.studies.decisions.run import Contestant, watch
from gpviz.studies.decisions.settings import DecisionsSettings
from gpviz.studies.scenes.length_scale_search import LENGTH_SCALES
from tests import oracle

GRID = np.arange(1001)[:, None] / 1000
WIGGLES = {"target": "formula", "formula": "sin(9*x) + x"}


def run(**given):
    return gpviz.run("decisions", executor=this_thread().executor, **{"seeds": 1, **given})


def watched(**given):
    scene = DecisionsSettings(given)
    return [*watch(Contestant(scene, scene))][-1]


def choice_by_refit(kernel, f, points, candidates):
    """The candidate of highest EI with σ by ML, from the textbook's formulas."""
    inverse = arb_mat([[kernel(a, b) for b in points] for a in points]).inv()
    y = arb_mat([[f(x)] for x in points])
    alpha, best = inverse * y, max(f(x).mid() for x in points)
    variance = (y.transpose() * alpha)[0, 0] / len(points)

    def improvement(x):
        cross = arb_mat([[kernel(x, point) for point in points]])
        sd = (variance * (1 - (cross * inverse * cross.transpose())[0, 0])).sqrt()
        z = (((cross * alpha)[0, 0] - best) / sd).mid()
        density = (-z * z / 2).exp() / (2 * arb.pi()).sqrt()
        return (sd * (density + z * (-z / arb(2).sqrt()).erfc() / 2)).mid()

    return max((x for x in candidates if x not in points), key=improvement)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("model", "tier"),
    [
        ({"kernel": "matern", "nu": 3.5, "length_scale": 1}, "double-double"),
        ({"kernel": "gaussian", "length_scale": 0.6}, "arb"),
    ],
)
def test_every_choice_equals_a_refit_in_800_bits(model, tier):
    result = run(**model, target="formula", formula="sin(3*x)", n=22, candidates=201)
    assert result.precision == tier
    kernel = oracle.kernel_of(model)
    between, f = cache(lambda a, b: kernel([a], [b])), cache(lambda x: (3 * arb(x)).sin())
    with ctx.workprec(800):
        for count in range(3, 22):
            expected = choice_by_refit(
                between, f, result.points[:count], [i / 200 for i in range(201)]
            )
            assert result.points[count] == expected, count


def sklearn_fit(x, y, length_scale, nugget=1e-13):
    kernel = Matern(length_scale, nu=1.5)
    return GaussianProcessRegressor(kernel, alpha=nugget, optimizer=None).fit(x, y)


def sklearn_scores(rule, x, y, length_scale, nugget):
    model = sklearn_fit(x, y, length_scale, nugget or 1e-13)
    mean, sd = model.predict(GRID, return_std=True)
    if rule == "upper_bound":
        return mean + 2 * sd
    if rule == "expected_improvement":
        z = (mean - model.predict(x).max()) / sd
        return sd * (stats.norm.pdf(z) + z * stats.norm.cdf(z))
    if rule == "variance":
        return sd
    squares = []
    for i in range(len(x)):
        others = sklearn_fit(np.delete(x, i, 0), np.delete(y, i), length_scale)
        guess, doubt = others.predict(x[[i]], return_std=True)
        squares.append(((y[i] - guess[0]) / doubt[0]) ** 2)
    return sd**2 * (0.01 + np.array(squares) / np.mean(squares))[np.abs(GRID - x.T).argmin(axis=1)]


@pytest.mark.parametrize(
    ("rule", "more"),
    [
        ("expected_improvement", {"noise_sd": 0.1, "nugget": 0.01}),
        ("upper_bound", {"shrinkage": 0.9}),
        ("variance", {}),
        ("weighted_variance", {}),
    ],
)
def test_each_rule_chooses_as_refits_by_scikit_learn_do(rule, more):
    result = run(
        **WIGGLES, acquisition=rule, nu=1.5, variance_rule="constant", n=10, seed=3, **more
    )
    x, y = np.array(result.points)[:, None], np.array(result.observations)
    for count in range(3, 10):
        length_scale = min(0.3, (count - 2) ** -more.get("shrinkage", 0))
        scores = sklearn_scores(rule, x[:count], y[:count], length_scale, more.get("nugget"))
        scores[np.isin(GRID[:, 0], x[:count])] = -np.inf
        assert x[count, 0] == GRID[scores.argmax(), 0], count
    truth = np.sin(9 * x[:, 0]) + x[:, 0]
    peak = (np.sin(9 * GRID) + GRID).max()
    np.testing.assert_allclose(result.regret, peak - np.maximum.accumulate(truth), atol=1e-14)


def test_the_length_scale_is_the_likeliest_of_the_grid_at_each_step():
    result = run(**WIGGLES, nu=1.5, length_scale_rule="ml", initial_points=6, n=9)
    x, y = np.array(result.points)[:, None], np.array(result.observations)
    for count, found in zip(result.steps["evaluations"], result.steps["length_scale"], strict=True):
        fits = [sklearn_fit(x[:count], y[:count], one) for one in LENGTH_SCALES]
        losses = [
            count * np.log(y[:count] @ fit.alpha_) / 2 + np.log(fit.L_.diagonal()).sum()
            for fit in fits
        ]
        assert found == LENGTH_SCALES[np.argmin(losses)]


@pytest.mark.parametrize(
    "scene",
    [
        {"length_scale_rule": "cv", "dim": 2, "candidates": 49},
        {"kernel": "gaussian", "n": 12},  # whose long length scales need more than double-double
        {"noise_sd": 0.1, "nugget": 0.01, "regularization_exponent": 0.5},
        {"target": "formula", "formula": "1e-200*sin(5*x)"},
    ],
    ids=str,
)
def test_length_scales_tried_together_give_the_run_that_each_alone_gives(scene, monkeypatch):
    scene = {"length_scale_rule": "ml", "n": 8, "candidates": 51, **scene}
    together, compared = Learner._losses_together, []

    def none_together(learner, nugget):
        for kernel, loss in zip(learner._grid, together(learner, nugget), strict=True):
            if not np.isnan(loss):
                alone = learner._climb(learner._attempt(kernel, nugget), learner._loss, Ladder(0))
                compared.append(loss / alone)
        return np.full(len(LENGTH_SCALES), np.nan)

    found = watched(**scene)
    monkeypatch.setattr(Learner, "_losses_together", none_together)
    assert found.places == watched(**scene).places
    assert len(compared) > 100
    np.testing.assert_allclose(compared, 1, rtol=2e-6)


SCENES = [
    {"trend": "linear", "variance_rule": "cv"},
    {"variance_rule": "norm", "target": "bumps", "design": "sobol"},
    {"variance_rule": "student_t", "target": "sample_path"},
    {"kernel": "brownian", "design": "grid"},
    {"kernel": "brownian", "design": "grid", "trend": "constant"},
    {"kernel": "periodic(period=0.25) + linear", "target": "season"},
    {"kernel": "wendland", "dim": 2, "candidates": 121},
    {"noise_sd": 0.1, "noise_kind": "growing", "nugget_rule": "ml", "initial_points": 6},
    {"noise_sd": 0.1, "nugget": 0.01, "regularization_exponent": 0.5, "design_range": (0.2, 0.6)},
]


@pytest.mark.parametrize("scene", SCENES, ids=str)
def test_the_last_band_is_the_one_that_explore_gives_for_those_points(scene):
    found = watched(**{"n": 9, "candidates": 101, **scene})
    known = STUDIES["explore"].settings.vocabulary()
    same = {k: v for k, v in found.contestant.scene.in_effect().items() if k in known}
    if same.pop("design_range") != (0, 1):
        assert (np.abs(found.points[:3] - 0.4) <= 0.2).all()
    expected = gpviz.run(
        "explore", **same | {"design": "custom", "points": found.points, "at": found.x}
    )
    curves = found.decisions[-1].curves
    np.testing.assert_allclose(found.observed, expected.observations, atol=1e-15)
    np.testing.assert_allclose(curves.mean, expected.mean, rtol=1e-6, atol=1e-9)
    np.testing.assert_allclose(curves.sd, expected.sd, rtol=2e-6)
    errors = np.subtract(expected.truth, expected.mean)[: -found.start]
    assert found.decisions[-1].rmse == pytest.approx(np.sqrt(np.mean(errors**2)))


@settings(max_examples=15)
@given(
    st.sampled_from(
        ["expected_improvement", "upper_bound", "variance", "weighted_variance", "random"]
    ),
    st.sampled_from(["mesa", "step", "bumps", "worst_case"]),
    st.sampled_from(["zero", "constant"]),
    st.sampled_from([0, 0.5]),
    st.integers(0, 2**32 - 1),
)
def test_a_run_never_repeats_a_point_and_a_longer_one_begins_with_it(
    rule, target, trend, epsilon, seed
):
    scene = {
        "acquisition": rule,
        "target": target,
        "trend": trend,
        "epsilon": epsilon,
        "seed": seed,
    }
    short, long = (run(**scene, n=n, candidates=41) for n in (6, 9))
    assert long.points[:6] == short.points
    assert len(set(long.points)) == len(long.regret) == 9
    assert (np.diff([*long.regret, 0]) <= 0).all()


def test_a_fixed_kernel_is_factorised_once_for_each_tier(monkeypatch):
    sizes, factorise = [], GrowingPosterior._factorise

    def noting(self, places):
        sizes.append(len(places))
        return factorise(self, places)

    monkeypatch.setattr(GrowingPosterior, "_factorise", noting)
    assert watched(length_scale=1).precision.name == "double-double"
    assert len(sizes) == 2


def test_the_largest_variance_ignores_the_target_and_so_does_a_scale_of_zero():
    designs = [run(acquisition="variance", target=name, n=12).points for name in ("mesa", "step")]
    flat = run(target="formula", formula="2", trend="constant", n=12)
    assert designs[0] == designs[1]
    assert flat.points == run(acquisition="variance", trend="constant", n=12).points
    assert "estimate of σ was 0" in " ".join(flat.notes)


def test_the_far_tail_of_a_narrow_peak_still_guides_the_search():
    scene = {"target": "formula", "design": "custom", "points": (0.7, 0.8, 0.95), "n": 4}
    tiny, plain = (run(**scene, formula=f"{size}*(2 - x)") for size in ("1e-200", "1"))
    assert tiny.points == plain.points
    assert tiny.sigma == pytest.approx(1e-200 * plain.sigma, rel=1e-6, abs=0)


def test_a_run_that_exhausts_the_precision_keeps_its_steps_and_says_why():
    scene = {
        "kernel": "gaussian",
        "target": "formula",
        "formula": "sin(3*x)",
        "length_scale": 1,
        "n": 24,
    }
    cut, whole = run(**scene, sweep_budget=0), run(**scene)
    assert 10 < len(cut.points) < len(whole.points) == 24
    assert cut.points == whole.points[: len(cut.points)]
    assert "more than 155 bits" in cut.ended
    assert f"ended after {len(cut.points)} of 24" in " ".join(cut.notes)
    assert (cut.final_regrets, whole.ended) == ([cut.regret[-1]], "")


def test_a_run_ends_when_nothing_is_left_to_learn():
    periodic = run(kernel="periodic", period=0.2, length_scale=0.5, candidates=21, n=12)
    assert len(periodic.points) == 3 + 4
    assert "0 at every remaining candidate" in periodic.ended
    assert len(run(candidates=5, design="grid", n=9).points) == 5


def test_a_jitter_changes_the_choices_as_it_does_in_scikit_learn():
    scene = {"target": "formula", "formula": "sin(3*x)", "acquisition": "upper_bound", "nu": 1.5}
    result = run(**scene, variance_rule="constant", length_scale=3, n=12, compare_jitter=1e-4)
    x, y = np.array(result.jittered["points"])[:, None], np.array(result.jittered["observations"])
    for count in range(3, 12):
        scores = sklearn_scores("upper_bound", x[:count], y[:count], 3, 1e-4)
        scores[np.isin(GRID[:, 0], x[:count])] = -np.inf
        assert x[count, 0] == GRID[scores.argmax(), 0]
    assert result.jittered["points"] != result.points
    assert run(**scene, n=6, compare_jitter=1e-14).jittered["departs_at"] is None


def test_a_rival_faces_the_same_task_even_if_the_target_is_made_from_the_kernel():
    both = run(n=8, noise_sd=0.1, nugget=0.01, rival={"length_scale": 0.1, "epsilon": 0.5})
    alone = run(n=8, noise_sd=0.1, nugget=0.01, length_scale=0.1, epsilon=0.5)
    assert both.rival["points"] == alone.points != both.points
    made = run(n=5, target="kernel_integral", rival="length_scale=0.1")
    assert made.rival["observations"][:3] == made.observations[:3]


def test_your_points_are_followed_from_the_same_start():
    result = run(your_points=[0.5, 0.20004, 0.5], n=8)
    assert result.yours["points"] == [*result.points[:3], 0.5, 0.2, 0.5]
    assert result.yours["regret"][3:] == pytest.approx([0.4, 0, 0], abs=1e-4)


def test_a_kernel_and_a_target_may_be_python_functions():
    def kernel(x, y):
        return np.exp(-np.abs(x - y.T) / 0.3)

    own = run(kernel=kernel, target=lambda x: np.sin(9 * x[:, 0]) + x[:, 0], n=8)
    assert own.points == run(**WIGGLES, nu=0.5, n=8).points


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"n": 201}, "from 1 to 200"),
        ({"seeds": 10**6}, "from 1 to 10000"),
        ({"n": 200, "seeds": 5000}, "allows 1,500 seeds"),
        ({"n": 100, "candidates": 10_001}, "allows 3,400 candidates"),
        ({"n": 2}, "at least 3"),
        ({"dim": 2, "candidates": 1001}, "such as 961"),
        ({"dim": 2, "design": "grid", "initial_points": 5}, "initial_points must be a square"),
        ({"initial_points": 1, "length_scale_rule": "ml"}, "at least 2 starting points"),
        ({"n": 4, "your_points": "0.1,0.2"}, "room for 1"),
        ({"rival": "lenght_scale=1"}, "In rival: .*Did you mean length_scale"),
        ({"rival": "seed=1"}, "share their target"),
        ({"rival": "nu=-1"}, "In rival: nu must be"),
        ({"kernel": "linear"}, "only rank 1"),
    ],
)
def test_what_cannot_be_run_is_refused_with_its_cause(given, words):
    with pytest.raises(gpviz.SettingError, match=words):
        run(**given)
