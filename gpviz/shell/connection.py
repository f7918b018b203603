"""A window's way to its browser: a session of a server, or a notebook's kernel."""

import gc
import itertools
import logging
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager

import panel as pn
from panel.viewable import Viewable
from tornado.ioloop import IOLoop
from tornado.websocket import WebSocketClosedError

from gpviz.shell.compat import as_current, send_stranded_messages
from gpviz.shell.seats import ROLL_CALL_SECONDS, Presence, Seats

_STRANDED_AFTER = 0.05  # seconds
# Panel puts its own search for garbage off for as long as sessions keep ending.
_ENDED_FOR_A_SEARCH = 5
_ended = itertools.count(1)


def _is_worth_logging(record: logging.LogRecord) -> bool:
    """Filter out the error of a message whose tab has closed, which is no fault."""
    return not (record.exc_info and isinstance(record.exc_info[1], WebSocketClosedError))


class Connection:
    """The way to one browser. A subclass supplies `is_served` and `hold`."""

    is_served: bool

    def __init__(self) -> None:
        self._loop = IOLoop.current()
        self.closed = False
        self.loading = False

    def watch(self, root: Viewable, loaded: Callable[[], None], ended: Callable[[], None]) -> None:
        """Call `loaded` once the browser has built `root`, and `ended` when the visitor leaves.

        What changes while it is `loading` is lost.
        """
        self._root = root
        self.loading = True

    def call_the_roll(self, ask: Callable[[], None], on_change: Callable[[bool], None]) -> None:
        """`ask` now and then whether the browser is there, and say when that changes."""

    def answered(self) -> None:
        """Note that the browser is there."""

    def hold(self) -> AbstractContextManager[None]:
        """Return a context whose changes go out to the browser together."""
        raise NotImplementedError

    def dispatch(self, callback: Callable[[], None]) -> None:
        """Run a callback on the page's own thread. Any thread may call this."""
        self._loop.add_callback(callback)


class Notebook(Connection):
    """The connection of a page in a notebook's cell."""

    is_served = False
    _root: Viewable | None = None

    @contextmanager
    def hold(self) -> Iterator[None]:
        yield
        if self._root and not self.loading:
            pn.io.push_notebook(self._root)  # Panel sends only its own components' changes


class Session(Connection):
    """The connection of a page that a server shows in a tab."""

    is_served = True

    def __init__(self, seats: Seats, visitor: str) -> None:
        super().__init__()
        self._seats = seats
        self._visitor = visitor
        self._presence: Presence | None = None
        self._document = pn.state.curdoc
        self._watching_writes = False
        # Bokeh would reconnect to a restarted server, which no longer knows this page's widgets.
        self._document.config.update(reconnect_session=False, notify_connection_status=False)
        logging.getLogger("asyncio").addFilter(_is_worth_logging)

    def watch(self, root: Viewable, loaded: Callable[[], None], ended: Callable[[], None]) -> None:
        def end() -> None:
            self.closed = True
            ended()
            if self._presence:
                self._presence.leave()

        def on_lost(_: object) -> None:
            end()
            self._document.session_context.session.request_expiration()  # a reload starts anew

        def on_end(_: object) -> None:
            end()
            if next(_ended) % _ENDED_FOR_A_SEARCH == 0:
                self._loop.add_callback(gc.collect)

        super().watch(root, loaded, ended)
        pn.state.onload(loaded)
        self._document.on_event("connection_lost", on_lost)
        pn.state.on_session_destroyed(on_end)

    def call_the_roll(self, ask: Callable[[], None], on_change: Callable[[bool], None]) -> None:
        if not self._document.session_context:  # `--warm` builds a window for nobody
            return
        presence = self._presence = Presence(self._seats, self._visitor, on_change)

        def call() -> None:
            self._loop.call_later(ROLL_CALL_SECONDS, self.dispatch, call)
            presence.called()
            with self.hold():
                ask()

        self._loop.call_later(ROLL_CALL_SECONDS, self.dispatch, call)

    def answered(self) -> None:
        if self._presence and not self.closed:
            self._presence.answered()

    def hold(self) -> AbstractContextManager[None]:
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
