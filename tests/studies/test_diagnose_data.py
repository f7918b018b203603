"""Transforms, known noise and categories, against the textbook."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats
from sklearn.gaussian_process.kernels import Matern

import gpviz
from gpviz.checks.outcomes import Outcomes
from gpviz.gp.transforms import TRANSFORMS
from tests.adapters.cases import rows

pytestmark = [pytest.mark.slow, pytest.mark.few_draws]
FIXED = {"nu": 2.5, "length_scale": 0.3, "trend": "constant", "hyperparameters": "fitted"}


def ordinary_kriging(covariance, y, hidden):
    """The means and variances of the hidden observations, given the others."""
    kept = ~hidden
    ones = np.ones((kept.sum(), 1))
    system = np.block([[covariance[np.ix_(kept, kept)], ones], [ones.T, 0]])
    sides = np.vstack([covariance[np.ix_(kept, hidden)], np.ones(hidden.sum())])
    weights = np.linalg.solve(system, sides)
    return y[kept] @ weights[:-1], covariance.diagonal()[hidden] - (sides * weights).sum(axis=0)


@pytest.mark.parametrize("name", ["log", "sqrt", "logit"])
@pytest.mark.plug_in
def test_a_transform_is_the_plain_model_of_the_transformed_output(name):
    x, y = rows(dim=1)
    transform, y = TRANSFORMS[name], y - 3.5
    observed = transform.back(y)
    plain = gpviz.diagnose(x, y, predict=[0.3, 2.0], **FIXED)
    result = gpviz.diagnose(x, observed, transform=name, predict=[0.3, 2.0], **FIXED)
    for table in ("leave_one_out", "predictions"):
        for key in ("mean", "lower", "upper"):
            expected = transform.back(np.array(plain[table][key]))
            assert result[table][key] == pytest.approx(expected, rel=1e-6)
    slopes = (transform.forward(observed + 1e-7) - transform.forward(observed - 1e-7)) / 2e-7
    assert result.log_likelihood == pytest.approx(plain.log_likelihood + np.log(slopes).sum())
    assert result.loo_log_score == pytest.approx(plain.loo_log_score - np.log(slopes).mean())
    errors = observed - result.leave_one_out["mean"]
    assert result.loo_rmse == pytest.approx(np.sqrt(np.mean(errors**2)))


@given(
    st.sampled_from(["log", "sqrt", "logit"]),
    st.floats(0.1, 2),
    st.floats(0.01, 2.5),
    st.floats(0.05, 0.95),
)
def test_the_sd_and_the_crps_in_the_users_units(name, centre, sd, y):
    transform, law = TRANSFORMS[name], stats.norm(centre, sd)
    on_scale = float(transform.forward(np.array(y)))
    outcomes = Outcomes.normal(
        np.array([y]), np.array([on_scale - centre]), np.array([sd]), transform
    )
    t = np.linspace(
        min(centre - 10 * sd, on_scale), max(centre + 10 * sd + 2 * sd**2, on_scale), 400_001
    )
    values, density = transform.back(t), law.pdf(t)
    mean = integrate.simpson(values * density, x=t)
    variance = integrate.simpson((values - mean) ** 2 * density, x=t)
    assert outcomes.predictive.std() == pytest.approx([variance**0.5], rel=1e-6)
    below, above = integrate.cumulative_trapezoid(
        [law.cdf(t) ** 2, law.sf(t) ** 2], values, initial=0
    )
    crps = np.interp(y, values, below) + above[-1] - np.interp(y, values, above)
    assert outcomes.scores(0.95)["crps"] == pytest.approx(crps, rel=1e-5)


@pytest.mark.plug_in
def test_known_sds_weigh_each_row_also_among_replicates():
    x, y = rows(dim=1)
    x[-8:] = x[:8]
    sds = np.random.default_rng(0).uniform(0.05, 0.6, 40)
    new = pd.DataFrame({"x": [0.5, 0.5], "noise_column": [0.0, 2.0]})
    result = gpviz.diagnose(x, y, noise_column=sds, predict=new, group=np.arange(40) // 10, **FIXED)
    covariance = result.sigma_ml**2 * Matern(0.3, nu=2.5)(x) + np.diag(sds**2)
    for row in range(40):
        hidden = x[:, 0] == x[row, 0]
        found = [np.array(result.leave_one_out[key])[hidden] for key in ("mean", "sd")]
        mean, variance = ordinary_kriging(covariance, y, hidden)
        assert np.array(found) == pytest.approx(np.array([mean, variance**0.5]), rel=1e-6)

    def log_likelihood(sigma):
        matrix = sigma**2 * Matern(0.3, nu=2.5)(x) + np.diag(sds**2)
        weights = np.linalg.solve(matrix, np.ones(40))
        return stats.multivariate_normal(np.full(40, weights @ y / weights.sum()), matrix).logpdf(y)

    assert result.log_likelihood == pytest.approx(log_likelihood(result.sigma_ml))
    assert result.log_likelihood > max(log_likelihood(f * result.sigma_ml) for f in (0.9, 1.1))
    sd = result.predictions["sd"][0]
    assert result.predictions["new_y_sd"] == pytest.approx([sd, np.hypot(sd, 2)])


@pytest.mark.plug_in
def test_categories_however_they_are_spelt_and_one_that_is_new(tmp_path):
    x, y = rows(60, dim=1, noise_sd=0.1)
    labels = np.array(["alu", "None", "steel"] * 20)
    y = y + 3 * (labels == "alu") * x[:, 0] - 50 * (labels == "steel")
    frame = pd.DataFrame({"load": x[:, 0], "metal": labels, "strain": y})
    new = pd.DataFrame({"metal": ["steel", "gold"], "load": 0.5})
    result = gpviz.diagnose(frame, "strain", predict=new, hyperparameters="fitted")
    assert (result.noise_sd, result.findings[0]["kind"]) == (
        pytest.approx(0.1, rel=0.3),
        "extrapolation",
    )
    assert result.predictions["mean"][0] == pytest.approx(5 + np.sin(3) + 1 / 16 - 50, abs=0.2)
    assert result.predictions["beyond_data"] == [False, True]
    assert result.predictions["sd"][1] > 10

    typed = frame.assign(metal=frame.metal.where(frame.index % 2 == 1, frame.metal.str.upper()))
    typed.to_csv(path := tmp_path / "runs.csv", index=False, sep=";")
    again = gpviz.run(
        "diagnose",
        data=path,
        x="load,metal",
        kernel=result.kernel,
        trend=result.trend,
        hyperparameters="fitted",
    )
    assert again.leave_one_out["z"] == pytest.approx(result.leave_one_out["z"], abs=0.02)
    assert "'ALU' / 'alu'" in next(note for note in again.notes if "taken as one" in note)
    without = gpviz.run("diagnose", data=path)
    assert without.findings[0]["remedy"] == {"x": ["load", "metal"], "y": "strain"}

    stated = "matern(nu=2.5, length_scale=0.3) * category(difference=0.4, on=metal)"
    exact = gpviz.diagnose(
        frame, "strain", kernel=stated, trend="constant", hyperparameters="fitted"
    )
    kernel = Matern(0.3, nu=2.5)(x) * np.where(labels[:, None] == labels, 1, 0.6)
    covariance = exact.sigma_ml**2 * kernel + exact.noise_sd**2 * np.eye(60)
    mean, _ = ordinary_kriging(covariance, y, np.arange(60) == 4)
    assert exact.leave_one_out["mean"][4] == pytest.approx(mean[0])


TABLE = pd.DataFrame(
    {"t": range(9), "c": [*"abcabcabc"], "s": [1, 0, *[1] * 7], "y": np.arange(9) ** 2 % 7}
)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"transform": "log"}, "'y' must be above 0. It is not in rows 1 and 8.*square root"),
        ({"transform": "logit"}, "below 1"),
        ({"noise_column": "s"}, "above 0, and row 2 has 0"),
        ({"noise_column": "c"}, "holds text"),
        ({"noise_column": "y"}, "another column than the output"),
        ({"noise_column": "s", "noise_sd": 1}, "noise_sd must be auto"),
        ({"noise_column": "sd"}, "no column 'sd'"),
        ({"kernel": "matern(on=c)"}, "holds categories"),
        ({"predicted_mean": "t"}, "name predicted_sd too"),
        ({"validation": "groups"}, "needs group"),
        ({"group": np.ones(9)}, "same group"),
        ({"test": TABLE[["t", "c", "s"]]}, "test: there is no column 'y'"),
        ({"test": TABLE.assign(y=np.nan)}, "No row has"),
        ({"test": TABLE.assign(y=-1), "transform": "sqrt"}, "of the test table"),
        ({"predict": np.ones((2, 7))}, "needs the columns 't', 'c' and 's', and has 7"),
        ({"predict": 3}, "a path or"),
    ],
)
def test_refusals_name_their_cause(settings, cause):
    with pytest.raises(gpviz.SettingError, match=cause):
        gpviz.diagnose(TABLE, "y", **settings)


def test_zeros_under_a_square_root_have_every_score_but_the_log_score():
    result = gpviz.diagnose(TABLE[["t", "y"]], "y", transform="sqrt")
    assert (result.loo_log_score, min(result.leave_one_out["lower"]) >= 0) == (None, True)
    assert result.loo_crps > 0
    assert "has no density" in " ".join(result.notes)
