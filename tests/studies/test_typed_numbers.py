"""A typed number has the same value in a target, a design and a kernel."""

import math

import pytest

import gpviz

SEASON = {"kernel": "periodic(period=0.2) + linear", "design_range": (0, 0.6), "n": 60}


@pytest.mark.slow
@pytest.mark.parametrize(
    "target",
    [{"target": "season", "rise": 3}, {"target": "formula", "formula": "sin(2*pi*x/0.2)"}],
)
def test_a_kernel_with_the_targets_period_covers_it(target):
    result = gpviz.run("explore", **SEASON, **target)
    assert (result.coverage, result.notes) == (1, [])


@pytest.mark.slow
def test_a_period_that_agrees_only_up_to_rounding_is_pointed_out():
    result = gpviz.run("explore", **SEASON, target="formula", formula="sin(10*pi*x)")
    assert "sin(2*pi*x/0.2)" in result.notes[0]


@pytest.mark.parametrize("place", [0.1, 0.3, 0.45])  # float64 rounds these up, down and up
def test_a_formula_jumps_exactly_at_the_point_that_it_names(place):
    scene = {"design": "custom", "points": [0, place, 1], "at": [place], "nu": 0.5}
    result = gpviz.run("explore", **scene, target="formula", formula=f"sign(x - {place})")
    assert (result.observations, result.truth) == ([-1, 0, 1], [0])


def test_rounding_does_not_push_a_formula_out_of_its_domain():
    formula = "sqrt(1 - 0.1*x - 0.9*x) + asin(0.1*10*x)"
    result = gpviz.run("cubature", target="formula", formula=formula, n=4)
    assert result.integral == pytest.approx(2 / 3 + math.pi / 2 - 1, rel=1e-14)


@pytest.mark.parametrize("formula", ["0.3*x - 0.1*x^3", "0.81 - 0.81*(x - 1)^2 + 0.1^2 - 0.01"])
def test_theory_takes_a_rounding_error_for_zero(formula):
    result = gpviz.run("explore", kernel="brownian", target="formula", formula=formula)
    assert "since f′(1) = 0" in result.theory
