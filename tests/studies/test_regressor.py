"""`gpviz.Regressor`, as scikit-learn and its users meet it."""

import pickle

import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import parametrize_with_checks

import gpviz
from tests.studies.test_improve import improved_table, lopsided, monthly

pytestmark = [pytest.mark.slow, pytest.mark.few_draws]


@parametrize_with_checks([gpviz.Regressor()])
def test_scikit_learns_own_checks(estimator, check, request):
    # A search takes seconds, so it joins only the checks on refitting and on tiny tables.
    searches = any(word in request.node.name for word in ("idempotent", "1sample", "1feature"))
    estimator = clone(estimator).set_params(improve=searches)
    check(estimator)


@pytest.mark.few_draws(False)
def test_it_does_the_search_of_diagnose():
    x, y = lopsided()
    model, result = gpviz.Regressor().fit(x, y), improved_table()
    assert model.description_ == result.description
    assert model.predict(x / 2) == pytest.approx(result.estimator.predict(x / 2))
    for again in (
        gpviz.Regressor(improve=False, settings=model.settings_),
        clone(result.estimator),
    ):
        assert again.fit(x, y).predict(x / 2) == pytest.approx(model.predict(x / 2))


def test_in_a_pipeline_and_over_folds():
    x, y = lopsided(60)
    pipeline = make_pipeline(
        StandardScaler(), gpviz.Regressor(improve=False, hyperparameters="fitted")
    )
    assert cross_val_score(pipeline, x, y, cv=3).min() > 0.3
    mean, sd = pipeline.fit(x, y).predict(x, return_std=True)
    lower, upper = pipeline[-1].predict_interval(pipeline[0].transform(x), level=0.5)
    assert np.array([lower, upper]) == pytest.approx(mean + 0.67449 * np.array([-sd, sd]), abs=1e-5)


def test_dates_and_text_in_a_frame():
    rows = monthly(n=48).assign(shop=["north", "south"] * 24)
    x, y = rows[["date", "shop"]], rows.sales + 100 * (rows.shop == "south")
    model = pickle.loads(pickle.dumps(gpviz.Regressor(improve=False).fit(x, y)))
    assert model.score(x[1::2], y[1::2]) > 0.9
    with pytest.raises(ValueError, match="Row 2 of X has no usable value for 'date'"):
        model.predict(x[:2].assign(date=[x.date[0], pd.NaT]))


@pytest.mark.plug_in
def test_a_results_estimator_takes_names_in_any_order_or_places():
    x, y = lopsided(40)
    frame = pd.DataFrame({"a": x[:, 0], "same": 1.0, "b": x[:, 1], "y": y})
    model = gpviz.diagnose(frame, "y").estimator
    for other in (frame[["b", "a"]], x, frame.to_numpy()[:, :3]):
        assert model.predict(other).tolist() == model.predict(frame).tolist()
    with pytest.raises(ValueError, match="X needs the columns 'a' and 'b', and has 1"):
        model.predict(x[:, :1])


def test_other_results_hand_back_the_users_model_or_none():
    x, y = lopsided(30)
    theirs = GaussianProcessRegressor(alpha=0.1).fit(x, y)
    assert gpviz.diagnose(x, y, model=theirs).estimator is theirs
    assert gpviz.run("explore").estimator is None
    with pytest.raises(ValueError, match="not 'data'"):
        gpviz.Regressor(settings={"data": "table.csv"}).fit(x, y)
