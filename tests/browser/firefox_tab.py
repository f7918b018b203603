"""A tab of a stock Firefox, by way of Mozilla's Marionette. Playwright needs a build of its own."""

import shutil
from pathlib import Path
from urllib.parse import parse_qsl, urlsplit

from marionette_driver import Wait
from marionette_driver.marionette import Marionette

from tests.browser.harness import Visitor, free_port
from tests.browser.install import install_from_debian

_WATCH = (
    Path(__file__).with_name("settle.js").read_text()
    + """;
    window.faults = []
    addEventListener("error", (event) => faults.push(event.message))
    addEventListener("unhandledrejection", (event) => faults.push(String(event.reason)))
    Bokeh.documents[0].roots()[0].tags = ["a message, by which settled() finds the socket"]
"""
)
_FIND = """(selector) => {
    const within = (root) => [...root.querySelectorAll("*")].flatMap(
        (one) => [one, ...(one.shadowRoot ? within(one.shadowRoot) : [])])
    return within(document).filter((one) => one.matches(selector))
}"""


def _installed():
    return shutil.which("firefox-esr") or shutil.which("firefox")


def start_firefox(downloads):
    install_from_debian(_installed, "firefox-esr")
    assert _installed(), "Install Firefox, and put it on the PATH."
    preferences = {"browser.download.folderList": 2, "browser.download.dir": str(downloads)}
    firefox = Marionette(
        bin=_installed(),
        port=free_port(),
        headless=True,
        prefs=preferences,
        gecko_log=str(downloads / "log"),
    )
    firefox.start_session()
    firefox.timeout.script = Visitor.patience
    return firefox


class FirefoxTab(Visitor):
    """It reads plots as a `Visitor` does, and has its own hands."""

    def __init__(self, firefox):
        self._firefox = firefox
        self.page = self  # for `evaluate`

    def evaluate(self, function, argument=None):
        script = f"return ({function})(arguments[0])"
        return self._firefox.execute_script(script, [argument], sandbox=None)

    def find(self, selector):
        return self.evaluate(_FIND, selector)

    def until(self, holds):
        Wait(self._firefox, timeout=Visitor.patience).until(lambda _: holds())

    def open(self, url, size=(1366, 768)):
        self._firefox.set_window_rect(width=size[0], height=size[1])
        self._firefox.navigate(url)
        self.until(lambda: self.find(".banner, .headline"))
        self.evaluate(f"() => {{ {_WATCH} }}")
        self.settle()
        return self

    def reload(self):
        self.open(self._firefox.get_url())

    def settle(self):
        assert self.evaluate("() => settled().then(() => faults)") == []

    def link(self):
        return dict(parse_qsl(urlsplit(self._firefox.get_url()).query))

    def text(self, selector):
        return " ".join(one.get_property("innerText") for one in self.find(selector))

    def count(self, selector):
        return len(self.find(selector))

    def press(self, name):
        shown = (one for one in self.find("button") if one.rect["width"])
        button = next(one for one in shown if one.get_property("textContent") == name)
        box = button.rect
        self.drag(*[(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)] * 2)

    def drag(self, start, end):
        mouse = self._firefox.actions.sequence("pointer", "mouse", {"pointerType": "mouse"})
        mouse.pointer_move(*map(round, start)).pointer_down()
        mouse.pointer_move(*map(round, end), duration=200).pointer_up().perform()
        self.settle()
