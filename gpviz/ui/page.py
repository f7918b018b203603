"""What every page shares: its settings, the URL, scheduling, progress and messages."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar, Generic, TypeVar

import panel as pn
from panel.io.state import set_curdoc
from tornado.ioloop import IOLoop

from gpviz.errors import SettingError
from gpviz.execution.job import Job
from gpviz.execution.pool import WorkerPool
from gpviz.model.settings import Settings
from gpviz.plots.chart import Chart
from gpviz.studies import STUDIES
from gpviz.ui.board import RESET_ZOOM, Board
from gpviz.ui.controls import Shown, is_typed
from gpviz.ui.links import LINK_VERSION, from_query, to_query
from gpviz.ui.live import AddressBar, LiveText
from gpviz.ui.scheduler import Scheduler
from gpviz.ui.shell import Destination, Shell
from gpviz.ui.sidebar import Sidebar
from gpviz.ui.status import status_slots

S = TypeVar("S", bound=Settings)
V = TypeVar("V", bound=Settings)

_MOST_MESSAGES = 5
_PATHS = frozenset({"data", "predict"})  # settings that would read the server's own files


@dataclass(frozen=True)
class Visit:
    pool: WorkerPool
    query: Mapping[str, str]
    problems: Sequence[str]  # with the link, found so far
    pages: Sequence[type["Page[Any, Any]"]]


class Page(Generic[S, V]):
    """A subclass gives its `jobs`, its controls, and how to `draw` what has arrived.

    `settings` are the study's. `view` holds what only changes the display. Both are in the URL.
    """

    key: ClassVar[str]
    title: ClassVar[str]
    settings_type: type[S]
    view_type: type[V]
    presets: ClassVar[Mapping[str, Mapping[str, Any]]]
    board_type: type[Board] = Board
    cards: Board

    def __init__(self, visit: Visit) -> None:
        query = {name: value for name, value in visit.query.items() if name not in _PATHS}
        problems, self._pages = [*visit.problems], visit.pages
        if len(query) < len(visit.query):
            problems.append("A link cannot name a file. Upload it instead.")
        self._document, self._loop = pn.state.curdoc, IOLoop.current()
        self._drafts: dict[str, str] = {}
        self._closed = self._loading = False
        of_study, of_view = self.split(query)
        self.settings, refused = self.settings_type.lenient(of_study)
        self.view, also_refused = self.view_type.lenient(of_view)
        self._problems = [*problems, *refused, *also_refused][:_MOST_MESSAGES]
        if refused or also_refused:
            self._problems.append("The link's other settings are kept, with defaults for the rest.")
        self._notice = ""
        self.scheduler = Scheduler(visit.pool, self._dispatch, self.redraw)
        self._address = AddressBar(width=0, height=0, margin=0)
        self._status = LiveText(self.act, kind="status", sizing_mode="fixed", width=0, height=0)
        self.cards = self.board_type(self.act, self.listen_to, self.redraw)
        self.sidebar = self.build_sidebar()
        presets = {name: partial(self.open_preset, name) for name in self.presets}
        self.shell = Shell(
            presets, self.sidebar.objects, [self._status, self._address], self.redraw
        )
        self._follow_settings()
        # Panel drops what changes while the browser is still building the page.
        self._loading = True
        pn.state.onload(self._loaded)

    def jobs(self) -> dict[str, Job]:
        """By name, the most urgent first."""
        raise NotImplementedError

    def build_sidebar(self) -> Sidebar:
        raise NotImplementedError

    def listen_to(self, chart: Chart) -> None:
        """Called once for each chart, when it is built."""

    def open_preset(self, name: str) -> None:
        """Settings start afresh. Of the view, only what some preset sets does."""
        of_study, of_view = self.split(self.presets[name])
        touched = {key: None for other in self.presets.values() for key in self.split(other)[1]}
        self.settings = self.settings_type(of_study)
        self.cards.reset_zoom()
        self.change(**{**touched, **of_view})

    def vocabulary(self) -> dict[str, Any]:
        return {**self.settings.vocabulary(), **self.view.vocabulary()}

    def draw(self) -> None:
        raise NotImplementedError

    def adjust(self, changes: dict[str, Any]) -> dict[str, Any]:
        """Add what else has to change for these changes to make sense."""
        return changes

    def explain(self, part: str, failure: str) -> str:
        return failure

    def split(self, values: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
        """Those of the study, and those of the view."""
        of_view = {k: v for k, v in values.items() if k in self.view_type.vocabulary()}
        return {k: v for k, v in values.items() if k not in of_view}, of_view

    def in_the_link(self) -> dict[str, Any]:
        return {**self.settings.in_a_link(), **self.view.in_a_link()}

    def link(self, page: str, scene: Mapping[str, Any]) -> str:
        theme = {"theme": "dark"} if self.shell.dark else {}
        return to_query({"page": page, "v": LINK_VERSION, **scene, **theme})

    def go_to(self, page: str, scene: Mapping[str, Any]) -> None:
        self._address.go_to(self.link(page, scene))

    def shown(self, name: str) -> Shown | None:
        owner = self.view if name in self.view.vocabulary() else self.settings
        if name not in (values := owner.in_effect()):
            return None
        value = self._drafts.get(name, values[name])
        return Shown(owner.parameter(name), value, draft=name in self._drafts)

    def control_changed(self, name: str, value: Any) -> None:
        parameter = self.vocabulary()[name]
        if not is_typed(parameter):
            self.change(**{name: value})
        else:  # refused text waits: it may only need another field to change as well
            self._drafts[name] = value
            self.change(**self._drafts)

    def change(self, **changes: Any) -> None:
        """Refused changes leave the scene as it was, and a message."""
        of_study, of_view = self.split(changes)
        self._problems, self._notice = [], ""
        try:
            if _PATHS & changes.keys():
                raise SettingError("A page cannot name a file. Upload it instead.")
            settings = self.settings.replace(**self.adjust(of_study)) if of_study else self.settings
            self.settings, self.view = settings, self.view.replace(**of_view)
            self._drafts.clear()
        except SettingError as error:
            self._problems = [str(error)]
        self._follow_settings()

    def tell(self, notice: str) -> None:
        self._notice = notice

    def refuse(self, problem: str) -> None:
        self._problems = [problem]
        self.redraw()

    def act(self, action: str) -> None:
        """A click on one of `live.button`'s buttons. By default its action is a query to apply."""
        if action == "stop":
            self.scheduler.stop()
            self.redraw()
        elif action == "resume":
            self.change()
        elif action == RESET_ZOOM:
            self.cards.reset_zoom()
            self.redraw()
        elif action == "dismiss":
            self._problems, self._notice = [], ""
            self.redraw()
        else:
            self.change(**from_query(action))

    def close(self) -> None:
        self._closed = True
        self.scheduler.stop()

    def _loaded(self) -> None:
        self._loading = False
        self.redraw()

    def _has_gone(self) -> bool:
        """Bokeh itself takes half a minute to end the session of a closed tab."""
        return not self._loading and self._document.session_context.session.connection_count == 0

    def _dispatch(self, callback: Callable[[], None]) -> None:
        def run() -> None:
            with set_curdoc(self._document):
                if self._has_gone():
                    self.scheduler.stop()
                    self.redraw()  # for a browser that comes back
                else:
                    callback()

        def post() -> None:
            if not self._closed and self._document.session_context:  # `--warm` has no session
                self._document.add_next_tick_callback(run)

        # By way of the loop: a document that is holding events can lose one from a thread.
        self._loop.add_callback(post)

    def _follow_settings(self) -> None:
        self.scheduler.request(self.jobs())
        with pn.io.hold(self._document):
            self.sidebar.refresh()
            self.redraw()

    def redraw(self) -> None:
        if self._loading:
            return
        with pn.io.hold(self._document):
            self.cards.begin(self.settings, self.shell.dark)
            self.draw()
            self.cards.end()
            self.shell.show(self.cards.on_view)
            slots = status_slots(self.scheduler, self._problems, self._notice, self.explain)
            self._status.param.update(slots=slots, busy=self.scheduler.busy)
            self._address.query = self.link(self.key, self.in_the_link())
            self.shell.offer(self.title, self._destinations())

    def _destinations(self) -> list[Destination]:
        return [
            Destination(page.title, STUDIES[page.key].question, self.link(page.key, {}))
            for page in self._pages
        ]
