"""Remedies can be computed and come to an end, and what they change is compared fairly."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import gpviz
from gpviz.figures.export.tables import csv_of_tables
from gpviz.findings.finding import Finding
from gpviz.studies.diagnose import remedies, words
from gpviz.studies.diagnose.comparison import rescored
from gpviz.studies.diagnose.figures.curves import calibration_frame
from gpviz.studies.diagnose.notes import notes_on_gaps
from gpviz.studies.diagnose.reporting import first_report, report_on
from gpviz.studies.diagnose.settings import DiagnoseSettings
from gpviz.tables.arrays import table_of


def awkward(kind, seed):
    random = np.random.default_rng(seed)
    x = random.random((90 if kind in ("skewed", "fanning") else 30, 2))
    noise = random.standard_normal(len(x))
    wave = np.sin(4 * x[:, 0])
    return {
        "skewed": (x, np.exp(2 * x.sum(axis=1) + 0.5 * noise)),
        "fanning": (x, wave + (0.02 + x[:, 1] ** 2) * noise),  # along an input with no effect
        "heavy tails": (x[:, 0], wave + 0.05 * random.standard_cauchy(len(x))),
        "exact": (x[:, 0], wave),
        "rounded": (x[:, 0], wave.round(5)),
        "spike": (x[:, 0], 1.0 * (np.arange(len(x)) == 7)),
        "idle on a grid": ((x * 6).round(), np.sin((x[:, 0] * 6).round())),
    }[kind]


KINDS = ("skewed", "fanning", "heavy tails", "exact", "rounded", "spike", "idle on a grid")
STARTS = ({}, {"noise_sd": 0.01}, {"nu": 10, "trend": "constant"})


@pytest.mark.slow
@settings(max_examples=6, deadline=None, derandomize=True)
@given(st.sampled_from(KINDS), st.integers(0, 99), st.sampled_from(STARTS), st.integers(0, 2))
@example("skewed", 0, {}, 0)
@example("fanning", 0, {"trend": "constant"}, 0)
@example("rounded", 0, {"noise_sd": 0}, 0)
@example("spike", 0, {}, 0)
def test_following_remedies_ends_with_no_refusal_and_no_return(kind, seed, start, choice):
    x, y = awkward(kind, seed)
    table, scene, seen = table_of(x=x, y=y), DiagnoseSettings(start), []
    while offered := [one.remedy for one in first_report(table, scene).findings if one.remedy]:
        seen.append(scene.in_effect())
        scene = scene.replace(**offered[choice % len(offered)])
        assert scene.in_effect() not in seen
        assert len(seen) < 12


def test_a_remedy_that_would_be_refused_gives_way_to_the_reason():
    x, y = awkward("spike", 0)
    finding = Finding("outliers", "One row.", {"exclude": [8]}, "Leave them out")
    found = remedies.vetted(table_of(x=x, y=y), DiagnoseSettings(), finding)
    assert not found.remedy
    assert "would be refused: The output 'y' is constant" in found.message


def test_estimating_the_noise_is_withheld_where_that_would_offer_none_again():
    finding = Finding("noise_understated", "", {"noise_sd": "auto"}, "Estimate the noise")

    def offered(kind):
        x, y = awkward(kind, 0)
        return remedies.vetted(
            table_of(x=x, y=y), DiagnoseSettings({"noise_sd": 0}), finding
        ).remedy

    assert (offered("exact"), offered("heavy tails")) == ({}, finding.remedy)


def test_dropping_an_input_does_not_make_it_the_output():
    random = np.random.default_rng(2)
    a, idle = random.random((2, 50))
    y = np.sin(9 * a) + 0.001 * random.standard_normal(50)
    table = table_of(a=a, y=y, idle=idle)
    scene = DiagnoseSettings({"x": ["a", "idle"], "trend": "constant", "nu": 10})
    (finding,) = first_report(table, scene).findings
    dataset = first_report(table, scene.replace(**finding.remedy)).dataset
    assert ([one.name for one in dataset.inputs], dataset.output.name) == (["a"], "y")


@pytest.mark.slow
@pytest.mark.parametrize(
    "applied",
    [
        {"noise_varies_with": "a", "noise_sd": "auto", "exclude": [3, 9], "x": ["a"], "nu": 1.5},
        {"noise_sd": 0, "nu": 0.5},
    ],
)
def test_a_results_settings_hold_the_remedies_and_give_it_again(applied, tmp_path):
    x, y = (values[:30] for values in awkward("skewed", 0))
    frame = pd.DataFrame({"a": x[:, 0], "b": x[:, 1], "y": y})
    frame.to_csv(path := tmp_path / "runs.csv", index=False)
    from_file = gpviz.run("diagnose", data=path, **applied)
    from_frame = gpviz.diagnose(frame[["a", "b"]], frame["y"], **applied)
    for result in (from_file, from_frame):
        assert {name: result.settings[name] for name in applied} == applied
    assert "example" not in from_frame.settings
    assert gpviz.diagnose(X=frame, y="y", **applied).loo_rmse == from_frame.loo_rmse
    for result, again in (
        (from_file, gpviz.run("diagnose", **from_file.settings)),
        (from_frame, gpviz.diagnose(frame[["a", "b"]], frame["y"], **from_frame.settings)),
    ):
        assert {**again, "notes": None} == {**result, "notes": None}


def heavy_tails(**scene):
    x, y = awkward("heavy tails", 1)
    return first_report(table_of(x=x, y=y), DiagnoseSettings({"nu": 2.5, **scene}))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("then", "now"),
    [
        ({}, {"level": 0.5}),
        ({}, {"level": 0.8, "recalibrate": True}),
        ({"level": 0.8, "recalibrate": True}, {}),
    ],
)
def test_before_is_scored_as_if_it_had_been_run_with_the_present_band(then, now):
    before, rerun = rescored(heavy_tails(**then), heavy_tails(nu=0.5, **now)), heavy_tails(**now)
    assert before.scores == pytest.approx(rerun.scores)
    assert before.z == pytest.approx(rerun.z)


def test_a_comparison_over_different_rows_says_so():
    before, after = heavy_tails(), heavy_tails(exclude=[4, 5])
    slots = words.scores_slots(after, rescored(before, after))
    assert "different rows" in slots["hint"]
    assert b'"Rows",30,28' in csv_of_tables(slots["table"])
    assert "before (30 rows)" in repr(calibration_frame(after, rescored(before, after)))
    assert "different rows" not in words.scores_slots(before, rescored(before, before))["hint"]


@pytest.mark.parametrize(
    ("rows", "scene", "causes"),
    [
        (9, {"nu": 2.5}, ["to recalibrate", "too few rows would be left for testing"]),
        (30, {"kernel": "linear", "holdout": 0}, ["share is 0"]),
        (30, {"noise_sd": 0, "length_scale": 100}, ["no marginal likelihood for ν = 10"]),
        (10, {"noise_sd": 0, "nu": 10, "length_scale": 10}, ["cross-validation curves"]),
    ],
)
def test_each_missing_number_has_its_reason(rows, scene, causes):
    x = np.linspace(0, 1, rows)
    *_, report = report_on(
        table_of(x=x, y=np.sin(4 * x)), DiagnoseSettings(scene), {}, for_a_page=False
    )
    assert [cause for cause in causes if cause not in " ".join(notes_on_gaps(report))] == []
