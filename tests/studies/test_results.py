"""A result's plots and their data, for every study."""

import json
import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import cache

import holoviews as hv
import numpy as np
import pandas as pd
import pytest

import gpviz
from gpviz.execution.job import Job
from gpviz.execution.replicates import this_thread, using
from gpviz.figures.export.data import table_of
from gpviz.figures.snapshot import plots_of
from gpviz.shell.offscreen import OffScreen
from gpviz.shell.scene_file import Scene
from gpviz.studies.catalogue import STUDIES
from gpviz.studies.result import Result

SMALL = {
    "explore": {"n": 6, "sweeps": True, "sweep_budget": 0},
    "rates": {"n": 32, "phase_diagram": True, "phase_cells": 2},
    "cubature": {"sweeps": True},
    "reliability": {"n": 60, "test_points": 50},
    "regularization": {"n": 32, "exponents": [0, 0.5]},
    "experiment": {"design": "random", "vary": {"nu": [1, 2], "n": [5, 6]}, "replicates": 2},
    "ml_vs_cv": {"n": 9, "replicates": 2},
    "calibration": {"n": 12, "replicates": 1, "sweeps": True},
    "high_dimensions": {"dim": 2, "n": 40, "replicates": 1, "methods": "sparse_grid"},
    "decisions": {"n": 6, "seeds": 2, "candidates": 51, "risks": True, "cures": True},
    "mystery": {},
    "diagnose": {"nu": 2.5},
}
NAMES = {
    "explore": "band scores growth length_scales band_error growth_score",
    "rates": "panel0 panel0_error panel0_score scale_phases score_phases",
    "cubature": "integral cubature_error cubature_sigma_ml cubature_score",
    "reliability": "ratio coverage width",
    "regularization": "noisy_band error_by_exponent coverage_by_exponent worst_error_by_exponent "
    "ratio_by_exponent error_by_n coverage_by_n worst_error_by_n ratio_by_n noisy_band_function",
    "experiment": "coverage coverage_along_x whole_coverage width interval_score rmse sigma_ml "
    "coverage_map",
    "ml_vs_cv": "ml_fit cv_fit both_fits replicates length_scale_histogram "
    "kl_divergence_histogram prediction_error_histogram",
    "calibration": "gasp_fit sgasp_fit l2_loss profiles eigenvalues0 norms0 path eigenvalues1 "
    "norms1 boxes0",
    "high_dimensions": "centre_slice far_slice slice_scores tests trials sizes inverse",
    "decisions": "band regret acquisition scale error misses regrets final_regrets errors "
    "stopping safety stated_risk cure_misses cure_costs",
    "mystery": "fit residuals qq smoothness periodogram fit_revealed",
    "diagnose": "fit0 residuals0 predicted use_errors use_coverage qq calibration "
    "held_out fit0_model smoothness subsets scan",
}
# These views turn off the curves that only a page computes.
ALONE = {"cubature": {"compare_eta": []}, "reliability": {"compare_nugget": 0}}


def run(study, **settings):
    with ThreadPoolExecutor(1) as executor:
        return gpviz.run(study, executor=executor, **settings)


@cache
def small(study):
    return run(study, **SMALL[study])


@pytest.mark.slow
@pytest.mark.parametrize("study", STUDIES)
def test_every_plot_is_a_holoviews_object_with_a_data_frame(study):
    result = small(study)
    assert list(result.plots) == NAMES[study].split()
    for name, plot in result.plots.items():
        assert isinstance(plot, hv.core.Dimensioned)
        assert isinstance(result.frame(name), pd.DataFrame)
        assert len(result.frame(name)) > 0
    assert {"plots", "frame"}.isdisjoint(result)


@pytest.mark.slow
@pytest.mark.parametrize("study", STUDIES)
def test_a_plot_has_the_data_that_the_page_draws_under_its_name(study):
    with using(this_thread):
        on_page = plots_of(OffScreen(Scene(study, SMALL[study] | ALONE.get(study, {}))).tiles())
    shared = on_page.keys() & small(study).plots.keys()
    assert len(shared) >= 2
    for name in shared:
        pd.testing.assert_frame_equal(small(study).frame(name), table_of(on_page[name]))


@pytest.mark.parametrize("study", STUDIES)
def test_a_pickled_result_is_equal_and_keeps_its_plots(study):
    result = small(study)
    copy = pickle.loads(pickle.dumps(result))
    assert copy == result
    assert list(copy.plots) == list(result.plots)
    for name in result.plots:
        pd.testing.assert_frame_equal(copy.frame(name), result.frame(name))


def test_plots_compose_and_render():
    rough, smooth = (gpviz.run("explore", nu=nu) for nu in (0.5, 4.5))
    both = rough.plots["band"] + smooth.plots["band"]
    assert (type(both), len(both)) == (hv.Layout, 2)
    assert hv.render(both, backend="bokeh") is not None


def test_only_what_was_computed_is_drawn_and_no_job_runs_for_it(monkeypatch):
    line, square = gpviz.run("explore"), gpviz.run("explore", dim=2, n=9)
    monkeypatch.setattr(Job, "results", lambda job: pytest.fail("A job ran."))
    assert list(line.plots) == ["band", "scores", "band_error"]
    assert list(square.plots) == ["truth_map", "mean_map", "sd_map", "score_map"]


def test_a_wrong_name_gets_the_nearest_one_and_the_list():
    result = small("reliability")
    message = r"^There is no plot 'ratoi'\. Did you mean ratio\? .* ratio, coverage, width\.$"
    with pytest.raises(KeyError, match=message):
        result.plots["ratoi"]
    with pytest.raises(gpviz.SettingError, match=message):
        result.frame("ratoi")
    assert "ratoi" not in result.plots
    assert result.plots.get("ratoi") is None


def test_plots_are_read_only():
    result = small("reliability")
    with pytest.raises(TypeError):
        result.plots["ratio"] = None
    with pytest.raises(AttributeError):
        result.plots = {}


@pytest.mark.slow
def test_results_on_a_users_arrays_and_function_have_plots_and_pickle():
    x = np.linspace(0, 1, 20)
    y = 2 * x + 0.1 * np.sin(40 * x)
    calibrated = gpviz.calibrate(lambda x, t: t[0] * x, x, y, [0, 5], methods="gasp", folds=2)
    for result, name in ((gpviz.diagnose(x, y, nu=2.5), "fit0"), (calibrated, "gasp_fit")):
        drawn = pickle.loads(pickle.dumps(result)).frame(name)
        assert sorted(drawn[drawn["series"] == "data"]["y"]) == pytest.approx(sorted(y))


def test_what_json_cannot_hold_is_written_as_its_name():
    assert json.loads(Result({"kernel": np.sin}).to_json()) == {"kernel": "sin"}


@pytest.mark.slow
def test_a_run_loads_no_slow_library_that_it_does_not_need():
    script = (
        "import sys, gpviz.cli, gpviz.studies.warm_up; gpviz.cli.main(['run', 'explore']);"
        "print({'panel', 'bokeh', 'holoviews', 'matplotlib', 'scipy.stats'} & sys.modules.keys())"
    )
    ended = subprocess.run([sys.executable, "-c", script], capture_output=True, check=True)
    assert ended.stdout.splitlines()[-1] == b"set()"
