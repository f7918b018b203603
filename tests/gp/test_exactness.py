"""The promise of six digits, against values that were computed independently."""

import json
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import gpviz
from gpviz.studies.explore.settings import ExploreSettings
from gpviz.worlds.band import fit_band
from tests.expressions import expressions
from tests.oracle import assert_keeps_promise, exact

REFERENCE = json.loads((Path(__file__).parents[1] / "reference" / "explore.json").read_text())


@pytest.mark.parametrize("case", REFERENCE, ids=range(len(REFERENCE)))
def test_reference_cases(case):
    result = gpviz.run("explore", **case["settings"])
    assert_keeps_promise(result, SimpleNamespace(**case["expected"]))
    np.testing.assert_allclose(result["mean"], case["expected"]["mean"], rtol=0, atol=1e-9)


EXPRESSIONS = json.loads((Path(__file__).parents[1] / "reference" / "kernels.json").read_text())


@pytest.mark.parametrize("case", EXPRESSIONS, ids=range(len(EXPRESSIONS)))
def test_reference_expressions_and_trends(case):
    result = gpviz.run("explore", **case["settings"])
    for name, expected in case["expected"].items():
        np.testing.assert_allclose(result[name], expected, rtol=1e-6, err_msg=name)


def hard_points(problem):
    """Some anywhere, and some beside design points, where the variance cancels most."""
    anywhere = np.random.default_rng(0).random((4, problem.points.shape[1]))
    beside = np.abs(
        problem.points[:3] - np.array([[1.1e-3], [1.2e-4], [1.3e-6]])[: len(problem.points)]
    )
    return np.vstack([anywhere, beside])


def fitted(scene):
    scene_settings = ExploreSettings(scene)
    problem = scene_settings.problem()
    return scene_settings, problem, fit_band(problem, scene_settings.rule, hard_points(problem))


def check_against_arb(scene, formula=None):
    scene_settings, problem, found = fitted(scene)
    expected = exact(
        scene_settings.in_effect(),
        problem.points,
        problem.noise,
        problem.nugget,
        hard_points(problem),
        formula,
    )
    assert_keeps_promise({**vars(found), **vars(found.band)}, expected)
    return found.precision.name


@st.composite
def scenes(draw):
    kernel = draw(
        st.sampled_from(["matern", "matern", "matern", "gaussian", "integrated_brownian"])
    )
    dim = 1 if kernel == "integrated_brownian" else draw(st.sampled_from([1, 1, 2]))
    return {
        "kernel": kernel,
        "dim": dim,
        "n": draw(st.integers(2, 40)) if dim == 1 else draw(st.integers(2, 6)) ** 2,
        "nu": draw(st.integers(3, 120)) / 10,
        "length_scale": 10 ** draw(st.floats(-1.3, 0.7)),
        "design": draw(st.sampled_from(["grid", "van_der_corput", "random", "clustered"])),
        "target": draw(st.sampled_from(["bumps", "gramacy_lee"])),
        "eta": draw(st.sampled_from([0.5, 1.3, 4])),
        "nugget": draw(st.sampled_from([0, 0, 1e-15, 1e-10, 1e-3])),
        "noise_sd": draw(st.sampled_from([0, 0, 0.01])),
        "seed": draw(st.integers(0, 1000)),
    }


@pytest.mark.slow
@settings(max_examples=150)
@given(scenes())
def test_the_chosen_tier_keeps_the_promise(scene):
    check_against_arb(scene)


@pytest.mark.slow
@pytest.mark.parametrize("design", ["grid", "random", "clustered"])
@pytest.mark.parametrize(
    ("tier", "scene"),
    [
        ("float64", {"nu": 1.5, "n": 24, "nugget": 1e-8}),
        ("float64", {"nu": 0.9, "n": 24}),
        ("double-double", {"nu": 4.3, "n": 40}),
        ("double-double", {"nu": 5.5, "n": 24, "target": "gramacy_lee"}),
        ("triple-double", {"nu": 8, "n": 40}),
        ("triple-double", {"kernel": "gaussian", "n": 20, "target": "gramacy_lee"}),
    ],
)
def test_the_promise_holds_on_the_last_length_scale_before_a_switch(tier, scene, design):
    order = ["float64", "double-double", "triple-double", "arb"]
    scene = {**scene, "design": design}
    easy, hard = 1e-3, 100.0
    for _ in range(14):
        middle = (easy * hard) ** 0.5
        used = fitted({**scene, "length_scale": middle})[2].precision.name
        easy, hard = (middle, hard) if order.index(used) <= order.index(tier) else (easy, middle)
    assert check_against_arb({**scene, "length_scale": easy}) == tier
    assert check_against_arb({**scene, "length_scale": hard}) != tier


@st.composite
def scenes_with_expressions(draw):
    dim = draw(st.sampled_from([1, 1, 2]))
    written = draw(expressions(dim))
    scene = {
        "kernel": written.text,
        "dim": dim,
        "trend": draw(st.sampled_from(["zero", "constant", "linear"])),
        "n": draw(st.integers(5, 24)),
        "design": draw(st.sampled_from(["sobol", "random", "clustered"])),
        "target": draw(st.sampled_from(["bumps", "gramacy_lee"])),
        "nugget": draw(st.sampled_from([0, 0, 1e-15, 1e-10, 1e-3])),
        "noise_sd": draw(st.sampled_from([0, 0.01])),
        "seed": draw(st.integers(0, 1000)),
    }
    return scene, written.formula


@pytest.mark.slow
@settings(max_examples=120)
@given(scenes_with_expressions())
def test_expressions_and_trends_keep_the_promise(given):
    scene, formula = given
    kernel = ExploreSettings(scene).the_kernel
    many = np.random.default_rng(0).random((40, scene["dim"]))
    assume(scene["nugget"] or kernel.span(many) is None)
    check_against_arb(scene, formula)


@pytest.mark.parametrize("trend", ["constant", "linear"])
def test_a_trend_lets_brownian_motion_use_its_point_at_zero(trend):
    check_against_arb({"kernel": "brownian", "n": 9, "trend": trend})


@pytest.mark.slow
def test_a_large_random_design_with_close_pairs():
    assert check_against_arb({"nu": 4.3, "n": 256, "design": "random"}) != "float64"


def test_brownian_motion_with_a_nugget_keeps_its_point_at_zero():
    check_against_arb({"kernel": "brownian", "n": 9, "nugget": 1e-6})
