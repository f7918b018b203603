"""The worst score is the top of its plot, and the same in every study."""

import pytest

import gpviz
from gpviz.studies.explore.presets import PRESETS

TWO_PEAKS = {name: value for name, value in PRESETS["Two peaks"].items() if name != "lower_plots"}
# The nugget is far below the noise, so the score has a narrow spike at each design point.
SPIKY = {"nu": 0.5, "eta": 1.0, "n": 16, "noise_sd": 0.1, "nugget": 1e-6, "design": "random"}


def test_the_worst_score_is_the_top_of_its_plot():
    result = gpviz.run("explore", **{**TWO_PEAKS, "length_scale": 0.026, "nugget": 1e-6})
    assert result.max_score == result.frame("scores").score.max() == pytest.approx(113, abs=0.5)
    assert result.max_score_at in result.design_points


def test_the_worst_score_among_the_data_counts_the_design_points():
    result = gpviz.run("explore", **SPIKY, design_range=(0, 0.6))
    at_design = gpviz.run("explore", **SPIKY, design_range=(0, 0.6), at=result.design_points)
    assert result.inside["max_score"] == max(at_design.score) > 10 * result.outside["max_score"]


@pytest.mark.slow
def test_every_study_finds_the_same_worst_score():
    scene = {**SPIKY, "length_scale": 0.3, "target": "bumps"}
    worst = pytest.approx(gpviz.run("explore", **scene).max_score, rel=1e-3)
    assert gpviz.run("rates", **scene, seeds=1).errors["max_score"][-1] == worst
    assert gpviz.run("reliability", **scene, smallest_n=16, constant_sd=1).max_score == [worst]
