"""`Regressor.check` and `gpviz validate`: a fitted model is judged on new rows."""

import numpy as np
import pandas as pd
import pytest
from sklearn.exceptions import NotFittedError
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import Matern

import gpviz
from gpviz.cli import main

QUICK = {"nu": 2.5, "hyperparameters": "fitted", "likelihood": "normal"}
INPUTS = ["load", "speed"]


def runs(count, seed, shift=0.0, noise_sd=0.1):
    random = np.random.default_rng(seed)
    load, speed = random.uniform(0, 5, (2, count))
    strain = np.sin(load) + speed / 3 + shift + noise_sd * random.standard_normal(count)
    return pd.DataFrame({"load": load, "speed": speed, "strain": strain}).round(4)


OLD, NEW = runs(120, 0), runs(80, 1)


@pytest.fixture(scope="module")
def model():
    return gpviz.Regressor(**QUICK).fit(OLD[INPUTS], OLD.strain)


@pytest.fixture
def validate(model, tmp_path, capsys):
    def run(table, *more, model=model):
        model.save(tmp_path / "model.json")
        text = table if isinstance(table, str) else table.to_csv(index=False)
        (tmp_path / "new.csv").write_text(text, encoding="utf-8")
        status = main(["validate", str(tmp_path / "model.json"), str(tmp_path / "new.csv"), *more])
        return status, " ".join("".join(capsys.readouterr()).split())

    return run


def test_the_scores_are_those_of_the_band_that_the_model_gives(model):
    lower, upper = model.predict_interval(NEW[INPUTS], 0.8)
    found, y = model.check(NEW[INPUTS], NEW.strain, level=0.8), NEW.strain.to_numpy()
    misses = np.maximum(lower - y, 0) + np.maximum(y - upper, 0)
    assert found.scores["coverage"] == np.mean(misses == 0)
    assert found.scores["interval_score"] == pytest.approx(np.mean(upper - lower + 10 * misses))
    low, high = found.expected_coverage_interval
    assert low < found.scores["coverage"] < high


def test_the_errors_are_those_of_scikit_learn():
    x, y, new = OLD[["load"]].to_numpy(), OLD.strain.to_numpy(), NEW[["load"]].to_numpy()
    ours = gpviz.Regressor(**QUICK, trend="constant", settings={"length_scale": 2}).fit(x, y)
    theirs = GaussianProcessRegressor(Matern(2, nu=2.5), alpha=0.5, optimizer=None).fit(x, y)
    rmse = np.sqrt(np.mean((theirs.predict(new) - NEW.strain) ** 2))
    assert ours.check(new, NEW.strain).scores["rmse"] == pytest.approx(rmse, rel=0.02)


WILD = NEW.assign(strain=NEW.strain + 2.0 * (NEW.index == 7))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("new", "verdict", "kinds"),
    [
        (NEW, "honest", []),
        (runs(80, 1, shift=0.25), "overconfident", ["undercoverage"]),
        (WILD, "overconfident", ["wild_errors"]),
        (runs(80, 1, noise_sd=0.01), "underconfident", ["overcoverage"]),
    ],
)
def test_it_agrees_with_a_report_that_has_the_rows_as_its_test_table(new, verdict, kinds, validate):
    report = gpviz.diagnose(OLD, "strain", test=new, holdout=0, **QUICK)
    found = report.estimator.check(new, "strain")
    assert found.verdict == report.verdict == verdict
    if found.fails:  # then a report does not pool the test table with its own rows either
        assert found.expected_coverage_interval == pytest.approx(report.expected_coverage_interval)
    assert found.scores == pytest.approx({name: report.test[name] for name in found.scores})
    assert [one["kind"] for one in found.findings[:1]] == kinds
    status, text = validate(new, model=report.estimator)
    assert status == (3 if verdict == "overconfident" else 0)
    assert " ".join(str(found).partition("Findings")[0].split()) in text


def test_few_rows_and_old_rows_are_undecided_which_stops_only_a_strict_command(validate):
    for rows, why in ((NEW[:3], "too few independent rows"), (OLD, "was fitted to")):
        status, text = validate(rows)
        assert (status, "Verdict: undecided" in text, why in text) == (0, True, True)
        assert validate(rows, "--strict")[0] == 3
    assert validate(NEW, "--strict")[0] == 0


def test_a_model_for_the_future_is_not_confirmed_by_rows_from_the_past():
    model = gpviz.Regressor(**QUICK, validation="forward").fit(OLD[INPUTS], OLD.strain)
    assert "no later than its own" in model.check(NEW, "strain").verdict_why


def test_a_file_may_be_written_another_way(validate):
    rows = NEW[["strain", "speed", "load"]].rename(columns=str.upper).assign(by="Ann")
    text = "Runs of March\n\n" + rows.to_csv(index=False, sep=";", decimal=",")
    assert validate(text) == validate(NEW)
    assert validate(NEW.set_axis([*"abc"], axis=1), "x=a,b", "y=c") == validate(NEW)
    assert "The 50% band" in validate(NEW, "level=0.5")[1]


@pytest.mark.parametrize(
    ("table", "more", "reason"),
    [
        ("", [], "cannot be used"),
        ("load,speed,strain\n", [], "no rows"),
        (NEW.assign(strain=np.nan), [], "No row has every input and the output"),
        (NEW.assign(speed="broken"), [], "cannot be used"),
        (NEW.assign(load=NEW.load + 1e9), [], "No row can be scored"),
        (NEW[INPUTS], [], "give those as y=NAME"),
        (NEW, ["x=load"], "each of the model’s inputs"),
        (NEW, ["y=load"], "once only"),
        (NEW, ["nu=2"], "validate takes"),
    ],
)
def test_a_table_that_cannot_be_scored_never_passes(table, more, reason, validate):
    status, text = validate(table, *more)
    assert (status, reason in text) == (2, True), text


def test_a_missing_model_is_refused(tmp_path, capsys):
    assert main(["validate", str(tmp_path / "gone.json"), "new.csv"]) == 2
    assert "Cannot read the model" in capsys.readouterr().err
    with pytest.raises(NotFittedError):
        gpviz.Regressor().check(NEW, "strain")


def test_rows_that_are_not_scored_are_counted_and_named(model):
    rows = NEW.copy()
    rows.loc[2, "strain"], rows.loc[4, "load"] = np.nan, 1e9
    found = model.check(rows, "strain")
    assert (found.rows_used, found.rows_dropped) == (78, 2)
    assert [note[:9] for note in found.notes] == ["Line 3 is", "Line 5 is"]


def test_arrays_go_by_position_and_frames_by_name(model):
    expected = model.check(NEW[INPUTS], NEW.strain)
    assert model.check(NEW[["strain", "speed", "load"]].assign(strain=0), NEW.strain) == expected
    plain = gpviz.Regressor(**QUICK).fit(OLD[INPUTS].to_numpy(), OLD.strain.to_numpy())
    found = plain.check(NEW[INPUTS].to_numpy(), NEW.strain.set_axis(NEW.index + 500))
    assert found.scores == pytest.approx(expected.scores)
    with pytest.raises(gpviz.SettingError, match="equally many rows"):
        model.check(NEW[INPUTS], NEW.strain[:5])


@pytest.mark.slow
def test_successes_are_judged_by_their_own_trials():
    random = np.random.default_rng(0)
    rows = pd.DataFrame({"dose": random.uniform(-2, 2, 140), "n": random.integers(5, 30, 140)})
    cured = random.binomial(rows.n, 1 / (1 + np.exp(-rows.dose)))
    model = gpviz.Regressor(nu=2.5, hyperparameters="fitted", trials="n").fit(rows[:60], cured[:60])
    assert model.check(rows[60:], cured[60:]).verdict == "honest"
    assert model.check(rows[60:], cured[60:] // 2).fails


def test_a_label_that_the_model_has_not_seen_is_named():
    old, new = (one.assign(rig=np.where(one.speed > 2, "A", "B")) for one in (OLD[:40], NEW[:20]))
    model = gpviz.Regressor(**QUICK).fit(old[["load", "rig"]], old.strain)
    assert model.check(new, "strain").notes == []
    assert "no 'rig' called 'b'" in model.check(new.replace("B", "b"), "strain").notes[0]
