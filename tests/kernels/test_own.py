"""Kernels and targets that users write in Python."""

import json

import numpy as np
import pytest
from scipy import special
from sklearn.gaussian_process.kernels import RBF, Matern

import gpviz

AT = [0.0517, 0.5509]


class Cauchy(gpviz.Kernel):
    length_scale = gpviz.Parameter(0.3, role="length")

    def covariance(self, pairs):
        return 1 / (1 + pairs.distances(self.length_scale) ** 2 / 2)


def digits_of(result):
    (note,) = (note for note in result.notes if "Python function" in note)
    return int(note.split("have ")[-1][0])


@pytest.mark.slow
def test_a_function_gives_what_the_same_built_in_kernel_gives():
    scene = {"n": 10, "at": AT, "sweeps": True, "trend": "constant"}
    own = gpviz.run("explore", kernel=Matern(0.3, nu=0.5), **scene)
    built_in = gpviz.run("explore", nu=0.5, **scene)
    assert (own.precision, digits_of(own)) == ("float64", 6)
    for name in ("sigma_ml", "sigma_cv", "mean", "sd"):
        assert own[name] == pytest.approx(built_in[name], rel=1e-6)
    assert own.growth["sigma_ml"] == pytest.approx(built_in.growth["sigma_ml"], rel=1e-6)
    assert gpviz.run("explore", **own.settings) == own
    assert "Matern" in json.loads(own.to_json())["settings"]["kernel"]


@pytest.mark.parametrize("n", [20, 30, 40])
def test_a_function_has_the_digits_that_it_says(n):
    x = (np.arange(500) + 0.5) / 500
    own = gpviz.run("explore", kernel=Matern(0.3, nu=2.5), n=n, at=x)
    exact = gpviz.run("explore", nu=2.5, n=n, at=x)
    assert 2 <= digits_of(own) < 6
    np.testing.assert_allclose(own.sd, exact.sd, rtol=10.0 ** -digits_of(own))


def test_a_function_that_float64_cannot_serve_is_refused():
    with pytest.raises(gpviz.ComputationError, match="do not give 2 right digits"):
        gpviz.run("explore", kernel=RBF(0.3), n=40)


@pytest.mark.parametrize("kernel", [Cauchy, Cauchy(length_scale=0.3), 4 * Cauchy()])
def test_a_subclass_climbs_the_ladder(kernel):
    scene = {"n": 64, "design": "van_der_corput", "at": AT}
    own = gpviz.run("explore", kernel=kernel, **scene)
    built_in = gpviz.run("explore", kernel="rational_quadratic(alpha=1)", **scene)
    assert own.precision == "arb"
    assert own.sd == pytest.approx(built_in.sd, rel=1e-6)


@pytest.mark.slow
@pytest.mark.few_draws
def test_a_subclass_has_its_parameters_estimated_and_can_be_passed_back():
    random = np.random.default_rng(0)
    x = random.random((60, 2)) * [1, 50]
    y = np.sin(5 * x[:, 0]) + np.cos(x[:, 1] / 9) + 0.1 * random.standard_normal(60)
    own = gpviz.diagnose(x, y, kernel=Cauchy, trend="constant")
    built_in = gpviz.diagnose(x, y, kernel="rational_quadratic(alpha=1)", trend="constant")
    assert own.length_scale == pytest.approx(built_in.length_scale, rel=1e-4)
    again = gpviz.diagnose(x, y, kernel=own.kernel, trend="constant")
    assert again.log_likelihood == pytest.approx(own.log_likelihood, abs=0.01)
    as_function = gpviz.diagnose(
        x, y, kernel=lambda a, b: own.kernel.matrix(a, b), trend="constant"
    )
    assert as_function.loo_rmse == pytest.approx(again.loo_rmse, rel=1e-6)
    assert digits_of(as_function) == 6


class Bessel(gpviz.Kernel):
    def covariance(self, pairs):
        return special.i0e(pairs.distances() ** 2)


class Unfinished(gpviz.Kernel):
    pass


class Scalar(gpviz.Kernel):
    def covariance(self, pairs):
        return 1.0


class Boxcar(gpviz.Kernel):
    def covariance(self, pairs):
        return np.exp(-(pairs.distances(0.3) ** 4))


@pytest.mark.parametrize("study", ["explore", "diagnose", "regularization"])
@pytest.mark.parametrize(
    ("kernel", "words"),
    [
        (lambda x, y: 1 / 0, "<lambda> raised ZeroDivisionError: division by zero"),
        (lambda x: x, "raised TypeError"),
        (lambda x, y: x[:, 0], r"wrong shape.*must give \(\d+, \d+\), not \(\d+,\)"),
        (lambda x, y: "high", "array of real numbers"),
        (lambda x, y: np.log(x - y.T), "not finite"),
        (lambda x, y: np.exp(-np.abs(x - y.T)).astype("float32"), "float64, not float32"),
        (lambda x, y: np.exp(-np.abs(x - 2 * y.T)), "not symmetric"),
        (lambda x, y: np.abs(x - y.T), "not positive definite"),
        (Boxcar, "Boxcar is not positive definite"),
        (Bessel, "Bessel raised TypeError.*plain function"),
        (Unfinished, "must define covariance"),
        (Scalar, "must give the shape"),
        (7, "kernel must be one of"),
    ],
    ids=range(13),
)
def test_a_bad_kernel_gets_a_message_that_says_why(study, kernel, words):
    with pytest.raises(gpviz.SettingError, match=words):
        gpviz.run(study, kernel=kernel, **({} if study == "diagnose" else {"n": 32}))


@pytest.mark.parametrize(
    ("dim", "function", "formula"),
    [
        (1, lambda x: np.sin(3 * x), "sin(3*x)"),
        (1, lambda x: np.abs(x[:, 0] - 0.25), "abs(x - 0.25)"),
        (2, lambda x: x[:, 0] * np.exp(x[:, 1]), "x*exp(y)"),
    ],
)
def test_a_function_as_the_target(dim, function, formula):
    for study in ("explore", "cubature")[: 3 - dim]:
        scene = {"dim": dim, "nu": 1.5} if study == "explore" else {}
        own = gpviz.run(study, target=function, **scene)
        typed = gpviz.run(study, target="formula", formula=formula, **scene)
        score = "max_score" if study == "explore" else "score"
        assert [own.sigma_ml, own[score]] == pytest.approx([typed.sigma_ml, typed[score]], rel=1e-6)
        assert any("target is a Python function" in note for note in own.notes)


@pytest.mark.parametrize(
    ("target", "words"),
    [
        (lambda x: x["a"], "target: <lambda> raised IndexError"),
        (lambda x: 3.0, "wrong shape"),
        (lambda x: 1 / x, "not finite at x = 0"),
    ],
)
def test_a_bad_target_gets_a_message_that_says_why(target, words):
    with pytest.raises(gpviz.SettingError, match=words):
        gpviz.run("explore", target=target)


def test_a_page_refuses_what_a_link_cannot_hold():
    with pytest.raises(gpviz.SettingError, match=r"gpviz\.run"):
        gpviz.page("explore", kernel=Cauchy)
