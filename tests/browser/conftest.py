import pytest

from tests.browser.harness import Visitor, chromium, free_port, panel_serve

# A test's tab is closed before optimised code, or an early search for garbage, could pay.
_FOR_SHORT_VISITS = (
    "--js-flags=--no-maglev --no-turbofan --single-threaded-gc "
    "--min-semi-space-size=64 --initial-old-space-size=512"
)


@pytest.fixture(scope="session")
def server():
    port = free_port()
    names = [f"--allow-websocket-origin={name}:{port}" for name in ("localhost", "classroom.test")]
    with panel_serve("app.py", "--warm", *names, port=port) as running:
        yield running
        assert "Traceback" not in running.log(), running.log()[-4000:]


@pytest.fixture(scope="session")
def browser():
    with chromium(_FOR_SHORT_VISITS) as launched:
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
