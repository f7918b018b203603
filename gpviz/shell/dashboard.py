"""A window for each visitor, and the workers that all visitors share."""

import atexit
import gc
import os
import threading
from collections.abc import Mapping
from functools import cache
from typing import Any

import panel as pn
from panel.viewable import Viewable

from gpviz.execution.pool import WorkerPool
from gpviz.settings.parameters import to_text
from gpviz.shell import ahead
from gpviz.shell.compat import remember_what_every_visit_shares, skip_checks_of_the_code
from gpviz.shell.connection import Notebook, Session
from gpviz.shell.door import the_door
from gpviz.shell.lessons.library import Library
from gpviz.shell.pages import DEFAULT_PAGE, OF_THE_WINDOW, page_named
from gpviz.shell.window import Window
from gpviz.studies.warm_up import WARM_UP


@cache
def _pool_of(_process: int) -> WorkerPool:
    pool = WorkerPool(WARM_UP)
    atexit.register(pool.close)
    return pool


def shared_pool() -> WorkerPool:
    """Return the workers that all visitors share.

    A server that forks leaves a pool's threads behind, so each process has its own pool.
    """
    return _pool_of(os.getpid())


def _query() -> dict[str, str]:
    arguments = pn.state.session_args.items()
    return {
        name: values[-1].decode(errors="replace")
        for name, values in arguments
        if not name.startswith(("bokeh-", "utm_"))  # read by others
    }


@cache
def _load_into_notebook() -> None:
    pn.extension(inline=True)


@cache
def _prepare_to_serve(_process: int) -> None:
    """Do what a serving process needs once: start the work for its first visitors, and tune it."""
    if os.environ.get(ahead.VARIABLE) != "0":
        work = shared_pool(), Library.read()
        threading.Thread(target=ahead.compute_ahead, args=work, daemon=True).start()
    remember_what_every_visit_shares()
    skip_checks_of_the_code()
    # A search for garbage stalls every visitor, so it is rare. A full one is made as sessions end.
    gc.freeze()
    gc.set_threshold(20_000, 20, 100)


def dashboard(study: str | None = None, settings: Mapping[str, Any] | None = None) -> Viewable:
    """Return a window on the page that the URL asks for, or else on this study and settings."""
    own = {k: to_text(v) if k in OF_THE_WINDOW else v for k, v in (settings or {}).items()}
    if study or (own.keys() - OF_THE_WINDOW and "lesson" not in own):
        own["page"] = study or DEFAULT_PAGE
        page_named(own["page"]).read(
            {k: v for k, v in (settings or {}).items() if k not in OF_THE_WINDOW}
        )
    if pn.state.curdoc is None:
        _load_into_notebook()
        return Window(shared_pool(), Notebook(), Library.read(), own).shell.root
    _prepare_to_serve(os.getpid())
    door = the_door()
    query = _query()
    query = query if query.keys() - {"theme", "presenter"} else {**own, **query}
    session = Session(door.seats, door.visitor())
    return Window(shared_pool(), session, Library.read(), query).shell.root


def serve(address: str, port: int, origins: list[str] | None, show: bool) -> None:
    """Serve the dashboard at /app until the process is stopped."""
    local = [f"{host}:{port}" for host in ("localhost", "127.0.0.1", address)]
    server = pn.serve(
        {"app": lambda: dashboard()},
        address=address,
        port=port,
        websocket_origin=[*local, *(origins or ())],
        # When a whole class arrives at once, a browser waits longer than Bokeh's 15 s to connect.
        unused_session_lifetime_milliseconds=60_000,
        check_unused_sessions_milliseconds=2000,
        show=show,
        start=False,
        verbose=False,
    )
    the_door()
    shared_pool()
    _prepare_to_serve(os.getpid())
    print(f"gpviz is at http://{address}:{port}/app", flush=True)
    server.run_until_shutdown()
