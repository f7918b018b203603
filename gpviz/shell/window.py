"""One visitor's window: its page, a lesson if one is open, and the address of both."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import replace
from typing import Any

from gpviz.errors import SettingError
from gpviz.execution.pool import WorkerPool
from gpviz.figures.markup import button, prose
from gpviz.figures.snapshot import Tile
from gpviz.shell.board import Look
from gpviz.shell.browser import Browser
from gpviz.shell.connection import Connection
from gpviz.shell.history import History, Moment
from gpviz.shell.lessons.classroom import Attendance
from gpviz.shell.lessons.lesson import HIDE_TRUTH, Stage
from gpviz.shell.lessons.library import Library
from gpviz.shell.lessons.player import Player
from gpviz.shell.links import from_query, link_to, to_query
from gpviz.shell.live import LiveText
from gpviz.shell.page import Page
from gpviz.shell.pages import OF_THE_WINDOW, START, page_named, scene_of_link
from gpviz.shell.scene_file import Scene
from gpviz.shell.share import Sharing
from gpviz.shell.shell import Shell
from gpviz.shell.sidebar import Sidebar
from gpviz.shell.start import StartPage
from gpviz.shell.status import status_slots
from gpviz.studies.study import Study
from gpviz.tables.reader import check_kind
from gpviz.tables.table import quoted

_PRESENTER_FACTOR = 1.35
_BRING_BACK = button("Bring it back", "bring back")
_FORGET = button("Forget my uploads", "forget")
_TAB_IS_FULL = (
    "This browser tab has no room to keep your table, so a reload would lose it. To keep it, use "
    "Share, and then Save a scene file."
)


def _lead(study: Study) -> Tile:
    """Make the tile with which a paper's page opens."""
    words = f"<h1>{prose(study.question)}</h1><p>{prose(study.answer)}</p>"
    return Tile("lead", "lead", 12, {"words": words, "more": button("Show all plots", "all plots")})


class Window:
    """The `Host` of one page at a time, or of the start page, in a browser or a notebook."""

    def __init__(
        self, pool: WorkerPool, connection: Connection, library: Library, query: Mapping[str, Any]
    ) -> None:
        self.pool = pool
        self._connection = connection
        self._library = library
        self.page: Page | None = None
        self.player: Player | None = None
        self._problems: list[str] = []  # of the start page
        self._presenting = query.get("presenter") == "true"
        self._brief = False  # whether a paper's page shows only its first plots
        self._start = StartPage(library, pool, self.dispatch, self.redraw)
        self.attendance = Attendance(
            lambda: self.dispatch(self._follow_class), lambda: self.dispatch(self._paint_lesson)
        )
        self._history = History()
        self._was_working = False  # when the tab last fell silent
        self._kept_table = ""  # the name of the table that the tab holds for this page
        self._offering_table = False  # whether the visitor is being asked about that table
        self._sidebar: Sidebar | None = None  # that is on view. A page may swap its own
        self._storage_note = LiveText(self.act, kind="storage")
        self._browser = Browser(
            self.act,
            self._take_back,
            self._take_state,
            self.refuse,
            self._identify,
            connection.is_served,
        )
        self._status = LiveText(self.act, kind="status", sizing_mode="fixed", width=0, height=0)
        self._sharing = Sharing(self)
        self.shell = Shell(
            self.act,
            self._sharing.menu,
            [self._status, self._browser],
            self.redraw,
            connection.is_served,
            dark=query.get("theme") == "dark",
        )
        self._follow_link(query)
        connection.watch(self.shell.root, self._loaded, self._end)
        connection.call_the_roll(self._browser.ask_if_there, self._follow_presence)

    @property
    def look(self) -> Look | None:
        """How to draw the page, or None while the browser is loading."""
        if self._connection.loading:
            return None
        look = Look(self.shell.dark, _PRESENTER_FACTOR if self._presenting else 1)
        if self.player:
            stage = self.player.stage
            return replace(look, only=stage.names("plots"), asides=stage.asides)
        return (
            replace(look, only=self.page.study.first_plots) if self.page and self._brief else look
        )

    def hold(self) -> AbstractContextManager[None]:
        """Return a context whose changes go out to the browser together."""
        return self._connection.hold()

    def dispatch(self, callback: Callable[[], None]) -> None:
        """Run a callback on the page's own thread. Any thread may call this."""
        self._connection.dispatch(callback)

    def _loaded(self) -> None:
        self._connection.loading = False
        self._browser.heard = True
        self._connection.answered()
        self.redraw()

    def _end(self) -> None:
        self.attendance.leave()
        self._close()

    def _close(self) -> None:
        self._start.close()
        self._sharing.give_up()
        if self.page:
            self.page.close()

    def _follow_presence(self, present: bool) -> None:
        """Stop the work of a tab that has gone silent, and take it up again if the tab returns."""
        if not present:
            self._was_working = bool(self.page and self.page.scheduler.busy)
            self._close()
        if present and self.page and self._was_working:
            self.page.follow_settings()
        else:
            self.redraw()

    def link(self, values: Mapping[str, Any]) -> str:
        """Write a query with these values that keeps the window's theme and type size."""
        query = dict(values)
        if self.shell.dark:
            query["theme"] = "dark"
        if self._presenting:
            query["presenter"] = True
        return to_query(query)

    def go_to(self, scene: Scene) -> None:
        """Leave this page for another scene, as a link would."""
        self._navigate(self.link(link_to(scene.page, scene.settings)))

    def remember(self, moment: Moment) -> None:
        """Note what the page has come to, for Undo."""
        self._history.note(moment)

    def _navigate(self, query: str) -> None:
        if self._connection.is_served:
            self._browser.go_to(query)
        else:
            self._follow_link(from_query(query))

    def _follow_link(self, query: Mapping[str, Any]) -> None:
        self.player = None
        self._history = History()
        self._brief = "brief" in query or query.keys() - {"theme", "presenter", "v"} == {"page"}
        problems = []
        if "class" in query:
            try:
                query = self.attendance.join(query["class"])
            except SettingError as error:
                problems.append(str(error))
        if "lesson" in query:
            try:
                self.player = Player(self._library.lesson(query["lesson"]), query, self.act)
            except SettingError as error:
                problems.append(str(error))
        scene = None
        if self.player or (query.keys() - OF_THE_WINDOW and query.get("page") != START):
            scene, refused = (self.player.scene_of_link if self.player else scene_of_link)(query)
            problems += refused
        self._open(scene, problems)

    def open_alone(self, scene: Scene) -> None:
        """Open a scene outside any lesson. One that is refused changes nothing."""
        page_named(scene.page).read(scene.settings)
        page_named(scene.page).require_takes(scene.settings, scene.files)
        for file in scene.files.values():
            check_kind(file.content)
        self.attendance.leave()
        self.player, self._brief = None, False
        self._open(scene)

    def _identify(self, voter: str, key: str) -> None:
        if self.player:
            self.attendance.identify(voter, key)
            self.redraw()

    def _follow_class(self) -> None:
        """Go to where the lecturer is. When the class has ended, stay there on one's own."""
        if not (group := self.attendance.group):
            self.redraw()
        elif self.player and self.player.in_the_link()["lesson"] == group.place["lesson"]:
            before = self.player.stage
            self.player.go_to(group.place)
            self._arrive(self.player.stage, before)
        else:
            self._library = Library.read()  # the lesson may be newer than this window
            self._follow_link(group.place)

    def _run_class(self, player: Player, order: str) -> None:
        if order == "end":
            self.attendance.end()
        elif order == "start" and not self.attendance.group:
            try:
                self._browser.keep_class_key(self.attendance.start(player.in_the_link()))
            except SettingError as error:
                self.refuse(str(error))
            else:
                self._sharing.menu.show()
                self.redraw()

    def _take_back(self, scene: Scene) -> None:
        if not self._kept_table or (self.page and self.page.table_is_missing):
            self._history = History()  # the scene on view only stood in for this one
        self.open_alone(scene)

    def _take_state(self, state: Mapping[str, Any]) -> None:
        if self.page and not self._history.can_undo:  # or the scene has changed since the reload
            self.page.keep_state(state)

    def _forget_tables(self, page: Page) -> None:
        """End this session, since Undo and the last results hold the tables as well."""
        settings = {} if page.files or page.table_is_missing else page.in_the_link()
        self._browser.forget_tables(self.link(link_to(page.key, settings)))

    def _open(
        self, scene: Scene | None, problems: Sequence[str] = (), keep_zoom: bool = False
    ) -> None:
        with self.hold():
            if scene and self.page and self.page.key == scene.page:
                self._fill_sidebar()
                self.page.open_scene(scene, keep_zoom)
            else:
                self._close()
                self._kept_table, self._offering_table = "", False
                self.page = page_named(scene.page)(self, scene) if scene else None
                self._fill_sidebar()
                if self.page:
                    self.page.change()
            if problems or not self.page:
                self._problems = [*problems]
                if self.page:
                    self.page.problems = [*problems]
                self.redraw()

    def _fill_sidebar(self) -> None:
        """Show a lesson with its few controls, or else the page's own sidebar."""
        page = self.page
        player = self.player
        if page:
            controls = player.stage.names("controls") if player else None
            if controls != page.sidebar.only:
                page.sidebar = (
                    page.build_sidebar() if controls is None else page.sidebar_of(controls, {})
                )
                page.sidebar.only = controls
        self._sidebar = page.sidebar if page else None
        objects = [*page.sidebar.objects] if page else []
        if player:
            objects = [player.text, *objects, player.buttons]
        elif page and page.takes_tables():
            objects = [self._storage_note, *objects]
        self.shell.set_sidebar(objects)

    def refuse(self, problem: str) -> None:
        """Show a message about something that could not be done."""
        self._problems = [problem]
        if self.page:
            self.page.refuse(problem)
        else:
            self.redraw()

    def act(self, action: str) -> None:
        """Carry out a click or a key. What is not the window's own goes to the page."""
        verb, _, rest = action.partition(":")
        if verb == "lesson" and self.player:
            self._step(self.player, rest)
        elif verb == "class" and self.player:
            self._run_class(self.player, rest)
        elif verb == "all plots":
            self._brief = False
            self.redraw()
        elif verb == "preset" and self.page and rest in self.page.presets:
            self._brief = False
            self.page.open_preset(rest)
        elif verb == "undo" and self.page and self.page.has_refused_text:
            self.page.change()
        elif verb in ("undo", "redo"):
            if step := self._history.move(-1 if verb == "undo" else 1):
                scene, was_a_gesture = step
                self._open(scene, keep_zoom=was_a_gesture)
        elif verb == "kept":  # without a name, it says that the table has expired
            self._kept_table, self._offering_table = rest[:80], bool(rest)
            self.redraw()
        elif verb == "not now":
            self._offering_table = False
            self.redraw()
        elif verb == "forget" and self.page:
            self._forget_tables(self.page)
        elif verb == "bring back":
            self._browser.ask_for_what_is_kept()
        elif verb == "tab full":
            self.refuse(_TAB_IS_FULL)
        elif verb in ("table", "script", "document"):
            self._sharing.act(action)
        elif verb == "here":
            self._connection.answered()
        elif verb == "ready":
            self._loaded()
        elif verb == "open":
            self._navigate(rest)
        elif verb == "present":
            self._presenting = not self._presenting
            self.redraw()
        elif verb == "stop" and self._sharing.scheduler.busy:
            self._sharing.give_up()
            self.redraw()
        elif self.page and verb not in ("lesson", "class", "preset"):
            if from_query(action).keys() & self.page.study.view.vocabulary().keys():
                self._brief = False  # the visitor has asked for another view
            self.page.act(action)
        else:
            self._problems = []
            self.redraw()

    def _step(self, player: Player, move: str) -> None:
        assert self.page
        before = player.stage
        move, _, from_stop = move.partition(":")
        if move == "choose":
            player.choose(from_stop, self.attendance)
            self._paint_lesson()
        elif move == "leave":
            self.open_alone(self.page.scene)
        elif move == "reset":
            self._open(before.scene)
        elif not self.attendance.follows:
            player.move(move, from_stop)
            self._arrive(player.stage, before)

    def _arrive(self, stage: Stage, before: Stage) -> None:
        """Show a step's scene. If it continues the one before, what has been changed stays."""
        assert self.page
        if stage is before:
            self.redraw()
            return
        self._history = History()  # Undo must not put one step's scene under another's text
        if stage.continues(before):
            self.page.change(**{k: v for k, v in stage.settings.items() if k == HIDE_TRUTH})
        else:
            self._open(stage.scene)

    def _paint_lesson(self) -> None:
        if self.player and self.page and self.look:
            with self.hold():
                self.player.paint(self.page, self.link, self.attendance)

    def redraw(self) -> None:
        """Draw the page again, or else the start page."""
        if self.page:
            self.page.redraw()
        elif self.look:
            with self.hold():
                self.paint()

    def paint(self) -> None:
        """Show what the page has drawn, and bring the header, status and address up to date."""
        page = self.page
        player = self.player
        look = self.look
        assert look
        values: dict[str, Any] = {"page": START}
        if page:
            values = link_to(page.key, page.in_the_link(), page.needs_upload and not player)
        if player and page:
            self.attendance.steer(player.in_the_link())
            player.paint(page, self.link, self.attendance)
            values |= player.in_the_link()
        elif look.only:
            values["brief"] = True
        if group := self.attendance.group:
            values["class"] = group.code
        if page and page.sidebar is not self._sidebar:
            self._fill_sidebar()
        if page:
            tiles = page.cards.tiles()
            if look.only and not player:
                tiles.insert(0, _lead(page.study))
            self.shell.board.show(tiles, page.cards.by_name, look)
        else:
            gallery = Tile(START, "start", 12, self._start.slots(self.link, look.dark))
            self.shell.board.show([gallery], {}, look)
        self.shell.fit_sidebar(bool(player), look.factor)
        self.shell.set_header(
            page, bool(player), bool(group), self._presenting, self.link, self._history
        )
        self._sharing.paint()
        self._show_kept_table()
        self._show_status()
        title = f"{player.lesson.title if player else page.title} · gpviz" if page else "gpviz"
        self._browser.param.update(
            query=self.link(values), title=title, in_lesson=bool(player), factor=look.factor
        )
        self._browser.keep(page.scene if page and not player else None)

    def _show_kept_table(self) -> None:
        in_use = self.page and self.page.files
        if self.page and in_use and self.shell.served and not self.player:
            self._kept_table = next(iter(self.page.files.values())).name
            self._offering_table = False
        shown = self._kept_table and not self._offering_table
        text = prose(f"This tab holds {quoted(self._kept_table)}.")
        buttons = _FORGET if in_use else _BRING_BACK + _FORGET
        self._storage_note.slots = {"text": f"<span>{text}</span>{buttons}" if shown else ""}

    def _question_about_table(self) -> str:
        if not self._offering_table:
            return ""
        text = prose(f"This tab still holds your table {quoted(self._kept_table)}.")
        return f"<p>{text}</p>{_BRING_BACK}{_FORGET}{button('Close', 'not now')}"

    def paint_status(self) -> None:
        """Bring the messages and the progress bar up to date, which is cheaper than a redraw."""
        if self.look:
            with self.hold():
                self._show_status()

    def _show_status(self) -> None:
        question = self._question_about_table()
        slots = status_slots(self.page, self._sharing.scheduler, self._problems, question)
        busy = self._sharing.scheduler.busy or (self.page or self._start).busy
        self._status.param.update(slots=slots, busy=busy)
