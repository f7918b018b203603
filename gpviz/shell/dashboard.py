"""A window for each visitor, and the workers that all visitors share."""

import atexit
import gc
import os
from collections.abc import Mapping
from functools import cache
from typing import Any

import panel as pn
from panel.viewable import Viewable

from gpviz.execution.pool import WorkerPool
from gpviz.settings.parameters import to_text
from gpviz.shell.connection import Notebook, Session
from gpviz.shell.lessons.library import Library
from gpviz.shell.pages import DEFAULT_PAGE, OF_THE_WINDOW, page_named
from gpviz.shell.window import Window
from gpviz.studies.explore.settings import ExploreSettings
from gpviz.studies.explore.study import job
from gpviz.studies.warm_up import WARM_UP


@cache
def _pool_of(_process: int) -> WorkerPool:
    pool = WorkerPool(WARM_UP)
    atexit.register(pool.close)
    for part in ("band", "scales", "length_scales"):  # many visits start with the opening scene
        pool.submit(job(part, ExploreSettings()), lambda _: None)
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
def _collect_rarely() -> None:
    """Search for garbage rarely, since that stalls every visitor.

    A full search is made when sessions end.
    """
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
    _collect_rarely()
    query = _query()
    query = query if query.keys() - {"theme", "presenter"} else {**own, **query}
    return Window(shared_pool(), Session(), Library.read(), query).shell.root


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
    shared_pool()
    print(f"gpviz is at http://{address}:{port}/app", flush=True)
    server.run_until_shutdown()
