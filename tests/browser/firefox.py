"""The main paths in Firefox. `make firefox` runs this file; its name keeps it out of the rest."""

import pytest
from marionette_driver.keys import Keys

from tests.browser.checks import assert_plots_match_link, run_link
from tests.browser.firefox_tab import FirefoxTab, start_firefox
from tests.browser.test_accessibility import TOURS

TABLE = b"load,strain\n" + b"".join(b"%d,%d\n" % (x, x * x % 17 + 3 * x) for x in range(30))


@pytest.fixture(scope="module")
def downloads(tmp_path_factory):
    return tmp_path_factory.mktemp("downloads")


@pytest.fixture(scope="module")
def tab(downloads):
    firefox = start_firefox(downloads)
    yield FirefoxTab(firefox)
    firefox.cleanup()


def test_a_slider_a_zoom_a_click_and_undo(server, tab):
    tab.open(server.url("n=12"))
    tab.find("input[type=range]")[0].send_keys(Keys.RIGHT)
    tab.settle()
    assert tab.link()["nu"] == "3.6"
    assert_plots_match_link(tab)
    tab.drag(tab.place("band", 0.1, 1.0), tab.place("band", 0.4, 0.5))
    assert tab.x_range("scores") == pytest.approx([0.1, 0.4], abs=0.02)
    tab.press("Reset zoom")
    assert tab.x_range("scores") == pytest.approx([0, 1], abs=0.02)
    tab.drag(*[tab.place("growth", 24)] * 2)
    assert tab.link()["n"] == "24"
    tab.press("Undo")
    assert tab.link()["n"] == "12"


@pytest.mark.parametrize("size", [(1366, 768), (500, 840)])  # Firefox's window is no narrower
def test_a_lesson_and_its_code(server, tab, size):
    tab.open(server.url("lesson=too-smooth"), size)
    tab.press("Reveal")
    assert (tab.link()["nu"], tab.text(".verdict b")) == ("4.5", "overconfident")
    for part in (".plot", ".MuiSlider-rail"):
        box = tab.find(part)[0].rect
        assert 0 < box["y"] < box["y"] + box["height"] < tab.evaluate("() => innerHeight")
    tab.press("Share")
    assert (tab.count(".code svg"), "lesson=too-smooth" in tab.text(".link")) == (1, True)


@pytest.mark.parametrize("page", TOURS)
def test_every_view_is_drawn(server, tab, page):
    query, buttons = TOURS[page]
    tab.open(server.url(f"page={page}&{query}"))
    for name in buttons[1:]:
        tab.press(name)
    assert (tab.count("canvas") > 0, tab.count("[stale], .problem")) == (True, 0)


def test_a_table_goes_up_outlasts_a_reload_and_comes_down(server, tab, tmp_path, downloads):
    (path := tmp_path / "runs.csv").write_bytes(TABLE)
    tab.open(server.url("page=diagnose"))
    tab.find("input[type=file]")[-1].send_keys(str(path))
    tab.until(lambda: "runs.csv" in tab.text(".theory"))
    tab.settle()
    tab.reload()
    assert "runs.csv" in tab.text(".theory")
    assert tab.text(".verdict b") == run_link(tab, data=path).verdict
    tab.press("Share")
    tab.press("Save a scene file")
    tab.until(lambda: any(b"runs.csv" in one.read_bytes() for one in downloads.glob("*.json")))
