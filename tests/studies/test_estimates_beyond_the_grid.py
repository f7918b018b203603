"""An estimate is the optimum of its criterion even if that lies outside the usual grid."""

import pytest
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import ConstantKernel, Matern, WhiteKernel

import gpviz

pytestmark = pytest.mark.slow
QUICK_PATH = {"target": "sample_path", "eta": 1.5, "target_length_scale": 0.01, "nu": 1.5, "n": 150}


def scikit_learns(result, kernel):
    x = [[point] for point in result.design_points]
    return GaussianProcessRegressor(kernel, alpha=0).fit(x, result.observations)


@pytest.mark.parametrize(
    ("scene", "start"), [(QUICK_PATH, 0.01), ({"target": "rising", "nu": 0.5, "n": 32}, 20)]
)
def test_the_length_scale_is_scikit_learns(scene, start):
    result = gpviz.run("explore", **scene, length_scale_rule="ml")
    theirs = scikit_learns(result, ConstantKernel() * Matern(start, nu=scene["nu"]))
    assert result.length_scale == pytest.approx(theirs.kernel_.k2.length_scale, rel=0.01)
    assert not 0.02 <= result.length_scale <= 5
    assert result.notes == []


def test_the_joint_estimate_and_the_plots_follow_the_peak():
    rules = {"length_scale_rule": "ml", "nugget_rule": "ml"}
    result = gpviz.run("explore", **QUICK_PATH, **rules, noise_sd=0.3, likelihood_map=True)
    theirs = scikit_learns(result, ConstantKernel() * Matern(0.01, nu=1.5) + WhiteKernel(0.1))
    assert result.log_likelihood == pytest.approx(theirs.log_marginal_likelihood_value_, abs=1e-4)
    found = result.likelihood_map
    assert found["peaks"][0]["length_scale"] == pytest.approx(result.length_scale, rel=0.01)
    for tried in (found["length_scale"], found["parts"]["length_scale"]):
        assert tried[0] < result.length_scale < 0.02


def test_a_criterion_that_has_levelled_off_is_not_said_to_have_a_better_value():
    result = gpviz.run("explore", target="season", nu=1.5, n=12, length_scale_rule="ml")
    assert result.notes == ["The best ℓ for ML is not unique: every shorter ℓ does as well."]


def test_very_little_noise_is_still_measured():
    scene = {"target": "gramacy_lee", "nu": 2.5, "length_scale": 2, "n": 64, "nugget_rule": "ml"}
    result = gpviz.run("explore", **scene, noise_sd=1e-4)
    assert result.assumed_noise_sd == pytest.approx(1e-4, rel=0.2)
    assert result.effective_nugget < 1e-8
    assert result.notes == []
