import numpy as np
import pytest

import gpviz
from gpviz.checks.verdict import Limits, assess, least_coverage
from gpviz.gp.variance_rules import VarianceRule
from gpviz.studies.explore.presets import PRESETS


def test_the_opening_scene():
    result = gpviz.run("explore")
    assert (result.verdict, result.coverage, result.max_score_at) == ("overconfident", 0.43, 0.2)
    assert result.max_score == pytest.approx(12.33046)
    assert result.sigma_ml == pytest.approx(0.5362388)


@pytest.mark.parametrize(
    ("scene", "verdict"),
    [
        ({"nu": 0.5}, "underconfident"),
        ({"nu": 0.8}, "honest"),
        ({"nu": 1.5}, "honest"),
        ({"nu": 2}, "overconfident"),
        (PRESETS["Too smooth"], "overconfident"),
        (PRESETS["Too rough"], "underconfident"),
        (PRESETS["About right"], "honest"),
        (PRESETS["Noisy"], "overconfident"),
    ],
)
def test_verdicts(scene, verdict):
    assert gpviz.run("explore", **scene).verdict == verdict


def test_a_kink_counts_for_the_worst_score_and_not_for_coverage():
    scores = np.array([1, 1, np.nan, 1, 9.0])
    found = assess(
        np.arange(5.0)[:, None], scores, 1, 0.95, Limits.pointwise(0.95, VarianceRule(), 10)
    )
    assert (found.coverage, found.max_score_at, found.verdict) == (1, (4,), "overconfident")


def test_the_coverage_threshold_follows_the_level():
    assert least_coverage(0.95) == 0.8
    assert least_coverage(0.5) < least_coverage(0.9) < 0.8 < least_coverage(0.99) < 0.99


@pytest.mark.slow
@pytest.mark.parametrize(
    "scene",
    [
        {"nu": 0.5},
        {"nu": 1.5},
        {"nu": 3.5},
        {"nu": 2.5, "design": "random"},
        {"nu": 1.5, "level": 0.5},
        {"nu": 1.5, "level": 0.999},
        {"nu": 1.5, "dim": 2, "design": "sobol"},
    ],
    ids=str,
)
def test_a_well_specified_path_is_called_honest(scene):
    path = {"target": "sample_path", "eta": scene["nu"], "target_length_scale": 0.3, "n": 50}
    seeds = range(20 if "dim" in scene else 100)
    results = [gpviz.run("explore", **scene, **path, seed=seed) for seed in seeds]
    assert np.mean([result.verdict == "honest" for result in results]) >= 0.85
    assert np.mean([result.sigma_ml**2 for result in results]) == pytest.approx(1, abs=0.12)
