import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import ConstantKernel, Matern, WhiteKernel

import gpviz
from gpviz.cli import main
from gpviz.tables.reader import read_table
from gpviz.tables.table import Reading
from tests import oracle
from tests.studies.faults import CASES, findings
from tests.studies.scoring import scores_of

DATA = Path(__file__).parents[3] / "shared" / "data"


def noisy(n=40, dim=2, seed=0):
    random = np.random.default_rng(seed)
    x = random.random((n, dim)) * 10.0 ** np.arange(dim)
    x[-6:] = x[:6]  # replicates
    return x, 5 + np.sin(6 * x[:, 0]) + x[:, -1] / 8 + 0.2 * random.standard_normal(n)


def kinds(result):
    return [finding["kind"] for finding in result.findings]


def krige(result, x, y, at):
    """Universal kriging by the textbook: the mean and the covariance of new observations."""
    kernel = result.sigma_ml**2 * Matern(result.length_scale, nu=result.nu)
    basis, new_basis = (
        np.column_stack([np.ones(len(v)), v])[:, : None if result.trend == "linear" else 1]
        for v in (x, at)
    )
    system = np.block(
        [
            [kernel(x) + result.noise_sd**2 * np.eye(len(x)), basis],
            [basis.T, np.zeros([basis.shape[1]] * 2)],
        ]
    )
    sides = np.vstack([kernel(x, at), new_basis.T])
    weights = np.linalg.solve(system, sides)
    return y @ weights[: len(x)], kernel(at) - sides.T @ weights + result.noise_sd**2 * np.eye(
        len(at)
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    "scene", [{"trend": "constant"}, {"trend": "linear", "noise_sd": 0.3, "nu": 1.2}]
)
@pytest.mark.plug_in
def test_leave_one_out_equals_real_refits_with_replicates_leaving_together(scene):
    x, y = noisy()
    result = gpviz.diagnose(x, y, hyperparameters="fitted", **scene)
    for row in range(len(y)):
        others = (x != x[row]).any(axis=1)
        mean, covariance = krige(result, x[others], y[others], x[[row]])
        found = [result.leave_one_out[name][row] for name in ("mean", "sd")]
        assert found == pytest.approx([mean[0], covariance[0, 0] ** 0.5], rel=1e-6)


@pytest.mark.plug_in
def test_the_likelihood_is_right_and_at_least_scikit_learns():
    x, y = noisy(60)
    result = gpviz.diagnose(x, y, nu=2.5, trend="constant")
    covariance = result.sigma_ml**2 * Matern(result.length_scale, nu=2.5)(
        x
    ) + result.noise_sd**2 * np.eye(60)
    weights = np.linalg.solve(covariance, np.ones(60))
    law = stats.multivariate_normal(np.full(60, weights @ y / weights.sum()), covariance)
    assert result.log_likelihood == pytest.approx(law.logpdf(y), abs=1e-6)
    kernel = ConstantKernel() * Matern([1, 10], nu=2.5) + WhiteKernel()
    peer = GaussianProcessRegressor(kernel, alpha=0).fit(x, y - y.mean())
    assert result.log_likelihood > peer.log_marginal_likelihood_value_ - 1e-3


def test_a_simulator_too_smooth_for_float64_needs_no_jitter():
    x = np.append(np.linspace(0, 1, 14), 0.5 + np.array([0, 1e-8]))
    y = np.sin(3 * x)
    result = gpviz.diagnose(
        x, y, nu=4.5, length_scale=2, noise_sd=0, trend="constant", hyperparameters="fitted"
    )
    assert result.precision != "float64"
    with oracle.ctx.workprec(400):
        kernel, n = oracle.matern(4.5, 2.0), len(x)
        rows = [[*(kernel([a], [b]) for b in x.tolist()), 1] for a in x.tolist()]
        inverse = oracle.arb_mat([*rows, [1] * n + [0]]).inv()
        sds = [float(inverse[i, i]) ** -0.5 for i in range(n)]
    np.testing.assert_allclose(
        np.divide(result.leave_one_out["sd"], result.sigma_ml), sds, rtol=1e-6
    )


@pytest.mark.plug_in
def test_held_out_rows_against_the_textbook():
    x, y = (values[:-6] for values in noisy(46))
    scene = {"nu": 2.5, "length_scale": [0.4, 9], "trend": "linear", "hyperparameters": "fitted"}
    held = gpviz.diagnose(x, y, **scene).held_out
    out = np.isin(np.arange(40) + 1, held["rows"])
    mean, covariance = krige(gpviz.diagnose(x[~out], y[~out], **scene), x[~out], y[~out], x[out])
    errors = y[out] - mean
    assert out.sum() == 8
    assert held["mahalanobis"] == pytest.approx(
        errors @ np.linalg.solve(covariance, errors), rel=0.02
    )
    first = covariance.diagonal().argmax()
    assert held["pivoted_cholesky_errors"][0] == pytest.approx(
        errors[first] / covariance[first, first] ** 0.5, rel=0.02
    )
    assert held["mahalanobis_range"] == pytest.approx(stats.chi2(8).interval(0.95))


def test_scores_against_their_definitions():
    found, law = (
        scores_of(np.array([3.0, 3.0]), np.ones(2), np.full(2, 0.5), 0.9),
        stats.norm(1, 0.5),
    )
    crps = integrate.quad(lambda t: (law.cdf(t) - (t > 3)) ** 2, -9, 9, points=[3])[0]
    low, high = law.interval(0.9)
    expected = {
        "crps": crps,
        "log_score": -law.logpdf(3),
        "interval_score": high - low + 20 * (3 - high),
    }
    assert {name: found[name] for name in expected} == pytest.approx(expected)


@pytest.mark.slow
@pytest.mark.parametrize("case", CASES)
def test_known_faults_are_named_and_right_models_are_not(case):
    due, found = CASES[case][0], [findings(case, seed) for seed in range(5)]
    assert sum(due in one if due else not one for one in found) >= 4


@pytest.mark.slow
@pytest.mark.parametrize(
    ("scene", "kind"),
    [
        ({"example": "growing_noise"}, "varying_noise"),
        ({"example": "sensor"}, "outliers"),
        ({"example": "field", "noise_sd": 0.03}, "noise_understated"),
    ],
)
def test_a_remedy_mends_its_finding(scene, kind):
    before = gpviz.run("diagnose", **scene)
    after = gpviz.run(
        "diagnose", **{**scene, **before.findings[kinds(before).index(kind)]["remedy"]}
    )
    is_a_series = after.validation["kind"] == "forward"
    assert (kinds(after), after.verdict) == ([], "undecided" if is_a_series else "honest")
    assert after.loo_log_score < before.loo_log_score


@pytest.mark.slow
@pytest.mark.plug_in
@pytest.mark.few_draws
def test_a_jump_an_idle_input_and_few_rows():
    random = np.random.default_rng(2)
    x = random.random((80, 2))
    assert "nonstationary" in kinds(
        gpviz.diagnose(x[:, 0], np.sin(5 * x[:, 0]) + (x[:, 0] > 0.5), noise_sd=0)
    )
    idle = gpviz.diagnose(
        x, np.sin(9 * x[:, 0]) + 0.001 * random.standard_normal(80), trend="constant"
    )
    assert idle.findings[kinds(idle).index("at_bound")]["remedy"] == {"x": ["x1"]}
    four = gpviz.diagnose([20, 20, 140, 140], [740, 680, 1260, 1200])
    assert "few_rows" in kinds(four)
    assert four.noise_sd == pytest.approx(42.4, rel=0.02)


@pytest.mark.slow
@pytest.mark.plug_in
def test_recalibration_and_the_smoothness_that_growth_suggests():
    x = np.linspace(0, 1, 300)
    walk = np.cumsum(np.random.default_rng(0).standard_normal(300))
    assert gpviz.diagnose(x, walk, nu=1.5, length_scale=0.5, noise_sd=0).growth[
        "suggested_nu"
    ] == pytest.approx(0.5, abs=0.45)
    scene = {"example": "field", "noise_sd": 0.03, "nu": 10, "length_scale": 200}
    assert gpviz.run("diagnose", **scene).loo_coverage < 0.7
    assert gpviz.run("diagnose", **scene, recalibrate=True).loo_coverage == pytest.approx(
        0.96, abs=0.011
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("shift", "stretch", "lift", "factor"),
    [(1.7e9, 86400, 0, 1e-12), (1e5, 0.01, 1e6, 1), (0, 1, 0, 1e12)],
)
@pytest.mark.few_draws
def test_units_change_nothing(shift, stretch, lift, factor):
    x, y = noisy(dim=1)
    plain, moved = gpviz.diagnose(x, y), gpviz.diagnose(shift + stretch * x, lift + factor * y)
    assert (moved.verdict, moved.nu, kinds(moved)) == (plain.verdict, plain.nu, kinds(plain))
    assert [moved.loo_rmse / factor, moved.length_scale[0] / stretch] == pytest.approx(
        [plain.loo_rmse, *plain.length_scale], rel=1e-4
    )


@pytest.mark.plug_in
def test_data_frames_dates_gaps_and_constant_columns():
    x, y = noisy(dim=1)
    frame = pd.DataFrame(
        {
            "when": pd.Timestamp("2020-01-01") + pd.to_timedelta(100 * x[:, 0], "D"),
            "site": 3,
            "y": y,
        }
    )
    frame.loc[[7, 8], "y"] = [np.inf, np.nan]
    result, kept = gpviz.diagnose(frame, "y"), np.isfinite(frame["y"])
    assert (result.inputs, result.rows_used, result.rows_dropped) == (["when"], 38, 2)
    assert "'site' is constant" in " ".join(result.notes)
    assert result.length_scale == pytest.approx(
        gpviz.diagnose(100 * x[kept], y[kept]).length_scale, rel=1e-4
    )


@pytest.mark.parametrize(
    ("x", "y", "scene", "cause"),
    [
        ([1, 2, 3], [0, 0, 0], {}, "'y' is constant"),
        ([1], [2], {}, "at least 2"),
        ([1, 2, 1], [5, 6, 7], {"noise_sd": 0}, "Rows 1 and 3 have the same inputs"),
        (np.eye(3), [1, 2, 4], {}, "3 inputs but only 3 rows"),
        ([1, 2, 3], [1, 2], {}, "equally many rows"),
        (pd.Series([1, 2, 3]), pd.Series([1, 2, 3])[::-1], {}, "different orders"),
        ([[1, 2], [1]], [1, 2], {}, "equal rows"),
        ([1, 2, 3], ["a", "b", "c"], {}, "holds text"),
        ([1, 2, 3], [1, 2, 4], {"length_scale": [1, 2]}, "one for each of 1"),
        ([1, 2, 3], [1, 2, 4], {"nu": "smooth"}, "nu must be auto"),
    ],
)
def test_refusals_name_their_cause(x, y, scene, cause):
    with pytest.raises(gpviz.SettingError, match=cause):
        gpviz.diagnose(x, y, **scene)


@pytest.mark.slow
@pytest.mark.plug_in
def test_the_command_predicts_at_the_rows_of_a_second_file(tmp_path, capsys):
    x, y = noisy()
    np.savetxt(tmp_path / "runs.txt", np.column_stack([x, y]), header="a b out")
    (tmp_path / "new.csv").write_text("b;a\n2,5;0,5\n;0,1\n")
    assert (
        main(
            [
                "run",
                "diagnose",
                f"data={tmp_path / 'runs.txt'}",
                f"predict={tmp_path / 'new.csv'}",
                "hyperparameters=fitted",
            ]
        )
        == 0
    )
    printed = json.loads(capsys.readouterr().out)["predictions"]
    mean, covariance = krige(gpviz.diagnose(x, y), x, y, np.array([[0.5, 2.5]]))
    assert printed["upper"] == [pytest.approx(mean[0] + 1.959964 * covariance[0, 0] ** 0.5), None]
    assert main(["run", "diagnose", f"data={tmp_path / 'none.csv'}"]) == 2


@pytest.mark.slow
@pytest.mark.skipif(not DATA.exists(), reason="the public data are not part of the project")
@pytest.mark.parametrize(
    ("file", "x", "y", "rows", "expected"),
    [
        ("real/mcycle.csv", "times", "accel", 133, ["varying_noise"]),
        ("real/nile.csv", "year", "volume", 100, []),
        ("real/irsn5d.csv", "", "", 50, []),
        ("real/meuse.csv", "x,y", "zinc", 155, ["skewed", "outliers", "below_zero"]),
        ("real/box_coutie.csv", "", "", 12, ["few_rows"]),
        ("messy/gistemp.csv", "Year", "J-D", 136, []),
        ("messy/montreal_bikes.csv", "Date", "Berri 1", 310, ["periodic"]),
    ],
)
def test_public_data(file, x, y, rows, expected):
    result = gpviz.run("diagnose", data=DATA / file, x=x, y=y)
    assert (result.rows_used, kinds(result)) == (rows, expected)
    assert result.loo_coverage > 0.9


@pytest.mark.skipif(not DATA.exists(), reason="the public data are not part of the project")
@pytest.mark.parametrize(
    ("file", "name", "count", "first"),
    [
        ("real/co2_weekly.csv", "co2", 2225, 316.1),
        ("messy/scripps_co2_monthly.csv", "CO2", 727, 315.7),
        ("messy/noaa_co2_monthly.csv", "Average", 820, 315.71),
    ],
)
def test_larger_public_files_are_read_rightly(file, name, count, first):
    values = read_table((DATA / file).read_bytes(), Reading()).named(name).usable().values
    assert (np.isfinite(values).sum(), values[np.isfinite(values)][0]) == (
        count,
        pytest.approx(first, abs=0.02),
    )
