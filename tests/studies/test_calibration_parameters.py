"""Calibration's parameters by name: their bounds, their intervals, and what the page says."""

import csv
import io
from functools import partial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from scipy.optimize import minimize, minimize_scalar

import gpviz
from gpviz.execution.replicates import this_thread, using
from gpviz.settings.query import from_query, to_query
from gpviz.shell.exports import table_file, tables_of
from gpviz.shell.offscreen import OffScreen
from gpviz.shell.scene_file import Scene
from gpviz.studies.calibration import jobs
from gpviz.studies.calibration.case import Request
from gpviz.studies.calibration.observations import Observations
from gpviz.studies.calibration.parameters import against_a_bound
from gpviz.studies.calibration.settings import CalibrationSettings

X = np.linspace(0, 3, 12)
Y = 2 * np.exp(-0.8 * X) + 0.1 * np.sin(3 * X) + np.random.default_rng(0).normal(0, 0.03, 12)
DECAY = "top*exp(-rate*x)"
calibrate = partial(gpviz.calibrate, methods="no_discrepancy", folds=2, starts=2)


def bounds_of(formula, bounds):
    model = Request(CalibrationSettings({"formula": formula, "bounds": bounds})).case().stated_model
    return dict(zip(model.names, model.bounds.tolist(), strict=True))


def intervals(result, method="no_discrepancy"):
    return np.array([one["interval"] for one in result.fits[method]["by_name"].values()])


def matern(x, length_scale):
    r = 5**0.5 * np.abs(x[:, None] - x) / length_scale
    return (1 + r + r**2 / 3) * np.exp(-r)


@pytest.mark.parametrize(
    "bounds",
    [
        "top=1,5 rate=0,2",
        "top=1,5,rate=0,2",
        " top = [1, 5]; rate = (0, 2e0) ",
        "top:1,5 rate:0,2",
        '{"top": [1, 5], "rate": [0, 2]}',
        {"top": (1, 5), "rate": np.array([0, 2])},
        "0,2,1,5",
        [(0, 2), (1, 5)],
    ],
    ids=str,
)
def test_bounds_go_by_name_or_else_by_the_alphabet(bounds):
    assert bounds_of(DECAY, bounds) == {"rate": [0, 2], "top": [1, 5]}


PAIRS = st.lists(st.floats(-1e100, 1e100), min_size=2, max_size=2).map(sorted)


@given(st.dictionaries(st.sampled_from(["a", "E", "e1", "inf", "µ", "k_2"]), PAIRS, min_size=1))
def test_named_bounds_survive_a_link(bounds):
    formula = "x*" + "*".join(bounds)
    link = from_query(to_query(CalibrationSettings({"formula": formula, "bounds": bounds}).given))
    assert sorted(bounds_of(formula, link["bounds"]).values()) == sorted(bounds.values())
    assert bounds_of(formula, link["bounds"]) == bounds_of(formula, bounds)


@pytest.mark.parametrize(
    ("bounds", "words"),
    [
        ("top=0,5", "no pair for rate; the parameters are rate, top"),
        ("top=0,5 rate=0,1 Top=0,1", "has Top, but the parameters are rate, top"),
        ("0,1,0,1,0,1", "3 pairs, but the parameters are rate, top. .* rate=0,5 top=0,5"),
        ("0,1,2", "odd number of values, but the parameters are rate, top"),
        ("0,1,5,2", "but top has 5,2"),
        ("top=0,5 top=0,1", "own one-word name.* The formula has rate, top"),
        ("top=0 rate=0,1", "low,high.* The formula has rate, top"),
        ("top=0,inf rate=0,1", "within ±1e"),
        ({"top speed": (0, 1)}, "one-word name"),
        ({1: (0, 1)}, "one-word name"),
        ({}, "The formula has rate, top"),
        ("a" * 10**6 + "=0,1", "The formula has rate, top"),
    ],
    ids=range(12),
)
def test_a_message_about_bounds_names_the_parameters(bounds, words):
    with pytest.raises(gpviz.SettingError, match=words):
        bounds_of(DECAY, bounds)


@pytest.mark.slow
def test_a_function_takes_its_names_and_order_from_its_bounds_and_a_formula_says_its_order():
    function = calibrate(
        lambda x, theta: theta[0] * np.exp(-theta[1] * x), X, Y, {"top": (1, 5), "rate": (0, 2)}
    )
    formula = calibrate(DECAY, X, Y, [(0, 2), (1, 5)])
    assert (function.parameters, formula.parameters) == (["top", "rate"], ["rate", "top"])
    assert function.bounds == formula.bounds == {"rate": [0, 2], "top": [1, 5]}
    np.testing.assert_allclose(intervals(function)[::-1], intervals(formula), rtol=1e-4)
    assert any("alphabetical order: rate=0,2 top=1,5" in note for note in formula.notes)
    assert not any("alphabet" in note for note in function.notes)


@pytest.mark.parametrize("method", ["no_discrepancy", "gasp"])
def test_a_linear_models_intervals_are_those_of_generalised_least_squares(method):
    kernel = {"length_scale": 0.7, "nugget": 0.2}
    found = calibrate("a + b*x", X, Y, (-50, 50), methods=method, level=0.9, **kernel)
    covariance = np.eye(12) + (matern(X, 0.7) / 0.2 if method == "gasp" else 0)
    design, precision = np.column_stack([np.ones(12), X]), np.linalg.inv(covariance)
    spread = np.linalg.inv(design.T @ precision @ design)
    theta = spread @ design.T @ precision @ Y
    residuals = Y - design @ theta
    half = stats.t.ppf(0.95, 10) * np.sqrt(
        residuals @ precision @ residuals / 10 * spread.diagonal()
    )
    np.testing.assert_allclose(
        (intervals(found, method).T - theta) / half, [[-1, -1], [1, 1]], rtol=1e-3
    )
    assert found.fits[method]["interval_kind"] == "profile likelihood"


def test_an_unbounded_constants_interval_is_students():
    request = Request(CalibrationSettings({"example": 1, "n": 9}))
    y = request.case().seen.y
    (found,) = jobs.intervals(request, "no_discrepancy").results()
    assert found.ends[0] == pytest.approx(
        stats.t.interval(0.95, 8, y.mean(), stats.sem(y)), rel=1e-3
    )


@pytest.mark.slow
def test_with_an_estimated_kernel_each_end_is_where_a_plain_search_finds_the_cutoff():
    def deviance(rate, logs):
        """Of GaSP, with the amplitude and the noise variance at their best."""
        covariance = np.eye(12) + matern(X, 3 / np.exp(logs[0])) / np.exp(logs[1])
        shape, y = np.linalg.solve(np.linalg.cholesky(covariance), np.c_[np.exp(-rate * X), Y]).T
        squares = y @ y - (shape @ y) ** 2 / (shape @ shape)
        return np.linalg.slogdet(covariance)[1] + 12 * np.log(squares)

    def profile(rate):
        box = np.log([(0.01, 1000), (1e-8, 1e4)])
        starts = [(roughness, nugget) for roughness in (-1, 1, 3) for nugget in (-8, -2, 3)]
        return min(minimize(partial(deviance, rate), one, bounds=box).fun for one in starts)

    found = calibrate(DECAY, X, Y, "top=-50,50 rate=0,9", methods="gasp", starts=5)
    rate = found.fits["gasp"]["by_name"]["rate"]
    cutoff = 12 * np.log1p(stats.t.ppf(0.975, 10) ** 2 / 10)
    drops = np.array([*map(profile, rate["interval"])]) - profile(rate["estimate"])
    np.testing.assert_allclose(drops, cutoff, atol=0.03)


@pytest.mark.slow
def test_a_parameter_on_a_bound_is_said_and_its_interval_starts_there():
    found = calibrate(DECAY, X, Y, "top=0,5 rate=1,3", methods="no_discrepancy,least_squares")
    top = minimize_scalar(lambda top: ((top * np.exp(-X) - Y) ** 2).sum()).x
    by_name = found.fits["no_discrepancy"]["by_name"]
    assert [one["estimate"] for one in by_name.values()] == pytest.approx([1, top], rel=1e-5)
    assert [one["on_bound"] for one in by_name.values()] == [True, False]
    assert by_name["rate"]["interval"][0] == 1
    assert found.table[0]["times_on_bound"]["top"] == 0
    notes = " ".join(found.notes)
    assert "No discrepancy: rate is on its lower bound 1," in notes
    assert "No discrepancy: the interval of rate ends at a bound" in notes
    assert "rate ended on a bound in " in notes
    assert "top is on" not in notes
    assert found.fits["least_squares"]["interval_kind"] == "none"


def test_a_function_that_fails_only_along_the_profile_keeps_its_fit():
    def model(x, theta):
        if theta[0] == 0:
            raise ValueError("math domain error")
        return theta[0] * x

    y = 0.3 * X + np.resize([1.0, -1, -1, 1], 12)
    found = calibrate(model, X, y, (0, 0.6), starts=1, folds=12)
    assert found.fits["no_discrepancy"]["theta"] == pytest.approx([0.3], abs=1e-3)
    assert any("along its profile, with 'math domain error'" in note for note in found.notes)


def test_an_exact_fit_has_no_interval_and_says_why():
    found = calibrate("a*x", X, 2 * X, (0, 5))
    assert found.fits["no_discrepancy"]["by_name"]["a"]["interval"] is None
    assert any("because the model fits the data exactly" in note for note in found.notes)


@pytest.mark.slow
def test_a_posteriors_interval_is_students_under_a_flat_prior():
    found = calibrate("a*x", X, Y, (-5, 5), sampling=True, chain_length=6000)
    slope = X @ Y / (X @ X)
    sd = np.sqrt(((Y - slope * X) ** 2).sum() / 11 / (X @ X))
    sampled = "no_discrepancy_posterior"
    assert found.fits[sampled]["interval_kind"] == "posterior"
    expected = stats.t.interval(0.95, 11, slope, sd)
    assert intervals(found, sampled)[0] == pytest.approx(expected, abs=0.3 * sd)


def test_a_posterior_lies_against_a_bound_that_cuts_it_near_its_peak():
    normals = np.random.default_rng(0).standard_normal(4000)
    draws = np.column_stack([np.abs(normals), normals + 4, 9 - np.abs(normals)])
    assert against_a_bound("abc", np.array([(0.0, 9)] * 3), draws) == ("a", "c")


def test_the_path_says_where_it_is_on_a_bound_and_where_it_ends():
    given = {"formula": "a*exp(-x)", "bounds": (0, 1), "length_scale": 1, "nugget": 1, "starts": 1}
    *_, path = jobs.path(Request(CalibrationSettings({**given, "n": 8}))).results()
    count = np.isclose(path.theta, 1).sum()
    assert f"a is on a bound at {count} of 25 values" in path.notes(10)[0]
    assert path.notes(1e9)[1:] == ["λz = 1e+09 is beyond the path, from 1 to 1e+08."]


@pytest.mark.slow
def test_the_page_shows_each_parameter_by_name():
    given = {"formula": DECAY, "bounds": "2,3,0,5", "methods": "no_discrepancy,l2", "n": 10}
    with using(this_thread):
        tiles = {
            tile.name: str(tile.slots) for tile in OffScreen(Scene("calibration", given)).tiles()
        }
    assert "No discrepancy: rate = 2, top = " in tiles["no_discrepancy_fit"]
    assert "alphabetical order: rate=2,3 top=0,5" in tiles["headline"]
    assert "rate is on its lower bound 2" in tiles["headline"]
    for words in (
        "rate in [2, 3]",
        "top in [0, 5]",
        "2 (bound)",
        "2 to ",
        "no interval for Two-step L2",
    ):
        assert words in tiles["estimates"].replace("\\xa0", " ")


@pytest.mark.slow
@pytest.mark.parametrize(("view", "suffix"), [("fit", ""), ("posterior", "_posterior")])
def test_the_csv_of_estimates_has_a_row_for_each_method_and_parameter(view, suffix):
    given = {"formula": DECAY, "bounds": "rate=0,3 top=0,5", "n": 10, "starts": 2, "folds": 2}
    given |= {"methods": "gasp,no_discrepancy", "chains": 2, "chain_length": 600}
    screen = OffScreen(Scene("calibration", {**given, "calibration_view": view}))
    with using(this_thread):
        screen.tiles()
        fits = gpviz.run("calibration", **given, sampling=bool(suffix)).fits
    [tile] = tables_of(screen.page).values()
    rows = list(csv.DictReader(io.StringIO(table_file(tile).decode("utf-8-sig"))))
    methods = {"GaSP": "gasp", "No discrepancy": "no_discrepancy"}
    assert [(row["Method"], row["Parameter"]) for row in rows] == [
        (method, name) for method in methods for name in ("rate", "top")
    ]
    for row in rows:
        expected = fits[methods[row["Method"]] + suffix]["by_name"][row["Parameter"]]
        ends = [float(text) for end in ("low", "high") if (text := row[f"95% interval: {end}"])]
        assert float(row["Estimate"]) == pytest.approx(expected["estimate"])
        assert ends == pytest.approx(expected["interval"] or [])


@pytest.mark.slow
def test_a_higher_peak_that_a_profile_finds_becomes_the_estimate():
    random = np.random.default_rng(0)
    x = np.sort(random.uniform(0, 3, 20))
    y = np.exp(-((x - 1) ** 2) / 0.1) + 0.6 * np.exp(-((x - 2.3) ** 2) / 0.2)
    y += 0.08 * random.standard_normal(20)
    given = {"formula": "a*exp(-(x-m)^2/s)", "bounds": "a=0,3 m=0,3 s=0.01,2"}
    request = Request(CalibrationSettings(given), Observations(x[:, None], y, ("x",), "y", "test"))
    first = request.case().estimate("gasp")
    *_, fit = jobs.fit(request, "gasp").results()
    [intervals] = jobs.intervals(request, "gasp").results()
    assert fit.values["log_likelihood"] > first.state.log_likelihood + 0.01
    assert (intervals.ends[:, 0] <= fit.theta).all()
    assert (fit.theta <= intervals.ends[:, 1]).all()
