"""The main paths in a stock Firefox, which Playwright drives over WebDriver BiDi.

`make firefox` runs this file. Its name keeps it out of `make test`.
"""

import shutil

import pytest
from playwright.sync_api import sync_playwright

from tests.browser.checks import assert_plots_match_link, run_link
from tests.browser.install import install_from_debian
from tests.browser.test_accessibility import TOURS

TABLE = b"load,strain\n" + b"".join(b"%d,%d\n" % (x, x * x % 17 + 3 * x) for x in range(30))


def installed_firefox():
    return shutil.which("firefox-esr") or shutil.which("firefox")


@pytest.fixture(scope="session")
def browser():
    install_from_debian(installed_firefox, "firefox-esr")
    assert installed_firefox(), "Install Firefox, and put it on the PATH."
    with sync_playwright() as playwright:
        launched = playwright.firefox.launch(
            channel="moz-firefox", executable_path=installed_firefox()
        )
        yield launched
        launched.close()


def test_a_slider_a_zoom_a_click_and_undo(visit):
    visitor = visit("n=12")
    assert "Firefox" in visitor.page.evaluate("navigator.userAgent")
    visitor.nudge("Kernel smoothness", 2)
    assert visitor.link()["nu"] == "3.7"
    assert_plots_match_link(visitor)
    visitor.drag(visitor.place("band", 0.1, 1.0), visitor.place("band", 0.4, 0.5))
    assert visitor.x_range("scores") == pytest.approx([0.1, 0.4], abs=0.02)
    visitor.reset_zoom()
    visitor.click_plot("growth", 24)
    assert visitor.link()["n"] == "24"
    visitor.press("Undo")
    assert visitor.link()["n"] == "12"


@pytest.mark.parametrize("size", [(1366, 768), (360, 740)])
def test_a_lesson_and_its_code(visit, size):
    visitor = visit("lesson=too-smooth", width=size[0], height=size[1])
    visitor.press("Reveal")
    assert (visitor.link()["nu"], visitor.text(".verdict b")) == ("4.5", "overconfident")
    for part in (".plot", ".MuiSlider-rail"):
        box = visitor.page.locator(part).first.bounding_box()
        assert 0 < box["y"] < box["y"] + box["height"] < size[1]
    visitor.press("Share")
    assert "lesson=too-smooth" in visitor.text("#share .link")


@pytest.mark.parametrize("page", TOURS)
def test_every_view_is_drawn(visit, page):
    query, buttons = TOURS[page]
    visitor = visit(f"page={page}&{query}")
    for name in buttons[1:]:
        visitor.press(name)
    assert visitor.page.locator(".plot canvas").count() > 0
    assert visitor.page.locator("[stale], .problem").count() == 0


def test_a_table_goes_up_outlasts_a_reload_and_a_file_comes_down(visit, tmp_path):
    (path := tmp_path / "runs.csv").write_bytes(TABLE)
    visitor = visit("page=diagnose")
    visitor.page.locator(".sidebar input[type=file]").first.set_input_files(path)
    visitor.page.locator(".theory", has_text="runs.csv").wait_for()
    visitor.settle()
    visitor.reload()
    assert "runs.csv" in visitor.text(".theory")
    assert visitor.text(".verdict b") == run_link(visitor, data=path).verdict
    visitor.press("Share")
    assert b"runs.csv" in visitor.download("Save a scene file").path().read_bytes()
