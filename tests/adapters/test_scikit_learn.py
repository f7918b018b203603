"""The adapter against scikit-learn's own refits, with the kernel held fixed."""

import pickle
import re
import warnings

import numpy as np
import pandas as pd
import polars as pl
import pytest
from sklearn.compose import TransformedTargetRegressor, make_column_transformer
from sklearn.decomposition import PCA
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process import kernels as k
from sklearn.impute import SimpleImputer
from sklearn.linear_model import BayesianRidge
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder, PowerTransformer, StandardScaler, TargetEncoder

import gpviz
from tests import oracle
from tests.adapters.cases import advice, left_out, rows

pytestmark = pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
WHITE = k.WhiteKernel(0.05)
KERNELS = {
    "usual": 2.0 * k.RBF([0.3, 5]) + WHITE,
    "sum": k.Matern(2, nu=1.2) + 0.1 * k.RationalQuadratic(1, 2) + k.DotProduct(0.5) * 0.01,
    "scaled noise": 3.0 * (k.Matern(1, nu=0.5) + WHITE),
    "growing noise": k.RBF(1.0) + WHITE * k.DotProduct(3.0) * 0.02,
    "power": k.RBF(2.0) ** 2 + k.PairwiseKernel(metric="laplacian") + WHITE,
    "season": k.ExpSineSquared(1, 0.9) * k.RBF(3) + WHITE,
}


def fitted(x, y, kernel=KERNELS["usual"], **options):
    return GaussianProcessRegressor(kernel, optimizer=None, **options).fit(x, y)


def by_refits(model, x, y, hidden):
    """The mean, and the sd with alpha, from a fit without the hidden rows."""
    alpha, kept = np.broadcast_to(model.alpha, len(y)), ~hidden
    shift, scale = (y.mean(), y.std()) if model.normalize_y else (0, 1)
    again = fitted(x[kept], (y[kept] - shift) / scale, model.kernel_, alpha=alpha[kept])
    mean, sd = again.predict(x[hidden], return_std=True)
    return np.column_stack([shift + scale * mean, scale * np.sqrt(sd**2 + alpha[hidden])])


@pytest.mark.slow
@pytest.mark.parametrize("name", KERNELS)
@pytest.mark.parametrize(("normalize_y", "by_row"), [(True, False), (False, True)])
@pytest.mark.few_draws
def test_leave_one_out_equals_its_own_refits(name, normalize_y, by_row):
    x, y = rows(24, dim=1 if name == "season" else 2)
    x[-2:] = x[:2]  # replicates
    alpha = np.linspace(0.01, 0.2, len(y)) if by_row else 0.03
    model = fitted(x, y, KERNELS[name], alpha=alpha, normalize_y=normalize_y)
    before = pickle.dumps(model)
    result = gpviz.diagnose(x, y, model=model)
    for row in range(len(y)):
        hidden = (x == x[row]).all(axis=1)
        assert left_out(result, hidden) == pytest.approx(by_refits(model, x, y, hidden), rel=1e-6)
    in_units = model.log_marginal_likelihood_value_ - normalize_y * len(y) * np.log(y.std())
    assert result.log_likelihood == pytest.approx(in_units, rel=1e-6)
    assert pickle.dumps(model) == before


def test_groups_a_test_table_and_predictions_are_the_models_own():
    (x, y), (new_x, new_y), group = rows(), rows(15, seed=1), np.arange(40) % 5
    model = fitted(x, y, alpha=0.02, normalize_y=True)
    result = gpviz.diagnose(x, y, model=model, group=group, test=(new_x, new_y), predict=new_x)
    forecasts = result.validation["forecasts"]
    expected = np.vstack([by_refits(model, x, y, group == one) for one in range(5)])
    assert np.column_stack([forecasts["mean"], forecasts["sd"]]) == pytest.approx(expected)
    mean, sd = model.predict(new_x, return_std=True)
    assert result.predictions["mean"] == pytest.approx(mean)
    assert result.predictions["new_y_sd"] == pytest.approx(np.sqrt(sd**2 + 0.02 * y.var()))
    assert result.test["rmse"] == pytest.approx(np.sqrt(np.mean((new_y - mean) ** 2)))
    assert "but not alpha" in " ".join(result.notes)
    assert {"use_errors", "test_errors", "scan"} <= {*result.plots}
    assert result.to_json() == gpviz.diagnose(x, y, **result.settings | {"group": group}).to_json()


@pytest.mark.slow
def test_a_pipeline_on_a_data_frame_with_text_in_any_order_of_rows():
    x, y = rows(45)
    frame = pd.DataFrame({"b b": x[:, 1], "a": x[:, 0], "one": 1, "kind": ["x", "X", "z"] * 15})
    columns = make_column_transformer((OneHotEncoder(), ["kind"]), remainder=StandardScaler())
    regressor = GaussianProcessRegressor(k.RBF() + WHITE, normalize_y=True)
    model = make_pipeline(columns, "passthrough", PCA(4), regressor).fit(frame, y)
    table = frame.assign(y=y, unused=np.arange(45.0) ** 0.5).iloc[::-1, ::-1]
    new = frame[:3].assign(one=2, kind=["z", "X", "unheard of"])
    result = gpviz.diagnose(table, "y", model=model, predict=new)
    expected = by_refits(regressor, model[:-1].transform(frame), y, np.arange(45) == 44)
    assert left_out(result, [0]) == pytest.approx(expected)
    assert result.predictions["mean"][:2] == pytest.approx(model.predict(new[:2]))
    assert "knows no 'kind' called 'unheard of'" in result.predictions["why_blank"][2]


@pytest.mark.slow
def test_the_default_jitter_gets_exact_errors_where_float64_has_none():
    x = np.linspace(0, 1, 16)[:, None]
    result = gpviz.diagnose(
        x, np.sin(3 * x[:, 0]), model=fitted(x, np.sin(3 * x[:, 0]), k.RBF(0.6))
    )
    with oracle.ctx.workprec(300):
        points = [oracle.arb(one) / 0.6 for one in x[:, 0].tolist()]
        matrix = [
            [((a - b) * (b - a) / 2).exp() + 1e-10 * (a is b) for b in points] for a in points
        ]
        inverse = oracle.arb_mat(matrix).inv()
        sds = [float(inverse[i, i]) ** -0.5 for i in range(16)]
    assert result.precision != "float64"
    assert result.leave_one_out["sd"] == pytest.approx(sds, rel=1e-6)


@pytest.mark.slow
def test_advice_is_in_its_terms_and_a_model_of_log_y_is_scored_in_y():
    x, y = rows(80, dim=1)
    result = gpviz.diagnose(x, y, model=GaussianProcessRegressor(alpha=1e-4).fit(x, y))
    assert (result.verdict, result.findings[0]["remedy"]) == ("overconfident", {})
    assert "WhiteKernel" in advice(result)["noise_understated"]
    model = fitted(x, y, k.RBF(0.3) + WHITE, normalize_y=True)
    logged = gpviz.diagnose(x, np.exp(y), model=model, transform="log")
    plain = gpviz.diagnose(x, y, model=model)
    assert np.log(logged.leave_one_out["upper"]) == pytest.approx(plain.leave_one_out["upper"])


@pytest.mark.slow
def test_sds_that_it_clips_to_zero_make_the_verdict():
    x, new = np.linspace(0, 20, 60)[:, None], np.linspace(0.1, 19.9, 300)[:, None]
    y = 200 * np.sin(x[:, 0] / 3)
    model = GaussianProcessRegressor(k.ConstantKernel(200**2) * k.RBF(5, (1, 100))).fit(x, y)
    with warnings.catch_warnings(action="ignore"):
        mean, sd = model.predict(new, return_std=True)
    held = np.mean(abs(mean - 200 * np.sin(new[:, 0] / 3)) <= 1.96 * sd)
    if held > 0.7:
        pytest.skip("This machine's BLAS happens to round those variances upwards.")
    result = gpviz.diagnose(x, y, model=model)
    foretold = re.search(r"would hold about (\d+)%", result.findings[0]["message"])
    assert int(foretold[1]) / 100 == pytest.approx(held, abs=0.3)
    assert result.verdict == "overconfident"
    assert "its standard deviation is 0 at" in result.findings[0]["message"]
    assert "Raise alpha" in advice(result)["inexact_library"]


def test_a_new_row_gets_the_noise_that_the_kernel_has_there():
    (x, y), new = rows(), rows(15, seed=1)[0]
    model = fitted(x, y, k.RBF([0.3, 5]) + k.DotProduct(0.1) * WHITE, normalize_y=True)
    result = gpviz.diagnose(x, y, model=model, predict=new)
    assert result.predictions["new_y_sd"] == pytest.approx(model.predict(new, return_std=True)[1])


def unfitted():
    return GaussianProcessRegressor(k.RBF() + WHITE, normalize_y=True, optimizer=None)


@pytest.mark.slow
@pytest.mark.parametrize("as_a_frame", [True, False])
def test_rows_that_an_imputer_filled_are_checked_too(as_a_frame):
    x, y = rows()
    x[::3, 1] = np.nan
    X = pd.DataFrame(x, columns=["a", "b"]) if as_a_frame else x
    model = make_pipeline(SimpleImputer(add_indicator=True), StandardScaler(), unfitted()).fit(X, y)
    result = gpviz.diagnose(X, y, model=model, predict=X[:4])
    expected = by_refits(model[-1], model[:-1].transform(X), y, np.arange(40) == 3)
    assert (result.rows_used, left_out(result, [3])) == (40, pytest.approx(expected))
    assert result.predictions["mean"] == pytest.approx(model.predict(X[:4]))
    assert result.predictions[result.inputs[1]][0] is None


@pytest.mark.slow
def test_a_target_encoder_does_not_tell_a_hidden_row_its_output():
    random = np.random.default_rng(0)
    frame = pd.DataFrame({"code": [f"c{i // 2}" for i in range(60)], "a": random.random(60)})
    y = random.standard_normal(60)  # which no input can predict
    columns = make_column_transformer((TargetEncoder(), ["code"]), remainder="passthrough")
    model = make_pipeline(columns, unfitted()).fit(frame, y)
    result = gpviz.diagnose(frame, y, model=model, predict=frame[:3])
    assert (result.rows_used, result.loo_q2 < 0.1) == (60, True)
    assert result.predictions["mean"] == pytest.approx(model.predict(frame[:3]))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("options", "name"),
    [
        ({"func": np.log, "inverse_func": np.exp}, "log"),
        ({"func": np.log1p, "inverse_func": np.expm1}, "log1p"),
        ({"transformer": StandardScaler()}, "none"),
        ({"transformer": PowerTransformer("box-cox")}, "PowerTransformer"),
    ],
)
def test_a_transformed_target_is_scored_in_the_users_units(options, name):
    x, y = rows()
    frame, y = pd.DataFrame(x, columns=["a", "b"]), np.exp(y - 5)
    model = TransformedTargetRegressor(make_pipeline(StandardScaler(), unfitted()), **options)
    result = gpviz.diagnose(frame, y, model=model.fit(frame, y), predict=frame[:5] / 2)
    mean, sd = model.regressor_.predict(frame[:5] / 2, return_std=True)
    upper = model.transformer_.inverse_transform((mean + 1.959964 * sd)[:, None]).ravel()
    assert result.predictions["mean"] == pytest.approx(model.predict(frame[:5] / 2))
    assert (result.transform, result.predictions["upper"]) == (name, pytest.approx(upper))
    assert np.isfinite([result.loo_crps, result.loo_log_score]).all()


@pytest.mark.slow
def test_a_search_is_checked_by_its_best_model():
    x, y = rows()
    search = GridSearchCV(unfitted(), {"alpha": [0.01, 0.1]}, cv=2).fit(x, y)
    best = gpviz.diagnose(x, y, model=search.best_estimator_)
    assert gpviz.diagnose(x, y, model=search).leave_one_out == best.leave_one_out


@pytest.mark.slow
@pytest.mark.few_draws
def test_gpvizs_own_regressor_is_checked_by_refits():
    x, y = rows(30, dim=1)
    frame, y = pd.DataFrame({"a": x[:, 0]}), np.exp(y)
    model = gpviz.Regressor(improve=False, settings={"transform": "log", "nu": 2.5}).fit(frame, y)
    result = gpviz.diagnose(frame, y, model=model, predict=frame[:4] / 2)
    assert (result.verdict, result.transform) == ("honest", "log")
    assert result.predictions["upper"] == pytest.approx(model.predict_interval(frame[:4] / 2)[1])
    with pytest.raises(gpviz.SettingError, match="other rows"):
        gpviz.diagnose(frame[1:], y[1:], model=model)


@pytest.mark.slow
@pytest.mark.parametrize("library", [lambda frame: frame, pl.from_pandas])
def test_a_function_gets_the_users_own_rows_and_types(library):
    frame = pd.DataFrame(
        {
            "when": pd.date_range("2024-03-09", periods=30, freq="5h", tz="America/New_York"),
            "code": ["01", "02", "1"] * 10,
            "size": pd.Categorical([10, 20] * 15).astype("int16"),
            "day": [f"{day}/03/2024" for day in range(1, 31)],
            "two  words": np.linspace(0, 1, 30, dtype="float32"),
        }
    )
    X, y, calls = library(frame), rows(30)[1], []

    def mean_of_all(seen, outputs, new):
        calls.append((seen, outputs, new))
        return np.full(len(new), outputs.mean()), np.ones(len(new))

    gpviz.diagnose(X, y, model=mean_of_all, validation="rows")
    seen, outputs, new = calls[0]
    kept = np.isin(y, outputs)
    for given, which in ((seen, kept), (new, ~kept)):
        assert given.equals(library(frame[which].reset_index(drop=True)))
    assert {type(new) for *_, new in calls} == {type(X)}
    assert all(new["when"].dtype == X["when"].dtype for *_, new in calls)


class Clipping(GaussianProcessRegressor):
    def predict(self, X, return_std=False):
        mean, sd = super().predict(X, return_std=True)
        return mean, 0 * sd


def test_tiny_sds_are_compared_relatively():
    x = np.linspace(0, 1, 30)[:, None]
    y = np.sin(3 * x[:, 0])
    assert "inexact_library" not in advice(gpviz.diagnose(x, y, model=fitted(x, y, k.RBF(0.4))))
    result = gpviz.diagnose(x, y, model=Clipping(k.RBF(0.4), optimizer=None).fit(x, y))
    assert (result.verdict, result.findings[0]["kind"]) == ("overconfident", "inexact_library")


class Shifted(GaussianProcessRegressor):
    def predict(self, X, return_std=False):
        mean, sd = super().predict(X, return_std=True)
        return mean, 1.1 * sd


X, Y = rows()


@pytest.mark.parametrize(
    ("model", "cause"),
    [
        (GaussianProcessRegressor(), "has not been fitted"),
        (GaussianProcessRegressor, "no fitted model"),
        (BayesianRidge().fit(X, Y), "no GaussianProcessRegressor.*as a function"),
        (fitted(X[1:], Y[1:]), "fitted to 39 rows"),
        (fitted(X, np.log(Y)), "other outputs.*set transform"),
        (fitted(*rows(seed=1)), "other rows.*as test"),
        (fitted(X, np.column_stack([Y, Y])), "several outputs"),
        (Shifted(KERNELS["usual"], optimizer=None).fit(X, Y), "does not predict as scikit-learn"),
        ("model.pkl", "from Python"),
        (lambda x, y, new: new[:, 0], "must return a mean and an sd"),
        (lambda x, y, new: (new[:, 0], 0 * new[:, 0]), "a standard deviation of 0"),
        (lambda x, y: 0, "raised TypeError"),
    ],
)
def test_refusals_name_their_cause(model, cause):
    with pytest.raises(gpviz.SettingError, match=cause):
        gpviz.diagnose(X, Y, model=model)
