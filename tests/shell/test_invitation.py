"""The short link behind the QR code."""

import pytest

from gpviz.shell.invitation import invitation, short_query
from gpviz.shell.links import from_query
from gpviz.shell.offscreen import OffScreen
from gpviz.shell.pages import PAGES, scene_of_link
from gpviz.shell.scene_file import Scene

SCENES = [
    *((page, {}) for page in PAGES),
    ("explore", {"kernel": "wendland", "nu": 2, "dim": 2, "n": 49, "band_view": "error"}),
    ("explore", {"target": "formula", "formula": "abs(x-0.3)^1.5+x", "seed": 4}),
    ("calibration", {"example": 4, "data_source": "simulated", "n": 12}),
    ("rates", {"dim": 2}),
]


@pytest.mark.parametrize(("key", "settings"), SCENES)
def test_a_short_link_opens_the_same_scene(key, settings):
    page = OffScreen(Scene(key, settings)).page
    values = from_query(short_query(page, None))
    # An experiment without settings opens its first preset, so its link names that one's.
    assert values.keys() <= {
        "page",
        "v",
        *(page.settings.given if key == "experiment" else settings),
    }
    scene, problems = scene_of_link(values)
    assert (problems, OffScreen(scene).page.in_the_link()) == ([], page.in_the_link())


@pytest.mark.parametrize("settings", [{}, {"kernel": "wendland", "nu": 2, "n": 20}])
def test_the_code_of_a_pinned_scene_is_short_enough_for_a_room(settings):
    page = OffScreen(Scene("explore", settings)).page
    page._toggle_pin()
    page.change(length_scale=0.1)
    query = short_query(page, None)
    opened = OffScreen(scene_of_link(from_query(query))[0]).page
    assert len(query) < 150
    assert opened.view.ghost.in_effect() == page.view.ghost.in_effect()
    assert opened.settings.in_effect() == page.settings.in_effect()


@pytest.mark.parametrize(
    ("host", "length", "words"),
    [("localhost", 9, "only on this computer"), ("a", 400, "front rows"), ("a", 1300, "too long")],
)
def test_a_code_that_a_room_cannot_use_says_why(host, length, words):
    assert words in invitation(f"http://{host}/app", "x" * length)


def test_an_address_from_the_browser_stays_text():
    assert "<img" not in invitation("http://a/<img src=x>", "v=1")
