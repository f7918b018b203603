"""An engineer's whole job on the page: two outputs, a question, and the model opened again."""

import pandas as pd
import pytest

import gpviz
from tests.browser.accessibility import serious_faults
from tests.studies.test_outputs import FRAME, FRESH


@pytest.mark.filterwarnings("ignore::gpviz.AnswerWarning")
def test_two_outputs_a_limit_and_the_saved_model(visit, tmp_path):
    visitor = visit("page=diagnose&hyperparameters=fitted&nu=2.5&report_view=table")
    visitor.upload(FRAME.to_csv(index=False).encode())
    visitor.page.get_by_role("button", name="Another output").nth(1).click()
    visitor.settle()
    assert "modelled independently" in visitor.text(".banner")
    assert serious_faults(visitor) == []
    visitor.press("strain")
    assert "strain against load" in visitor.text(".banner")

    visitor.press("Answers")
    visitor.press("Passing a limit")
    visitor.type("The output is above", "0,8")
    assert "must be a number such as 2.5" in visitor.text(".message")
    visitor.type("The output is above", "0.8")
    visitor.type("load", "1 ± 0.2")
    assert "load is normal with mean 1" in visitor.text(".headline")
    assert serious_faults(visitor) == []
    assert not {"ranges", "above", "y"} & visitor.link().keys()

    visitor.press("Share")
    visitor.download("Model (JSON)").save_as(path := tmp_path / "model.json")
    visitor.page.keyboard.press("Escape")
    curve = visitor.data("probability0.curve")
    wanted = gpviz.load(path).probability(pd.DataFrame({"load": curve["x"]}), above=0.8)
    assert curve["y"] == pytest.approx(wanted["probability"].to_numpy(), abs=1e-5)

    visitor.press("Fit")
    visitor.page.get_by_label("or a saved model").set_input_files(path)
    visitor.settle()
    assert "Nothing is fitted again" in visitor.text(".banner")
    FRESH.to_csv(path := tmp_path / "fresh.csv", index=False)
    visitor.page.get_by_label("Score on a file").set_input_files(path)
    visitor.settle()
    assert "of 12 new rows" in visitor.text(".banner")
