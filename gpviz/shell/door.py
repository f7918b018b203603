"""The way in: arrivals are let in one at a time, and turned away when the server is full."""

import asyncio
import secrets
import time
from collections.abc import Awaitable, Callable
from contextvars import ContextVar
from functools import cache
from weakref import WeakSet

import panel as pn
from panel.io.server import DocHandler
from tornado.ioloop import IOLoop

from gpviz.assets import asset
from gpviz.shell.compat import guard_requests_for_pages
from gpviz.shell.seats import Seats, stated_limit

_COOKIE = "gpviz_seat"
_GLANCE_SECONDS = 0.01
_MOST_GLANCES = 8
_RETRY_SECONDS = 20
_arriving: ContextVar[str | None] = ContextVar("arriving", default=None)


class Door:
    """It stands before the apps that show gpviz, and leaves a server's other apps alone."""

    def __init__(self, seats: Seats) -> None:
        self.seats = seats
        self._apps: WeakSet[object] = WeakSet()
        self._turn = asyncio.Lock()

    def visitor(self) -> str:
        """Return the pass of the visitor whose window is being built."""
        session = pn.state.curdoc.session_context
        if session and session.server_context:
            self._apps.add(session.server_context.application_context)
        return _arriving.get() or secrets.token_urlsafe(12)

    async def admit(self, request: DocHandler, answer: Callable[[], Awaitable[None]]) -> None:
        """Answer a request for a page when its turn comes, or say that there is no room."""
        if self._apps and request.application_context not in self._apps:
            await answer()
            return
        await self._turn.acquire()
        try:
            if visitor := self.seats.pass_for(request.get_cookie(_COOKIE)):
                request.set_cookie(_COOKIE, visitor, httponly=True, samesite="Lax")
                _arriving.set(visitor)
                await answer()
            else:
                request.set_status(503)
                request.set_header("Cache-Control", "no-store")
                request.set_header("Retry-After", _RETRY_SECONDS)
                words = {"limit": self.seats.limit, "seconds": _RETRY_SECONDS}
                request.write(asset("full.html").format(**words))
        finally:
            IOLoop.current().add_callback(self._next_when_idle)

    async def _next_when_idle(self) -> None:
        """Let the next arrival in once those inside have been served, or have had their turn."""
        for _ in range(_MOST_GLANCES):
            before = time.thread_time()
            await asyncio.sleep(_GLANCE_SECONDS)
            if time.thread_time() - before < _GLANCE_SECONDS / 10:
                break
        self._turn.release()


@cache
def the_door() -> Door:
    """Return this process's door, which is put in place at the first call."""
    door = Door(Seats(stated_limit()))
    guard_requests_for_pages(door.admit)
    return door
