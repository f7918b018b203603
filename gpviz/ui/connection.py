"""A window's way to its browser: a session of a server, or a notebook's kernel."""

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from typing import Any

import panel as pn
from panel.io import document as writes
from panel.io.state import set_curdoc
from tornado.ioloop import IOLoop

_STRANDED_AFTER = 0.05  # seconds


class Notebook:
    is_served = False

    def __init__(self) -> None:
        self._loop, self.closed, self.loading = IOLoop.current(), False, False

    def watch(self, loaded: Callable[[], None], ended: Callable[[], None]) -> None:
        """From here on, `loading` lasts until the browser has built the page."""

    def has_gone(self) -> bool:
        return False

    def hold(self) -> AbstractContextManager[Any]:
        return nullcontext()

    def dispatch(self, callback: Callable[[], None]) -> None:
        self._loop.add_callback(callback)


class Session(Notebook):
    is_served = True

    def __init__(self) -> None:
        super().__init__()
        self._document, self._watching_writes = pn.state.curdoc, False
        # Bokeh would reconnect to a restarted server, which no longer knows this page's widgets.
        self._document.config.update(reconnect_session=False, notify_connection_status=False)

    def watch(self, loaded: Callable[[], None], ended: Callable[[], None]) -> None:
        def on_load() -> None:
            self.loading = False
            loaded()

        def on_end(_: Any) -> None:
            self.closed = True
            ended()

        self.loading = True  # Panel drops what changes until then
        pn.state.onload(on_load)
        pn.state.on_session_destroyed(on_end)

    def has_gone(self) -> bool:
        """Bokeh itself takes half a minute to end the session of a closed tab."""
        return not self.loading and self._document.session_context.session.connection_count == 0

    def hold(self) -> AbstractContextManager[Any]:
        if not self._watching_writes:
            self._watching_writes = True
            self._loop.call_later(_STRANDED_AFTER, self._send_stranded)
        return pn.io.hold(self._document)

    def _send_stranded(self) -> None:
        """Panel forgets a message that is queued while it writes others, until the next one."""
        self._watching_writes = not self.closed and self._document in writes._WRITE_MSGS
        if self._watching_writes:
            if self._document not in writes._WRITE_BLOCK:
                writes.schedule_write_events(self._document, [], [])
            self._loop.call_later(_STRANDED_AFTER, self._send_stranded)

    def dispatch(self, callback: Callable[[], None]) -> None:
        def run() -> None:
            with set_curdoc(self._document):
                callback()

        def post() -> None:
            if not self.closed and self._document.session_context:  # `--warm` has no session
                self._document.add_next_tick_callback(run)

        # By way of the loop: a document that is holding events can lose one from a thread.
        self._loop.add_callback(post)
