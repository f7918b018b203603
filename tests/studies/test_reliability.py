import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import qmc
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import Matern

import gpviz
from gpviz.numerics.float64 import FLOAT64
from gpviz.shell.offscreen import OffScreen
from gpviz.shell.scene_file import Scene
from gpviz.studies.reliability.settings import ReliabilitySettings


@pytest.mark.slow
def test_with_wangs_jitter_the_ratio_rises_as_he_reports():
    result = gpviz.run("reliability", nugget=1e-8)
    assert result.n == list(range(40, 401, 20))
    assert result.published_slope == 1.548
    assert result.verdict == "unreliable"
    assert (
        "From n = 40 to 400, the error outgrows the band’s width like n^0.39"
        in result.verdict_reason
    )
    assert result.slope == pytest.approx(1.55, abs=0.02)
    assert [result.ratio[0], result.ratio[-1]] == pytest.approx([5.82e-5, 1.96e-3], rel=2e-3)


@pytest.mark.slow
def test_without_it_the_ratio_falls():
    result = gpviz.run("reliability")
    ratios = [result.ratio[result.n.index(n)] for n in (40, 80, 160, 240)]
    assert ratios == pytest.approx([4.82e-5, 2.02e-5, 8.02e-6, 4.36e-6], rel=3e-3)
    assert result.slope < -1
    assert result.verdict == "reliable"
    assert result.published_slope is None


@pytest.mark.parametrize("dim", [1, 2])
def test_every_rule_against_scikit_learn(dim):
    scene = {"dim": dim, "nu": 1.5, "length_scale": 0.5, "target": "bumps", "nugget": 1e-4}
    scene |= {"n": 49, "power": 3, "level": 0.8}
    result, setup = gpviz.run("reliability", **scene), ReliabilitySettings(scene)

    def fitted(n):
        x = setup.problem(n).points
        y = setup.the_target.values(x, FLOAT64)
        model = GaussianProcessRegressor(Matern(0.5, nu=1.5), alpha=1e-4, optimizer=None).fit(x, y)
        return model, y @ model.alpha_

    (model, form), x = fitted(49), qmc.Halton(dim, scramble=False).random(501)[1:]
    mean, sd = model.predict(x, return_std=True)
    error = np.abs(setup.the_target.values(x, FLOAT64) - mean)
    variances = {
        "ml": form / 49,
        "norm": form,
        "constant": 2 * fitted(1000 if dim == 1 else 1024)[1],
    }
    for rule, variance in variances.items():
        width, found = 2 * 1.2815515655 * np.sqrt(variance) * sd, result.rules[rule]
        assert found["ratio"][-1] == pytest.approx(np.mean((error / width) ** 3), rel=1e-6, abs=0)
        assert found["width"][-1] == pytest.approx(np.sqrt(np.mean(width**2)), rel=1e-6)
        assert found["coverage"][-1] == np.mean(error <= width / 2)


def test_the_theorem_holds_for_the_worst_case():
    scene = {"smallest_n": 10, "n_step": 30, "n": 160, "test_points": 4000}
    result = gpviz.run("reliability", target="worst_case", **scene)
    np.testing.assert_allclose(result.max_score, np.sqrt(result.n), rtol=1e-4)
    assert result.slope / 4 == pytest.approx(1 / 4, abs=0.02)  # of the L₄ norm
    np.testing.assert_allclose(result.rules["norm"]["max_score"], 1, rtol=1e-4)
    assert result.rules["constant"]["slope"] < 0
    verdicts = {rule: values["verdict"] for rule, values in result.rules.items()}
    assert verdicts == {"ml": "unreliable", "constant": "reliable", "norm": "reliable"}


FEW_SIZES = {"smallest_n": 20, "n_step": 20, "n": 80, "constant_sd": 1, "test_points": 50}


@pytest.mark.parametrize(
    ("scene", "word", "reason"),
    [
        ({"n": 40}, "undecided", "A slope needs at least three positive values"),
        ({"design": "random", "n": 60}, "undecided", "scatters too much"),
        ({"target": "formula", "formula": "0"}, "reliable", "stays within a multiple"),
        (
            {"target": "formula", "formula": "0", "variance_rule": "constant"},
            "reliable",
            "no error",
        ),
        (
            {"target": "formula", "formula": "max(0, 1e-3 - abs(x - 0.5))"},
            "unreliable",
            "At n = 80 the band misses, and has no width",
        ),
        (
            {"variance_rule": "constant", "constant_sd": 1e-6},
            "reliable",
            "Yet the band is too narrow",
        ),
    ],
)
def test_the_verdict_gives_its_reason(scene, word, reason):
    result = gpviz.run("reliability", **FEW_SIZES | scene)
    assert result.verdict == word
    assert reason in result.verdict_reason


@pytest.mark.slow
def test_the_page_gives_a_verdict_for_each_of_its_scenes():
    banner = OffScreen(Scene("reliability", FEW_SIZES)).tiles()[0].slots
    own, other = (gpviz.run("reliability", **FEW_SIZES, nugget=nugget) for nugget in (0, 1e-8))
    assert f"<b>{own.verdict}</b>" in banner["verdict"]
    assert f"10⁻⁸, the verdict is <b>{other.verdict}</b>." in banner["theory"]
    assert "worst case it is <b>unreliable</b>." in banner["theory"]


@settings(max_examples=25)
@given(
    scene=st.one_of(
        st.fixed_dictionaries({"nu": st.floats(0.4, 7), "dim": st.sampled_from([1, 2])}),
        st.fixed_dictionaries(
            {"kernel": st.sampled_from(["gaussian", "wendland", "integrated_brownian"])}
        ),
    ),
    design=st.sampled_from(["grid", "van_der_corput", "random", "clustered"]),
    side=st.integers(1, 6),
)
def test_the_worst_score_of_the_worst_case_is_the_root_of_n(scene, design, side):
    result = gpviz.run("explore", **scene, target="worst_case", design=design, n=side**2)
    assert result.max_score == pytest.approx(side, rel=1e-4)
    assert result.sigma_ml == pytest.approx(1 / side, rel=1e-6)


def test_the_worst_case_is_the_function_that_the_manual_gives():
    x, points, kernel = (
        np.linspace(0, 1, 23)[:, None],
        np.linspace(0, 1, 5)[:, None],
        Matern(0.3, nu=1.5),
    )
    model = GaussianProcessRegressor(kernel, alpha=0, optimizer=None).fit(points, np.zeros(5))
    covariance = model.predict(np.vstack([[0.375], x]), return_cov=True)[1][0]
    expected = kernel(x, [[0.5]])[:, 0] + covariance[1:] / np.sqrt(covariance[0])
    result = gpviz.run("explore", target="worst_case", nu=1.5, n=5, at=x[:, 0])
    np.testing.assert_allclose(result.truth, expected, atol=1e-9)
    assert result.max_score_at == 0.375


def test_too_many_sizes_are_refused():
    with pytest.raises(gpviz.SettingError, match="Raise n_step"):
        gpviz.run("reliability", n_step=1)
