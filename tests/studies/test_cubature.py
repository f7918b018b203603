import json
from pathlib import Path

import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import quad

import gpviz
from gpviz.numerics.float64 import FLOAT64
from gpviz.numerics.multi_double.tier import TRIPLE_DOUBLE
from gpviz.studies.cubature.settings import CubatureSettings

CASES = json.loads((Path(__file__).parents[1] / "reference" / "cubature.json").read_text())


@pytest.mark.parametrize("case", CASES, ids=lambda c: "eta={eta}-n={n}".format(**c["settings"]))
def test_the_reference_values_alone_and_in_the_sweep(case):
    result, expected = gpviz.run("cubature", **case["settings"], sweeps=True), case["expected"]
    swept = result.growth["n"].index(case["settings"]["n"])
    for name, value in expected.items():
        close = pytest.approx(value, rel=1e-4 if name == "score" else 1e-6)
        assert result[name] == close
        assert name not in result.growth or result.growth[name][swept] == close
    assert result.covered == (result.interval[0] <= expected["integral"] <= result.interval[1])


@pytest.mark.parametrize(("design", "n"), [("grid_without_zero", 10), ("grid", 11)])
def test_the_brownian_kernel_gives_the_trapezoid_rule(design, n):
    scene = {"kernel": "brownian", "target": "formula", "formula": "sin(3*x)", "design": design}
    result, x = gpviz.run("cubature", **scene, n=n), np.linspace(0, 1, 11)
    assert result.estimate == pytest.approx(np.trapezoid(np.sin(3 * x), x), rel=1e-12)
    assert (result.sd / result.sigma_ml) ** 2 == pytest.approx(1 / (12 * 10**2), rel=1e-9)


def precisely(values):
    return [mpmath.fsum(places) for places in values.places.T.tolist()]


def matern(nu, length_scale):
    def of_distance(r):
        z = mpmath.sqrt(2 * mpmath.mpf(nu)) * r / length_scale
        return 2 * (z / 2) ** nu * mpmath.besselk(nu, z) / mpmath.gamma(nu)

    return of_distance


@pytest.mark.parametrize(
    ("scene", "profile"),
    [
        ({"kernel": "matern", "nu": 0.25, "length_scale": 0.7}, matern(0.25, 0.7)),
        ({"kernel": "matern", "nu": 4.5, "length_scale": 0.01}, matern(4.5, 0.01)),
        ({"kernel": "gaussian", "length_scale": 0.25}, lambda r: mpmath.exp(-8 * r * r)),
    ],
)
def test_kernel_integrals_far_beyond_float64(scene, profile):
    kernel = CubatureSettings(scene).the_kernel
    with mpmath.workdps(30):
        found = precisely(kernel.integrals(np.array([[0.0], [0.25]]), TRIPLE_DOUBLE))
        found += precisely(kernel.double_integral(TRIPLE_DOUBLE))
        near, middle, far = (
            mpmath.quad(profile, ends) for ends in ([0, 0.03, 0.25], [0.25, 0.75], [0.75, 1])
        )
        double = 2 * mpmath.quad(lambda r: (1 - r) * profile(r), [0, 0.03, 0.25, 1])
        for value, expected in zip(
            found, [near + middle + far, 2 * near + middle, double], strict=True
        ):
            assert abs(value - expected) < 1e-25


@pytest.mark.parametrize("target", CubatureSettings.vocabulary()["target"].members)
def test_every_target_has_its_integral(target):
    scene = {"target": target, "eta": 3.0, "kernel": "matern", "n": 6}
    problem = CubatureSettings(scene).problem()
    breaks = [0.4, *problem.target.kinks()[-1:, 0], *problem.points[:, 0]]
    expected, _ = quad(
        lambda x: problem.target.values(np.array([[x]]), FLOAT64)[0], 0, 1, points=breaks, limit=200
    )
    assert gpviz.run("cubature", **scene).integral == pytest.approx(expected, rel=1e-7)


@pytest.mark.parametrize(
    ("formula", "integral"),
    [
        ("sqrt(x) + x^2.5", 2 / 3 + 2 / 7),
        ("floor(3*x) + sign(x - 0.3)", 1.4),
        ("max(x, 0.3) + min(x, 0.5)", 0.545 + 0.375),
        ("asin(x) + atan(9*x)", np.pi / 2 - 1 + np.arctan(9) - np.log(82) / 18),
        ("exp(-1e10*(x - 0.3)^2)", np.sqrt(np.pi) / 1e5),
        ("log(x + 1) + abs(0) + 2^x", 2 * np.log(2) - 1 + 1 / np.log(2)),
        ("sin(2*pi*x)", 0),
        ("sign(max(0, x - 0.3)) + sign(floor(2*x))", 1.2),
        ("floor(x)", 0),
    ],
)
def test_formulas_with_kinks_jumps_and_spikes(formula, integral):
    result = gpviz.run("cubature", target="formula", formula=formula)
    assert result.integral == pytest.approx(integral, rel=1e-14, abs=0)


@pytest.mark.slow
def test_a_formula_that_cannot_be_integrated_says_so():
    with pytest.raises(gpviz.ComputationError, match="too many swings"):
        gpviz.run("cubature", target="formula", formula="floor(99999*x)")


@settings(max_examples=12)
@given(
    nu=st.sampled_from([0.5, 1.5, 3.5, 6.5]),
    length_scale=st.floats(0.1, 3),
    design=st.sampled_from(["van_der_corput", "random"]),
    n=st.integers(2, 14),
    nugget=st.sampled_from([0, 1e-9]),
)
def test_against_a_plain_solve_at_eighty_digits(nu, length_scale, design, n, nugget):
    scene = {"kernel": "matern", "nu": nu, "length_scale": length_scale, "nugget": nugget}
    scene |= {"design": design, "n": n, "target": "monomial", "degree": 3}
    with mpmath.workdps(80):
        x = list(map(mpmath.mpf, CubatureSettings(scene).problem().points[:, 0].tolist()))
        p, rate = int(nu), mpmath.sqrt(2 * mpmath.mpf(nu)) / length_scale
        fact = mpmath.factorial  # at these ν the kernel is a polynomial times an exponential
        terms = [
            fact(p) * fact(2 * p - k) * 2**k / (fact(2 * p) * fact(k) * fact(p - k))
            for k in range(p + 1)
        ]

        def moment(r, power):
            parts = (c * mpmath.gammainc(k + 1 + power, 0, rate * r) for k, c in enumerate(terms))
            return sum(parts) / rate ** (1 + power)

        def kernel(r):
            return sum(c * (rate * r) ** k for k, c in enumerate(terms)) * mpmath.exp(-rate * r)

        inverse = (
            mpmath.matrix([[kernel(abs(a - b)) for a in x] for b in x]) + nugget * mpmath.eye(n)
        ) ** -1
        y, z = (
            mpmath.matrix([t**3 for t in x]),
            mpmath.matrix([moment(t, 0) + moment(1 - t, 0) for t in x]),
        )
        variance = 2 * (moment(1, 0) - moment(1, 1)) - (z.T * inverse * z)[0]
        sd = mpmath.sqrt(variance * (y.T * inverse * y)[0] / n)
        score = abs(0.25 - (z.T * inverse * y)[0]) / sd
    result = gpviz.run("cubature", **scene)
    assert result.sd == pytest.approx(float(sd), rel=1e-6, abs=0)
    assert result.score == pytest.approx(float(score), rel=1e-4, abs=1e-6)


@pytest.mark.parametrize(
    "scene",
    [
        {"kernel": "matern", "nu": 4.2, "design": "random", "variance_rule": "cv"},
        {"kernel": "brownian", "variance_rule": "norm"},
        {"noise_sd": 0.1, "nugget": 0.01, "variance_rule": "constant"},
    ],
)
def test_running_sums_agree_with_a_fit_at_each_size(scene):
    growth = gpviz.run("cubature", **scene, sweeps=True).growth
    for n in (3, 37, 201):
        alone, at = gpviz.run("cubature", **scene, n=n), growth["n"].index(n)
        assert growth["sd"][at] == pytest.approx(alone.sd, rel=2e-6, abs=0)
        assert growth["score"][at] == pytest.approx(alone.score, rel=2e-4, abs=2e-6)


@pytest.mark.parametrize(
    ("scene", "cause"), [({"dim": 2}, "dim"), ({"kernel": "periodic"}, "kernel must")]
)
def test_what_cubature_does_not_take(scene, cause):
    with pytest.raises(gpviz.SettingError, match=cause):
        gpviz.run("cubature", **scene)


@pytest.mark.parametrize(
    "scene", [{"kernel": "constant", "n": 1}, {"kernel": "linear(centre=0.5)", "nugget": 0.01}]
)
def test_a_kernel_that_is_sure_of_the_integral_is_explained(scene):
    with pytest.raises(gpviz.SettingError, match="no posterior variance for the integral"):
        gpviz.run("cubature", **scene)
