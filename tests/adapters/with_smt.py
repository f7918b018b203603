"""The adapter against SMT itself. `make adapters` runs this file."""

import numpy as np
import pytest
from smt.surrogate_models import KPLS, KPLSK, KRG, RBF

import gpviz
from tests.adapters.cases import advice, rows

pytestmark = pytest.mark.filterwarnings("ignore")
NEW = rows(10, seed=1)[0]
NOISY = {"eval_noise": True}
MODELS = [
    *((KRG, {"corr": name, **NOISY}) for name in ("squar_exp", "abs_exp", "matern32", "matern52")),
    (KRG, {"corr": "pow_exp", "poly": "linear", **NOISY}),
    (KRG, {"poly": "quadratic", "noise0": [0.05]}),
    (KRG, {"use_het_noise": True, "noise0": np.linspace(0.02, 0.1, 40).tolist()}),
    (KPLS, NOISY),
    (KPLSK, {"noise0": [0.05]}),
]


def trained(x, y, kind=KRG, **options):
    model = kind(print_global=False, **options)
    model.set_training_values(x, y)
    model.train()
    return model


@pytest.mark.parametrize(("kind", "options"), MODELS)
def test_predictions_and_leave_one_out_follow_its_own_factor(kind, options):
    x, y = rows()
    model = trained(x, y, kind, **options)
    result = gpviz.diagnose(x, y, model=model, predict=NEW)
    assert result.predictions["mean"] == pytest.approx(model.predict_values(NEW).ravel())
    # SMT's own variances are exact only with a constant trend.
    theirs, slack = model.predict_variances(NEW).ravel(), 0.3 if "poly" in options else 1e-5
    assert np.square(result.predictions["sd"]) == pytest.approx(theirs, rel=slack)
    factor, basis = model.optimal_par["C"], model.F
    system = np.block([[factor @ factor.T, basis], [basis.T, np.zeros([basis.shape[1]] * 2)]])
    variances = model.optimal_par["sigma2"] / np.linalg.inv(system).diagonal()[:40]
    assert np.square(result.leave_one_out["sd"]) == pytest.approx(variances, rel=1e-5)


@pytest.mark.parametrize(("n", "dim"), [(8, 1), (20, 1), (30, 2), (80, 2)])
def test_its_default_on_a_simulator_is_computed_beyond_float64(n, dim):
    x, y = rows(n, dim, noise_sd=0)
    result = gpviz.diagnose(x, y, model=trained(x, y))
    assert result.loo_rmse < 0.2 * y.std()
    assert "noise_understated" not in advice(result)


def test_advice_and_refusals():
    x, y = rows(60)
    interpolating = trained(x, y, corr="abs_exp")
    assert (
        "eval_noise=True" in advice(gpviz.diagnose(x, y, model=interpolating))["noise_understated"]
    )
    for model, cause in ((KRG(), "not been trained"), (trained(x, y, RBF), "not a RBF")):
        with pytest.raises(gpviz.SettingError, match=cause):
            gpviz.diagnose(x, y, model=model)


@pytest.mark.parametrize("lone_rows", [0, 3])
def test_replicates_that_it_merged_are_all_checked(lone_rows):
    random = np.random.default_rng(0)
    x = np.append(np.repeat(np.linspace(0, 1, 10), 4), random.random(lone_rows))[:, None]
    y = np.sin(6 * x[:, 0]) + random.normal(0, 0.2, len(x))
    model = trained(x, y, corr="matern52", eval_noise=True, use_het_noise=True)
    result = gpviz.diagnose(x, y, model=model, predict=NEW[:, :1])
    assert result.rows_used == len(x)
    assert result.predictions["mean"] == pytest.approx(model.predict_values(NEW[:, :1]).ravel())
    theirs = model.predict_variances(NEW[:, :1]).ravel()
    assert np.square(result.predictions["sd"]) == pytest.approx(theirs, rel=1e-4)
