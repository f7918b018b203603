import pytest

from tests.browser.accessibility import serious_faults
from tests.browser.harness import Visitor, chromium, panel_serve

_checked = set()


def is_new(visitor):
    """Faded plots are meant to be hard to read, so a page with any is left out."""
    if visitor.page.is_closed() or visitor.page.locator("[stale]").count():
        return False
    link = visitor.link()
    kind = frozenset(
        item for item in link.items() if item[0].endswith(("page", "theme", "presenter", "_view"))
    )
    return kind not in _checked and not _checked.add(kind)


@pytest.fixture(scope="session")
def server():
    with panel_serve("app.py", "--warm") as running:
        yield running
        assert "Traceback" not in running.log()


@pytest.fixture(scope="session")
def browser():
    with chromium() as launched:
        yield launched


@pytest.fixture
def visit(server, browser):
    """Opens tabs. None may have a console error, an outside request or a server traceback, and
    axe-core must find no serious fault in each kind of page as it is left.
    """
    visitors, logged = [], len(server.log())

    def open_tab(query="", settle=True, **window):
        visitors.append(Visitor(browser, **window))
        return visitors[-1].open(server.url(query), settle)

    yield open_tab
    inaccessible = [
        fault for visitor in visitors if is_new(visitor) for fault in serious_faults(visitor)
    ]
    for visitor in visitors:
        visitor.context.close()
    assert inaccessible == []
    assert [fault for visitor in visitors for fault in visitor.faults] == []
    assert "Traceback" not in server.log()[logged:]
