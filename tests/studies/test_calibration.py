import io
import re
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import cache
from threading import get_ident

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import curve_fit

import gpviz
from gpviz import progress_bar
from gpviz.execution.job import Job
from gpviz.execution.replicates import Workers, forget_finished, this_thread, using
from gpviz.numerics.enclosure import values_at
from gpviz.numerics.float_formula import IN_FLOATS
from gpviz.numerics.formula import FUNCTIONS, parse
from gpviz.progress import report
from gpviz.studies.calibration import case as case_module
from gpviz.studies.calibration import jobs
from gpviz.studies.calibration.case import Request
from gpviz.studies.calibration.examples.series import series
from gpviz.studies.calibration.observations import read_observations
from gpviz.studies.calibration.settings import CalibrationSettings
from gpviz.studies.calibration.study import CALIBRATION
from gpviz.tables.own_table import File

SCORES = ("rmse_with_discrepancy", "rmse_model", "interval_length", "coverage")


def run(**settings):
    return gpviz.run("calibration", executor=this_thread().executor, **settings)


def rows(result):
    return {row["method"]: row for row in result.table}


def published_entries(table, scores=SCORES):
    """Return (row, score's name, the paper's value) for each entry that the paper gives."""
    return [
        (row, name, row["published"][name])
        for row in table
        for name in scores
        if row["published"][name] is not None
    ]


def real_case(example, **settings):
    return Request(CalibrationSettings({"example": example, **settings})).case()


@pytest.mark.parametrize(
    ("example", "method", "expected"),
    [
        (4, "gasp", (-33.874994, 39.854216, 1.935425)),
        (4, "sgasp", (-33.343647, 39.043609, 1.872744)),
        (4, "no_discrepancy", (-33.746207, 36.858985, 0)),
        (5, "gasp", (77.746002, 0.1257012, 0.0010493)),
        (5, "sgasp", (71.176061, 0.1262139, 0.0021363)),
        (5, "no_discrepancy", (57.190144, 0.1360381, 0)),
    ],
)
def test_values_from_an_independent_implementation(example, method, expected):
    theta, scale, nugget, at, lambda_z = {
        4: ((1, 0.8), 100, 0.5, 60, 8.625543),
        5: ((5, 4, 3), 1, 0.01, 0, 93.124487),
    }[example]
    case = real_case(example, length_scale=scale, nugget=nugget)
    case.model.bounds[:] = np.transpose([theta, theta])
    found = case.estimate(method)
    (mean,), (variance,) = found.moments(np.array([[at]], dtype=float))
    assert (found.state.log_likelihood, mean, variance**0.5) == pytest.approx(expected, abs=1e-6)
    if method == "sgasp":
        assert found.state.law.kernel.lambda_z == pytest.approx(lambda_z, abs=1e-6)


@pytest.mark.slow
def test_the_published_maximum_likelihood_entries_of_the_real_examples():
    ion = run(example=5, sampling=False, methods="gasp,sgasp,no_discrepancy")
    box = run(example=4, sampling=False, methods="gasp")
    entries = published_entries([*ion.table, *box.table])
    assert len(entries) == 15  # four rows of four, less the one RMSE that needs a discrepancy
    for row, name, published in entries:
        assert row[name] == pytest.approx(published, rel=5e-3), (row["method"], name)
    thetas = [(3.429, 0.525, 7.021), (4.803, 3.445, 3.820), (5.375, 4.451, 3.657)]
    np.testing.assert_allclose([row["theta"] for row in ion.table], thetas, atol=2e-3)
    assert box.table[0]["theta"] == pytest.approx([1.074, 0.818], abs=1e-3)
    assert ion.l2_minimizer is None
    assert not any("paper" in note for note in (*ion.notes, *box.notes))


@pytest.mark.slow
def test_the_published_posterior_entries_of_example_4():
    found = run(example=4, methods="sgasp,no_discrepancy", chain_length=3000, chains=2)
    sampled = [rows(found)[f"{method}_posterior"] for method in ("sgasp", "no_discrepancy")]
    entries = published_entries(sampled)
    assert len(entries) == 7  # two rows of four, less the one RMSE that needs a discrepancy
    for row, name, published in entries:
        assert row[name] == pytest.approx(published, rel=0.1), (row["method"], name)
    assert found.fits["sgasp_posterior"]["theta"] == pytest.approx([1.03, 0.84], abs=0.02)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("example", "expected", "digits"),
    [
        (1, [-0.12171], 1e-5),
        (2, [1.7766], 1e-4),
        (3, [6.48, 1.15], 5e-3),
        (4, [1.07, 0.82], 1e-6),
        (5, [5, 4, 3], 1e-5),
    ],
)
def test_the_l2_minimisers(example, expected, digits):
    case = Request(CalibrationSettings({"example": example, "data_source": "simulated"})).case()
    assert case.l2_minimizer() == pytest.approx(expected, abs=digits)


def test_the_series_and_the_reaction_are_their_closed_forms():
    x, j = np.linspace(0, 1, 41)[:, None], np.arange(1, 101)
    expected = np.cos(5 * np.pi * (j - 0.5) * x) @ (np.sin(5 * j) / j)
    np.testing.assert_allclose(series([1], x), expected, atol=1e-10)
    model, t = Request(CalibrationSettings({"example": 4})).case().model, 350 * x
    a, b = 10**-1.8, 10**-2.3
    expected = 100 * a * (np.exp(-a * t) - np.exp(-b * t)) / (b - a)
    np.testing.assert_allclose(model(t, np.array([1.2, 0.7])), expected[:, 0], rtol=1e-12)
    np.testing.assert_allclose(model(t, np.ones(2)), (t * np.exp(-t / 100))[:, 0], rtol=1e-12)


@pytest.mark.slow
def test_in_example_1_both_learn_reality_and_only_s_gasp_finds_theta():
    found = run(example=1, convergence=True, size_step=49, replicates=12).convergence
    n, plain, scaled = np.array(found["n"]), found["gasp"], found["sgasp"]
    assert n.tolist() == [164, 22026]
    for method in (plain, scaled):
        np.testing.assert_allclose(method["rmse_with_discrepancy"], n ** (-3 / 7) / 5, rtol=0.15)
    np.testing.assert_allclose(scaled["theta_rmse"], n ** (-3 / 7) / 40, rtol=0.8)
    assert min(plain["theta_rmse"]) > 3


def test_lambda_z_leads_from_gasp_to_no_discrepancy():
    fixed = {"example": 2, "length_scale": 0.2, "nugget": 0.003, "replicates": 1}
    start, end = (
        run(**fixed, methods="gasp,sgasp,no_discrepancy", lambda_z=z).fits for z in (0, 1e9)
    )
    assert start["sgasp"]["theta"] == start["gasp"]["theta"]
    assert end["sgasp"]["theta"] == pytest.approx(end["no_discrepancy"]["theta"], abs=1e-3)
    assert abs(end["sgasp"]["theta"][0] - start["sgasp"]["theta"][0]) > 0.5


@pytest.mark.slow
def test_example_3_is_near_the_published_table():
    """The paper's designs differ from ours, which is known to cost up to 13% and 8%."""
    shares = {"rmse_with_discrepancy": 0.13, "rmse_model": 0.08}
    entries = published_entries(run(example=3, n=50, replicates=12, sampling=False).table, shares)
    assert len(entries) == 9  # five rows of two, less the one RMSE that needs a discrepancy
    for row, name, published in entries:
        allowed = shares[name] * published + 3 * row["standard_error"][name]
        assert row[name] == pytest.approx(published, abs=allowed), (row["method"], name)


@pytest.mark.slow
@pytest.mark.parametrize(("example", "theta"), [(4, [1.07, 0.82]), (5, [5, 4, 3])])
def test_simulated_data_are_labelled_and_their_theta_is_found(example, theta):
    found = run(
        example=example,
        data_source="simulated",
        methods="sgasp",
        folds=2,
        chain_length=3000,
        chains=2,
    )
    assert "The data are simulated." in found.notes
    assert any("real observations" in note for note in found.notes)
    sampled = found.fits["sgasp_posterior"]
    assert (np.abs(np.subtract(sampled["theta"], theta)) < 3 * np.array(sampled["theta_sd"])).all()
    assert len(found.finished) == 2


@pytest.mark.slow
def test_short_chains_get_a_warning():
    found = run(example=4, methods="gasp", folds=2, chain_length=300)
    assert not found.fits["gasp_posterior"]["mixed"]
    assert sum("have not mixed" in note for note in found.notes) == 2


@pytest.mark.slow
def test_a_seed_gives_the_same_numbers_on_any_workers():
    settings = {"example": 3, "n": 10, "replicates": 3, "methods": "sgasp", "chain_length": 120}
    first = run(**settings)
    forget_finished()
    assert gpviz.run("calibration", **settings) == first
    assert run(**settings, seed=1).table != first.table


def test_a_long_run_announces_its_time_before_its_first_job(monkeypatch):
    class Terminal(io.StringIO):
        def isatty(self):
            return True

    monkeypatch.setattr(progress_bar, "_QUIET_SECONDS", 0)
    monkeypatch.setattr(progress_bar.multiprocessing, "parent_process", lambda: None)
    monkeypatch.setattr(sys, "stderr", terminal := Terminal())
    settings = CalibrationSettings({"example": 3, "n": 50})
    wanted = CALIBRATION.jobs(settings, None)

    def early_stage(_):
        report("An early stage", 0.5)
        raise KeyboardInterrupt

    jobs = {"first": Job(early_stage, None, None), **wanted}
    with using(this_thread), pytest.raises(KeyboardInterrupt):
        replace(CALIBRATION, jobs=lambda *_: jobs).run(settings)
    share, minutes, seconds = re.search(r"(\d+)% .* (\d+):(\d+) left", terminal.getvalue()).groups()
    expected = sum(job.seconds for job in wanted.values())
    assert 60 * int(minutes) + int(seconds) == pytest.approx(expected, rel=0.2)
    assert int(share) < 20


def decay(x, theta):
    return theta[0] * np.exp(-theta[1] * x)


X = np.linspace(0, 3, 14).repeat(2)
Y = decay(X, (2, 0.8)) + 0.2 * np.sin(3 * X) + 0.03 * np.random.default_rng(0).standard_normal(28)
QUICK = {"methods": "sgasp,no_discrepancy", "folds": 2}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("header", "formula", "words"),
    [
        ("T,load,y", "a*exp(-b*t)*load", "has t, but the inputs are 'T', 'load'"),
        ("time (s),load,y", "a*exp(-b*t)", "uses no input, so a, b, t"),
        ("time,load,y", "a*x3", "has x3"),
    ],
)
def test_a_misnamed_input_is_not_fitted_as_a_parameter(tmp_path, header, formula, words):
    rows = np.random.default_rng(0).random((8, 3))
    np.savetxt(path := tmp_path / "runs.csv", rows, delimiter=",", header=header, comments="")
    with pytest.raises(gpviz.GpvizError, match=words):
        run(formula=formula, data=path, **QUICK)
    assert run(formula="t*x1", data=path, **QUICK).parameters == ["t"]


@pytest.mark.parametrize("formula", ["a*exp(-b*t)", "a*x2"])
def test_a_formula_for_a_table_that_is_not_there_says_so(formula):
    with pytest.raises(gpviz.SettingError, match=r"no table, .* input is called x.* give a table"):
        run(formula=formula)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("formula", "curve", "theta", "bounds"),
    [
        ("a*exp(-b*x)", lambda x, a, b: a * np.exp(-b * x), (250, 0.02), (0, 500)),
        ("a*exp(-b*x)", lambda x, a, b: a * np.exp(-b * x), (250, 0.02), (-1e6, 1e6)),
        ("a*x/(b+x)", lambda x, a, b: a * x / (b + x), (300, 40), (0, 1e9)),
        ("a*sin(b*x)", lambda x, a, b: a * np.sin(b * x), (200, 0.07), (0, 500, 0, 0.3)),
    ],
)
def test_wide_bounds_give_the_fit_that_scipy_finds_from_the_truth(formula, curve, theta, bounds):
    x = np.linspace(0, 240, 25)
    y = curve(x, *theta) + np.random.default_rng(0).normal(0, 2, 25)
    result = gpviz.calibrate(formula, x, y, bounds, methods="gasp,no_discrepancy", folds=2)
    expected = curve_fit(curve, x, y, theta)[0]
    np.testing.assert_allclose(result.fits["no_discrepancy"]["theta"], expected, rtol=1e-4)
    np.testing.assert_allclose(result.fits["gasp"]["theta"], expected, rtol=0.05)
    assert not any("narrow its bounds" in note for note in result.notes)


@pytest.mark.slow
def test_a_search_that_finds_no_fit_says_so():
    x = np.linspace(0, 3, 25)
    result = gpviz.calibrate("a*sin(b*x)", x, np.sin(7 * x), (0, 2), folds=2)
    assert sum("narrow its bounds" in note for note in result.notes) == 1


@pytest.mark.slow
@pytest.mark.parametrize(("length_scale", "said"), [(0.01, True), (0.5, False)])
def test_a_discrepancy_that_is_white_noise_is_said(length_scale, said):
    result = run(example="formula", length_scale=length_scale, methods="gasp", folds=2, n=12)
    assert any("cannot be told apart from noise" in note for note in result.notes) == said


def test_the_table_is_gathered_without_a_fit_outside_its_workers(monkeypatch):
    threads, pilot = set(), case_module.piloted
    monkeypatch.setattr(
        case_module, "piloted", lambda *given: threads.add(get_ident()) or pilot(*given)
    )
    settings = CalibrationSettings({"example": "formula", "methods": "no_discrepancy", "folds": 2})
    with ThreadPoolExecutor(1) as pool, using(lambda: Workers(pool, lambda: 1)):
        *_, table = jobs.table(case_module.Request(settings)).results()
    assert (table.names, len(threads), get_ident() in threads) == (("a", "b"), 1, False)


@pytest.mark.slow
def test_a_function_a_formula_and_a_file_give_the_same(tmp_path):
    path = tmp_path / "decay.csv"
    path.write_text("t;y\n" + "\n".join(f"{x};{y}" for x, y in zip(X, Y, strict=True)) + "\n4;NA")
    with ThreadPoolExecutor(2) as executor:
        function = gpviz.calibrate(decay, X, Y, [(0, 5)] * 2, executor=executor, at=[1], **QUICK)
    typed = gpviz.calibrate("a*exp(-k*x)", X, Y, (0, 5), **QUICK)
    from_file = run(formula="height*exp(-rate*t)", data=path, **QUICK)
    assert list(rows(function)) == ["sgasp", "no_discrepancy"]
    for other in (typed, from_file):
        for ours, theirs in zip(other.table, function.table, strict=True):
            assert [*ours["theta"], *(ours[k] for k in SCORES)] == pytest.approx(
                [*theirs["theta"], *(theirs[k] for k in SCORES)], rel=1e-3
            )
    assert from_file.parameters == ["height", "rate"]
    assert "1 of 29 rows is dropped, as incomplete: row 30." in from_file.notes
    expected = curve_fit(lambda x, *theta: decay(x, theta), X, Y, (1, 1))[0]
    plain = function.fits["no_discrepancy"]
    assert plain["theta"] == pytest.approx(expected, rel=1e-5)
    assert plain["mean"] == pytest.approx([decay(1, expected)], rel=1e-5)


@pytest.mark.slow
def test_a_fold_is_a_real_refit_with_its_repeats_left_out_together():
    errors = []
    for left in np.unique(X):
        theta = curve_fit(lambda x, *t: decay(x, t), X[left != X], Y[left != X], (1, 1))[0]
        errors.append(np.sqrt(np.mean((decay(left, theta) - Y[left == X]) ** 2)))
    found = gpviz.calibrate(decay, X, Y, [(0, 5)] * 2, methods="no_discrepancy")
    assert found.table[0]["rmse_model"] == pytest.approx(np.mean(errors), rel=1e-4)


@cache
def plain_decay():
    return gpviz.calibrate(decay, X, Y, [(0, 5)] * 2, methods="sgasp", folds=2).fits["sgasp"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("shift", "stretch", "unit"), [(1.7e9, 86400, 1), (0, 1, 1e-12), (0, 1, 1e12)]
)
def test_units_change_nothing(shift, stretch, unit):
    def model(x, theta):
        return unit * decay((x - shift) / stretch, theta)

    plain = plain_decay()
    found = gpviz.calibrate(model, shift + stretch * X, unit * Y, [(0, 5)] * 2, **QUICK).fits[
        "sgasp"
    ]
    assert found["theta"] == pytest.approx(plain["theta"], rel=1e-3)
    assert found["noise_sd"] == pytest.approx(unit * plain["noise_sd"], rel=1e-3)


@pytest.mark.slow
def test_an_exact_model_a_held_parameter_a_bound_and_a_hole_in_the_model():
    exact = gpviz.calibrate(
        decay, X, decay(X, (2, 0.8)), [(2, 2), (0, 5)], folds=2, sampling=True, chain_length=600
    )
    for name in ("gasp", "sgasp", "no_discrepancy", "least_squares"):
        assert exact.fits[name]["theta"] == pytest.approx([2, 0.8], abs=1e-4)
    assert (
        "No discrepancy: θ₂ is on its lower bound 2, and its best value may lie beyond."
        in gpviz.calibrate(decay, X, Y, [(0, 5), (2, 3)], **QUICK).notes
    )
    holed = gpviz.calibrate("a*exp(-sqrt(b - 4.2)*x)", X, Y, (0, 5), **QUICK)
    assert 4.2 < holed.fits["no_discrepancy"]["theta"][1] < 5


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((decay, X, Y, [(1, 0), (0, 1)]), "a low and a high"),
        ((decay, X, Y[:-1], [(0, 1)] * 2), "equally many rows"),
        ((decay, X, 0 * Y, [(0, 1)] * 2), "is constant"),
        ((decay, X[:4], Y[:4], [(0, 1)] * 2), "from 3 to 25,000 distinct"),
        ((decay, np.arange(2002.0).reshape(-1, 2), np.arange(1001), [(0, 1)] * 2), "to 1,000"),
        ((lambda x, t: x[:2], X, Y, (0, 1)), "a real number for each"),
        ((3, X, Y, (0, 1)), "must be a function"),
        (("a*x + b", X, Y, [(0, 1)] * 3), "the parameters are a, b"),
        (("2*x", X, Y, (0, 1)), "1 to 8 parameters"),
        (("a*x2", X, Y, (0, 1)), "has x2, but the inputs are 'x'"),
        (("__import__('os')", X, Y, (0, 1)), "is not a call of"),
        (("log(-a - x)", X, Y, (1, 2)), "no finite value"),
    ],
)
def test_refusals_name_their_cause(arguments, words):
    with pytest.raises(gpviz.GpvizError, match=words):
        gpviz.calibrate(*arguments)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"example": 6}, "one of 1, 2, 3, 4, 5, formula"),
        ({"methods": "gasp,sgsp"}, "Did you mean sgasp"),
        ({"example": 3, "n": 1001}, "5 to 1000"),
        ({"example": 3, "at": [0.5]}, "rows of 2 numbers"),
        ({"data": "runs.csv"}, "Example 1 is simulated"),
        ({"example": 4, "data": "nowhere.csv"}, "cannot read"),
    ],
)
def test_bad_settings(settings, words):
    with pytest.raises(gpviz.SettingError, match=words):
        run(**settings)


@given(st.sampled_from(sorted(FUNCTIONS)), st.floats(0.05, 0.95))
def test_a_formula_means_the_same_in_floats_as_in_arb(name, x):
    text = f"-{name}(x{', 0.5' * (name in ('min', 'max'))})^2/e + +pi*(2 - x)"
    (exact,) = values_at(parse(text, (("x", 0),)), np.array([[x]]), 60)
    assert parse(text, (("x", 0),), IN_FLOATS)([x]) == pytest.approx(float(exact), rel=1e-12)


def test_work_on_an_upload_is_private_and_gasp_ignores_lambda_z():
    settings, file = CalibrationSettings({"example": 4}), File("a", b"t,y\n1,2\n2,3\n3,5\n4,4\n")
    mine, yours = (Request(settings, read_observations(file, settings)) for _ in range(2))
    for make in (jobs.table, jobs.posterior, jobs.l2_loss, lambda one: jobs.fit(one, "gasp")):
        assert make(mine).private
        assert make(mine) != make(yours)
    moved = Request(settings.replace(lambda_z=5))
    assert jobs.fit(moved, "gasp") == jobs.fit(Request(settings), "gasp")
    assert jobs.fit(moved, "sgasp") != jobs.fit(Request(settings), "sgasp")
