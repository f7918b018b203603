"""Every null in a result has a note that names its key and gives a reason that was foreseen."""

import json
import re
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import gpviz
from gpviz.execution.replicates import this_thread
from gpviz.studies import STUDIES
from gpviz.studies.nulls import UNFORESEEN, Why, notes_on_nulls
from gpviz.studies.result import Result

# What makes each study's presets quick.
CHEAP = {
    "explore": {},
    "rates": {"n": 25, "seeds": 2, "phase_cells": 2, "sweep_budget": 0, "errors": False},
    "cubature": {},
    "reliability": {"n": 24, "smallest_n": 16, "n_step": 4, "test_points": 20, "constant_sd": 1},
    "regularization": {"n": 32, "exponents": [-2, 0.5, 1], "noise_draws": 5},
    "ml_vs_cv": {"n": 9, "replicates": 1},
    "decisions": {"n": 10, "seeds": 1, "candidates": 21, "risks": True, "compare_jitter": 1e-12},
    "calibration": {
        "n": 8,
        "replicates": 1,
        "folds": 2,
        "starts": 1,
        "sampling": False,
        "methods": "no_discrepancy,l2",
    },
    "high_dimensions": {
        "dim": 3,
        "n": 40,
        "replicates": 1,
        "test_points": 10,
        "methods": "sparse_grid",
    },
}
ZERO = {"target": "formula", "formula": "0"}
# A study, its settings beside the cheap ones, and for some keys a part of the right reason.
EDGES = [
    ("explore", {"n": 1}, {"sigma_cv": "can be spared", "separation": "two distinct points"}),
    ("explore", {"kernel": "brownian"}, {"length_scale": "no single", "theory_slope": "f(0) = 0"}),
    (
        "explore",
        {"target": "step", "step_at": 0.9, "design": "custom", "points": [0.1, 0.2], "at": [0.95]},
        {"max_score": "infinite", "score": "infinite"},
    ),
    (
        "explore",
        {"kernel": "gaussian", "n": 40, "compare_jitter": 1e-300},
        {"jittered_sigma_ml": "fails even with the jitter"},
    ),
    (
        "explore",
        {"kernel": "gaussian", "n": 24, "sweeps": True, "sweep_budget": 0},
        {"growth.sigma_ml": "sweep_budget", "length_scale_sweep.ml": "sweep_budget"},
    ),
    (
        "explore",
        {"kernel": "linear", "n": 1, "design": "grid_without_zero", "sweeps": True},
        {"growth.sigma_ml": "only rank 1", "growth.slope": "three values"},
    ),
    ("explore", {"target": "formula", "formula": "1e-200*x", "nu": 0.5}, {"loo_mse": "float64"}),
    ("rates", {**ZERO, "errors": True}, {"slope": "three values", "theory_slope": "not known"}),
    ("rates", {"n": 1}, {"sigma_cv": "can be spared"}),
    (
        "rates",
        {"design": "random", "trend": "linear", "sweep_budget": 1},
        {"sigma_cv": "can be spared", "ribbon.sigma_cv.low": "one of the seeds"},
    ),
    (
        "rates",
        {"phase_diagram": True, "largest_nu": 20, "length_scale": 5, "nugget": 1e-90},
        {"phase_diagram.slope": "too costly", "phase_diagram.theory_slope": "no nugget"},
    ),
    ("cubature", {**ZERO, "sweeps": True}, {"growth.slopes.sd": "three values"}),
    ("cubature", {"variance_rule": "cv", "sweeps": True}, {"growth.score": "can be spared"}),
    ("cubature", {"target": "step", "step_at": 0.9, "n": 2}, {"score": "infinite"}),
    ("reliability", {"n": 16}, {"slope": "three values", "published_slope": "his own example"}),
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
        {
            "ratio": "norm is too costly",
            "rules.ml.ratio": "sweep_budget",
            "constant_sd": "norm is too costly",
        },
    ),
    ("regularization", {}, {"table.bound_slope": "without noise", "table.theory_slope": "no rate"}),
    ("regularization", {"n": 1}, {"table.mse_slope": "three values"}),
    ("regularization", {**ZERO, "noise_sd": 0}, {"curves.ratio": "no width"}),
    (
        "regularization",
        {"kernel": "gaussian", "nugget": 1e-90, "length_scale": 5, "n": 48, "sweep_budget": 0},
        {"table.mse": "sweep_budget", "optimal_exponent": "finite smoothness"},
    ),
    ("ml_vs_cv", {"n": 100}, {"table.standard_errors_apart.kl_divergence": "one replicate"}),
    (
        "ml_vs_cv",
        {"noise_sweep": True, "sweep_replicates": 1, "assumed_noise_sds": [0.1, 0.2]},
        {"noise_sweep.cv.standard_error.coverage": "one replicate", "table.published": "the paper"},
    ),
    ("calibration", {}, {"bounds.θ": "unbounded", "fits.l2.by_name.θ.interval": "two-step"}),
    (
        "calibration",
        {
            "example": "formula",
            "bounds": "a=3,3 b=0,5",
            "sampling": True,
            "chain_length": 120,
            "chains": 1,
        },
        {
            "fits.no_discrepancy_posterior.r_hat": "hold fixed",
            "fits.no_discrepancy_posterior.by_name.b.interval": "did not mix",
        },
    ),
    (
        "calibration",
        {
            "formula": "a*sqrt(x + b)",
            "bounds": "a=0,5 b=-1,1",
            "at": [-9],
            "sweeps": True,
            "length_scale": 1,
            "nugget": 1,
        },
        {"fits.l2.model": "points of at"},
    ),
    (
        "high_dimensions",
        {"theta": 1},
        {"trials.log_likelihood": "none is tried", "table.coverage": "a constant"},
    ),
    (
        "high_dimensions",
        {"kernel": "brownian"},
        {"theta": "no θ", "table.standard_error.rmse": "one data set"},
    ),
    (
        "high_dimensions",
        {"noise_ratio": 0, "methods": "fourier"},
        {"table.rmse": "could not be run"},
    ),
]


def keys_of_nulls(value, keys=()):
    if value is None:
        yield ".".join(keys)
    elif isinstance(value, dict):
        for key, item in value.items():
            yield from keys_of_nulls(item, (*keys, key))
    elif isinstance(value, list):
        for item in value:
            yield from keys_of_nulls(item, keys)


def reasons_by_key(notes):
    """Read the notes as a user would: "a.b (c, d), e" names a.b.c, a.b.d and e."""
    found = {}
    for note in notes:
        if match := re.fullmatch(r"Null in (.+?): (.+)", note):
            for parent, inside in re.findall(r"([\w.]+)(?: \((.+?)\))?", match[1]):
                for key in (
                    [f"{parent}.{one}" for one in inside.split(", ")] if inside else [parent]
                ):
                    found[key] = f"{found.get(key, '')} {match[2]}"
    return found


def checked_reasons(study, settings):
    result = gpviz.run(study, executor=this_thread().executor, **settings)
    reasons = reasons_by_key(result.notes)
    assert reasons.keys() == set(keys_of_nulls(json.loads(result.to_json())))
    assert not [note for note in result.notes if UNFORESEEN in note]
    return reasons


@pytest.mark.slow
@pytest.mark.parametrize("study", CHEAP)
def test_the_presets(study):
    known = STUDIES[study].settings.vocabulary()
    for preset in STUDIES[study].presets.values():
        checked_reasons(study, {k: v for k, v in preset.items() if k in known} | CHEAP[study])


@pytest.mark.slow
@pytest.mark.parametrize(("study", "settings", "expected"), EDGES)
def test_edge_settings_give_the_right_reason(study, settings, expected):
    reasons = checked_reasons(study, CHEAP[study] | settings)
    assert {key: words for key, words in expected.items() if words not in reasons[key]} == {}


def test_every_study_but_diagnose_is_walked():
    assert STUDIES.keys() - CHEAP.keys() == {"diagnose"}


def test_a_null_that_nobody_foresaw_is_named_beside_other_notes():
    values = {"a": None, "b": {"c": np.array([1, np.inf])}, "d": None}
    notes = ["Something else about a.", "A null d has its own note."]
    study = replace(STUDIES["explore"], summarize=lambda *_: {**values, "notes": notes})
    assert study.run(study.settings()).notes == [*notes, f"Null in a, b.c: {UNFORESEEN}."]


def test_each_null_gets_the_first_reason_that_covers_its_place_and_kind():
    values = {"rows": [{"x": np.nan}, {"x": np.inf, "y": None}], "z": 1.0}
    reasons = [
        Why("z", "unused"),
        Why("rows", "large", only_infinite=True),
        Why("rows.0", "first"),
        Why("rows.*.x|y", "last"),
    ]
    assert notes_on_nulls(values, reasons) == [
        "Null in rows.x: large.",
        "Null in rows.x: first.",
        "Null in rows.y: last.",
    ]


KEYS = st.sampled_from(["a", "b", "slope"])
VALUES = st.recursive(
    st.none() | st.floats() | st.text(max_size=2) | st.lists(st.floats(), max_size=3).map(np.array),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(KEYS, inner),
    max_leaves=8,
)


@pytest.mark.slow
@given(st.dictionaries(KEYS, VALUES))
def test_the_notes_name_just_the_keys_that_json_has_as_null(values):
    written = json.loads(Result(values).to_json())
    named = reasons_by_key(notes_on_nulls(values, [Why("a", "because")]))
    assert named.keys() == set(keys_of_nulls(written))
