"""Kernel expressions on the pages."""

from urllib.parse import quote

import numpy as np
import pytest

from tests.browser.accessibility import serious_faults
from tests.browser.checks import run_link

SEASON = "periodic(period=0.25) * gaussian(length_scale=2) + linear"


def field(visitor):
    return visitor.page.get_by_role("textbox", name="Expression")


def assert_band_matches_link(visitor):
    band = visitor.data("band.curve")
    expected = run_link(visitor, at=band["x"])
    np.testing.assert_allclose(band["mean"], expected.mean, rtol=2e-6, atol=1e-9)
    half_width = expected.threshold * np.array(expected.sd)
    np.testing.assert_allclose(band["upper"] - band["mean"], half_width, rtol=2e-6, atol=1e-9)
    assert visitor.page.locator("[stale]").count() == 0


def test_an_expression_from_a_link_and_from_the_field(visit):
    visitor = visit(f"kernel={quote(SEASON)}&n=20&sweep_budget=0")
    assert (field(visitor).input_value(), visitor.link()["kernel"]) == (SEASON, SEASON)
    assert visitor.slider("Kernel smoothness").count() == 0
    assert len(visitor.data("kernel_shape.curve")["x"]) > 100
    visitor.nudge("Number of points", 1)
    visitor.choose("Trend", "Linear")
    assert_band_matches_link(visitor)

    before = visitor.link()
    visitor.type("Expression", "perodic + <b>linear")
    assert "▸perodic + <b>linear”: There is no kernel 'perodic'. Did you mean periodic?" in (
        visitor.text(".problem")
    )
    assert (visitor.link(), field(visitor).input_value()) == (before, "perodic + <b>linear")
    visitor.type("Expression", "0.1*matern(nu=0.5) + gaussian")
    assert visitor.page.locator(".problem").count() == 0
    assert_band_matches_link(visitor)

    visitor.type("Expression", "rational_quadratic(alpha=2)")  # a single kernel gets its sliders
    visitor.nudge("Mixture α", 1)
    alpha = visitor.link()["alpha"]
    assert field(visitor).input_value() == f"rational_quadratic(alpha={alpha}, length_scale=0.3)"
    assert_band_matches_link(visitor)


def press_keys(visitor, *keys):
    for key in keys:
        visitor.page.keyboard.press(key)
    visitor.settle()


def test_a_kernel_is_built_dragged_and_taken_apart(visit):
    visitor = visit("kernel=periodic&period=0.253&n=9&sweep_budget=0")
    visitor.press("Kernel")
    visitor.page.get_by_role("button", name="Multiply term 1").focus()
    press_keys(visitor, "Enter", "Tab", "Enter")  # the second of the kernels on offer
    press_keys(visitor, "Shift+Tab", "Enter")
    assert serious_faults(visitor) == []
    visitor.press("Linear")
    built = "periodic(period=0.253, length_scale=1) * gaussian + linear"
    assert (field(visitor).input_value(), visitor.link()["kernel"]) == (built, built)

    # The server answers the first move of a drag only after the second has been made.
    period = visitor.slider("Period of factor 1 of term 1")
    assert period.get_attribute("aria-valuetext") == "0.253"
    period.evaluate("""(range) => {
        window.places = []
        const { set, get } = Object.getOwnPropertyDescriptor(HTMLInputElement.prototype, "value")
        const move = (place) => (set.call(range, place), range.dispatchEvent(new Event("input")))
        const note = (place) => (window.places.push(place), set.call(range, place))
        Object.defineProperty(range, "value", { get, set: note })
        move(30)
        move(40)
    }""")
    visitor.settle()
    assert set(visitor.page.evaluate("places")) == {40}
    box = period.bounding_box()
    middle = box["y"] + box["height"] / 2
    visitor.page.mouse.move(box["x"] + box["width"] * 0.4, middle)
    visitor.page.mouse.down()
    visitor.settle()  # and the slider must outlast that answer
    visitor.page.mouse.move(box["x"] + box["width"], middle, steps=3)
    visitor.settle()
    assert visitor.link()["kernel"] == built.replace("0.253", "1")
    visitor.page.mouse.up()
    assert_band_matches_link(visitor)
    visitor.press("Undo")
    assert (visitor.link()["kernel"], period.get_attribute("aria-valuetext")) == (built, "0.253")

    visitor.page.get_by_role("button", name="Remove factor 1 of term 1").dblclick(delay=80)
    visitor.settle()
    visitor.press("Remove term 2")
    assert (visitor.link()["kernel"], visitor.link()["length_scale"]) == ("gaussian", "0.3")


def test_a_singular_kernel_is_offered_a_nugget(visit):
    visitor = visit("trend=constant&sweep_budget=0")
    visitor.choose("Kernel", "Linear")
    assert "singular at any precision" in visitor.text(".problem")
    visitor.press("Add a nugget")
    assert visitor.link()["nugget"] == "0.0001"
    assert_band_matches_link(visitor)


def test_a_table_is_fitted_with_an_expression_that_can_be_kept(visit):
    visitor = visit(
        "page=diagnose&example=sensor&report_view=model&likelihood=normal&hyperparameters=fitted"
    )
    visitor.press("Kernel")
    visitor.type("Expression", "periodic(on=dat) + matern")
    assert "Did you mean date?" in visitor.text(".problem")
    visitor.type("Expression", "periodic + matern(nu=0.5)")
    fitted = run_link(visitor)
    assert "Sd of periodic(period=3" in visitor.text(".sheet")
    visitor.press("Write this kernel out, to keep or edit")
    assert field(visitor).input_value().count("length_scale=") == 2
    assert run_link(visitor).log_likelihood == pytest.approx(fitted.log_likelihood, abs=0.02)
