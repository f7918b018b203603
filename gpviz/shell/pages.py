"""The pages, in the order of the menu."""

from collections.abc import Mapping
from typing import Any

from gpviz.errors import SettingError
from gpviz.messages import shorten, suggestion
from gpviz.shell.links import LINK_VERSION
from gpviz.shell.page import Page
from gpviz.shell.scene_file import Scene
from gpviz.studies.calibration.page import CalibrationPage
from gpviz.studies.cubature.page import CubaturePage
from gpviz.studies.diagnose.page import DiagnosePage
from gpviz.studies.explore.page import ExplorePage
from gpviz.studies.high_dimensions.page import HighDimensionsPage
from gpviz.studies.ml_vs_cv.page import MlVsCvPage
from gpviz.studies.rates.page import RatesPage
from gpviz.studies.regularization.page import RegularizationPage
from gpviz.studies.reliability.page import ReliabilityPage

START = "start"
OF_THE_WINDOW = ("theme", "presenter", "lesson", "step", "revealed")
_IN_ORDER: tuple[type[Page[Any, Any]], ...] = (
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
PAGES = {page.key: page for page in _IN_ORDER}
_MOST_MESSAGES = 5


def page_named(name: str) -> type[Page[Any, Any]]:
    if name not in PAGES:
        advice = suggestion(name, PAGES) or f" The pages are {', '.join(PAGES)}."
        raise SettingError(f"There is no page {shorten(name)}.{advice}", "page")
    return PAGES[name]


def scene_of_link(query: Mapping[str, Any]) -> tuple[Scene, list[str]]:
    """With every setting that can be kept; and why each other one was left out."""
    values, problems = {k: v for k, v in query.items() if k not in OF_THE_WINDOW}, []
    try:
        page = page_named(values.pop("page", ExplorePage.key))
    except SettingError as error:
        page, problems = ExplorePage, [str(error)]
    if (version := values.pop("v", str(LINK_VERSION))) != str(LINK_VERSION):
        problems.append(f"This link has version {shorten(version)}, which may need a newer gpviz.")
    known, reasons = page.vocabulary(), []
    for name in [name for name in values if name not in known][_MOST_MESSAGES:]:
        del values[name]  # each would cost a search for its nearest spelling
    while True:
        try:
            page.read(values)
            break
        except SettingError as error:
            reasons.append(str(error))
            blamed = values.keys() & error.names or values.keys()
            values = {name: value for name, value in values.items() if name not in blamed}
    closing = ["The link's other settings are kept, with defaults for the rest."] * bool(reasons)
    return Scene(page.key, values), [*problems, *reasons][:_MOST_MESSAGES] + closing
