"""The page's main job, as a visitor does it."""

import numpy as np
import pytest

from tests.browser.checks import assert_plots_match_link, run_link


def test_every_kind_of_control_both_clicks_and_a_reload(visit):
    visitor = visit()
    shown = assert_plots_match_link(visitor)
    assert "covers 43% of the truth. The worst standard score is 12.3, at x = 0.2" in visitor.text(
        ".summary"
    )
    assert run_link(visitor).precision in visitor.text(".precision")
    visitor.press("Noise and regularisation")
    for label, steps, name, value in [
        ("Kernel smoothness", -5, "nu", "3"),
        ("Target smoothness", 5, "eta", "0.75"),
        ("Number of points", 4, "n", "12"),
        ("Nugget", 12, "nugget", "2.2e-06"),
    ]:
        visitor.nudge(label, steps)
        assert visitor.link()[name] == value
        before, shown = shown, assert_plots_match_link(visitor)
        assert not np.array_equal(before["upper"], shown["upper"])

    visitor.click_plot("growth", 24)
    visitor.click_plot("length_scales", 0.1)
    link = visitor.link()
    assert (link["n"], float(link["length_scale"])) == ("24", pytest.approx(0.1, abs=0.002))
    shown = assert_plots_match_link(visitor)

    visitor.open(visitor.page.url)
    assert visitor.link() == link
    np.testing.assert_array_equal(visitor.data("band.curve")["upper"], shown["upper"])
    assert visitor.slider("Number of points").get_attribute("aria-valuetext") == "24"
    assert visitor.text(".message") == ""


def test_plots_follow_a_drag_and_the_latest_value_wins(visit):
    visitor = visit("nu=0.5")
    page, rail = visitor.page, visitor.page.locator(".MuiSlider-rail").first.bounding_box()
    y = rail["y"] + rail["height"] / 2
    page.mouse.move(rail["x"] + 6, y)
    page.mouse.down()
    page.mouse.move(rail["x"] + 0.3 * rail["width"], y, steps=10)
    page.locator(".verdict .overconfident").wait_for()  # the button is still down
    page.mouse.move(rail["x"] + 0.9 * rail["width"], y, steps=40)
    page.mouse.up()
    visitor.settle()
    assert visitor.link()["nu"] == visitor.slider("Kernel smoothness").get_attribute(
        "aria-valuetext"
    )
    assert float(visitor.link()["nu"]) > 7
    assert_plots_match_link(visitor)


def test_presets_and_matching_the_noise(visit):
    visitor = visit()
    for preset, verdict in [
        ("Too rough", "underconfident"),
        ("Too smooth", "overconfident"),
        ("About right", "honest"),
        ("Noisy", "overconfident"),
    ]:
        visitor.press(preset)
        assert visitor.text(".verdict b") == verdict
    visitor.press("Match the noise")
    assert run_link(visitor).assumed_noise_sd == pytest.approx(0.1, rel=1e-3)
    assert visitor.text(".verdict b") == "honest"
    assert "assumes, σ√μ\t0.1\n" in visitor.text(".readout")


def test_the_exponent_switches_a_nugget_on_and_both_switches_work(visit):
    visitor = visit()
    visitor.press("Noise and regularisation")
    visitor.nudge("Exponent", 1)
    assert visitor.slider("Nugget").get_attribute("aria-valuetext") == "10⁻⁴"
    assert "the nugget is now 0.0001" in visitor.text(".message")
    plain = visitor.data("band.curve")
    visitor.press("Error")
    visitor.press("Worst score")
    error = visitor.data("band.curve")
    np.testing.assert_allclose(error["truth"], plain["truth"] - plain["mean"], atol=1e-12)
    np.testing.assert_allclose(error["upper"], plain["upper"] - plain["mean"], atol=1e-12)
    expected = run_link(visitor, sweeps=True).score_growth["max_score"]
    np.testing.assert_allclose(visitor.data("growth.scores")["max_score"], expected, rtol=1e-4)
    assert (visitor.link()["band_view"], visitor.link()["growth_view"]) == ("error", "score")


def test_band_and_scores_share_a_zoom_that_outlasts_a_slider_and_a_crosshair(visit):
    visitor = visit()
    visitor.drag(visitor.place("band", 0.1, 1.0), visitor.place("band", 0.4, 0.5))
    visitor.nudge("Kernel smoothness", 1)
    assert visitor.x_range("scores") == pytest.approx([0.1, 0.4], abs=0.02)
    visitor.reset_zoom()
    assert visitor.x_range("band") == pytest.approx([0, 1], abs=0.02)
    visitor.drag(visitor.place("band", 0.1, 1.0), visitor.place("band", 0.4, 0.5))
    visitor.press("Error")  # the old y range would show nothing
    assert visitor.x_range("band") == pytest.approx([0, 1], abs=0.02)
    assert visitor.page.get_by_role("button", name="Reset zoom").count() == 0
    visitor.page.mouse.move(*visitor.place("band", 0.25))
    visitor.page.wait_for_function(
        """() => Bokeh.documents[1].get_model_by_name("scores").toolbar.tools
            .find((tool) => tool.type === "CrosshairTool").overlay.location > 0"""
    )


def test_bad_values_in_a_link_get_a_message_and_their_defaults(visit):
    visitor = visit("nu=<b>x</b>&n=12&kernal=gaussian&pinned=n%3D-1&page=explor")
    message = visitor.text(".message")
    for words in (
        "not '<b>x</b>'",
        "Did you mean kernel?",
        "In pinned: n must",
        "no page 'explor'",
    ):
        assert words in message
    assert (visitor.link()["nu"], visitor.link()["n"]) == ("3.5", "12")
    assert_plots_match_link(visitor)
    visitor.press("Close")
    assert visitor.text(".message") == ""


def test_a_failed_computation_leaves_the_last_good_plots_and_a_message(visit):
    visitor = visit("n=2&variance_rule=cv")
    good = visitor.data("band.curve")["upper"]
    visitor.nudge("Number of points", -1)
    assert "Cross-validation needs two points" in visitor.text(".message")
    np.testing.assert_array_equal(visitor.data("band.curve")["upper"], good)
    assert visitor.page.locator("[stale] .banner").count() == 1
    visitor.nudge("Number of points", 2)
    assert visitor.text(".message") == ""
    assert_plots_match_link(visitor)


def test_hard_scenes_stall_nobody_else_and_can_be_stopped(visit):
    """Each hard scene takes minutes, and there are more of them than workers for sliders."""
    hard = [visit(f"kernel=gaussian&n={n}", settle=False) for n in (500, 505, 510)]
    for visitor in hard:
        visitor.page.locator(".work", has_text="Arb").wait_for()
    other = visit("nu=1.37")
    other.nudge("Number of points", 3)
    assert_plots_match_link(other)
    assert all("no result yet" in visitor.text(".summary") for visitor in hard)

    hard[0].press("Stop")
    assert "Stopped" in hard[0].text(".work")
    for visitor in hard[1:]:
        visitor.press("About right")
        assert visitor.text(".verdict b") == "honest"


def test_a_point_that_is_dragged_away_pulls_only_the_normal_fit(visit):
    scene = "target=formula&formula=sin(8*x)&nu=2.5&n=20&noise_sd=0.1&nugget_rule=ml"
    visitor = visit(f"{scene}&likelihood=student_t&edit_points=true")
    x, y = (visitor.data("band.data")[axis][11] for axis in "xy")
    visitor.drag(visitor.place("band", x, y), visitor.place("band", x, 1.0))
    assert visitor.data("band.data")["y"][11] > 0.8
    curve, normal = visitor.data("band.curve"), visitor.data("band.jitter")["y"]
    assert np.abs(curve["mean"] - curve["truth"]).max() < 0.25
    assert np.abs(normal - curve["truth"]).max() > 0.4
