"""A window's way to its browser: a session of a server, or a notebook's kernel."""

import gc
import itertools
import logging
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import Any

import panel as pn
from tornado.ioloop import IOLoop
from tornado.websocket import WebSocketClosedError

from gpviz.shell.compat import as_current, send_stranded_messages

_STRANDED_AFTER = 0.05  # seconds
# Panel puts its own search for garbage off for as long as sessions keep ending.
_ENDED_FOR_A_SEARCH, _ended = 5, itertools.count(1)


def _is_worth_logging(record: logging.LogRecord) -> bool:
    """Nobody awaits the rest of a message whose tab has closed, and that is no fault."""
    return not (record.exc_info and isinstance(record.exc_info[1], WebSocketClosedError))


class Connection:
    is_served: bool

    def __init__(self) -> None:
        self._loop, self.closed, self.loading = IOLoop.current(), False, False

    def watch(self, root: Any, loaded: Callable[[], None], ended: Callable[[], None]) -> None:
        """What changes is lost until the browser has built `root`."""
        self._root, self.loading = root, True

    def hold(self) -> AbstractContextManager[Any]:
        raise NotImplementedError

    def dispatch(self, callback: Callable[[], None]) -> None:
        self._loop.add_callback(callback)


class Notebook(Connection):
    is_served, _root = False, None

    @contextmanager
    def hold(self) -> Iterator[None]:
        yield
        if self._root and not self.loading:
            pn.io.push_notebook(self._root)  # Panel sends only its own components' changes


class Session(Connection):
    is_served = True

    def __init__(self) -> None:
        super().__init__()
        self._document, self._watching_writes = pn.state.curdoc, False
        # Bokeh would reconnect to a restarted server, which no longer knows this page's widgets.
        self._document.config.update(reconnect_session=False, notify_connection_status=False)
        logging.getLogger("asyncio").addFilter(_is_worth_logging)

    def watch(self, root: Any, loaded: Callable[[], None], ended: Callable[[], None]) -> None:
        def on_lost(_: Any) -> None:
            self.closed = True
            ended()
            self._document.session_context.session.request_expiration()  # a reload starts anew

        def on_end(_: Any) -> None:
            self.closed = True
            ended()
            if next(_ended) % _ENDED_FOR_A_SEARCH == 0:
                self._loop.add_callback(gc.collect)

        super().watch(root, loaded, ended)
        pn.state.onload(loaded)
        self._document.on_event("connection_lost", on_lost)
        pn.state.on_session_destroyed(on_end)

    def hold(self) -> AbstractContextManager[Any]:
        if not self._watching_writes:
            self._watching_writes = True
            self._loop.call_later(_STRANDED_AFTER, self._send_stranded)
        return pn.io.hold(self._document)

    def _send_stranded(self) -> None:
        self._watching_writes = not self.closed and send_stranded_messages(self._document)
        if self._watching_writes:
            self._loop.call_later(_STRANDED_AFTER, self._send_stranded)

    def dispatch(self, callback: Callable[[], None]) -> None:
        def run() -> None:
            if not self.closed:
                with as_current(self._document):
                    callback()

        def post() -> None:
            if not self.closed and self._document.session_context:  # `--warm` has no session
                self._document.add_next_tick_callback(run)

        # By way of the loop: a document that is holding events can lose one from a thread.
        self._loop.add_callback(post)
