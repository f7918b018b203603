"""The Share menu: a link, a scene file, a script, each plot's data and images, and an HTML page."""

import base64
import html
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any, ClassVar

import param

from gpviz.assets import asset
from gpviz.errors import SettingError
from gpviz.execution.job import Job
from gpviz.execution.replicates import this_thread, using
from gpviz.figures.markup import button, prose
from gpviz.figures.snapshot import plots_of
from gpviz.shell.exports import OF_A_PLOT, plot_file, script
from gpviz.shell.file_drop import Receiver
from gpviz.shell.offscreen import sliders_of, standalone
from gpviz.shell.page import Page
from gpviz.shell.scene_file import MOST_SCENE_BYTES, read_scene, write_scene
from gpviz.shell.scheduler import Scheduler
from gpviz.tables.own_table import File

if TYPE_CHECKING:
    from gpviz.shell.window import Window

_ALL = "all"
_OPEN = '<label class="button">Open a scene file<input type="file" accept=".json"></label>'
_PRIVATE = "<p>A link leaves out your table. A scene file and the exports hold it.</p>"


class Sheet(Receiver):
    slots = param.Dict(default={})
    open = param.Boolean()

    _esm = asset("upload.js", "slots.js", "share.js")
    _stylesheets: ClassVar[list[str]] = [asset("share.css")]
    on_action: Callable[[str], None]

    def _handle_msg(self, message: Any) -> None:
        self.on_action(message) if isinstance(message, str) else super()._handle_msg(message)

    def download(self, name: str, content: bytes) -> None:
        self._send_msg({"name": name, "content": base64.b64encode(content).decode()})


def _standalone_in_a_worker(given: Any) -> Iterator[bytes]:
    with using(this_thread):
        yield from standalone(given)


def _plots_table(page: Page) -> str:
    tiles = [tile for tile in page.cards.tiles() if tile.plot]
    rows = {t.name: (t.plot.frame.title, t.stale) for t in tiles if t.plot}
    rows[_ALL] = "All plots together", any(tile.stale for tile in tiles)

    def cells(name: str, title: str, stale: bool) -> str:
        return "".join(
            f'<td><button type="button" data-action="plot:{kind}:{name}"{" disabled" * stale} '
            f'aria-label="{html.escape(title)} as {kind.upper()}">{kind.upper()}</button></td>'
            for kind in OF_A_PLOT
        )

    body = "".join(
        f'<tr><th scope="row" title="{name}">{prose(row[0])}</th>{cells(name, *row)}</tr>'
        for name, row in rows.items()
    )
    return f"<h2>Data and images</h2><table>{body}</table>" * bool(tiles)


def _course_page(page: Page) -> str:
    options = "".join(
        f'<option value="{name}">{prose(page.vocabulary()[name].label)}</option>'
        for name in sliders_of(page)
    )
    return (
        "<h2>For a course page</h2><p>One HTML file that needs no server, with one slider.</p>"
        f'<select aria-label="Slider of the HTML file">{options}</select>'
        + button("Save HTML", "html:")
    ) * bool(options)


class Sharing:
    """Whatever takes time is made by a worker, one file at a time."""

    def __init__(self, window: "Window") -> None:
        self._window = window
        self._wanted: list[tuple[str, Job]] = []
        self.scheduler = Scheduler(window.pool, window.dispatch, self._hear)
        self.sheet = Sheet(self._open, window.refuse, MOST_SCENE_BYTES, align="center", margin=0)
        self.sheet.on_action = self._act
        self.sheet.param.watch(lambda _: self.paint(), "open")

    def paint(self) -> None:
        if not self.sheet.open:
            return
        page, scene = self._window.page, f"<h2>Scene</h2>{_OPEN}"
        if page:
            link = button("Copy link", "link") * self._window.shell.served
            scene = f"<h2>This scene</h2>{link}{button('Python script', 'script')}"
            scene += button("Save a scene file", "scene") + _OPEN + _PRIVATE * bool(page.files)
        self.sheet.slots = {
            "scene": scene,
            "plots": _plots_table(page) if page else "",
            "html": _course_page(page) if page else "",
        }

    def cancel(self) -> None:
        self._wanted.clear()
        self._start()

    def _open(self, file: File) -> None:
        try:
            self._window.open_alone(read_scene(file))
        except SettingError as error:
            self._window.refuse(str(error))

    def _act(self, action: str) -> None:
        if (page := self._window.page) is None:
            return
        verb, _, rest = action.partition(":")
        if verb == "scene":
            self.sheet.download(f"{page.key}.json", write_scene(page.scene))
        elif verb == "script":
            self.sheet.download(f"gpviz_{page.key}.py", script(page))
        elif verb == "html":
            self._make(f"{page.key}.html", _standalone_in_a_worker, (page.scene, rest, ()))
        elif verb == "plot":
            kind, _, name = rest.partition(":")
            plots = {k: v for k, v in plots_of(page.cards.tiles()).items() if name in (k, _ALL)}
            if plots and kind in OF_A_PLOT:
                self._make(f"{page.key}-{name}.{kind}", plot_file, (plots, kind))

    def _make(self, name: str, function: Callable[[Any], Iterator[bytes]], given: Any) -> None:
        if name not in dict(self._wanted):
            self._wanted.append((name, Job(function, object(), given, long=True, private=True)))
            self._start()

    def _start(self) -> None:
        self.scheduler.request(dict(self._wanted[:1]))
        self._window.redraw()

    def _hear(self) -> None:
        [(name, part)] = self.scheduler.parts.items()
        if part.failure:
            self._window.refuse(f"{name} could not be made. {part.failure.message}")
        elif part.finished:
            self.sheet.download(name, part.value)
        self._wanted = self._wanted[part.finished :]
        self._start()
