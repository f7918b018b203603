"""The workarounds for Panel's writes. They rest on its internals, which an upgrade may change."""

import asyncio
import gc

import pytest
from bokeh.document import Document
from panel.io import document as writes
from panel.io.state import set_curdoc
from tornado.websocket import WebSocketClosedError

from gpviz.shell.connection import Session
from gpviz.shell.seats import Seats
from tests.browser.harness import in_a_thread


@pytest.mark.parametrize(("error", "logged"), [(WebSocketClosedError, False), (KeyError, True)])
def test_a_write_to_a_closed_tab_is_not_logged_as_a_fault(caplog, error, logged):
    async def abandon_a_write():
        with set_curdoc(Document()):
            Session(Seats(1), "a visitor")
        asyncio.get_running_loop().create_future().set_exception(error())
        gc.collect(0)

    in_a_thread(abandon_a_write)
    assert ("never retrieved" in caplog.text) == logged


def test_a_message_that_panel_left_in_its_queue_is_sent(monkeypatch):
    class Tab:
        _socket = None

    sent = []
    monkeypatch.setitem(
        writes.extra_socket_handlers, type(None), lambda _, msg: sent.append(msg) or []
    )

    async def strand_a_message():
        with set_curdoc(document := Document()):
            with Session(Seats(1), "a visitor").hold():
                writes._WRITE_MSGS[document] = {Tab(): ["the last update"]}
            for _ in range(200):
                if not sent:
                    await asyncio.sleep(0.01)

    in_a_thread(strand_a_message)
    assert sent == ["the last update"]
