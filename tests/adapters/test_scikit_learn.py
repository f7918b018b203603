"""The adapter against scikit-learn's own refits, with the kernel held fixed."""

import pickle

import numpy as np
import pandas as pd
import pytest
from sklearn.compose import make_column_transformer
from sklearn.decomposition import PCA
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process import kernels as k
from sklearn.linear_model import BayesianRidge
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder, StandardScaler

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
        (lambda x, y, new: (new[:, 0], 0 * new[:, 0]), "an sd of 0"),
        (lambda x, y: 0, "raised TypeError"),
    ],
)
def test_refusals_name_their_cause(model, cause):
    with pytest.raises(gpviz.SettingError, match=cause):
        gpviz.diagnose(X, Y, model=model)
