"""A null that could puzzle a user is explained in a sentence, and the others get no note."""

import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import gpviz
from gpviz.execution.replicates import this_thread
from gpviz.studies.catalogue import STUDIES
from gpviz.studies.nulls import Why, notes_on_nulls, nulls_in
from gpviz.studies.result import Result
from tests.studies.nulls import SELF_EXPLANATORY, checking_nulls

pytestmark = pytest.mark.few_draws

# What makes each study's presets quick.
CHEAP = {
    "explore": {},
    "rates": {"n": 25, "seeds": 2, "phase_cells": 2, "sweep_budget": 0, "errors": False},
    "cubature": {},
    "reliability": {"n": 24, "smallest_n": 16, "n_step": 4, "test_points": 20, "constant_sd": 1},
    "regularization": {"n": 32, "exponents": [-2, 0.5, 1], "noise_draws": 5},
    "ml_vs_cv": {"n": 9, "replicates": 1},
    "high_dimensions": {
        "dim": 3,
        "n": 40,
        "replicates": 1,
        "test_points": 10,
        "methods": "sparse_grid",
    },
}
ZERO = {"target": "formula", "formula": "0"}
# A study, its settings beside the cheap ones, and a part of each note that it should have.
EDGES = [
    ("explore", {"n": 1}, ["cannot be cross-validated"]),
    (
        "explore",
        {"target": "step", "step_at": 0.9, "design": "custom", "points": [0.1, 0.2], "at": [0.95]},
        ["score there is infinite", "likelihood is infinite"],
    ),
    ("explore", {"kernel": "gaussian", "n": 40, "compare_jitter": 1e-300}, ["fails even with"]),
    (
        "explore",
        {"design": "sobol", "nu": 1.5, "compare_jitter": 1e-10, "sweeps": True},
        ["five sizes"],
    ),
    (
        "explore",
        {"kernel": "gaussian", "n": 24, "sweeps": True, "sweep_budget": 0},
        ["sweep_budget"],
    ),
    (
        "explore",
        {"kernel": "linear", "n": 1, "design": "grid_without_zero", "sweeps": True},
        ["only rank 1", "three positive values"],
    ),
    ("explore", {"target": "formula", "formula": "1e-200*x", "nu": 0.5}, ["float64"]),
    ("rates", {**ZERO, "errors": True}, ["three positive values"]),
    ("rates", {"n": 1}, ["cannot be cross-validated"]),
    (
        "rates",
        {"design": "random", "trend": "linear", "sweep_budget": 1},
        ["cannot be cross-validated", "where a seed has no value"],
    ),
    (
        "rates",
        {"phase_diagram": True, "largest_nu": 20, "length_scale": 5, "nugget": 1e-90},
        ["no slopes for ν = 10, 20", "no nugget"],
    ),
    ("cubature", {**ZERO, "sweeps": True}, ["three positive values"]),
    ("cubature", {"variance_rule": "cv", "sweeps": True}, ["cannot be cross-validated"]),
    ("cubature", {"target": "step", "step_at": 0.9, "n": 2}, ["infinite"]),
    ("reliability", {"n": 16}, ["three positive values"]),
    (
        "reliability",
        {
            "kernel": "gaussian",
            "n": 60,
            "n_step": 20,
            "constant_sd": 0,
            "sweep_budget": 0,
            "variance_rule": "constant",
        },
        ["norm would take too long", "sweep_budget"],
    ),
    ("regularization", {}, ["interpolates the noise"]),
    ("regularization", {"n": 1}, ["three positive values"]),
    ("regularization", {**ZERO, "noise_sd": 0}, ["no width"]),
    (
        "regularization",
        {"kernel": "gaussian", "nugget": 1e-90, "length_scale": 5, "n": 48, "sweep_budget": 0},
        ["sweep_budget", "finite smoothness"],
    ),
    ("ml_vs_cv", {"n": 100}, ["A single data set"]),
    (
        "ml_vs_cv",
        {"noise_sweep": True, "sweep_replicates": 1, "assumed_noise_sds": [0.1, 0.2]},
        ["A single data set"],
    ),
    ("high_dimensions", {"noise_ratio": 0, "methods": "fourier"}, ["was not run"]),
]


def checked_notes(study, settings):
    with checking_nulls(study):
        notes = gpviz.run(study, executor=this_thread().executor, **settings).notes
    assert [note for note in notes if not note.endswith(".") or "null" in note.lower()] == []
    return notes


@pytest.mark.slow
@pytest.mark.parametrize("study", SELF_EXPLANATORY)
def test_the_presets(study):
    known = STUDIES[study].settings.vocabulary()
    for preset in STUDIES[study].presets.values():
        checked_notes(study, {k: v for k, v in preset.items() if k in known} | CHEAP[study])


@pytest.mark.slow
@pytest.mark.parametrize(("study", "settings", "expected"), EDGES)
def test_edge_settings_give_each_reason_once(study, settings, expected):
    notes = checked_notes(study, CHEAP[study] | settings)
    counts = {words: sum(words in note for note in notes) for words in expected}
    assert counts == dict.fromkeys(expected, 1)


def test_a_null_that_explains_itself_gets_no_note():
    result = gpviz.run("explore", kernel="matern + linear", n=20)
    assert (result.length_scale, result.theory_slope, result.notes) == (None, None, [])


def test_each_null_gets_the_first_reason_that_covers_its_place_and_kind():
    values = {"rows": [{"x": np.nan}, {"x": np.inf}], "y": None, "z": 1.0}
    reasons = [
        Why("z", "No value is missing here."),
        Why("rows", "A value is infinite.", only_infinite=True),
        Why("rows.0", "The first row has no value."),
        Why("rows.*.x|y", "The others have explained these."),
    ]
    assert notes_on_nulls(values, reasons) == [reasons[1].reason, reasons[2].reason]
    assert notes_on_nulls(values, reasons, [reasons[1].reason]) == [reasons[2].reason]


KEYS = st.sampled_from(["a", "b", "slope"])
VALUES = st.recursive(
    st.none() | st.floats() | st.text(max_size=2) | st.lists(st.floats(), max_size=3).map(np.array),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(KEYS, inner),
    max_leaves=8,
)


@pytest.mark.slow
@given(st.dictionaries(KEYS, VALUES))
def test_the_nulls_are_those_that_json_has(values):
    written = json.loads(Result(values).to_json())
    assert [null.path for null in nulls_in(values)] == [null.path for null in nulls_in(written)]
