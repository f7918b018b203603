"""Many runs, the risks and the cures of `decisions`, and what its page makes of them."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import stats

import gpviz
from gpviz.execution.replicates import forget_finished, this_thread, using
from gpviz.figures.snapshot import plots_of
from gpviz.shell.offscreen import OffScreen
from gpviz.shell.scene_file import Scene
from gpviz.studies.decisions.presets import PRESETS
from gpviz.studies.decisions.run import Contestant, whole_run
from gpviz.studies.decisions.settings import DecisionsSettings
from tests.studies.test_decisions import WIGGLES, run, sklearn_fit

DRAWS = {"target": "sample_path", "eta": 2.5, "target_length_scale": 0.1, "candidates": 101}
HELD = {"variance_rule": "constant"}


def screen_of(**given):
    screen = OffScreen(Scene("decisions", given))
    tiles_of(screen)
    return screen


def tiles_of(screen):
    with using(this_thread):
        return screen.tiles()


def test_each_of_many_runs_is_the_one_run_of_its_seed_on_any_executor():
    scene = {**DRAWS, "n": 8, "noise_sd": 0.05, "nugget": 0.01, "epsilon": 0.3}
    many = run(**scene, seed=5, seeds=6)
    assert many.final_regrets == [run(**scene, seed=seed).regret[-1] for seed in range(5, 11)]
    forget_finished()
    with ThreadPoolExecutor(2) as threads:
        assert gpviz.run("decisions", executor=threads, **scene, seed=5, seeds=6) == many
    misses = sum(regret > 0.1 for regret in many.final_regrets)
    assert many.verdict == f"This model missed the peak in {misses} of 6 runs."
    assert many.miss_interval == pytest.approx([*stats.binomtest(misses, 6).proportion_ci()])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("scene", "percent"),
    [
        ({**HELD, "length_scale": 0.1}, 0),
        ({**HELD, "length_scale": 0.3}, 51),
        ({**HELD, "length_scale": 1, "acquisition": "upper_bound"}, 85),
        ({"length_scale": 0.1}, 79),
        ({"length_scale": 0.1, "variance_rule": "norm"}, 0),
    ],
)
def test_the_misses_on_the_mesa_agree_with_a_prototypes_hundred_runs(scene, percent):
    misses = run(**scene, seeds=60).misses
    assert stats.fisher_exact([[misses, 60 - misses], [percent, 100 - percent]]).pvalue > 0.01


@pytest.mark.parametrize("noise", [{}, {"noise_sd": 0.2, "nugget": 0.04}])
def test_the_stated_risks_equal_those_of_scikit_learns_paths(noise):
    scene = DecisionsSettings({**WIGGLES, **HELD, **noise, "nu": 1.5, "n": 8, "candidates": 51})
    found = whole_run(Contestant(scene, scene), with_assurance=True)
    chances = []
    for decision in found.decisions:
        places, stated = [*found.places[: decision.evaluations]], decision.assurance
        nugget = noise.get("nugget", 1e-13)
        model = sklearn_fit(found.x[places], found.observed[: len(places)], 0.3, nugget)
        mean, covariance = model.predict(found.x, return_cov=True)
        paths = np.random.default_rng(0).multivariate_normal(mean, covariance, 8000)
        chances.append(np.mean(paths.max(axis=1) > paths[:, places].max(axis=1) + 0.1))
        assert stated.anywhere == pytest.approx(chances[-1], abs=0.05)
        sd = np.sqrt(covariance.diagonal())
        assert stated.pointwise == pytest.approx(
            stats.norm.sf(mean[places].max() + 0.1, mean, sd).max()
        )
        np.testing.assert_allclose(stated.unsafe, stats.norm.sf(1, mean, sd)[:51], atol=1e-6)
    assert np.ptp(chances) > 0.2


@pytest.mark.slow
def test_a_right_model_keeps_its_promises_and_a_smoother_one_stops_sooner_and_breaks_them():
    scene = {**DRAWS, **HELD, "n": 10, "risk": 0.2, "risks": True, "seeds": 150}
    wrong = run(**scene, length_scale=0.3, rival="length_scale=0.1")
    right = wrong.rival
    low, high = right["stopping"]["interval"]
    assert low < right["stopping"]["stated"] < high
    assert right["pointwise_stopping"]["real"] > 0.2 > right["stopping"]["real"]
    safety = right["safety"]
    assert safety["real"] == pytest.approx(safety["stated"], abs=3 * safety["standard_error"])
    assert wrong.stopping["interval"][0] > 0.4
    assert wrong.stopping["median_n"] < right["stopping"]["median_n"]
    assert wrong.safety["real"] > 5 * wrong.safety["stated"]


@pytest.mark.slow
def test_each_cure_is_its_own_study_and_costs_on_the_easy_target():
    scene = {**HELD, "length_scale": 1, "acquisition": "upper_bound", "candidates": 201}
    cures = run(**scene, seeds=5, cures=True).cures
    for cure in cures:
        assert cure["misses"] == run(**scene | cure["changes"], seeds=5).misses
    assert (cures[0]["misses"] > 2, cures[2]["misses"]) == (True, 0)
    easy = {**scene, "target": "formula", "formula": "sin(3*x)", "shrinkage": 0.9}
    runs = [run(**easy, seed=seed) for seed in range(5)]
    summed = [sum(one.peak["value"] - np.array(one.observations[3:])) for one in runs]
    assert cures[2]["easy_summed_regret"] == pytest.approx(np.median(summed))
    assert len(run(kernel="brownian", n=4, cures=True).cures) == 4  # it has no ℓ to shrink


@pytest.mark.slow
@pytest.mark.parametrize(
    ("preset", "holds"),
    [
        ("A missed peak", lambda r: r.missed and r.misses > 6 and not r.rival["misses"]),
        ("The shrinking scale", lambda r: r.sigma < r.steps["sigma"][0] / 2 < r.rival["sigma"]),
        ("Active learning", lambda r: r.median_rmse < r.rival["median_rmse"] / 10),
        ("More data, worse fit", lambda r: r.worsened > 8 and not r.rival["worsened"]),
    ],
)
def test_a_preset_makes_its_point_on_other_seeds_too(preset, holds):
    known = DecisionsSettings.vocabulary()
    assert holds(run(**{k: v for k, v in PRESETS[preset].items() if k in known}, seeds=12))


def test_runs_that_cannot_differ_count_once_and_have_no_interval():
    scene = {**HELD, "length_scale": 1, "design": "grid", "n": 6, "candidates": 51, "seeds": 4}
    found = run(**scene, risks=True, cures=True, rival="epsilon=0.5")
    assert "all the runs are the same" in " ".join(found.notes)
    assert (found.verdict, found.miss_interval) == (
        "This model missed the peak in 1 of 1 run.",
        None,
    )
    assert found.stopping["stopped"] == 1
    assert not np.isfinite(np.array([*found.stopping["interval"]], dtype=float)).any()
    assert (len(found.rival["finished"]), len(found.rival["miss_interval"])) == (4, 2)
    for cure in found.cures:
        assert (cure["miss_interval"] is None) == ("epsilon" not in cure["changes"])
    for view in ("many", "cures"):
        summary = tiles_of(screen_of(**scene, decisions_view=view))[0].slots["summary"]
        assert "1 of 1 run" in summary
        assert "%)" not in summary


def test_a_run_that_is_cut_short_is_not_counted_as_a_miss():
    scene = {**HELD, "kernel": "gaussian", "length_scale": 2, "n": 30, "candidates": 101}
    found = run(**scene, tolerance=1e-9, sweep_budget=0, seeds=3)
    assert found.ended
    assert (found.missed, found.misses, found.undecided) == (None, 0, 3)
    assert found.miss_interval == [0, 1]


@pytest.mark.parametrize(
    "scene",
    [
        {},
        {"length_scale": 0.1},
        {"target": "formula", "formula": "100 + x"},
        {"safety_threshold": 9},
    ],
)
def test_the_safety_plot_has_points_on_view(scene):
    screen = screen_of(**scene, n=8, seeds=4, candidates=101, decisions_view="risks")
    frame = plots_of(tiles_of(screen))["safety"].frame
    dot = frame.data["model_chosen"]
    assert frame.x_range[0] <= dot["x"][0] <= frame.x_range[1]
    assert frame.y_range[0] <= dot["y"][0] <= frame.y_range[1]


def test_the_automatic_safety_threshold_cuts_the_target():
    scene = {"n": 8, "seeds": 4, "candidates": 101, "risks": True}
    mesa = run(**scene)
    assert 0.6 < mesa.safety_threshold < 0.9  # between the plateau and the peak
    assert mesa.safety["real"] > 0
    assert run(**scene, safety_threshold=mesa.safety_threshold).safety == mesa.safety
    assert run(**scene | DRAWS).safety_threshold == 1


@pytest.mark.parametrize(
    "rival",
    [
        "kernel=matern + linear",
        "kernel=matern+linear&nugget=0e+0",
        "kernel=matern+%2B+linear",
        {"kernel": "matern + linear"},
    ],
)
def test_a_rival_may_have_a_sum_of_kernels(rival):
    expected = DecisionsSettings({"kernel": "matern + linear"}).the_kernel.written()
    assert DecisionsSettings({"rival": rival}).the_rival.the_kernel.written() == expected


def summary_of(screen):
    return tiles_of(screen)[0].slots["summary"]


def test_a_preset_or_a_dot_shows_the_end_of_its_run_and_the_many_runs_stay():
    screen = screen_of(n=8, seeds=5, seed=3, candidates=51, after=4, decisions_view="many")
    page = screen.page

    def dots():
        return plots_of(tiles_of(screen))["final_regrets"].frame.data["model"]

    before = dots()
    page._watch_run(5.2, 0)
    assert "After 8 evaluations" in summary_of(screen)
    assert page.scheduler.parts["run"].value.regret[-1] == before["y"][2]
    page.change(decisions_view="many")
    np.testing.assert_equal(dots(), before)
    assert page.runs()["result"].seed == page.shown("seed").value == 3
    page.control_changed("seed", 5)
    assert dots()["x"].tolist() == [5, 6, 7, 8, 9]

    page.change(after=4, show_truth=True)
    page.open_preset("A missed peak")
    assert (page.view.evaluations(page.settings), page.view.show_truth) == (30, False)


@pytest.mark.parametrize(
    ("moves", "result"),
    [((0.2, 0.5), "You win"), ((0.0, 0.4), "The model wins"), (None, "It is a draw")],
)
def test_your_turn_names_its_winner(moves, result):
    scene = {**HELD, "length_scale": 1, "design": "custom", "points": (0.45, 0.5, 0.55), "n": 5}
    moves = moves or run(**scene).points[3:]
    assert result in summary_of(screen_of(**scene, your_points=moves, decisions_view="yours"))


@pytest.mark.parametrize(
    "look", [{"your_points": ()}, {"show_truth": True}, {"decisions_view": "one"}]
)
def test_a_free_look_makes_a_practice_game_until_the_function_changes(look):
    screen = screen_of(**DRAWS, n=6, decisions_view="yours")
    page = screen.page

    def is_practice():
        return "practice game" in tiles_of(screen)[0].slots["notes"]

    page._choose(0.3, 0)
    assert not is_practice()
    page.change(**look)
    page.change(show_truth=False, decisions_view="yours")
    assert is_practice()
    page.change(show_truth=True)
    page.change(seed=1)
    assert (is_practice(), page.settings.your_points, page.view.show_truth) == (False, (), False)


@pytest.mark.parametrize("dim", [1, 2])
def test_your_turn_shows_nothing_that_depends_on_the_unseen_truth(dim):
    def on_view(formula, **more):
        start = (0.6, 0.9) if dim == 1 else ((0.6, 0.1), (0.9, 0.5))
        scene = {"dim": dim, "target": "formula", "formula": formula, "design": "custom"}
        screen = screen_of(**scene, points=start, n=5, decisions_view="yours", **more)
        with np.printoptions(threshold=10**6, precision=6):
            return repr([(tile.slots, tile.plot and tile.plot.frame) for tile in tiles_of(screen)])

    plain, peaked = "x", "x + 9*max(0, 0.1 - abs(x - 0.3))"
    assert on_view(plain) == on_view(peaked)
    assert on_view(plain, show_truth=True) != on_view(peaked, show_truth=True)


@pytest.mark.slow
@pytest.mark.parametrize("view", ["one", "yours", "many", "risks", "cures"])
@pytest.mark.parametrize(
    "scene",
    [
        {"dim": 2, "candidates": 25, "rival": "nu=0.5", "compare_jitter": 1e-6, "show_truth": True},
        {"target": "formula", "formula": "0", "beside_regret": "risk", "n": 3},
        {"candidates": 4, "acquisition": "variance", "rival": "epsilon=1", "n": 9},
        {"acquisition": "random", "safety_threshold": -9, "seeds": 1, "after": 1},
    ],
    ids=["2-D", "flat", "exhausted", "random"],
)
def test_every_view_draws_awkward_scenes(view, scene):
    screen = screen_of(**{"n": 6, "seeds": 2, "candidates": 21, **scene}, decisions_view=view)
    tiles = tiles_of(screen)
    assert (screen.page.problems, [tile.name for tile in tiles if tile.stale]) == ([], [])
    assert len(plots_of(tiles)) >= 2
    assert "nan" not in repr([tile.slots for tile in tiles])


def test_no_control_of_the_scene_is_a_dead_end():
    page = screen_of(n=12, your_points=0.4, rival="length_scale=0.1").page
    moves = [("design", "custom"), ("design", "sobol"), ("dim", 2), ("design", "grid"), ("dim", 1)]
    for name, value in [*moves, ("length_scale_rule", "ml"), ("nugget_rule", "cv")]:
        page.control_changed(name, value)
        assert (page.problems, page.settings.n) == ([], 12), name
