import gzip

import numpy as np
import pandas as pd

from tests.studies.test_diagnose_large import field

ROWS = 5500


def test_a_large_upload_gives_a_first_look_then_cells_that_zoom_and_select(visit):
    x, y = field(ROWS)
    table = pd.DataFrame(x, columns=["east", "north"]).assign(depth=y).to_csv(index=False)
    visitor = visit("page=diagnose&nu=2.5&validation=rows")
    file = {"name": "survey.csv.gz", "mimeType": "", "buffer": gzip.compress(table.encode())}
    visitor.page.locator("input[type=file]").first.set_input_files(file)
    visitor.page.get_by_text("first look").first.wait_for()
    visitor.settle()
    assert "first look" not in visitor.text(".verdict").lower()
    assert visitor.page.get_by_text("The solver is approximate").count() == 1
    visitor.press("Checks")
    visitor.press("Next")
    assert "201 to 400 of 5,500" in visitor.text(".sheet")
    visitor.press("Fit")
    assert np.nansum(visitor.data("predicted.map")["image"]) == ROWS

    visitor.drag(visitor.place("mean_map", 0.2, 0.6), visitor.place("mean_map", 0.5, 0.3))
    visitor.press("Zoom in")
    dots, window = visitor.data("mean_map.data"), visitor.data("mean_map.extent")
    (left, right), low, high = window["x"], dots["y"].min(), dots["y"].max()
    assert np.ptp(visitor.x_range("mean_map")) > 1.2 * (right - left)  # as equal axes need
    np.testing.assert_allclose([left, right, low, high], [0.2, 0.5, 0.3, 0.6], atol=0.02)
    inside = ((x >= [left, low - 1e-6]) & (x <= [right, high + 1e-6])).all(axis=1)
    assert len(dots["x"]) == inside.sum()
    assert len(np.unique(visitor.data("mean_map.map")["image"])) > 5000  # and so not magnified
    visitor.press("Reset zoom")
    visitor.click_plot("mean_map", 0.5, 0.5)
    assert np.ptp(visitor.data("mean_map.extent")["x"]) < 0.3

    visitor.press("Predictions")
    visitor.press("Compute them")
    exported = pd.read_csv(visitor.download("Export predictions").path())
    np.testing.assert_allclose(exported["mean"], y, atol=0.5)

    visitor.upload(gzip.compress(b"1,2\n" * 26_000_000), "vast.csv.gz")
    assert "unpacks to more than 100 MB" in visitor.text(".message")
    assert visitor.count("[stale]") == 0
