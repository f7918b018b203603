"""A saved model gives the same predictions, and a file that is no such model is refused."""

import json
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone

import gpviz
from gpviz.checks.spread import Spread
from gpviz.gp.process import GP

pytestmark = pytest.mark.few_draws

SAMPLES = Path(__file__).parents[1] / "reference"


def table(count, seed):
    random = np.random.default_rng(seed)
    frame = pd.DataFrame(
        {
            "dose": 10 ** random.uniform(-3, 0, count).round(1),
            "when": pd.date_range("2024", periods=count, freq="7h", tz="Europe/Paris"),
            "site": random.choice(["Aa", "aa", "ß"], count),
            "sd": random.uniform(0.05, 0.2, count),
            "patient": [f"secret{row}" for row in range(count)],
        }
    )
    signal = np.log10(frame.dose) / 3 + (frame.site == "aa") + np.arange(count) / 60
    return frame.assign(y=np.exp(signal + random.normal(0, 0.1, count)))


OLD, NEW = table(45, 0), table(6, 1)
MIXED = {
    "x": ["dose", "when", "site"],
    "log_inputs": ["dose"],
    "transform": "log",
    "noise_varies_with": "when",
    "trend": "linear",
    "mixture": [{"nu": 0.5, "warp": [2, 0, 0]}, {"transform": "log", "nu": 1.5}],
    "adaptive_band": True,
    "recalibrate": True,
}


def answers(model, rows):
    return np.array([*model.predict(rows, return_std=True), *model.predict_interval(rows)])


@pytest.mark.parametrize(
    "stated",
    [
        MIXED,
        {"x": ["dose"], "nu": 1.5},  # with replicates
        {"x": ["dose", "site"], "noise_column": "sd", "transform": "sqrt", "nu": 2.5},
        {"x": ["dose", "when"], "kernel": "gaussian(on=dose) * matern(on=when) + linear(on=dose)"},
        {"x": ["when"], "noise_sd": 0, "nu": 0.5},
        {
            "x": ["dose", "when"],
            "noise_sd": 0.3,
            "nu": 2.5,
            "solver": "neighbours",
            "neighbours": 4,
        },
    ],
)
@pytest.mark.slow
def test_a_saved_model_predicts_the_same_without_a_fit(stated, tmp_path, monkeypatch):
    model = gpviz.diagnose(OLD, "y", validation="rows", holdout=0, **stated).estimator
    model.save(path := tmp_path / "model.json")
    expected = answers(model, NEW)
    monkeypatch.delattr(Spread, "fitted")
    monkeypatch.delattr(GP, "with_free")  # which every fit needs
    loaded = gpviz.load(path)
    np.testing.assert_allclose(answers(loaded, NEW[NEW.columns[::-1]]), expected, rtol=1e-11)
    assert (loaded.settings_, loaded.description_) == (model.settings_, model.description_)
    assert (loaded.kernel_, loaded.n_samples_fit_) == (model.kernel_, 45)
    text = path.read_text()
    assert "secret" not in text
    assert "patient" not in text
    loaded.save(path)
    assert path.read_text() == text


@pytest.mark.slow
def test_a_searched_model_of_arrays_keeps_its_interface(tmp_path):
    X = OLD[["dose", "sd"]].to_numpy()
    model = gpviz.Regressor(n_jobs=1).fit(X, OLD.y)
    model.save(tmp_path / "model.json")
    loaded = pickle.loads(pickle.dumps(gpviz.load(tmp_path / "model.json")))
    assert loaded.sample_y(X[:5], 4) == pytest.approx(model.sample_y(X[:5], 4))
    assert clone(loaded).fit(X, OLD.y).predict(X) == pytest.approx(model.predict(X), rel=1e-3)
    with pytest.raises(ValueError, match="expecting 2 features"):
        loaded.predict(X[:, :1])


def test_a_file_stays_private_and_has_no_label_of_a_row_that_was_left_out(tmp_path):
    frame = OLD.assign(site=["secret", *OLD.site[1:]])
    result = gpviz.diagnose(frame, "y", x=["dose", "site"], exclude=[1], predict=frame[:2], nu=2.5)
    (path := tmp_path / "m.json").touch(0o600)
    mode = path.stat().st_mode
    result.estimator.save(path)
    assert ("secret" in path.read_text(), path.stat().st_mode) == (False, mode)
    assert gpviz.load(path).predict(frame[:2]) == pytest.approx(result.predictions["mean"])


def test_the_sample_of_format_1_still_gives_its_predictions():
    expected = json.loads((SAMPLES / "model_1_predictions.json").read_text())
    rows = pd.DataFrame(expected["rows"])
    found = answers(gpviz.load(SAMPLES / "model_1.json"), rows)
    np.testing.assert_allclose(found, expected["median, sd, lower, upper"], rtol=1e-6)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda text: text[:900].encode(), "cut short"),
        (lambda text: pickle.dumps(text), "never a pickle"),
        (lambda text: b"[1, 2]", "not a model"),
        (lambda text: text.replace('"version": 1', '"version": 3').encode(), "Upgrade gpviz"),
        (lambda text: text.replace('"nu": 0.5', '"nu": 0.6').encode(), "changed or damaged"),
        (lambda text: text.replace('"model": {', '"other": {').encode(), "changed or damaged"),
    ],
)
def test_a_file_that_is_not_as_it_was_saved_is_refused(change, message, tmp_path):
    (path := tmp_path / "m.json").write_bytes(change((SAMPLES / "model_1.json").read_text()))
    with pytest.raises(gpviz.SettingError, match=message):
        gpviz.load(path)


def test_a_file_that_an_editor_has_laid_out_again_still_loads(tmp_path):
    contents = json.loads((SAMPLES / "model_1.json").read_text())
    text = json.dumps(contents, indent=2, sort_keys=True, ensure_ascii=False).replace(".0,", ",")
    (path := tmp_path / "m.json").write_text(text, encoding="utf-8-sig")
    assert gpviz.load(path).kernel_ == gpviz.load(SAMPLES / "model_1.json").kernel_


def test_a_kernel_in_python_is_refused_and_the_old_file_stays(tmp_path):
    class Cauchy(gpviz.Kernel):
        def covariance(self, pairs):
            return 1 / (1 + pairs.distances(1.0) ** 2)

    (path := tmp_path / "m.json").write_text("earlier")
    with pytest.raises(gpviz.SettingError, match="holds no code"):
        gpviz.Regressor(kernel=Cauchy).fit(OLD[["dose"]], OLD.y).save(path)
    assert path.read_text() == "earlier"
