"""A mystery's fault is in its data and can be detected, and nothing gives it away early."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from scipy import stats
from scipy.signal import lombscargle

import gpviz
from gpviz.errors import ComputationError
from gpviz.execution.job import Part, Parts
from gpviz.figures.export.data import csv_of
from gpviz.figures.markup import plain_text
from gpviz.figures.snapshot import plots_of
from gpviz.findings.seasons import season_of
from gpviz.gp.search import fit_one_kernel
from gpviz.model.dataset import dataset_of
from gpviz.model.initial import open_model
from gpviz.numerics.randomness import generator
from gpviz.settings.base import Settings
from gpviz.shell.board import LiveBoard, Look
from gpviz.shell.offscreen import OffScreen
from gpviz.shell.scene_file import Scene
from gpviz.studies.diagnose.settings import DiagnoseSettings
from gpviz.studies.mystery import board, case
from gpviz.studies.mystery.faults import FAULTS
from gpviz.studies.mystery.settings import MysterySettings
from gpviz.studies.mystery.simulation import GRID
from gpviz.studies.mystery.view import MysteryView
from gpviz.tables.arrays import table_of
from gpviz.threads import one_blas_thread

# Saved links and homework keys depend on these.
SEEDS = {
    "varying_noise": 0,
    "periodic": 1,
    "outliers": 3,
    "noise_understated": 4,
    "too_smooth": 5,
    "nonstationary": 12,
}
each_fault = pytest.mark.parametrize("fault", FAULTS)


@cache
def mystery_with(fault):
    with one_blas_thread():
        return case.mystery_of(SEEDS[fault])


def faults_by_the_truth(mystery):
    """Name the faults from the true function and the true errors, without any GP."""
    x, truth, stated = mystery.x, mystery.truth, mystery.model["noise_sd"]
    errors = mystery.y - np.interp(x, GRID, truth)
    left, right = (stats.median_abs_deviation(one) for one in (errors[x < 3], errors[x > 7]))
    is_uneven = max(left / right, right / left) > 2.2
    robust_sd = stats.median_abs_deviation(errors, scale="normal")
    bends = np.diff(truth, 2)
    bend_sds = bends[:300].std(), bends[-300:].std()
    powers = lombscargle(GRID[1:-1], bends, 2 * np.pi * np.arange(1, 8, 0.02), normalize=True)
    # Doubling the step doubles a rough path's mean squared change, and quadruples a smooth one's.
    growth = np.mean((truth[2:] - truth[:-2]) ** 2) / np.mean(np.diff(truth) ** 2)
    signs = {
        "varying_noise": is_uneven,
        "outliers": not is_uneven and np.sum(np.abs(errors) > 4.5 * robust_sd) >= 3,
        "noise_understated": errors.std() > 2 * stated,
        "too_smooth": growth < 3,
        "periodic": powers.max() > 0.8,
        "nonstationary": max(bend_sds) > 5 * min(bend_sds),
    }
    return {fault for fault, is_there in signs.items() if is_there}


@pytest.mark.slow
@each_fault
def test_the_data_have_the_fault_and_no_other(fault):
    mystery = mystery_with(fault)
    assert mystery.fault.key == fault
    assert faults_by_the_truth(mystery) == {fault}


@pytest.mark.slow
@each_fault
def test_diagnose_finds_that_cause_alone(fault):
    mystery = mystery_with(fault)
    result = gpviz.diagnose(mystery.x, mystery.y, **mystery.model, holdout=0)
    symptoms = {"undercoverage", "wild_errors", "plug_in", *mystery.fault.synonyms}
    assert {one["kind"] for one in result.findings} - symptoms == {fault}


def test_the_real_coverage_agrees_with_the_normal_integral():
    mystery = mystery_with("noise_understated")
    rows = (mystery.x[0] <= GRID) & (mystery.x[-1] >= GRID)
    forecast, truth = mystery.report.examined.forecaster.at(GRID[rows, None]), mystery.truth[rows]
    noise_sd = np.std(mystery.y - np.interp(mystery.x, GRID, mystery.truth))
    lower, upper = stats.norm.cdf(forecast.new_y.interval(0.95), truth, noise_sd)
    assert mystery.coverage.of_new_observations == pytest.approx(np.mean(upper - lower), abs=0.05)
    lower, upper = forecast.f.interval(0.95)
    covered = np.mean((lower <= truth) & (truth <= upper))
    assert mystery.coverage.of_the_function == pytest.approx(covered)
    assert mystery.coverage.verdict == "overconfident"


def test_a_band_that_fails_only_where_the_noise_is_large_is_overconfident():
    real = mystery_with("varying_noise").coverage
    assert (real.verdict, real.covers_enough) == ("overconfident", True)
    assert real.in_the_worst_fifth < 0.875 < real.of_new_observations


def test_neither_the_seed_nor_the_stated_model_tells_the_fault():
    seeds = np.arange(1200)
    faults = [case.fault_of(seed).key for seed in seeds]
    assert stats.chisquare(np.unique(faults, return_counts=True)[1]).pvalue > 1e-3
    stated = [int(5 * case.model_for(seed)["noise_sd"]) for seed in seeds]
    for clue in (*(seeds % k for k in range(2, 13)), np.roll(faults, 1), stated):
        assert stats.chi2_contingency(stats.contingency.crosstab(clue, faults).count).pvalue > 1e-3


@pytest.mark.slow
def test_a_seed_gives_the_same_data_again_after_its_redraws():
    first, again = mystery_with("too_smooth"), gpviz.run("mystery", seed=SEEDS["too_smooth"])
    assert again.redraws == first.redraws > 0
    assert (again.x, again.y) == (first.x.tolist(), first.y.tolist())
    assert "Too smooth a kernel" in str(again)
    assert "truth" in set(again.frame("fit_revealed")["series"]) - set(again.frame("fit")["series"])


def test_a_seed_without_a_clear_data_set_gets_a_message(monkeypatch):
    monkeypatch.setattr(case, "_MOST_DRAWS", 1)
    with pytest.raises(ComputationError, match="Try another seed"):
        case.mystery_of(SEEDS["too_smooth"])


def tiles_of(mystery, seed=0, **view):
    live, settings = LiveBoard(lambda card: None), MysterySettings({"seed": seed})
    live.begin(Settings(), Look())
    parts = Parts({"mystery": Part(mystery, current=True, finished=True)})
    board.draw(live, settings, MysteryView(view), parts)
    live.end()
    return live.tiles()


def everything_in(tiles):
    ranges = [(plot.frame.x_range, plot.frame.y_range) for plot in plots_of(tiles).values()]
    return (
        [(tile.name, tile.columns, tile.slots) for tile in tiles],
        ranges,
        csv_of(plots_of(tiles)),
    )


def test_before_the_reveal_nothing_depends_on_the_answer():
    mystery, other = mystery_with("varying_noise"), mystery_with("periodic")
    answer = {name: getattr(other, name) for name in ("fault", "truth", "coverage")}
    swapped = replace(mystery, **answer, redraws=9)
    for guess in ("none", "varying_noise"):
        shown, expected = (everything_in(tiles_of(one, guess=guess)) for one in (swapped, mystery))
        assert shown == expected
    assert "truth" in plots_of(tiles_of(mystery, hide_truth=False))["fit"].frame.data


@pytest.mark.parametrize(
    ("guess", "opening"),
    [
        ("none", "The fault is a missed cycle."),
        ("periodic", "You are right."),
        ("outliers", "Not this time. You guessed outliers, but the fault is a missed cycle."),
    ],
)
def test_the_reveal_marks_the_guess_and_the_plot(guess, opening):
    banner, *plots = tiles_of(mystery_with("periodic"), 2**32 - 1, guess=guess, hide_truth=False)
    assert plain_text(banner.slots["summary"]).startswith(opening)
    assert "Cure: Add a periodic term" in plain_text(banner.slots["theory"])
    assert "seed=0&amp;" in banner.slots["precision"]
    assert [one.name for one in plots if "shows the fault" in str(one.slots)] == ["periodogram"]


def test_the_slider_brings_an_unsolved_mystery_but_an_export_keeps_its_view():
    solved = {"guess": "outliers", "hide_truth": False}
    page = OffScreen(Scene("mystery", solved)).page
    page.change(seed=1)
    assert page.view.in_effect() == solved
    page.control_changed("seed", 2)
    assert page.in_the_link() == {"seed": 2, "guess": "none", "hide_truth": True}


@pytest.mark.slow
@pytest.mark.parametrize("fault", ["noise_understated", "too_smooth", "periodic"])
def test_only_a_cycle_is_taken_for_a_cycle_without_any_redraw(fault):
    found = []
    for seed in range(8):
        model = case.model_for(seed)
        world = FAULTS[fault].plant(generator(seed, "target", 0)).restated_as(model["noise_sd"])
        x, y = case._rows_of(world, seed, 0)
        settings = DiagnoseSettings(model)
        dataset = dataset_of(table_of(x=x, y=y), settings.analysis)
        gp = fit_one_kernel(open_model(dataset, settings.spec), dataset.sites).gp
        found.append(season_of(gp, dataset) is not None)
    assert found == [fault == "periodic"] * 8
