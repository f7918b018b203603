"""What `gpviz export` does: a page off screen, and its files on disk."""

import os
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from gpviz.all_or_none import write_all
from gpviz.errors import SettingError
from gpviz.figures.export.paper import Paper
from gpviz.figures.snapshot import Plot, Tile, plots_of
from gpviz.messages import shorten, suggestion
from gpviz.shell.exports import OF_A_DOCUMENT, OF_A_PLOT, plot_file, script, table_file, tables_of
from gpviz.shell.lessons.lesson import LessonPlace
from gpviz.shell.lessons.library import Library
from gpviz.shell.lessons.player import Player
from gpviz.shell.links import from_query, link_to, to_query
from gpviz.shell.offscreen import OffScreen
from gpviz.shell.pages import PAGES, page_named, scene_of_link
from gpviz.shell.scene_file import Scene, most_scene_bytes, read_scene, write_scene
from gpviz.shell.site.one_file import CoursePage, course_page
from gpviz.tables.own_table import PATHS, file_at

FORMATS = (*OF_A_PLOT, "py", "json", "html", "txt")
_REPORT = "report"  # a format that is two files, so it needs a folder
_LOCAL = "http://localhost:5006/app"


def _linked(query: Mapping[str, str]) -> tuple[Scene, LessonPlace | None]:
    if "lesson" in query:
        player = Player(Library.read().lesson(query["lesson"]), query, lambda _: None)
        scene, problems = player.scene_of_link(query)
    else:
        player = None
        scene, problems = scene_of_link(query)
    if problems:
        raise SettingError(problems[0])
    return scene, player.place if player else None


def _scene(source: str, settings: Mapping[str, Any]) -> tuple[Scene, LessonPlace | None]:
    """Read a scene from a page's name, a link or a scene file, and put these settings on top.

    A link may also give a place in a lesson.
    """
    in_lesson = None
    if "?" in source and not os.path.isfile(source):
        scene, in_lesson = _linked(from_query(urlsplit(source).query))
    elif source not in PAGES and ("." in source or os.path.isfile(source)):
        scene = read_scene(file_at(source, "scene", most_scene_bytes()))
    else:
        scene = Scene(source)
    values = {**scene.settings, **{k: v for k, v in settings.items() if k not in PATHS}}
    paths = {role: path for role, path in settings.items() if role in PATHS}
    page_named(scene.page).require_takes(values, paths)
    files = {**scene.files, **{role: file_at(path, role) for role, path in paths.items()}}
    if scene.table_is_missing and "data" not in files:
        raise SettingError(
            "This link was made with an uploaded table, which is missing. Name it with data=FILE.",
            "data",
        )
    return replace(scene, settings=values, files=files, table_is_missing=False), in_lesson


def _named(
    wanted: Sequence[str], plots: dict[str, Plot], tables: dict[str, Tile]
) -> tuple[dict[str, Plot], dict[str, Tile]]:
    """Keep the plots and the tables of these names, in that order. Without names, keep all."""
    for name in wanted:
        if name not in (names := [*plots, *tables]):
            advice = f"{suggestion(name, names)} There are {', '.join(names)}."
            raise SettingError(f"There is no plot or table {shorten(name)}.{advice}")
    wanted = wanted or [*plots, *tables]
    return {k: plots[k] for k in wanted if k in plots}, {
        k: tables[k] for k in wanted if k in tables
    }


def plots_of_page(source: str, settings: Mapping[str, Any], wanted: Sequence[str]) -> list[Plot]:
    """Compute a page off screen, and return the `wanted` plots, or else all that it shows."""
    scene, _ = _scene(source, {k: v for k, v in settings.items() if v is not None})
    if not (plots := _named(wanted, plots_of(OffScreen(scene).tiles()), {})[0]):
        raise SettingError("This view has no plots.")
    return [*plots.values()]


def _document(screen: OffScreen, kind: str) -> bytes:
    screen.tiles()
    if not (job := screen.page.document(kind)):
        raise SettingError("--format report is for the page diagnose.")
    return next(job.results())


@dataclass(frozen=True)
class Export:
    """This is one `gpviz export` command, with its arguments as the user gave them."""

    source: str
    settings: Mapping[str, str]
    output: Path
    formats: Sequence[str]
    plots: Sequence[str]  # none for all
    slider: str | None
    values: Sequence[str]
    paper: Paper

    def _kinds(self) -> Sequence[str]:
        for kind in self.formats:
            if kind not in (known := (*FORMATS, _REPORT)):
                raise SettingError(f"--format takes {', '.join(known)}, not {shorten(kind)}.")
        if self._one_file:
            if _REPORT in self.formats:
                raise SettingError(
                    "--format report writes two files, so --output must be a folder."
                )
            if (kind := self.output.suffix[1:].lower()) not in (self.formats or FORMATS):
                endings = ", ".join(self.formats or FORMATS)
                raise SettingError(f"--output must be a folder, or end in one of {endings}.")
            return [kind]
        return self.formats or [kind for kind in FORMATS if kind != "html" or self.slider]

    @property
    def _one_file(self) -> bool:
        return self.output.suffix[1:].isalpha() and not self.output.is_dir()

    def _chosen(self, screen: OffScreen, kind: str) -> tuple[dict[str, Plot], dict[str, Tile]]:
        """Return the plots to write in this format, and the tables, which only CSV can hold."""
        plots = plots_of(screen.tiles())
        tables = tables_of(screen.page)
        plots, tables = _named(self.plots, plots, tables)
        if not (plots or (tables and (kind == "csv" or not (self.formats or self._one_file)))):
            raise SettingError(
                "A table can be written as csv only." if tables else "This view has no plots."
            )
        return plots, tables if kind == "csv" and not (self._one_file and plots) else {}

    def _tables(self, scene: Scene) -> dict[str, Path]:
        """Say where to put the tables that came inside the source, for the script to read."""
        inside = () if self._one_file else scene.files.keys() - self.settings.keys()
        names = {role: re.sub(r"[^\w.-]", "_", scene.files[role].name) for role in inside}
        return {role: self.output / f"{role}-{name}" for role, name in names.items()}

    def _files(
        self, scene: Scene, in_lesson: LessonPlace | None, kind: str, screen: OffScreen
    ) -> Iterator[tuple[str, bytes]]:
        """Yield the name, without its ending, and the content of each file of one kind."""
        page = screen.page
        if kind in OF_A_PLOT:
            plots, tables = self._chosen(screen, kind)
            groups = [plots] if self._one_file else [{name: plots[name]} for name in plots]
            for group in filter(None, groups):
                yield f"{page.key}-{next(iter(group))}", next(plot_file((group, kind, self.paper)))
            for name, tile in tables.items():
                job = page.whole_table(name)
                yield f"{page.key}-{name}", next(job.results()) if job else table_file(tile)
        elif kind == "html":
            yield (
                page.key,
                next(course_page(CoursePage(scene, self.slider, self.values, in_lesson))),
            )
        elif kind == "json":
            yield page.key, write_scene(page.scene)
        elif kind == "py":
            if page.script_needs_results:
                screen.tiles()
            drawn = self._chosen(screen, "csv")[0] if self.plots else {}
            paths = {role: path for role, path in self.settings.items() if role in PATHS}
            paths |= {role: str(path) for role, path in self._tables(scene).items()}
            yield f"gpviz_{page.key}", script(page, paths, self.paper, [*drawn])
        else:
            query = to_query(link_to(page.key, page.in_the_link(), page.needs_upload))
            yield f"{page.key}-link", f"{_LOCAL}?{query}\n".encode()

    def write(self) -> list[Path]:
        """Write the files and return their paths. It writes all of them or none."""
        kinds = self._kinds()
        scene, in_lesson = _scene(self.source, self.settings)
        if (self.slider or self.values) and "html" not in kinds:
            raise SettingError("--slider and --values are for the format html.")
        screen = OffScreen(scene)
        files = {
            self.output if self._one_file else self.output / f"{name}.{kind}": content
            for kind in kinds
            if kind != _REPORT
            for name, content in self._files(scene, in_lesson, kind, screen)
        }
        if _REPORT in kinds:
            files |= {
                self.output / f"report.{kind}": _document(screen, kind) for kind in OF_A_DOCUMENT
            }
        if "py" in kinds:
            files |= {path: scene.files[role].content for role, path in self._tables(scene).items()}
        write_all(files)
        return [*files]
