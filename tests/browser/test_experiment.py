import numpy as np
import pytest
from PIL import Image

from tests.browser.checks import run_link

SCENE = "target=sample_path&design=random&nu=1.5&sweep_budget=0"


def test_a_scene_becomes_an_experiment_whose_worst_replicate_opens_in_explore(visit):
    visitor = visit(SCENE)
    visitor.page.get_by_role("button", name="Repeat as an experiment").click()
    visitor.page.locator(".headline").wait_for()
    visitor.nudge("Replicates", -3)
    visitor.type("Values of the first", "1, 2, x")
    assert "nu must be a number" in visitor.text(".problem")
    visitor.type("Values of the first", "1 to 3 by 1")
    visitor.choose("Second setting to vary", "Number of points n")
    visitor.type("Values of the second", "6, 12")
    cells = run_link(visitor).cells
    coverage = 100 * np.reshape([cell["coverage"] for cell in cells], (3, 2))
    np.testing.assert_allclose(visitor.data("coverage.dots1")["y"], coverage[:, 1])
    visitor.press("Heat map")
    visitor.click_plot("coverage", 2, 0)
    assert "Chosen cell: ν = 3, n = 6" in visitor.text(".sheet h2")
    along = visitor.data("coverage_along_x.coverage")["y"]
    np.testing.assert_allclose(along / 100, cells[4]["coverage_along_x"]["coverage"])

    visitor.press("Share")
    visitor.page.get_by_role("textbox", name="Width").fill("10cm")
    with Image.open(visitor.download("Coverage as PNG").path()) as image:
        assert image.width == pytest.approx(300 * 10 / 2.54, abs=1)
    visitor.page.keyboard.press("Escape")

    visitor.page.get_by_role("button", name="Worst").click()
    visitor.page.locator(".banner").wait_for()
    visitor.settle()
    assert visitor.link()["target_seed"] == str(cells[4]["worst"]["target_seed"])
    assert run_link(visitor).coverage < cells[4]["coverage"]


def test_a_long_experiment_shows_a_first_map_and_can_be_stopped_and_resumed(visit):
    visitor = visit(f"page=experiment&{SCENE}&vary=nu:1,2&replicates=2000", settle=False)
    visitor.page.locator(".headline", has_text="unfinished").wait_for()
    visitor.press("Stop")
    stopped = visitor.text(".headline")
    assert "of 2000 replicates" in stopped
    visitor.page.get_by_role("button", name="Resume").click()
    visitor.page.get_by_role("button", name="Stop").wait_for()
    visitor.page.get_by_text(stopped.splitlines()[-1]).wait_for(state="detached")


def test_the_other_bands_follow_the_controls(visit):
    visitor = visit(f"{SCENE}&n=20&length_scale_rule=posterior&band=jackknife_plus")
    for kind, words in (("Simultaneous", "whole curve"), ("Pointwise", "averages over")):
        visitor.choose("Kind of band", kind)
        assert words in visitor.text(".theory")
        drawn = visitor.data("band.curve")
        expected = run_link(visitor, at=drawn["x"][::50])
        np.testing.assert_allclose(drawn["upper"][::50], expected.upper, atol=1e-6)
    posterior = visitor.data("posterior.outline")["y"]
    np.testing.assert_allclose(posterior, expected.posterior["probability"])
