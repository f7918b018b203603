"""The studies' pages by name, and the scene that a link opens."""

from collections.abc import Mapping
from importlib import import_module
from typing import Any

from gpviz.errors import SettingError
from gpviz.messages import shorten, suggestion
from gpviz.shell.links import LINK_VERSION, UPLOAD
from gpviz.shell.page import Page
from gpviz.shell.scene_file import Scene
from gpviz.studies.catalogue import STUDIES
from gpviz.studies.study import Study

DEFAULT_PAGE = "explore"  # of a link that has settings but names no page
START = "start"
OF_THE_WINDOW = ("theme", "presenter", "lesson", "step", "revealed", "class", "brief")
_MOST_MESSAGES = 5


def _page_of(study: Study) -> type[Page]:
    """Find the study's page, which is the class in its `page.py` that names it."""
    members = vars(import_module(f"{study.package}.page")).values()
    [page] = (
        member
        for member in members
        if isinstance(member, type) and getattr(member, "study", None) is study
    )
    return page


PAGES = {key: _page_of(study) for key, study in STUDIES.items()}


def page_named(name: str) -> type[Page]:
    """Return the page of the study with this key, or raise a `SettingError`."""
    if name not in PAGES:
        advice = suggestion(name, PAGES) or f" The pages are {', '.join(PAGES)}."
        raise SettingError(f"There is no page {shorten(name)}.{advice}", "page")
    return PAGES[name]


def scene_of_link(query: Mapping[str, Any]) -> tuple[Scene, list[str]]:
    """Return a link's scene with every setting that can be kept, and why the others were not."""
    values = {name: value for name, value in query.items() if name not in OF_THE_WINDOW}
    problems = []
    try:
        page = page_named(values.pop("page", DEFAULT_PAGE))
    except SettingError as error:
        page = PAGES[DEFAULT_PAGE]
        problems.append(str(error))
    if (version := values.pop("v", str(LINK_VERSION))) != str(LINK_VERSION):
        problems.append(f"This link has version {shorten(version)}, which may need a newer gpviz.")
    table_is_missing = page.takes_tables() and values.pop(UPLOAD, "") == "true"
    values, refusals = _valid_settings(page, values)
    problems = [*problems, *refusals][:_MOST_MESSAGES]
    if refusals:
        problems.append("The link's other settings are kept, with defaults for the rest.")
    return Scene(page.study.key, values, table_is_missing=table_is_missing), problems


def _valid_settings(page: type[Page], values: dict[str, Any]) -> tuple[dict[str, Any], list[str]]:
    """Drop the settings that the page refuses until it takes the rest, and keep its reasons."""
    known = page.vocabulary()
    for name in [name for name in values if name not in known][_MOST_MESSAGES:]:
        del values[name]  # each would cost a search for its nearest spelling
    refusals: list[str] = []
    while True:
        try:
            page.read(values)
        except SettingError as error:
            refusals.append(str(error))
            blamed = values.keys() & error.names or values.keys()
            values = {name: value for name, value in values.items() if name not in blamed}
        else:
            return values, refusals
