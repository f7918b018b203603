import numpy as np

from gpviz.execution.replicates import this_thread
from tests.browser.checks import run_link

HERE = {"executor": this_thread().executor}


def test_every_view_matches_the_study_and_underflow_is_said(visit):
    visitor = visit("page=high_dimensions&dim=3&n=100&replicates=1&methods=sparse_grid,fourier")
    visitor.nudge("off the centre", -4)
    expected = run_link(visitor, sweeps=True, surfaces=True, **HERE)
    away = expected.slices["away"]
    np.testing.assert_allclose(visitor.data("far_slice.mean")["y"], away["mean"])
    np.testing.assert_allclose(visitor.data("slice_scores.away")["y"], away["score"])
    assert f"{expected.constant_rmse:.3g} for the best constant" in visitor.text(".summary")
    visitor.press("Surfaces")
    visitor.press("Fourier features")
    mapped = expected.surfaces["methods"]["fourier"]
    np.testing.assert_allclose(
        visitor.data("predicted_surface.map")["image"][0], np.ravel(mapped["mean"])
    )
    assert f"RMSE is {mapped['rmse']:.3g}" in visitor.text(".summary")
    visitor.press("Methods")
    for method in ("fourier", "constant"):
        errors = [row["rmse"] for row in expected.table if row["method"] == method]
        np.testing.assert_allclose(visitor.data(f"rmse_by_method.{method}")["y"], errors)
    visitor.press("Grids")
    assert len(visitor.data("random_truncated_grid.added")["x"]) == 80 - 49
    assert f"{100 * expected.inverse_entries / 70**2:.1f}%" in visitor.text(".card h2")
    visitor.press("Fit")
    visitor.page.get_by_role("button", name="More scenes").click()
    visitor.press("Underflow")
    assert "underflows" in visitor.text(".headline .notes")
    assert "generated substitute" in visitor.text(".headline .notes")


def test_the_rates_match_the_study(visit):
    visitor = visit("page=high_dimensions&misspecification=true&rates_replicates=1&rates_dim=1")
    small = {"n": 40, "replicates": 1, "methods": "sparse_grid"}
    expected = run_link(visitor, **small, **HERE).misspecification["smooth_path"]
    np.testing.assert_allclose(visitor.data("split.smooth_path")["y"], expected["split"]["mse"])
    assert f"{-expected['without_noise']['slope']:.2f} (smoother)" in visitor.text(".summary")
