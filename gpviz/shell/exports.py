"""The files that can be made of a page, the same from its menu and from the command line."""

from collections.abc import Iterator, Mapping
from typing import Any

from gpviz.figures.export.data import csv_of
from gpviz.figures.snapshot import Plot
from gpviz.shell.page import Page
from gpviz.shell.script import script_of
from gpviz.tables.own_table import PATHS

OF_A_PLOT = ("csv", "svg", "pdf", "png")


def plot_file(given: tuple[Mapping[str, Plot], str]) -> Iterator[bytes]:
    """Yield one file, given some plots by name and a kind from `OF_A_PLOT`.

    It takes one argument and yields its result so that a worker can run it as a job.
    """
    plots, kind = given
    if kind == "csv":
        yield csv_of(plots)
    else:
        from gpviz.figures.export.images import image_of

        yield image_of([*plots.values()], kind)


def script(page: Page[Any, Any], paths: Mapping[str, str] | None = None) -> bytes:
    """Return a Python script that computes what the page shows.

    The script names each table by its path in `paths`, or else by its file's name.
    """
    paths = {role: file.name for role, file in page.files.items()} | dict(paths or {})
    runs = {
        name: {
            key: value
            for key, value in (run.replace(**paths) if paths else run).in_a_link().items()
            if value or key not in PATHS
        }
        for name, run in page.runs().items()
    }
    return script_of(page.key, runs)
