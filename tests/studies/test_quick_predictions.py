"""Floats skip the reading of a table, and must get the same answers and the same refusals."""

import numpy as np
import pandas as pd
import pytest

import gpviz

RANDOM = np.random.default_rng(0)
X = pd.DataFrame(RANDOM.uniform(1, 2, (15, 2)), columns=["heat", "speed"])
Y = np.sin(3 * X["heat"]) + X["speed"] + RANDOM.normal(0, 0.1, 15)


@pytest.fixture(scope="module", params=[True, False], ids=["frame", "array"])
def fitted(request):
    as_given = pd.DataFrame.copy if request.param else np.asarray
    settings = {"log_inputs": "1", "recalibrate": True}
    model = gpviz.Regressor(nu=2.5, hyperparameters="fitted", settings=settings)
    return model.fit(as_given(X), Y), as_given


def test_floats_are_not_read_and_get_what_whole_numbers_get(fitted, monkeypatch):
    model, as_given = fitted
    whole = pd.DataFrame({"heat": [1, 2, 3], "speed": [2, 1, -999]})
    wanted = model.predict(as_given(whole), return_std=True)
    monkeypatch.setattr("gpviz.model.predictor.read_new_rows", None)
    found = model.predict(as_given(whole.astype(float)), return_std=True)
    np.testing.assert_allclose(found, wanted, rtol=1e-12)


@pytest.mark.parametrize(
    ("row", "message"),
    [((np.nan, 1), "NaN"), ((-1, 1), "must be above 0"), ((1, 1e9), "million times")],
)
def test_a_bad_row_is_still_refused(fitted, row, message):
    model, as_given = fitted
    with pytest.raises(ValueError, match=message):
        model.predict(as_given(pd.DataFrame([row], columns=X.columns, dtype=float)))
