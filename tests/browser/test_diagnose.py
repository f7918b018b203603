import csv
import io
import re

import numpy as np
import pandas as pd
import pytest

import gpviz
from tests.browser.checks import run_link

NAME = "=$$x$$ <img src=x onerror=alert(1)>"


def test_a_finding_its_remedy_and_every_view(visit):
    visitor = visit("page=diagnose")
    before = run_link(visitor)
    assert visitor.text(".verdict b") == before.verdict == "overconfident"
    np.testing.assert_allclose(
        visitor.data("residuals0.data")["y"], before.leave_one_out["z"], atol=1e-4
    )
    visitor.press("Let the noise vary")
    after = run_link(visitor)
    assert visitor.text(".verdict b") == after.verdict == "honest"
    assert f"CRPS {before.loo_crps:.3g} {after.loo_crps:.3g}" in " ".join(
        visitor.text(".sheet").split()
    )

    visitor.drag(visitor.place("residuals0", 10, 2.2), visitor.place("residuals0", 20, -2.2))
    rows = visitor.data("residuals0.data")
    inside = (np.abs(rows["x"] - 15) < 5) & (np.abs(rows["y"]) < 2.2)
    assert len(visitor.data("fit0.selected")["x"]) == pytest.approx(inside.sum(), abs=1)
    visitor.press("Checks")
    assert visitor.page.locator("tr.marked").count() == len(visitor.data("qq.selected")["x"]) > 10
    np.testing.assert_allclose(
        visitor.data("held_out.data")["y"], after.held_out["pivoted_cholesky_errors"], atol=1e-2
    )
    visitor.press("Model")
    assert visitor.data("smoothness.points")["x"].tolist() == after.smoothnesses["nu"]
    visitor.press("Fit")
    visitor.press("Undo")
    assert visitor.text(".verdict b") == "overconfident"
    visitor.press("A field in 2-D")
    assert len(visitor.data("mean_map.data")["x"]) == 130


def test_the_uncertainty_of_the_hyperparameters_and_the_plug_in_band(visit):
    visitor = visit("page=diagnose&example=sensor&nu=1.5&trend=constant&exclude=19,60,95")
    result = run_link(visitor)
    assert visitor.text(".verdict b") == result.verdict == "undecided"
    assert f"Expect it to hold {result.expected_coverage:.0%}" in visitor.text(".banner .summary")
    assert "A backtest cannot confirm" in visitor.page.locator(".sheet").first.inner_text()
    assert len(visitor.data("fit0_by_date.plug_in")["x"]) == 0
    visitor.press("Plug-in band")
    plugged, band = visitor.data("fit0_by_date.plug_in")["y"], visitor.data("fit0_by_date.new_y")
    visitor.press("Model")
    noise = result.posterior["hyperparameters"][-1]
    assert (
        f"{noise['lower']:.3g} to {noise['upper']:.3g}"
        in visitor.page.locator(".sheet").first.inner_text()
    )
    visitor.choose("Hyperparameters", "Plug in the estimates")
    visitor.press("Fit")
    narrow = visitor.data("fit0_by_date.new_y")
    np.testing.assert_allclose(plugged[: len(narrow["y1"])], narrow["y1"], rtol=1e-5)
    assert np.mean(band["y2"] - band["y1"]) > np.mean(narrow["y2"] - narrow["y1"])

    visitor.type("Steps to forecast", "2")  # the sensor is read every six days
    assert (visitor.link()["horizon"], visitor.link()["validation"]) == ("2", "forward")
    visitor.press("Predictions")
    exported = pd.read_csv(visitor.download("Export predictions").path())
    assert exported["date"].tolist() == ["2024-12-21", "2024-12-27"]
    drawn = visitor.data("fit0_by_date.forecast")["y"]
    np.testing.assert_allclose(drawn, exported["mean"], rtol=1e-5)
    row = f"{exported['lower'][1]:.5g}"
    assert row in visitor.text(".sheet")
    visitor.press("Share")
    report = visitor.download("Report (HTML)").path().read_text("utf-8")
    cells = re.findall(r">([^<]+)</td>", re.search(r">2024-12-27</td>(.*?)</tr>", report)[1])
    printed = [float(cell.replace("−", "-")) for cell in cells]
    assert printed == pytest.approx(exported.loc[1, ["mean", "lower", "upper"]].tolist(), abs=0.005)
    visitor.page.keyboard.press("Escape")
    visitor.choose("What is the model for?", "Between my rows")
    assert (visitor.link()["horizon"], visitor.count(".problem")) == ("0", 0)


def test_the_chosen_likelihood_is_explained_and_one_click_changes_it(visit):
    visitor = visit("page=diagnose&example=counts&hyperparameters=fitted&holdout=0")
    assert "The likelihood is Poisson." in visitor.page.locator(".sheet").first.inner_text()
    assert visitor.data("fit0.new_y")["y1"].min() == 0
    visitor.press("Checks")
    assert visitor.data("pit.model")["y"][1:-1].mean() == pytest.approx(1)
    visitor.press("Fit")
    visitor.press("Normal")
    assert visitor.link()["likelihood"] == "normal"
    assert visitor.data("fit0.new_y")["y1"].min() < -3


def test_an_upload_from_its_reading_to_its_export_stays_private(visit, server, tmp_path):
    y = np.sin(np.arange(12) / 2).round(3) + np.resize([0.05, -0.04, 0.01], 12)
    rows = "".join(f"01/{month:02}/2024;{month};{value:.4f}\n" for month, value in enumerate(y, 1))
    content = f"Titel\nDatum;{NAME};Höhe\n{rows.replace('.', ',')}".encode("latin-1")
    visitor = visit("page=diagnose&data=pyproject.toml")
    assert "link cannot name a file" in visitor.text(".message")
    visitor.upload(b"1,2\n" * 1_000_001)
    assert "more than 1,000,000 rows" in visitor.text(".message")
    assert visitor.page.locator("[stale]").count() == 0

    visitor.upload(content)
    assert "could be day or month first" in visitor.text(".message")
    assert NAME in visitor.text(".columns")
    visitor.press("The day comes first")
    inputs = visitor.page.get_by_role("button", name="Input", exact=True)
    for place in (1, 0):  # the second column only counts the rows, and so was left out
        inputs.nth(place).click()
        visitor.settle()
    visitor.press("Fit")
    expected = gpviz.diagnose(np.arange(1, 13), y)
    np.testing.assert_allclose(
        visitor.data("predicted.data")["y"], expected.leave_one_out["mean"], atol=1e-4
    )

    visitor.press("Predictions")
    visitor.upload(f"{NAME}\n2.5\n7".encode(), "more.csv", place=1)
    with visitor.page.expect_download() as download:
        visitor.page.get_by_text("Export predictions").click()
    names, *cells = csv.reader(io.StringIO(download.value.path().read_text("utf-8-sig")))
    assert (names[0], [row[0] for row in cells]) == (f"'{NAME}", ["2.5", "7.0"])
    assert float(cells[1][1]) == pytest.approx(y[6], abs=0.1)
    assert visitor.link()["kernel"] == "matern"  # a bare name says nothing of the data
    assert set(visitor.link()) <= {
        "page",
        "upload",
        "v",
        "transform",
        "validation",
        "horizon",
        "kernel",
        "nu",
        "trend",
        "holdout",
        "recalibrate",
        "level",
        "seed",
        "report_view",
        "adaptive_band",
        "improve",
        "candidate",
        "hyperparameters",
        "likelihood",
        "plug_in_band",
        "solver",
        "neighbours",
        "distance",
        "anisotropy",
    }
    assert [word for word in ("secret", "Datum", "onerror") if word in server.log()] == []

    visitor.press("Paste a table")
    visitor.page.get_by_role("textbox", name="Rows").fill(
        "day\ty\n2024-01-01\t2\n2024-02-01\t3\n2024-03-01\t7"
    )
    visitor.press("Use these rows")
    visitor.press("Fit")
    assert visitor.data("fit0_by_date.data")["y"].tolist() == [2, 3, 7]


def sales(start, end):
    days = np.arange(0, 900, 5)
    noise = 0.07 * np.random.default_rng(0).standard_normal(len(days))
    values = 20 * np.exp(0.3 * np.sin(2 * np.pi * days / 91) + days / 1500 + noise)
    rows = [
        f"{np.datetime64('2021-01-01') + day},{value:.2f}"
        for day, value in zip(days, values, strict=True)
    ]
    return "\n".join(["date,sales", *rows[start:end]]).encode()


def test_from_a_series_and_a_test_table_to_a_band_that_holds_for_the_future(visit, tmp_path):
    (data := tmp_path / "a.csv").write_bytes(sales(0, 160))
    (test := tmp_path / "b.csv").write_bytes(sales(160, None))
    visitor = visit("page=diagnose")
    visitor.upload_and_plug_in(data.read_bytes())
    visitor.press("Test table")
    visitor.upload(b"date\n2024-01-01", "slip.csv", place=1)
    assert "no column 'sales'" in visitor.text(".problem")
    visitor.upload(test.read_bytes(), "later.csv", place=1)
    visitor.press("Use")
    expected = gpviz.run("diagnose", data=data, test=test, hyperparameters="fitted")
    assert visitor.text(".verdict").split() == [
        "overconfident",
        *f"This is for {expected.verdict_for}.".split(),
    ]
    assert "cannot confirm that" in visitor.text(".sheet")
    for plot, check in (
        ("use_errors", expected.validation),
        ("test_errors_by_date", expected.test),
    ):
        np.testing.assert_allclose(
            visitor.data(f"{plot}.data")["y"], check["forecasts"]["z"], atol=1e-4
        )
    assert (
        visitor.data("use_coverage.data")["y"].tolist()
        == expected.validation["by_horizon"]["coverage"]
    )

    visitor.press("Fit")
    visitor.press("Share")
    saved = gpviz.load(visitor.download("Model (JSON)").path())
    visitor.page.keyboard.press("Escape")
    assert saved.check(pd.read_csv(test), "sales").scores["rmse"] == pytest.approx(
        expected.test["rmse"]
    )
    visitor.press("Fit the logarithm")
    visitor.press("Add the cycle")
    assert visitor.text(".verdict b") == "undecided"  # by 18 of 20 test rows
    assert "more test rows would confirm" in visitor.text(".sheet")
    period = visitor.slider("Period, in days")
    assert float(period.get_attribute("aria-valuetext")) == pytest.approx(91, abs=0.5)
    period.press("Home")
    visitor.settle()
    assert (
        visitor.page.get_by_role("textbox", name="Expression").input_value()
        == "matern + periodic * matern(nu=0.5)"
    )
    visitor.choose("What is the model for?", "A new batch, site or night")
    assert "needs group" in visitor.text(".problem")
    visitor.choose("What is the model for?", "Between my rows")
    visitor.reload()
    assert (
        "for interpolation" in visitor.text(".verdict"),
        "test table" in visitor.text(".summary"),
    ) == (True, True)
    assert visitor.page.get_by_role("textbox", name="Expression").is_visible()


def test_columns_take_their_roles_by_a_click(visit):
    x = np.arange(60)
    noise = np.random.default_rng(0).standard_normal(60)
    rows = [
        f"{at},{'ab'[at % 2]},{at % 2 + 0.1 * z:.3f},{at % 2},0.02"
        for at, z in zip(x, noise, strict=True)
    ]
    visitor = visit("page=diagnose")
    visitor.upload("\n".join(["x,kind,y,guess,spread", *rows]).encode())

    def use(column, role):
        row = visitor.page.locator(
            ".columns tr", has=visitor.page.get_by_role("cell", name=column, exact=True)
        )
        row.get_by_role("button", name=role, exact=True).click()
        visitor.settle()

    use("guess", "Predicted mean")
    assert "name predicted_sd too" in visitor.text(".problem")
    use("spread", "Predicted sd")
    held = np.mean(np.abs(np.round(0.1 * noise, 3)) <= 1.959964 * 0.02)
    assert (visitor.text(".verdict b"), f"{100 * held:.3g}%" in visitor.text(".summary")) == (
        "overconfident",
        True,
    )
    for view in ("Fit", "Use", "Checks", "By input", "Model", "Table"):
        visitor.press(view)
        assert visitor.text(".problem") == ""
    use("guess", "Predicted mean")
    use("spread", "Predicted sd")
    use("y", "Output")
    use("kind", "Input")
    assert "'kind' is taken as 2 categories" in visitor.text(".notes")


def workbook_of_shops():
    random = np.random.default_rng(0)
    load = random.uniform(0, 6, 210)
    runs = pd.DataFrame({"batch": [1, 2, 3] * 70, "load": load.round(4)})
    runs["wear"] = (np.exp(load / 3) * np.exp(random.normal(0, 0.05, 210))).round(4)
    runs["strain"] = (np.sin(load) + 0.4 * (runs.batch == 2) + random.normal(0, 0.2, 210)).round(4)
    with pd.ExcelWriter(content := io.BytesIO()) as book:
        runs.to_excel(book, sheet_name="runs", index=False)
        runs[:5].drop(columns="strain").to_excel(book, sheet_name="cases", index=False)
    return runs, content.getvalue()


def click_role(visitor, column, role):
    row = visitor.page.get_by_role("row").filter(
        has=visitor.page.get_by_role("cell", name=column, exact=True)
    )
    row.get_by_role("button", name=role, exact=True).click()
    visitor.settle()


def test_a_workbook_with_categories_a_second_sheet_and_changes_of_mind(visit):
    (runs, content), visitor = workbook_of_shops(), visit("page=diagnose")
    visitor.upload_and_plug_in(content, "runs.xlsx")
    click_role(visitor, "wear", "Input")
    before = visitor.text(".banner")
    click_role(visitor, "batch", "Group")
    assert "for a new group" in visitor.text(".banner")
    click_role(visitor, "batch", "Group")
    assert (visitor.text(".banner"), visitor.count(".problem")) == (before, 0)

    click_role(visitor, "batch", "Category")
    visitor.page.get_by_role("button", name="cases", exact=True).nth(1).click()
    visitor.settle()
    visitor.press("Fit")
    curves = [visitor.data(f"fit1.mean{place}")["y"] for place in range(3)]
    assert np.mean(curves[1] - curves[0]) == pytest.approx(0.4, abs=0.1)
    visitor.press("Predictions")
    exported = pd.read_csv(visitor.download("Export predictions").path())
    assert exported["load"].tolist() == runs.load[:5].tolist()
    visitor.press("Checks")
    assert sorted(pd.read_csv(visitor.download("CSV").path())["strain"]) == sorted(runs.strain)

    visitor.press("Model")
    visitor.press("Write this kernel out, to keep or edit")
    visitor.press("Table")
    click_role(visitor, "wear", "Output")
    click_role(visitor, "batch", "Input")
    visitor.press("Fit")
    expected = gpviz.diagnose(runs[["load"]], runs.wear, hyperparameters="fitted").leave_one_out[
        "mean"
    ]
    np.testing.assert_allclose(visitor.data("predicted.data")["y"], expected, atol=1e-3)
