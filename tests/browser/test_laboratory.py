"""What a teacher reaches for beyond the first screen."""

import json

import numpy as np
import pytest

from tests.browser.checks import assert_plots_match_link, run_link


def points(visitor):
    return [float(text) for text in visitor.link()["points"].split(",")]


def test_menus_change_the_scene_and_hide_what_does_not_apply(visit):
    visitor = visit()
    for section in ("Kernel", "Target", "Design", "Band"):
        visitor.press(section)
    for label, option in [
        ("Kernel", "Generalised Wendland"),
        ("Target", "GP sample path"),
        ("Design", "Sobol"),
        ("Scale σ", "Student t"),
        ("Length scale", "Maximum likelihood"),
    ]:
        visitor.choose(label, option)
    assert_plots_match_link(visitor)
    assert visitor.slider("Kernel smoothness").get_attribute("aria-valuetext") == "3.5"
    assert not visitor.slider("Length scale ℓ").is_visible()
    assert visitor.page.get_by_role("slider", name="Seed", exact=True).is_visible()
    assert visitor.data("length_scales.current")["x"] == [run_link(visitor).length_scale]
    assert f"{run_link(visitor).mesh_ratio:.3g}" in visitor.text(".readout")
    visitor.choose("Kernel", "Brownian motion")
    assert not visitor.slider("Kernel smoothness").is_visible()
    assert "has no length scale" in visitor.text(".card .hint")


def test_typed_formulas(visit):
    visitor = visit("target=formula")
    visitor.press("Target")
    visitor.type("Formula", "x^2")
    for text, cause in [
        ("9**9**9**9", "too large"),
        ("1/(x-0.31)", "pole"),
        ("<i>x</i>", "<i>x</i>"),
    ]:
        visitor.type("Formula", text)
        assert cause in visitor.text(".message")
        assert visitor.page.get_by_role("textbox", name="Formula").input_value() == text
    curve = assert_plots_match_link(visitor)
    np.testing.assert_allclose(curve["truth"], curve["x"] ** 2)


def test_adding_moving_removing_and_undoing_points(visit):
    visitor = visit("n=3&edit_points=true")
    visitor.click_plot("band", 0.25)
    assert points(visitor) == pytest.approx([0, 0.5, 1, 0.25], abs=0.005)
    visitor.drag(visitor.place("band", 0.5), visitor.place("band", 0.7))
    assert points(visitor) == pytest.approx([0, 0.7, 1, 0.25], abs=0.005)
    visitor.click_plot("band", 0.25)
    assert points(visitor) == pytest.approx([0, 0.7, 1], abs=0.005)
    assert visitor.data("band.data")["x"].tolist() == points(visitor)
    visitor.click_plot("band", 1)
    assert len(points(visitor)) == 2
    visitor.press("Undo")
    visitor.press("Undo")
    assert len(points(visitor)) == 4
    visitor.press("Undo")
    visitor.press("Undo")
    assert (visitor.link()["design"], visitor.link()["n"]) == ("grid", "3")


def test_from_the_prior_to_a_click_on_the_other_peak(visit):
    visitor = visit("n=0&sweep_budget=0")
    assert visitor.data("band.curve")["upper"] == pytest.approx(1.959964)
    assert np.isfinite(visitor.data("band.paths")["y"]).sum() == 900
    visitor.press("Add a point")
    assert visitor.data("band.data")["x"].tolist() == [0.5]

    for button in ("More scenes", "Two peaks", "Pin"):
        visitor.press(button)
    pinned = run_link(visitor, likelihood_map=True)
    signal = pinned.likelihood_map["peaks"][0]
    visitor.click_plot("likelihood", signal["length_scale"] * 1.05, signal["nugget"] * 1.2)
    live = run_link(visitor)
    assert live.log_likelihood == pytest.approx(signal["log_likelihood"])
    rows = [row.split() for row in visitor.page.locator(".banner tbody tr").all_inner_texts()]
    assert [row[:2] for row in rows] == [["Live", "honest"], ["Pinned", "overconfident"]]
    assert [float(row[3]) for row in rows] == pytest.approx(
        [live.max_score, pinned.max_score], 0.01
    )

    for button in ("More scenes", "A season and a trend"):
        visitor.press(button)
    season, line = (visitor.data(f"term{number}.curve") for number in (1, 2))
    whole = run_link(visitor, at=season["x"])
    np.testing.assert_allclose(season["mean"] + line["mean"], whole.mean, atol=1e-6)
    visitor.page.get_by_role("slider", name="Data only in").last.press("ArrowLeft")
    visitor.settle()
    assert visitor.link()["design_range"] == "0,0.65"
    assert visitor.data("band.outside")["x0"].tolist() == [0.65]


def test_two_dimensions(visit):
    visitor = visit("n=13&edit_points=true")
    visitor.press("Target")
    visitor.choose("Dimension", "2-D")
    row, column = 7, 30
    expected = run_link(visitor, at=[[(column + 0.5) / 48, (row + 0.5) / 48]])
    for name in ("truth", "mean", "sd", "score"):
        image = visitor.data(f"{name}_map.map")["image"].reshape(48, 48)
        assert image[row, column] == pytest.approx(expected[name][0], rel=1e-4)
        assert len(visitor.data(f"{name}_map.data")["x"]) == 64
    visitor.click_plot("sd_map", 0.5, 0.21)
    assert json.loads(visitor.link()["points"])[-1] == pytest.approx([0.5, 0.21], abs=0.02)
    visitor.page.get_by_role("switch", name="Edit points").click()
    visitor.settle()
    visitor.drag(visitor.place("mean_map", 0.2, 0.8), visitor.place("mean_map", 0.6, 0.3))
    assert visitor.x_range("score_map") == pytest.approx([0.2, 0.6], abs=0.03)
    visitor.choose("Dimension", "1-D")
    assert visitor.data("band.data")["x"].tolist() == points(visitor)


def test_a_pinned_ghost_stays_in_all_four_plots_and_in_the_link(visit):
    visitor = visit()
    band, growth = visitor.data("band.curve"), visitor.data("growth.scales")
    scores, criteria = visitor.data("scores.curve"), visitor.data("length_scales.criteria")
    visitor.press("Pin")
    visitor.press("About right")
    visitor.open(visitor.page.url)
    np.testing.assert_array_equal(visitor.data("band.pinned")["upper"], band["upper"])
    np.testing.assert_array_equal(visitor.data("scores.pinned")["y"], scores["score"])
    np.testing.assert_array_equal(visitor.data("growth.pinned")["y"], growth["sigma_ml"])
    np.testing.assert_array_equal(visitor.data("length_scales.pinned")["ml"], criteria["ml"])
    assert "Kernel smoothness ν: 3.5" in visitor.text(".readout")
    visitor.press("Unpin")
    assert len(visitor.data("band.pinned")["x"]) == 0


def test_two_fields_that_must_agree_change_in_turn_and_play_grows_n_until_paused(visit):
    visitor = visit()
    visitor.press("Target")
    visitor.type("Heights", "1, -1")
    visitor.type("Centres", "0.3, 0.6")
    assert (visitor.link()["weights"], visitor.text(".message")) == ("1,-1", "")
    visitor.page.get_by_role("button", name="Grow n").click()
    visitor.page.wait_for_url(lambda _: int(visitor.link()["n"]) >= 11)
    visitor.press("Pause")
    n = visitor.link()["n"]
    visitor.page.wait_for_timeout(1000)
    assert visitor.link()["n"] == n == str(len(visitor.data("band.data")["x"]))


def test_paths_the_jitter_overlay_and_the_kernels_own_plots(visit):
    visitor = visit("nu=4.5&n=100")
    visitor.press("More to see")
    visitor.nudge("Float64 with a jitter", 5)
    visitor.choose("Sample paths", "From the posterior")
    expected = run_link(visitor, sweeps=True).growth
    assert visitor.data("growth.jitter")["y"] == pytest.approx(
        [value for value in expected["jittered_sigma_ml"] if value is not None], rel=1e-3
    )
    assert expected["jittered_sigma_ml"][-1] < expected["sigma_ml"][-1] / 2
    assert len(visitor.data("band.jitter")["y"]) > 1000
    assert np.isnan(visitor.data("band.paths")["y"]).sum() == 3
    visitor.choose("Lower plots", "Kernel, matrix and spectrum")
    assert visitor.data("kernel_shape.curve")["y"].max() == 1
    assert visitor.data("kernel_matrix.map")["image"].size == 100**2
    assert visitor.data("spectrum.curve")["y"].sum() == pytest.approx(100)  # the trace


def test_gaps_in_a_sweep_are_marked_and_can_be_filled(visit):
    visitor = visit("kernel=gaussian&sweep_budget=0")
    gaps = len(visitor.data("growth.gaps")["x0"])
    visitor.press("Allow 10 s")
    assert len(visitor.data("growth.gaps")["x0"]) < gaps


def test_the_dark_theme_recolours_the_plots_and_is_in_the_link(visit):
    script = """Bokeh.documents[1].get_model_by_name("band").renderers
        .find(({ data_source }) => data_source.name === "band.data").glyph.fill_color.value"""
    visitor = visit()
    light = visitor.page.evaluate(script)
    visitor.press("Toggle theme")
    dark = visitor.page.evaluate(script)
    assert int(light[1:3], 16) < 64 < 192 < int(dark[1:3], 16)
    assert visitor.open(visitor.page.url).page.evaluate(script) == dark


def test_the_keyboard_alone(visit):
    visitor = visit()
    keyboard = visitor.page.keyboard

    def tab_to(target):
        for _ in range(60):
            keyboard.press("Tab")
            if target.evaluate("(element) => element.matches(':focus')"):
                return
        pytest.fail(f"Tab never reaches {target}")

    def use(target, *keys):
        tab_to(target)
        for key in keys:
            keyboard.press(key)
            visitor.settle()

    find = visitor.page.get_by_role
    use(find("button", name="About right"), "Enter")
    use(visitor.slider("Kernel smoothness"), "ArrowRight")
    use(find("button", name="Design"), "Enter")
    use(find("combobox", name="Design"), "ArrowDown")
    use(find("button", name="Error"), "Space")
    assert find("button", name="Error").evaluate("(element) => element.matches(':focus')")
    link = visitor.link()
    assert (link["nu"], link["design"], link["band_view"]) == ("1.3", "van_der_corput", "error")


def test_the_layout_holds(visit):
    visitor = visit()
    for width, height in ((1366, 768), (1024, 768), (2560, 1440), (768, 1024)):
        visitor.page.set_viewport_size({"width": width, "height": height})
        visitor.page.wait_for_timeout(400)  # the sidebar slides
        visitor.settle()
        boxes = [plot.bounding_box() for plot in visitor.page.locator(".bk-Plot").all()]
        assert len(boxes) == 4
        for box in boxes:
            assert box["width"] > 300
            assert box["height"] > 150
            assert box["x"] + box["width"] <= width
        bottom = max(box["y"] + box["height"] for box in boxes)
        assert width < height or height - 30 < bottom <= height
