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
from gpviz.shell.scene_file import MOST_SCENE_BYTES, Scene, read_scene, write_scene
from gpviz.shell.scheduler import Scheduler
from gpviz.tables.own_table import File

if TYPE_CHECKING:
    from gpviz.shell.window import Window

_ALL = "all"
_OPEN = '<label class="button">Open a scene file<input type="file" accept=".json"></label>'
_PRIVATE = "<p>A link leaves out your table. A scene file and the exports hold it.</p>"


class ShareMenu(Receiver):
    """The menu in the browser. It sends actions and scene files, and receives downloads."""

    slots = param.Dict(default={})
    open = param.Boolean()

    _esm = asset("upload.js", "slots.js", "share.js")
    _stylesheets: ClassVar[list[str]] = [asset("share.css")]
    on_action: Callable[[str], None]

    def _handle_msg(self, message: str | dict[str, Any]) -> None:
        if isinstance(message, str):
            self.on_action(message)
        else:
            super()._handle_msg(message)

    def download(self, name: str, content: bytes) -> None:
        """Have the browser save a file."""
        self._send_msg({"name": name, "content": base64.b64encode(content).decode()})


def _standalone_in_a_worker(given: tuple[Scene, str, tuple[()]]) -> Iterator[bytes]:
    with using(this_thread):
        yield from standalone(given)


def _scene_buttons(page: Page, served: bool) -> str:
    pieces = ["<h2>This scene</h2>"]
    if served:
        pieces.append(button("Copy link", "link"))
    pieces += [button("Python script", "script"), button("Save a scene file", "scene"), _OPEN]
    if page.files:
        pieces.append(_PRIVATE)
    return "".join(pieces)


def _plot_row(name: str, title: str, stale: bool) -> str:
    state = " disabled" if stale else ""
    buttons = "".join(
        f'<td><button type="button" data-action="plot:{kind}:{name}"{state} '
        f'aria-label="{html.escape(title)} as {kind.upper()}">{kind.upper()}</button></td>'
        for kind in OF_A_PLOT
    )
    return f'<tr><th scope="row" title="{name}">{prose(title)}</th>{buttons}</tr>'


def _plots_table(page: Page) -> str:
    tiles = [tile for tile in page.cards.tiles() if tile.plot]
    if not tiles:
        return ""
    rows = [_plot_row(tile.name, tile.plot.frame.title, tile.stale) for tile in tiles if tile.plot]
    rows.append(_plot_row(_ALL, "All plots together", any(tile.stale for tile in tiles)))
    return f"<h2>Data and images</h2><table>{''.join(rows)}</table>"


def _course_page(page: Page) -> str:
    options = "".join(
        f'<option value="{name}">{prose(page.vocabulary()[name].label)}</option>'
        for name in sliders_of(page)
    )
    if not options:
        return ""
    return (
        "<h2>For a course page</h2><p>One HTML file that needs no server, with one slider.</p>"
        f'<select aria-label="Slider of the HTML file">{options}</select>'
        + button("Save HTML", "html:")
    )


class Sharing:
    """What the Share menu does. Whatever takes time is made by a worker, one file at a time."""

    def __init__(self, window: "Window") -> None:
        self._window = window
        self._wanted: list[tuple[str, Job]] = []
        self.scheduler = Scheduler(window.pool, window.dispatch, self._hear)
        self.menu = ShareMenu(self._open, window.refuse, MOST_SCENE_BYTES, align="center", margin=0)
        self.menu.on_action = self._act
        self.menu.param.watch(lambda _: self.paint(), "open")

    def paint(self) -> None:
        """Fill the menu for the page on view, if the menu is open."""
        if not self.menu.open:
            return
        if page := self._window.page:
            self.menu.slots = {
                "scene": _scene_buttons(page, self._window.shell.served),
                "plots": _plots_table(page),
                "html": _course_page(page),
            }
        else:
            self.menu.slots = {"scene": f"<h2>Scene</h2>{_OPEN}", "plots": "", "html": ""}

    def cancel(self) -> None:
        """Give up the files that are being made."""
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
            self.menu.download(f"{page.key}.json", write_scene(page.scene))
        elif verb == "script":
            self.menu.download(f"gpviz_{page.key}.py", script(page))
        elif verb == "html":
            self._make(f"{page.key}.html", _standalone_in_a_worker, (page.scene, rest, ()))
        elif verb == "plot":
            kind, _, name = rest.partition(":")
            plots = {k: v for k, v in plots_of(page.cards.tiles()).items() if name in (k, _ALL)}
            if plots and kind in OF_A_PLOT:
                self._make(f"{page.key}-{name}.{kind}", plot_file, (plots, kind))

    def _make(self, name: str, function: Callable[[Any], Iterator[bytes]], given: object) -> None:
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
            self.menu.download(name, part.value)
        if part.finished:
            self._wanted = self._wanted[1:]
        self._start()
