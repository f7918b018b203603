"""Slopes from fewer sizes, optima at an edge and unfinished runs, on the page and in the notes."""

from dataclasses import replace
from itertools import islice

import numpy as np
import pytest

import gpviz
from gpviz.execution.job import Part, Parts
from gpviz.execution.replicates import forget_finished, this_thread, using
from gpviz.figures.board import PlotRecorder
from gpviz.shell.offscreen import OffScreen
from gpviz.shell.scene_file import Scene
from gpviz.studies.catalogue import STUDIES
from gpviz.studies.caveats import at_the_edge, least_at_the_edge
from gpviz.studies.study import Interrupted

TOO_COSTLY = {"kernel": "gaussian", "sweep_budget": 0}


def run(study, **settings):
    return gpviz.run(study, executor=this_thread().executor, **settings)


def on_the_page(study, **settings):
    with using(this_thread):
        return " ".join(str(tile.slots) for tile in OffScreen(Scene(study, settings)).tiles())


def the_note(result, words):
    (note,) = (note for note in result.notes if words in note)
    return note


def test_an_edge_is_an_end_of_the_values_that_have_a_loss():
    assert "lower bound 2," in least_at_the_edge("It", [1, 2, 3], np.array([np.nan, 0, 1]))[0]
    assert least_at_the_edge("It", [1, 2, 3], np.array([1, 0, 1])) == []
    assert least_at_the_edge("It", [1, 2], np.full(2, np.nan)) == []
    assert at_the_edge("It", 1, [1]) == []


@pytest.mark.slow
def test_a_slope_says_which_sizes_it_rests_on():
    scene = {**TOO_COSTLY, "n": 64, "design": "grid"}
    result = run("rates", **scene, errors=False)
    n, sigma = np.array([result.n, result.sigma_ml], dtype=float)
    asked = np.unique(np.geomspace(2, 64, 26).round())
    asked = asked[asked >= 16]
    used = np.isin(n, asked) & ~np.isnan(sigma)
    assert result.slope == pytest.approx(np.polyfit(np.log(n[used]), np.log(sigma[used]), 1)[0])
    note = f"rests on {used.sum()} of {len(asked)} sizes, from n = 16 to {n[used][-1]:.0f}."
    assert the_note(result, "rests on").endswith(note)
    assert note in on_the_page("rates", **scene)
    assert not any("rests on" in note for note in run("rates", n=32, errors=False).notes)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("study", "settings", "words"),
    [
        ("explore", {**TOO_COSTLY, "sweeps": True}, "The slope rests on"),
        (
            "cubature",
            {
                **TOO_COSTLY,
                "kernel": "matern",
                "nu": 8.5,
                "length_scale": 1,
                "design": "grid",
                "sweeps": True,
            },
            "The slope rests on",
        ),
        (
            "reliability",
            {"n": 24, "smallest_n": 8, "n_step": 4, "constant_sd": 1},
            "rests on 3 of 5 sizes, from n = 16 to 24",
        ),
        ("regularization", {"n": 32, "exponents": [0]}, "rests on 3 of 9 sizes, from n = 16 to 32"),
        (
            "regularization",
            {"n": 32, "exponents": [0.9, 1.5], "regularization_exponent": 1},
            "smallest error is at the sweep’s edge, its lower bound 0.9",
        ),
        (
            "rates",
            {
                "n": 20,
                "target": "monomial",
                "degree": 1,
                "length_scale_rule": "ml",
                "nu": 1.5,
                "errors": False,
                "compare_nu": [],
            },
            "the best ℓ is on a bound",
        ),
        (
            "explore",
            {
                "target": "monomial",
                "degree": 1,
                "length_scale_rule": "ml",
                "nu": 1.5,
                "sweep_budget": 0,
            },
            "ℓ for ML is at the sweep’s edge, its upper bound 100",
        ),
        (
            "ml_vs_cv",
            {
                "n": 25,
                "replicates": 1,
                "noise_sweep": True,
                "sweep_replicates": 2,
                "assumed_noise_sds": [0.25, 3, 9],
            },
            "ML’s best noise standard deviation is at the sweep’s edge, its lower bound 0.25",
        ),
    ],
)
def test_the_result_and_the_page_say_the_same(study, settings, words):
    known = STUDIES[study].settings.vocabulary()
    result = run(study, **{name: value for name, value in settings.items() if name in known})
    assert words in " ".join(result.notes)
    assert words in on_the_page(study, **settings)


@pytest.mark.parametrize("dim", [2, 30])
def test_theta_is_said_to_be_at_the_edge_just_when_it_is(dim):
    result = run(
        "high_dimensions", dim=dim, n=70, methods="sparse_grid", replicates=1, test_points=10
    )
    at_an_end = result.theta in (result.trials["theta"][0], result.trials["theta"][-1])
    assert at_an_end == (dim == 30)
    assert any("The best θ is at the sweep’s edge" in note for note in result.notes) == at_an_end


def test_estimates_on_a_bound_are_counted():
    result = run("ml_vs_cv", n=9, replicates=6)
    ml, cv = (sum(fits["on_bound"]) for fits in result.fits[2:])
    assert ml == 0
    assert the_note(result, "fits each").startswith(f"Of 6 fits each, {cv:.0f} by CV have")


class Texts(PlotRecorder):
    said = ""

    def text(self, name, kind, slots, stale, columns=12):
        self.said += str(slots)


def stopped_after(job, count):
    def results(argument):
        yield from islice(job.function(argument), count)
        raise KeyboardInterrupt

    return replace(job, function=results)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("key", "settings", "view", "part", "words"),
    [
        (
            "ml_vs_cv",
            {"n": 9, "replicates": 30},
            {"data_sets": "many"},
            "table",
            "20 of 30 data sets",
        ),
        (
            "calibration",
            {"n": 9, "replicates": 5},
            {"calibration_view": "table"},
            "table",
            "2 of 5 data sets",
        ),
        (
            "calibration",
            {"replicates": 30, "convergence": True, "largest_n": 200, "methods": "no_discrepancy"},
            {},
            "convergence",
            "of 30 data sets",
        ),
        (
            "high_dimensions",
            {"dim": 2, "n": 40, "methods": "sparse_grid", "test_points": 10},
            {"grid_view": "methods"},
            "table",
            "1 of 3 data sets",
        ),
    ],
)
def test_a_stopped_run_is_said(key, settings, view, part, words):
    forget_finished()
    study = STUDIES[key]
    chosen = study.settings(settings)
    jobs = study.jobs(chosen, None)
    with using(this_thread):
        *_, value = islice(jobs[part].results(), 2)
        forget_finished()
        stopped = replace(study, jobs=lambda *_: jobs | {part: stopped_after(jobs[part], 2)})
        with pytest.raises(Interrupted) as interruption:
            stopped.run(chosen)
    note = the_note(interruption.value.result, "unfinished")
    assert words in note
    board = Texts()
    study.board.draw(board, chosen, study.view(view), Parts({part: Part(value, current=True)}))
    assert note in board.said
