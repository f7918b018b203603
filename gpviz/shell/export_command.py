"""What `gpviz export` does: a page off screen, and its files on disk."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from urllib.parse import urlsplit

from gpviz.errors import GpvizError, SettingError
from gpviz.figures.snapshot import Plot, plots_of
from gpviz.messages import shorten, suggestion
from gpviz.shell.exports import OF_A_PLOT, plot_file, script
from gpviz.shell.lessons.library import Library
from gpviz.shell.lessons.player import Player
from gpviz.shell.links import from_query, link_to, to_query
from gpviz.shell.offscreen import OffScreen, standalone
from gpviz.shell.pages import PAGES, page_named, scene_of_link
from gpviz.shell.scene_file import MOST_SCENE_BYTES, Scene, read_scene, write_scene
from gpviz.tables.own_table import PATHS, file_at

FORMATS = (*OF_A_PLOT, "py", "json", "html", "txt")
_LOCAL = "http://localhost:5006/app"


def _linked(query: Mapping[str, str]) -> Scene:
    if "lesson" in query:
        player = Player(Library.read().lesson(query["lesson"]), query, lambda _: None)
        scene, problems = player.scene_of_link(query)
    else:
        scene, problems = scene_of_link(query)
    if problems:
        raise SettingError(problems[0])
    return scene


def _scene(source: str, settings: Mapping[str, str]) -> Scene:
    """Read a scene from a page's name, a link or a scene file, and put these settings on top."""
    if "?" in source and not Path(source[:200]).is_file():
        scene = _linked(from_query(urlsplit(source).query))
    elif source not in PAGES and ("." in source or Path(source[:200]).is_file()):
        scene = read_scene(file_at(source, "scene", MOST_SCENE_BYTES))
    else:
        scene = Scene(source)
    values = {**scene.settings, **{k: v for k, v in settings.items() if k not in PATHS}}
    paths = {role: path for role, path in settings.items() if role in PATHS}
    page_named(scene.page).require_takes(values, paths)
    files = {**scene.files, **{role: file_at(path, role) for role, path in paths.items()}}
    return replace(scene, settings=values, files=files)


@dataclass(frozen=True)
class Export:
    """This is one `gpviz export` command, with its arguments as the user gave them."""

    source: str
    settings: Mapping[str, str]
    output: Path
    formats: Sequence[str]
    plot: str | None
    slider: str | None
    values: Sequence[str]

    def _kinds(self) -> Sequence[str]:
        for kind in self.formats:
            if kind not in FORMATS:
                raise SettingError(f"--format takes {', '.join(FORMATS)}, not {shorten(kind)}.")
        if self._one_file:
            if (kind := self.output.suffix[1:].lower()) not in (self.formats or FORMATS):
                endings = ", ".join(self.formats or FORMATS)
                raise SettingError(f"--output must be a folder, or end in one of {endings}.")
            return [kind]
        return self.formats or [kind for kind in FORMATS if kind != "html" or self.slider]

    @property
    def _one_file(self) -> bool:
        return self.output.suffix[1:].isalpha() and not self.output.is_dir()

    def _plots(self, screen: OffScreen) -> dict[str, Plot]:
        plots = plots_of(screen.tiles())
        if not plots:
            raise SettingError("This view has no plots.")
        if self.plot and self.plot not in plots:
            advice = f"{suggestion(self.plot, plots)} The plots are {', '.join(plots)}."
            raise SettingError(f"There is no plot {shorten(self.plot)}.{advice}")
        return {self.plot: plots[self.plot]} if self.plot else plots

    def _tables(self, scene: Scene) -> dict[str, Path]:
        """Say where to put the tables that came inside the source, for the script to read."""
        inside = () if self._one_file else scene.files.keys() - self.settings.keys()
        names = {role: re.sub(r"[^\w.-]", "_", scene.files[role].name) for role in inside}
        return {role: self.output / f"{role}-{name}" for role, name in names.items()}

    def _files(self, scene: Scene, kind: str, screen: OffScreen) -> Iterator[tuple[str, bytes]]:
        """Yield the name, without its ending, and the content of each file of one kind."""
        page = screen.page
        if kind in OF_A_PLOT:
            plots = self._plots(screen)
            groups = [plots] if self._one_file else [{name: plots[name]} for name in plots]
            for group in groups:
                yield f"{page.key}-{next(iter(group))}", next(plot_file((group, kind)))
        elif kind == "html":
            yield page.key, next(standalone((scene, self.slider, self.values)))
        elif kind == "json":
            yield page.key, write_scene(page.scene)
        elif kind == "py":
            paths = {role: path for role, path in self.settings.items() if role in PATHS}
            paths |= {role: str(path) for role, path in self._tables(scene).items()}
            yield f"gpviz_{page.key}", script(page, paths)
        else:
            query = to_query(link_to(page.key, page.in_the_link()))
            yield f"{page.key}-link", f"{_LOCAL}?{query}\n".encode()

    def write(self) -> list[Path]:
        """Write the files and return their paths. Nothing is written unless all could be made."""
        kinds = self._kinds()
        scene = _scene(self.source, self.settings)
        if (self.slider or self.values) and "html" not in kinds:
            raise SettingError("--slider and --values are for the format html.")
        screen = OffScreen(scene)
        files = {
            self.output if self._one_file else self.output / f"{name}.{kind}": content
            for kind in kinds
            for name, content in self._files(scene, kind, screen)
        }
        if "py" in kinds:
            files |= {path: scene.files[role].content for role, path in self._tables(scene).items()}
        try:
            for path, content in files.items():
                path.parent.mkdir(parents=True, exist_ok=True)
                path.write_bytes(content)
        except OSError as error:
            raise GpvizError(f"Cannot write {error.filename}: {error.strerror}.") from None
        return [*files]
