"""Phones, either way up, with a finger for a pointer; and small laptops."""

import numpy as np
import pytest

from tests.browser.test_accessibility import TOURS

PHONES = [(360, 740), (740, 360), (390, 844), (844, 390)]
LAPTOPS = [(1024, 768), (1280, 800)]
THUMB = 44  # pixels
# The share of an element that is on the screen, with nothing on top of it.
SEEN = """(element) => {
    const box = element.getBoundingClientRect(), steps = [0.04, 0.27, 0.5, 0.73, 0.96]
    const onTop = (across, down) => element.getRootNode().elementFromPoint(
        box.x + across * box.width, box.y + down * box.height)
    const hits = steps.flatMap((x) => steps.map((y) => element.contains(onTop(x, y))))
    return hits.filter(Boolean).length / hits.length
}"""
CUT_OFF = """(elements) => elements.filter((one) => one.checkVisibility()).filter((one) =>
    one.scrollWidth > one.clientWidth + 1 || one.getBoundingClientRect().right > innerWidth + 1
).map((one) => one.textContent)"""


def resize(visitor, width, height):
    visitor.page.set_viewport_size({"width": width, "height": height})
    visitor.settle()


def seen(visitor, selector):
    return [one.evaluate(SEEN) for one in visitor.page.locator(selector).all()]


def middle(locator):
    box = locator.bounding_box()
    return np.array([box["x"] + box["width"] / 2, box["y"] + box["height"] / 2])


def assert_the_header_is_clear(visitor):
    """A round button fills two thirds of its box."""
    for control in visitor.page.locator(".header :is(button, select):visible").all():
        assert control.evaluate(SEEN) > 0.6, control.evaluate("(one) => one.outerHTML")
        assert min(map(control.bounding_box().get, ("width", "height"))) >= THUMB - 4


def test_a_lessons_text_slider_and_plot_are_in_view_together(visit):
    visitor = visit("lesson=too-smooth", width=360, height=740, touch=True)
    for size in PHONES:
        resize(visitor, *size)
        assert seen(visitor, ".plot")[0] == 1, size
        assert seen(visitor, ".lesson h2") == [1], size
        assert_the_header_is_clear(visitor)
        assert visitor.page.get_by_role("button", name="Reveal").bounding_box()["height"] >= THUMB
        before = visitor.link()["nu"]
        thumb = middle(visitor.page.locator(".MuiSlider-thumb").first)
        visitor.touch(thumb + np.array([0, 18]), thumb + np.array([25, 18]))  # and not dead on
        assert float(visitor.link()["nu"]) > float(before), size


@pytest.mark.parametrize("page", TOURS)
def test_the_main_plot_stays_in_view_and_nothing_is_cut_off(visit, page):
    visitor = visit(f"page={page}&{TOURS[page][0]}", width=360, height=740, touch=True)
    for size in PHONES[:2]:
        resize(visitor, *size)
        slider = visitor.page.locator(".MuiSlider-root:visible, .bk-input:visible").last
        slider.scroll_into_view_if_needed()
        assert slider.evaluate(SEEN) > 0.5, size
        assert max(seen(visitor, ".plot")) >= 0.8, size
        assert_the_header_is_clear(visitor)
    for size in LAPTOPS:
        resize(visitor, *size)
        texts = ".presets, .of-sheet, .card h2, .card > div, .banner > div, .headline > div"
        assert visitor.page.locator(texts).evaluate_all(CUT_OFF) == [], size


def test_a_finger_edits_points_and_otherwise_scrolls(visit):
    query = "design=custom&points=0.1,0.5,0.9&edit_points=true&sweep_budget=0"
    visitor = visit(query, width=360, height=740, touch=True)

    def points():
        return np.sort(visitor.data("band.data")["x"])

    visitor.touch(visitor.place("band", 0.3))
    assert points() == pytest.approx([0.1, 0.3, 0.5, 0.9], abs=0.01)
    height = visitor.data("band.data")["y"][1]
    visitor.touch(visitor.place("band", 0.5, height), visitor.place("band", 0.7, height))
    assert points() == pytest.approx([0.1, 0.3, 0.7, 0.9], abs=0.01)

    link, (x, y) = visitor.link(), visitor.place("band", 0.5)
    visitor.touch((x, y), (x + 30, y - 110))
    assert visitor.place("band", 0.5)[1] < y - 60
    assert (visitor.link(), visitor.x_range("band")) == (link, pytest.approx([0, 1], abs=0.02))


@pytest.mark.parametrize("scene", ["", "rival=nu%3D1.5", "dim=2&candidates=441"])
def test_a_run_is_played_from_beside_its_main_plot(visit, scene):
    visitor = visit(f"page=decisions&n=8&{scene}", width=360, height=740, touch=True)
    assert visitor.page.get_by_role("button", name="Play", exact=True).evaluate(SEEN) > 0.6
    assert seen(visitor, ".tile.main .plot") == [1]
