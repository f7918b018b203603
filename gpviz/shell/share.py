"""The Share menu: a link and its QR code, a scene file, a script, data, images and a web page."""

import base64
import html
import re
from collections.abc import Callable, Iterator, Mapping
from typing import TYPE_CHECKING, Any, ClassVar

import param

from gpviz.assets import asset
from gpviz.errors import SettingError
from gpviz.execution.job import Job
from gpviz.execution.replicates import this_thread, using
from gpviz.figures.export.paper import Paper
from gpviz.figures.markup import button, prose
from gpviz.figures.snapshot import Tile, plots_of
from gpviz.model.file import is_a_saved_model
from gpviz.shell.exports import OF_A_DOCUMENT, OF_A_PLOT, plot_file, script, table_file, tables_of
from gpviz.shell.file_drop import Receiver
from gpviz.shell.invitation import invitation, short_query
from gpviz.shell.links import from_query, to_query
from gpviz.shell.page import Page
from gpviz.shell.scene_file import Scene, most_scene_bytes, read_scene, write_scene
from gpviz.shell.scheduler import Scheduler
from gpviz.shell.site.one_file import CoursePage, course_page, sliders_of
from gpviz.tables.own_table import File

if TYPE_CHECKING:
    from gpviz.shell.window import Window

_ALL = "all"
_OPEN = '<label class="button">Open a scene file<input type="file" accept=".json"></label>'
_HOLDS_THE_ROWS = (
    "<p>The model’s file holds the rows that it was fitted to. This page and gpviz.load open "
    "it, and gpviz validate checks it on new rows.</p>"
)
_PRIVATE = "<p>A link leaves out your table. A scene file and the exports hold it.</p>"
_PAPER = (
    '<label>Width <input name="width" size="7" placeholder="17cm"></label>'
    '<label>Font size <input name="font_size" size="2" placeholder="9" inputmode="decimal"></label>'
    '<label><input name="letters" type="checkbox"> Panel letters</label>'
)
_LONGEST_LINK = 45_000  # characters. The server takes 65,536 of headers, and a login adds a third
_TOO_LONG = "<p>This scene is too long for a link or a reload. Save a scene file.</p>"


class ShareMenu(Receiver):
    """The menu in the browser. It sends actions and scene files, and receives downloads."""

    slots = param.Dict(default={})
    open = param.Boolean()
    address = param.String()  # of the app, as the browser knows it

    _esm = asset("upload.js", "slots.js", "share.js")
    _stylesheets: ClassVar[list[str]] = [asset("share.css")]
    on_action: Callable[[str], None]

    def _handle_msg(self, message: str | dict[str, Any]) -> None:
        if isinstance(message, str):
            self.on_action(message)
        else:
            super()._handle_msg(message)

    def show(self) -> None:
        """Open the menu, as a click on its button would."""
        self._send_msg({"show": True})

    def download(self, name: str, content: bytes) -> None:
        """Have the browser save a file."""
        self._send_msg({"name": name, "content": base64.b64encode(content).decode()})


def _course_page_in_a_worker(wanted: CoursePage) -> Iterator[bytes]:
    with using(this_thread):
        yield from course_page(wanted)


def _scene_buttons(page: Page, served: bool) -> str:
    pieces = ["<h2>This scene</h2>"]
    if served:
        pieces.append(button("Copy link", "link"))
    pieces += [button("Python script", "script"), button("Save a scene file", "scene"), _OPEN]
    if page.files:
        pieces.append(_PRIVATE)
    if served and len(to_query(page.in_the_link())) > _LONGEST_LINK:
        pieces.append(_TOO_LONG)
    return "".join(pieces)


def _row(name: str, title: str, stale: bool, actions: Mapping[str, str]) -> str:
    """Make the row of a plot or a table, with a button for each kind of file in `actions`."""
    state = " disabled" if stale else ""
    buttons = "".join(
        f'<td><button type="button" data-action="{action}"{state} '
        f'aria-label="{html.escape(title)} as {kind.upper()}">{kind.upper()}</button></td>'
        for kind, action in actions.items()
    )
    return f'<tr><th scope="row" title="{name}">{prose(title)}</th>{buttons}</tr>'


def _plot_row(name: str, title: str, stale: bool) -> str:
    return _row(name, title, stale, {kind: f"plot:{kind}:{name}" for kind in OF_A_PLOT})


def _table_row(tile: Tile) -> str:
    title = html.unescape(re.sub("<[^>]*>", "", tile.slots.get("title", "Verdicts")))
    return _row(tile.name, f"Table: {title}", tile.stale, {"csv": f"table:{tile.name}"})


def _plots_table(page: Page) -> str:
    tiles = [tile for tile in page.cards.tiles() if tile.plot]
    rows = [_plot_row(tile.name, tile.plot.frame.title, tile.stale) for tile in tiles if tile.plot]
    if tiles:
        rows.append(_plot_row(_ALL, "All plots together", any(tile.stale for tile in tiles)))
    rows += map(_table_row, tables_of(page).values())
    return f"<table>{''.join(rows)}</table>" if rows else ""


def _document_buttons(page: Page) -> str:
    buttons = [
        button(f"Report ({kind.upper()})", f"document:{kind}")
        for kind in OF_A_DOCUMENT
        if page.document(kind)
    ]
    if page.saved_model():
        buttons.append(button("Model (JSON)", "model") + _HOLDS_THE_ROWS)
    return f"<h2>For a colleague</h2>{''.join(buttons)}" if buttons else ""


def _course_page(page: Page, in_lesson: bool) -> str:
    options = "".join(
        f'<option value="{name}">{prose(page.vocabulary()[name].label)}</option>'
        for name in (() if in_lesson else sliders_of(page))
    )
    holds = "the whole lesson and its controls" if in_lesson else "one slider"
    return (
        f"<h2>For a course page</h2><p>One HTML file that needs no server, with {holds}.</p>"
        + (f'<select aria-label="Slider of the HTML file">{options}</select>' if options else "")
        + button("Save HTML", "html:")
    )


class Sharing:
    """What the Share menu does. Whatever takes time is made by a worker, one file at a time."""

    def __init__(self, window: "Window") -> None:
        self._window = window
        self._wanted: list[tuple[str, Job]] = []
        self.scheduler = Scheduler(window.pool, window.dispatch, self._hear)
        self.menu = ShareMenu(
            self._open, window.refuse, most_scene_bytes(), align="center", margin=0
        )
        self.menu.on_action = self.act
        self.menu.param.watch(lambda *_: self.paint(), ["open", "address"])
        self._invited: tuple[object, str] = None, ""  # to what, and the HTML

    def paint(self) -> None:
        """Fill the menu for the page on view, if the menu is open."""
        if not self.menu.open:
            return
        if (page := self._window.page) and not page.table_is_missing:
            self.menu.slots = {
                "room": self._invitation(page),
                "scene": _scene_buttons(page, self._window.shell.served) + _document_buttons(page),
                "paper": f"<h2>Data and images</h2>{_PAPER}",  # fixed, so that entries stay
                "plots": _plots_table(page),
                "html": _course_page(page, bool(self._window.player)),
            }
        else:
            self.menu.slots = {
                "room": "",
                "scene": f"<h2>Scene</h2>{_OPEN}",
                "paper": "",
                "plots": "",
                "html": "",
            }

    def _invitation(self, page: Page) -> str:
        player = self._window.player
        address = self.menu.address
        if not (self._window.shell.served and address):
            return ""
        if group := self._window.attendance.group:
            joining = "<p>Those who scan this code follow the lecturer’s step, and can vote.</p>"
            return invitation(address, to_query({"class": group.code}), joining)
        scene = address, page.key, to_query(page.in_the_link()), player and player.place
        if scene != self._invited[0]:  # the menu is painted at each result, and this takes a search
            self._invited = scene, invitation(address, short_query(page, player))
        return self._invited[1]

    def give_up(self) -> None:
        """Stop making files."""
        self._wanted.clear()
        self.scheduler.request({})

    def _open(self, file: File) -> None:
        try:
            is_a_model = is_a_saved_model(file.content)
            scene = Scene("diagnose", files={"data": file}) if is_a_model else read_scene(file)
            self._window.open_alone(scene)
        except SettingError as error:
            self._window.refuse(str(error))

    def act(self, action: str) -> None:
        """Make the file that a button asks for."""
        if (page := self._window.page) is None:
            return
        action, _, query = action.partition("?")
        verb, _, rest = action.partition(":")
        fields = from_query(query)
        try:
            paper = Paper.of(fields.get("width"), fields.get("font_size"), "letters" in fields)
        except SettingError as error:
            self._window.refuse(str(error))
            return
        if verb == "scene":
            self.menu.download(f"{page.key}.json", write_scene(page.scene))
        elif verb == "script":
            self.menu.download(f"gpviz_{page.key}.py", script(page, paper=paper))
        elif verb == "html":
            place = self._window.player.place if self._window.player else None
            name = place.lesson.path.stem if place else page.key
            self._make(
                f"{name}.html", _course_page_in_a_worker, CoursePage(page.scene, rest, (), place)
            )
        elif verb == "document":
            if rest in OF_A_DOCUMENT and (job := page.document(rest)):
                self._make(f"report.{rest}", job.function, job.argument)
            else:
                self._window.refuse("The report is not complete yet. Try again when its work ends.")
        elif verb == "model":
            if job := page.saved_model():
                self._make("model.json", job.function, job.argument)
            else:
                self._window.refuse("The model is not fitted yet. Try again when its work ends.")
        elif verb == "table":
            if job := page.whole_table(rest):
                self._make(f"{page.key}-{rest}.csv", job.function, job.argument)
            elif (tile := tables_of(page).get(rest)) and not tile.stale:
                self.menu.download(f"{page.key}-{rest}.csv", table_file(tile))
        elif verb == "plot":
            kind, _, name = rest.partition(":")
            plots = {k: v for k, v in plots_of(page.cards.tiles()).items() if name in (k, _ALL)}
            if plots and kind in OF_A_PLOT:
                self._make(f"{page.key}-{name}.{kind}", plot_file, (plots, kind, paper))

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
