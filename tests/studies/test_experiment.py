"""An experiment's cells, against single runs of Explore and against what theory says."""

import json
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gpviz
from gpviz.checks.verdict import check_points
from gpviz.execution.replicates import forget_finished, this_thread, using
from gpviz.gp.solvers.dense import DenseSolver
from gpviz.gp.solvers.spectral import SpectralSolver
from gpviz.settings.query import from_query, to_query
from gpviz.shell.offscreen import OffScreen
from gpviz.shell.scene_file import Scene
from gpviz.studies.experiment.presets import PRESETS
from gpviz.studies.experiment.running import run_experiment
from gpviz.studies.experiment.scoring import SCORES
from gpviz.studies.experiment.settings import ExperimentSettings
from gpviz.studies.experiment.starting import OFFERED

PATH = {"target": "sample_path", "design": "random", "nu": 1.5}
NOISY = {**PATH, "noise_sd": 0.1, "nugget": 0.01}


def run(**given):
    return gpviz.run("experiment", executor=this_thread().executor, **given)


def by_explore(scene):
    """Score one scene from Explore's own values at the check points."""
    result = gpviz.run("explore", **scene, at=check_points(8, 1)[:, 0])
    truth, lower, upper = (np.array(result[name]) for name in ("truth", "lower", "upper"))
    free = (np.array(result.sd) > 0) | ~np.isin(result.settings["at"], result.design_points)
    miss = np.maximum(lower - truth, 0) + np.maximum(truth - upper, 0)
    width, loss = (upper - lower)[free].mean(), (upper - lower + 40 * miss)[free].mean()
    return [result.coverage, float(result.coverage == 1), width, loss, result.rmse]


@pytest.mark.slow
@pytest.mark.parametrize(
    "given",
    [
        {**NOISY, "vary": {"nugget": [0, 1e-14, 0.01, 0.1], "variance_rule": ["ml", "cv", "norm"]}},
        {**NOISY, "design": "grid", "trend": "linear", "vary": {"eta": [0.5, 2], "n": [9, 12]}},
        {"target": "sample_path", "n": 9, "vary": {"kernel": ["brownian", "gaussian", "periodic"]}},
        {**NOISY, "n": 20, "vary": {"band": ["simultaneous", "jackknife_plus"], "warp": [2]}},
        {**NOISY, "vary": {"length_scale_rule": ["cv", "posterior"], "nu_rule": ["fixed", "ml"]}},
        {"design": "random", "target": "worst_case", "vary": {"nu": [0.5, 2.5]}},
        {**NOISY, "noise_kind": "correlated", "vary": {"likelihood": ["normal", "student_t"]}},
    ],
)
def test_each_replicate_is_the_scene_that_it_opens_in_explore(given):
    result, checked = run(**given, replicates=4), 0
    for place, cell in enumerate(result.cells):
        scores = np.array([result.by_replicate[name][place] for name in SCORES], dtype=float).T
        if cell["failure"]:
            continue
        order = np.lexsort((-scores[:, 3], scores[:, 0]))
        assert scores[order[0]] == pytest.approx(by_explore(cell["worst"]), rel=1e-5)
        assert scores[order[2]] == pytest.approx(by_explore(cell["typical"]), rel=1e-5)
        assert [cell[name] for name in SCORES] == pytest.approx(scores.mean(axis=0))
        errors = [cell[f"{name}_se"] for name in SCORES]
        assert errors == pytest.approx(scores.std(axis=0, ddof=1) / 2)
        assert np.mean(cell["coverage_along_x"]["coverage"]) == pytest.approx(
            cell["coverage"], abs=0.01
        )
        checked += 1
    assert checked >= len(result.cells) - 1


@pytest.mark.slow
@pytest.mark.parametrize(("dim", "replicates"), [(1, 200), (3, 25), (5, 25)])
def test_the_right_model_covers_its_level(dim, replicates):
    right = {"length_scale": 0.5, "target_length_scale": 0.5, "variance_rule": "constant"}
    (cell,) = run(**NOISY, **right, dim=dim, n=30, replicates=replicates).cells
    assert abs(cell["coverage"] - 0.95) < 3 * cell["coverage_se"] < 0.03


@pytest.mark.slow
def test_averaging_over_the_hyperparameters_restores_the_coverage():
    result = run(**PATH, n=6, replicates=60, vary={"length_scale_rule": ["ml", "posterior"]})
    for cell, published in zip(result.cells, (0.823, 0.930), strict=True):
        assert abs(cell["coverage"] - published) < 2.5 * cell["coverage_se"]
    gains = np.diff(result.by_replicate["coverage"], axis=0)[0]
    assert gains.std() < 0.6 * np.hypot(*np.std(result.by_replicate["coverage"], axis=1))


def test_only_what_is_asked_for_is_drawn_again():
    result = run(**NOISY, redraw="noise", replicates=6, seed=3)
    scenes = [result.cells[0][kind] for kind in ("typical", "worst")]
    assert {scene[f"{part}_seed"] for scene in scenes for part in ("target", "design")} == {"auto"}
    assert scenes[0]["noise_seed"] != scenes[1]["noise_seed"]
    assert result.by_replicate["rmse"][0][0] == pytest.approx(
        gpviz.run("explore", **NOISY, seed=3).rmse
    )
    other = run(**NOISY, redraw="noise", replicates=6, seed=3, noise_seed=4)
    assert not {*other.by_replicate["rmse"][0]} & {*result.by_replicate["rmse"][0]}


def test_a_scene_with_nothing_random_has_one_exact_replicate():
    result = run(vary={"nu": [4.5]}, n=12)
    (cell,) = result.cells
    assert (cell["coverage"], cell["coverage_se"], cell["replicates"]) == (0.542, 0, 1)
    assert "Nothing that is drawn again is random" in result.notes[0]


def test_the_numbers_depend_on_neither_the_workers_nor_the_number_of_replicates():
    given = {**NOISY, "design": "grid", "vary": {"nu": [1, 2], "noise_sd": [0.1, 0.2]}}
    forget_finished()
    alone = run(**given, replicates=11)
    forget_finished()
    with ThreadPoolExecutor(3) as threads:
        assert gpviz.run("experiment", executor=threads, **given, replicates=11) == alone
    forget_finished()
    fewer = run(**given, replicates=5).by_replicate["width"]
    assert fewer == [row[:5] for row in alone.by_replicate["width"]]


def test_a_rough_map_comes_first_and_a_stopped_run_is_resumed(monkeypatch):
    experiment = ExperimentSettings({**NOISY, "vary": {"nu": [1, 2]}, "replicates": 8, "seed": 77})
    with using(this_thread):
        results = run_experiment(experiment)
        assert [[*next(results).counts] for _ in range(3)] == [[1, 1], [2, 2], [4, 4]]
        results.close()
        assert [one.done for one in run_experiment(experiment)] == [4, 8]


@pytest.mark.parametrize(
    ("given", "most"),
    [
        ({"design": "grid", "vary": {"noise_sd": [0.1, 0.2, 0.3]}}, 5),  # one for each batch
        ({"vary": {"nugget": [0.01, 0.02, 0.05, 0.1]}}, 16),  # one for each replicate
    ],
)
def test_factorisations_are_shared(given, most, monkeypatch):
    made = []
    for solver in (DenseSolver, SpectralSolver):

        def counted(self, *arguments, original=solver.__init__):
            made.append(self)
            original(self, *arguments)

        monkeypatch.setattr(solver, "__init__", counted)
    forget_finished()
    run(**NOISY | given, replicates=16)
    assert len(made) == most


def test_a_cell_that_cannot_be_computed_says_why_and_the_rest_go_on():
    vary = {"n": [10, 1, 9], "kernel": ["brownian", "matern"]}
    result = run(target="sample_path", dim=2, variance_rule="cv", vary=vary, replicates=2)
    failures = [cell["failure"] for cell in result.cells]
    assert "must be a square" in failures[1]
    assert "dim=1 only" in failures[2]
    assert "needs two points" in failures[3]
    assert [cell["coverage"] is None for cell in result.cells] == [True] * 5 + [False]
    assert any("There is no result for n = 1, Matérn" in note for note in result.notes)
    assert json.loads(result.to_json())["cells"][5]["replicates"] == 2


def test_a_function_of_ones_own_can_be_compared_with_the_built_in_rules():
    rules = ["ml", lambda fit: 2 * np.sqrt(fit.y @ fit.solve(fit.y) / len(fit.y))]
    result = gpviz.run("experiment", **NOISY, vary={"variance_rule": rules}, replicates=3)
    assert result.cells[1]["width"] == pytest.approx(2 * result.cells[0]["width"])
    assert "6 right digits" in result.notes[0]
    assert "<lambda>" in str(result)


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"vary": {"nu": [1], "n": [2], "eta": [1]}}, "at most two settings"),
        ({"vary": {"nuu": [1]}}, "Did you mean nu"),
        ({"vary": {"replicates": [1]}}, "cannot vary"),
        ({"vary": {"nu": [1, -1]}}, "nu must be a number"),
        ({"vary": {"nu": [1, 1.0]}}, "twice"),
        ({"vary": {"nu": []}}, "no values"),
        ({"vary": {"nu": 3}}, "list of values"),
        ({"vary": "nu"}, "list of values"),
        ({"vary": "nu:3 to 1 by 1"}, "not a range"),
        ({"vary": {"n": range(1, 10**9)}}, "at most 50 values"),
        ({"vary": {"n": range(1, 31), "seed": range(30)}}, "at most 400 cells"),
        ({"vary": {"n": range(1, 11)}, "replicates": 50_000}, "at most 10,000 replicates"),
        ({**PATH, "n": 1000, "nu_rule": "ml", "replicates": 10**5}, "at most 100 hours"),
        ({"vary": {"n": [0]}}, "at least 1"),
        ({"dim": 6}, "one of 1, 2, 3, 4, 5"),
        ({"dim": 3, "target": "worst_case"}, "at most 2 inputs"),
    ],
)
def test_a_bad_or_too_large_request_is_refused(given, cause):
    with pytest.raises(gpviz.SettingError, match=cause):
        ExperimentSettings(given)


@pytest.mark.parametrize(
    "text",
    ["nu:1,2;n:4,8", "nu = 1 2; n = 4 to 8 by 4", '{"nu": [1, 2.0], "n": "4, 8"}'],
)
def test_vary_can_be_typed_in_several_ways(text):
    assert ExperimentSettings({"vary": text}).vary == {"nu": (1, 2), "n": (4, 8)}


CHOICES = {
    "target": ["bumps", "sample_path", "step"],
    "kernel": ["gaussian", "matern", "periodic", "matern(nu=1, on=x) + linear"],
    "design_range": [(0, 0.5), (0, 1)],
    "length_scale_rule": ["ml", "fixed"],
    "dim": [1, 2, 3],
}


@settings(max_examples=20)
@given(st.permutations([*CHOICES]), st.sampled_from([{}, {"eta": 0.5}, {"nu": 2, "n": 64}]))
def test_a_link_gives_the_same_cells(names, more):
    first = ExperimentSettings({"vary": {name: CHOICES[name] for name in names[:2]}, **more})
    linked = ExperimentSettings(from_query(to_query(first.in_a_link()))).replace(replicates=7)
    scenes = ([scene.in_effect() for scene in one.scenes] for one in (first, linked))
    assert next(scenes) == next(scenes)


def test_every_setting_in_the_menu_can_be_varied_and_every_preset_is_valid():
    page = OffScreen(Scene("experiment", NOISY)).page
    for name in OFFERED:
        page.change(first_setting=name)
        assert (page.problems, [*page.settings.vary]) == ([], [name])
        assert len(page.settings.scenes) > 1
    for name in PRESETS:
        page.open_preset(name)
        assert len(page.settings.scenes) == len(page.settings.cells) > 1
        assert page.settings.idle == []


def test_a_heat_map_is_white_at_the_nominal_level():
    result = run(**PATH, level=0.9, replicates=2, vary={"nu": [0.5, 4], "n": [8, 12, 16]})
    frame = result.plots.named("coverage_map").frame
    scale, cells = frame.scale, frame.data["cells"]
    whitest = np.argmax([sum(bytes.fromhex(colour[1:])) for colour in scale.palette])
    assert np.interp(whitest, [0, 127], [scale.low, scale.high]) == pytest.approx(90, abs=1)
    assert cells["value"] == pytest.approx([100 * cell["coverage"] for cell in result.cells])
    assert ([*cells["left"]], [*cells["bottom"]][:3]) == ([-0.5] * 3 + [0.5] * 3, [-0.5, 0.5, 1.5])
