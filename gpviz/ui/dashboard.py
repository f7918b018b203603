"""The dashboard for one visitor, and the workers that all visitors share."""

import atexit
from functools import cache
from typing import Any

import panel as pn

from gpviz.execution.pool import WorkerPool
from gpviz.model.parameters import shorten, suggestion
from gpviz.studies.explore import job
from gpviz.studies.explore.settings import ExploreSettings
from gpviz.studies.warm_up import WARM_UP
from gpviz.ui.calibration.page import CalibrationPage
from gpviz.ui.cubature import CubaturePage
from gpviz.ui.diagnose.page import DiagnosePage
from gpviz.ui.explore.page import ExplorePage
from gpviz.ui.high_dimensions.page import HighDimensionsPage
from gpviz.ui.links import LINK_VERSION
from gpviz.ui.ml_vs_cv.page import MlVsCvPage
from gpviz.ui.page import Visit
from gpviz.ui.rates import RatesPage
from gpviz.ui.regularization import RegularizationPage
from gpviz.ui.reliability import ReliabilityPage

PAGES = {
    page.key: page
    for page in (
        ExplorePage,
        RatesPage,
        CubaturePage,
        ReliabilityPage,
        RegularizationPage,
        MlVsCvPage,
        CalibrationPage,
        HighDimensionsPage,
        DiagnosePage,
    )
}


@cache
def shared_pool() -> WorkerPool:
    pool = WorkerPool(WARM_UP)
    atexit.register(pool.close)
    for part in ("band", "scales", "length_scales"):  # most visits start with the opening scene
        pool.submit(job(part, ExploreSettings()), lambda _: None)
    return pool


def _query() -> dict[str, str]:
    arguments = pn.state.session_args.items()
    return {
        name: values[-1].decode(errors="replace")
        for name, values in arguments
        if name != "theme" and not name.startswith(("bokeh-", "utm_"))  # read by others
    }


def dashboard() -> Any:
    """The page that the URL asks for."""
    query, problems = _query(), []
    name = query.pop("page", ExplorePage.key)
    if name not in PAGES:
        problems.append(f"There is no page {shorten(name)}.{suggestion(name, PAGES)}")
    if (version := query.pop("v", str(LINK_VERSION))) != str(LINK_VERSION):
        problems.append(f"This link has version {shorten(version)}, which may need a newer gpviz.")
    page = PAGES.get(name, ExplorePage)(Visit(shared_pool(), query, problems, [*PAGES.values()]))
    pn.state.on_session_destroyed(lambda _: page.close())
    return page.shell.root


def serve(address: str, port: int, origins: list[str] | None, show: bool) -> None:
    local = [f"{host}:{port}" for host in ("localhost", "127.0.0.1", address)]
    server = pn.serve(
        {"app": dashboard},
        address=address,
        port=port,
        websocket_origin=[*local, *(origins or ())],
        show=show,
        start=False,
        verbose=False,
    )
    shared_pool()
    print(f"gpviz is at http://{address}:{port}/app", flush=True)
    server.run_until_shutdown()
