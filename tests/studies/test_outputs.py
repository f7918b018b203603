"""Several outputs in one call and on one page, each with a model of its own."""

import io
import json
import pickle

import numpy as np
import pandas as pd
import pytest

import gpviz
from gpviz.cli import main
from gpviz.shell.offscreen import OffScreen
from gpviz.shell.scene_file import Scene
from gpviz.tables.own_table import File

QUICK = {"nu": 2.5, "hyperparameters": "fitted", "likelihood": "normal", "holdout": 0}


def parts(count, seed):
    random = np.random.default_rng(seed)
    load = random.uniform(0, 3, count)
    strain = np.sin(load) + random.normal(0, 0.1, count)
    wear = np.exp(load / 2 + random.normal(0, 0.1, count))
    return pd.DataFrame({"load": load, "strain": strain, "wear": wear})


FRAME, FRESH = parts(24, 0), parts(12, 1)
NAMES = ["strain", "wear"]


@pytest.fixture(scope="module")
def alone():
    test = {name: (FRESH[["load"]], FRESH[name]) for name in NAMES}
    return {
        name: gpviz.diagnose(FRAME[["load"]], FRAME[name], test=test[name], **QUICK)
        for name in NAMES
    }


@pytest.fixture(scope="module")
def both():
    return gpviz.diagnose(FRAME, NAMES, test=FRESH, **QUICK)


def scores(result):
    return result.loo_rmse, result.loo_crps, result.test["rmse"], result.expected_coverage


def test_each_output_gets_the_model_that_it_would_get_alone(both, alone):
    for name, result in both.outputs.items():
        assert (result.inputs, result.output) == (["load"], name)
        assert scores(result) == pytest.approx(scores(alone[name]))
    assert both.verdicts == {name: alone[name].verdict for name in NAMES}
    assert "modelled independently" in " ".join(str(both).split())
    assert both.outputs["wear"].estimator.predict([[2.0]]) == pytest.approx(np.e, rel=0.1)


@pytest.mark.slow
@pytest.mark.parametrize("as_given", [np.asarray, pd.DataFrame.copy])
def test_a_test_pair_is_split_by_its_columns(alone, as_given):
    in_any_order = FRESH[NAMES if as_given is np.asarray else NAMES[::-1]]
    test = FRESH[["load"]], as_given(in_any_order)
    found = gpviz.diagnose(FRAME[["load"]], as_given(FRAME[NAMES]), test=test, **QUICK)
    assert [*found.outputs] == (["y1", "y2"] if as_given is np.asarray else NAMES)
    for result, name in zip(found.outputs.values(), NAMES, strict=True):
        assert scores(result) == pytest.approx(scores(alone[name]))


@pytest.mark.slow
def test_a_file_with_a_gap_in_one_output_and_settings_for_the_other(tmp_path, capsys):
    FRAME.assign(strain=FRAME["strain"].mask(FRAME.index == 3)).to_csv(
        path := tmp_path / "parts.csv", index=False
    )
    own = {"wear": {"transform": "log", "nu": 1.5}}
    found = gpviz.run("diagnose", data=path, y="strain", more_outputs=own, **QUICK).outputs
    described = [(one.inputs, one.rows_used, one.transform, one.nu) for one in found.values()]
    assert described == [(["load"], 23, "none", 2.5), (["load"], 24, "log", 1.5)]
    quick = [f"{name}={value}" for name, value in QUICK.items()]
    report = tmp_path / "report.html"
    assert main(["diagnose", str(path), "y=strain,wear", *quick, "-o", str(report)]) == 0
    assert "strain and wear against load" in capsys.readouterr().out
    assert "modelled independently" in report.read_text(encoding="utf-8")


def test_a_name_with_a_comma_is_one_output(tmp_path):
    FRAME.rename(columns={"wear": "strain,load"}).to_csv(path := tmp_path / "a.csv", index=False)
    result = gpviz.run("diagnose", data=path, x="load", y="strain,load", **QUICK)
    assert result.output == "strain,load"


def test_the_result_survives_json_and_pickling(both):
    as_json = json.loads(both.to_json())
    assert as_json["outputs"]["wear"]["loo_rmse"] == both.outputs["wear"].loo_rmse
    assert pickle.loads(pickle.dumps(both)).outputs["wear"].kernel == both.outputs["wear"].kernel
    assert {"strain/fit0", "wear/fit0"} <= {*both.plots}


@pytest.mark.parametrize(
    ("y", "settings", "message"),
    [
        (["strain", "wer"], {}, "no column 'wer'. Did you mean"),
        (["wear", "wear"], {}, "named twice"),
        (NAMES, {"x": "load,wear"}, "both an input and an output"),
        (NAMES[::-1], {"transform": "logit"}, "For the output 'wear': With transform=logit"),
        (NAMES, {"test": (FRESH[["load"]], FRESH["wear"])}, "a column for each"),
        (NAMES, {"model": lambda *_: None}, "one output at a time"),
        ("strain", {"more_outputs": {"wear": {"level": 0.5}}}, "more_outputs must be"),
    ],
)
def test_mistakes_are_named_before_any_fit(y, settings, message, monkeypatch):
    monkeypatch.setattr("gpviz.studies.diagnose.reporting.settled", None)
    with pytest.raises(gpviz.SettingError, match=message):
        gpviz.diagnose(FRAME, y, **settings)


@pytest.mark.slow
def test_the_page_keeps_each_output_s_own_model(alone):
    file = File("parts.csv", FRAME.to_csv(index=False).encode())
    screen = OffScreen(Scene("diagnose", {**QUICK, "report_view": "table"}, {"data": file}))
    page = screen.page
    screen.tiles()
    page.act("further_output:1")
    tiles = {tile.name: tile for tile in screen.finished_tiles()}
    assert (page.settings.x, page.settings.y) == (("load",), "wear")
    assert "modelled independently" in tiles["outputs"].slots["hint"]
    screen.tiles(transform="log")
    logged = page.scheduler.parts["report"].value
    page.act("view_output:0")
    screen.tiles(nu=2.5, likelihood="normal")
    report = page.scheduler.parts["report"].value
    assert (report.dataset.output.name, report.dataset.transform.name) == ("strain", "none")
    assert report.scores["rmse"] == pytest.approx(alone["strain"].loo_rmse)
    assert page.scheduler.parts["report of wear"].value is logged
    exported = pd.read_csv(io.BytesIO(page.scheduler.parts["predictions"].value.content))
    assert np.abs(exported["mean"] - FRAME["strain"]).max() < 0.4
    assert not {"y", "more_outputs"} & page.in_the_link().keys()
    page.act("input:2")
    screen.finished_tiles()
    assert (page.settings.x, page.settings.more_outputs) == (("load", "wear"), "")


@pytest.mark.slow
def test_a_scene_with_several_names_in_y_opens_on_the_first():
    file = File("parts.csv", FRAME.to_csv(index=False).encode())
    screen = OffScreen(Scene("diagnose", {**QUICK, "y": "strain,wear"}, {"data": file}))
    banner = screen.tiles()[0].slots
    assert "strain against load." in banner["theory"]
    assert (
        f"wear: {screen.page.scheduler.parts['report of wear'].value.verdict}" in banner["outputs"]
    )
