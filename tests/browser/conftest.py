import pytest

from tests.browser.harness import Visitor, chromium, panel_serve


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
    """Opens tabs. None may have a console error, an outside request or a server traceback."""
    visitors, logged = [], len(server.log())

    def open_tab(query="", settle=True, **window):
        visitors.append(Visitor(browser, **window))
        return visitors[-1].open(server.url(query), settle)

    yield open_tab
    for visitor in visitors:
        visitor.context.close()
    assert [fault for visitor in visitors for fault in visitor.faults] == []
    assert "Traceback" not in server.log()[logged:]
