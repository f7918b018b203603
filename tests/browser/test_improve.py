"""The search for a better model, on the page."""

import io
import json
import subprocess
import sys

import numpy as np
import pytest
from pypdf import PdfReader

import gpviz
from gpviz.kernels.language import parse
from gpviz.studies.diagnose.examples import example_file

pytestmark = pytest.mark.browser


def test_from_a_failing_band_to_a_script_and_a_report(visit, tmp_path):
    content = example_file("sales").replace(b"sales", b"<i>sales")
    visitor = visit("page=diagnose")
    visitor.upload_and_plug_in(content)
    visitor.press("Fit")
    assert visitor.text(".verdict b") == "overconfident"
    assert "the interval score by 0." in visitor.text(".sheet")
    visitor.press("Find a better model")
    assert visitor.text(".verdict b") == "undecided"  # as a forecast is, without a test table
    assert "improved model" in visitor.text(".theory")
    assert "kernel" not in visitor.link() or visitor.link()["kernel"] == "matern"
    chosen = visitor.text(".candidates .marked button")
    assert "yearly cycle that grows" in chosen
    assert "log <i>sales (chosen)" in chosen

    script = visitor.download("Python script").path()
    printed = subprocess.run(
        [sys.executable, script], capture_output=True, check=True, cwd=script.parent
    ).stdout
    result = json.loads(printed)
    assert (result["transform"], "candidates" in result) == ("log", False)
    band = visitor.data("compared_by_date.band")
    dates = band["x"].astype("datetime64[ms]")
    (data := tmp_path / "sales.csv").write_bytes(content)
    model = gpviz.run("diagnose", **result["settings"] | {"data": data}).estimator
    assert model.predict_interval(dates)[1] == pytest.approx(band["y2"], rel=1e-4)

    page = visitor.download("Report (HTML)").path().read_text(encoding="utf-8")
    pages = PdfReader(io.BytesIO(visitor.download("Report (PDF)").path().read_bytes())).pages
    text = " ".join(" ".join(one.extract_text() for one in pages).split())
    for words in (
        "The data as read",
        "yearly cycle",
        "than the current model",
        "Where not to trust it",
        "cannot confirm a forecast",
    ):
        assert words in page
        assert words in text
    assert ("<i>" in page, "<i>sales" in text, "http" in page) == (False, True, False)

    visitor.page.locator(".candidates button", has_text="A yearly cycle, on a straight").click()
    visitor.settle()
    assert not np.allclose(visitor.data("compared_by_date.band")["y2"], band["y2"], rtol=0.01)
    visitor.press("Use the model on view")
    assert (visitor.link()["improve"], visitor.link()["transform"]) == ("false", "none")
    kernel = visitor.page.get_by_role("textbox", name="Expression").input_value()
    assert [*parse(kernel).leaves()][1].period == pytest.approx(365.25, abs=1.5)


def test_stop_keeps_the_best_so_far_and_reports_on_it(visit):
    t = np.arange(400.0)
    y = np.exp(t / 200 + 0.4 * np.sin(t / 3) + 0.05 * np.random.default_rng(0).standard_normal(400))
    visitor = visit("page=diagnose")
    visitor.upload_and_plug_in(
        "\n".join(
            ["year,y", *(f"{1600 + a:g},{b:.5f}" for a, b in zip(t, y, strict=True))]
        ).encode()
    )
    visitor.press("Improve")
    visitor.page.get_by_role("button", name="Find a better model").click()
    chosen = visitor.page.locator(".candidates .marked", has_text="cycle")
    chosen.wait_for(timeout=1000 * visitor.patience)
    visitor.press("Stop")
    assert "The best when stopped" in visitor.text(".sheet h2")
    assert 1 < visitor.count(".candidates button") < 20
    assert "improved model" in visitor.text(".theory")
    assert "did not finish" in visitor.text(".banner .notes")
    assert len(visitor.data("compared.mean")["y"]) > 100
