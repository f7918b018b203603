"""The files that can be made of a page, the same from its menu and from the command line."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict
from typing import Any

from gpviz.figures.export.data import csv_of
from gpviz.figures.export.paper import Paper
from gpviz.figures.export.tables import csv_of_tables
from gpviz.figures.markup import has_table
from gpviz.figures.snapshot import Plot, Tile
from gpviz.shell.page import Page
from gpviz.shell.script import MOST_HELD_BYTES, script_of
from gpviz.tables.own_table import PATHS

OF_A_PLOT = ("csv", "svg", "pdf", "png")
OF_A_DOCUMENT = ("html", "pdf")


def plot_file(given: tuple[Mapping[str, Plot], str, Paper]) -> Iterator[bytes]:
    """Yield one file, given some plots by name, a kind from `OF_A_PLOT`, and how to set them.

    It takes one argument and yields its result so that a worker can run it as a job.
    """
    plots, kind, paper = given
    if kind == "csv":
        yield csv_of(plots)
    else:
        from gpviz.figures.export.images import image_of

        yield image_of([*plots.values()], kind, paper=paper)


def tables_of(page: Page[Any, Any]) -> dict[str, Tile]:
    """Return the page's tables by name."""
    tiles = [*page.cards.tiles(), *page.readouts()]
    return {tile.name: tile for tile in tiles if has_table(tile.slots)}


def table_file(tile: Tile) -> bytes:
    """Return one of a page's tables as CSV.

    A sheet whose layout would make a poor file has the file's own table in the slot "csv".
    """
    return csv_of_tables(tile.slots.get("csv") or tile.slots["table"])


def script(
    page: Page[Any, Any],
    paths: Mapping[str, str] | None = None,
    paper: Paper | None = None,
    plots: Sequence[str] = (),
) -> bytes:
    """Return a Python script that computes what the page shows, and draws all or some plots.

    The script names each table by its path in `paths`. It holds the others, if they are small.
    """
    paths = paths or {}
    held = {
        role: file
        for role, file in page.files.items()
        if role not in paths and len(file.content) <= MOST_HELD_BYTES
    }
    paths = {role: file.name for role, file in page.files.items()} | dict(paths)
    runs = {
        name: {
            key: value
            for key, value in (run.replace(**paths) if paths else run).in_a_link().items()
            if value or key not in PATHS
        }
        for name, run in page.runs().items()
    }
    tiles = page.cards.tiles()
    has_plots = any(tile.plot or tile.stale for tile in tiles) or not tiles
    drawing = {**({"plots": [*plots]} if plots else {}), **asdict(paper or Paper())}
    scene = {**page.scene.settings, **paths} if has_plots else None
    return script_of(page.key, runs, held, scene, drawing)
