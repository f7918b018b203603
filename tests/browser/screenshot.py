"""Take the README's picture again."""

from tests.browser.harness import ROOT, Visitor, chromium, panel_serve

if __name__ == "__main__":
    with panel_serve() as server, chromium() as browser:
        visitor = Visitor(browser).open(server.url())
        visitor.page.screenshot(path=ROOT / "assets" / "explore.png")
