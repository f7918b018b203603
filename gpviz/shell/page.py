"""What every page shares: its settings, its scheduling and its messages."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import replace
from itertools import combinations
from typing import Any, ClassVar, Generic, Protocol

import param

from gpviz.errors import SettingError
from gpviz.execution.job import Job
from gpviz.execution.running import logged_fault
from gpviz.figures.markup import button
from gpviz.figures.snapshot import Tile
from gpviz.kernels.base import Kernel
from gpviz.settings.base import Settings
from gpviz.shell.board import LiveBoard, Look
from gpviz.shell.card import Card
from gpviz.shell.controls import Shown, is_typed, slides
from gpviz.shell.history import Moment, SliderMove
from gpviz.shell.kernel_field import Edit
from gpviz.shell.links import from_query
from gpviz.shell.scene_file import Scene
from gpviz.shell.scheduler import Pool, Scheduler
from gpviz.shell.sidebar import Item, Sidebar
from gpviz.shell.uploads import TAKE_ANYWAY, Offer, Uploads
from gpviz.studies.study import S, Study, V
from gpviz.tables.own_table import PATHS, File

_SHOW_AN_EXAMPLE = "show an example"
_MISSING_TABLE = {
    "summary": "<b>The table for this link is missing.</b>",
    "theory": (
        "The link was made with an uploaded table, and a link never holds one. Upload the same "
        "file to continue, or ask the sender for a scene file, which includes the table and the "
        "choice of its columns."
    ),
    "offer": button("Show an example instead", _SHOW_AN_EXAMPLE),
}


class Host(Protocol):
    """Where a page is: in a window, or off screen for an export."""

    @property
    def pool(self) -> Pool:
        """The workers that do the page's jobs."""

    @property
    def look(self) -> Look | None:
        """How to draw the page, or None while nothing can be drawn."""

    def dispatch(self, callback: Callable[[], None]) -> None:
        """Run a callback on the page's own thread. Any thread may call this."""

    def hold(self) -> AbstractContextManager[None]:
        """Return a context whose changes go out to the browser together."""

    def paint(self) -> None:
        """Show what the page has just drawn."""

    def paint_status(self) -> None:
        """Show how the page's work is getting on."""

    def go_to(self, scene: Scene) -> None:
        """Leave this page for another scene."""

    def remember(self, moment: Moment) -> None:
        """Note what the page has come to, for Undo."""


def _require_what_a_link_holds(values: Mapping[str, Any]) -> None:
    for name, value in values.items():
        if callable(value) or isinstance(value, Kernel) or hasattr(value, "predict"):
            raise SettingError(
                f"A page keeps its settings in its link, so {name} cannot be a Python object "
                "there. Write it as text, or use gpviz.run.",
                name,
            )
    if named := PATHS & values.keys():
        raise SettingError("A page or a link cannot name a file. Upload it instead.", *named)


class Page(Generic[S, V]):
    """The controls of a study, and what they do. The study chooses the jobs and the plots.

    A subclass names its `study` and supplies `build_sidebar`. `settings` are the study's, and
    `view` holds what only changes the display. Both are in the URL.

    `state` holds whatever else belongs to the scene, as JSON values, such as the remedy whose
    effect is being compared. Undo, a reload and a scene file keep it, but a link does not. It can
    come from a file, so a page must check what it reads there.
    """

    study: ClassVar[Study]
    # The settings of the view whose changes Undo steps through, and those that a preset resets.
    work_in_the_view: ClassVar[tuple[str, ...]] = ()
    view_of_one_scene: ClassVar[tuple[str, ...]] = ()
    settings: S
    view: V

    def __init__(self, host: Host, scene: Scene) -> None:
        """Build the page. It starts to work at the first `change`."""
        self.host = host
        self._take_up(scene)
        self.problems: list[str] = []
        self.notice = ""
        self.offer: Offer | None = None  # a button that goes with the problems or the notice
        self._drafts: dict[str, str] = {}  # typed text that was refused, by its setting
        self.scheduler = Scheduler(host.pool, host.dispatch, self.redraw, host.paint_status)
        self.uploads = Uploads(host.pool, host.dispatch, self.refuse, self.redraw)
        self.cards = LiveBoard(self.listen_to)
        self.prepare()
        self.sidebar = self.build_sidebar()
        self.opened()

    def _take_up(self, scene: Scene) -> None:
        self.settings, self.view = self.read(scene.settings)
        self.files = dict(scene.files)
        self.state: Mapping[str, Any] = scene.state
        self.table_is_missing = scene.table_is_missing

    @property
    def key(self) -> str:
        """The study's name in a link."""
        return self.study.key

    @property
    def title(self) -> str:
        """The study's name in the menu."""
        return self.study.title

    @property
    def presets(self) -> Mapping[str, Mapping[str, Any]]:
        """The study's presets, by the labels of their buttons."""
        return self.study.presets

    @property
    def busy(self) -> bool:
        """Whether a worker has something of this page's."""
        return self.scheduler.busy or self.uploads.scheduler.busy

    @property
    def needs_upload(self) -> bool:
        """Whether the scene is about a visitor's own table, which may be missing."""
        return "data" in self.files or self.table_is_missing

    @classmethod
    def takes_tables(cls) -> bool:
        """Say whether a visitor can upload a table to this page."""
        return "data" in cls.study.settings.vocabulary()

    def prepare(self) -> None:
        """Make the page's own state and widgets."""

    def jobs(self) -> dict[str, Job]:
        """Ask the study for this view's jobs. An override passes on what the visitor brought."""
        return self.study.jobs(self.settings, self.view)

    def build_sidebar(self) -> Sidebar:
        """Choose and arrange the controls, usually with `sidebar_of`."""
        raise NotImplementedError

    def draw(self) -> None:
        """Draw the study's board. An override also brings the page's own widgets up to date."""
        self.study.board.draw(self.cards, self.settings, self.view, self.scheduler.parts)

    def listen_to(self, card: Card) -> None:
        """Connect a card's clicks and drags. This is called once, when the card is made."""

    def opened(self) -> None:
        """Take up a whole new scene. This is called before its work starts."""

    def adjust(self, changes: dict[str, Any]) -> dict[str, Any]:
        """Add what else has to change for these changes to make sense."""
        return changes

    def view_changes_for(self, settings: S) -> dict[str, Any]:
        """Return the changes to the view that must go with replacing the settings by these."""
        return {}

    def explain(self, part: str, failure: str) -> str:
        """Return the message to show when the job of a part has failed."""
        return failure

    def runs(self) -> dict[str, Settings]:
        """Return the settings of the plain runs that give the numbers on view, by a name each."""
        return {"result": self.settings}

    @property
    def script_needs_results(self) -> bool:
        """Whether `runs` depends on work that may not have been done."""
        return False

    def readouts(self) -> list[Tile]:
        """Return the tables in the sidebar, each as a sheet with a title."""
        return []

    def document(self, kind: str) -> Job | None:
        """Make the job that writes a report as "html" or "pdf", if the page has one to give."""
        return None

    def saved_model(self) -> Job | None:
        """Return the job that writes the fitted model as a file, if the page has one."""
        return None

    def whole_table(self, name: str) -> Job | None:
        """Make the job that writes a table as CSV, if the page shows only a part of that table."""
        return None

    def in_the_link(self) -> dict[str, Any]:
        """Return the settings that go into the URL."""
        return dict(self.scene.settings)

    @classmethod
    def vocabulary(cls) -> dict[str, param.Parameter]:
        """Return the parameters of the study and of the view, by name."""
        return {**cls.study.settings.vocabulary(), **cls.study.view.vocabulary()}

    @classmethod
    def split(cls, values: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
        """Sort values into those of the study and those of the view."""
        of_view = {k: v for k, v in values.items() if k in cls.study.view.vocabulary()}
        return {k: v for k, v in values.items() if k not in of_view}, of_view

    @classmethod
    def read(cls, values: Mapping[str, Any]) -> tuple[S, V]:
        """Return the settings and the view that these values give, or raise a `SettingError`."""
        _require_what_a_link_holds(values)
        of_study, of_view = cls.split(values)
        return cls.study.settings(of_study), cls.study.view(of_view)

    @classmethod
    def require_takes(cls, values: Mapping[str, Any], roles: Iterable[str]) -> None:
        """Raise a `SettingError` unless these settings can use tables in these roles."""
        cls.study.settings({**cls.split(values)[0], **dict.fromkeys(roles, "table")})

    @property
    def scene(self) -> Scene:
        """All that it takes to open this page again as it is now."""
        values = {**self.settings.in_a_link(), **self.view.in_a_link()}
        settings = {name: value for name, value in values.items() if name not in PATHS}
        return Scene(self.key, settings, dict(self.files), self.state, self.table_is_missing)

    def open(self, values: Mapping[str, Any], files: Mapping[str, File] | None = None) -> None:
        """Start afresh from these settings and tables."""
        self.open_scene(Scene(self.key, values, files or {}))

    def open_scene(self, scene: Scene, keep_zoom: bool = False) -> None:
        """Replace the whole scene, and start its work."""
        self._take_up(scene)
        self.uploads.cancel()
        if not keep_zoom:
            self.cards.reset_zoom()
        self.opened()
        self.change()

    def open_preset(self, name: str) -> None:
        """Open a preset. Of the view, what no preset sets is kept, unless it was of this scene."""
        touched = {*self.view_of_one_scene, *(key for one in self.presets.values() for key in one)}
        kept = {key: value for key, value in self.view.given.items() if key not in touched}
        self.open({**kept, **self.presets[name]})

    def sidebar_of(self, first: Sequence[Item], sections: Mapping[str, Sequence[Item]]) -> Sidebar:
        """Make a sidebar with the `first` items on top, and the `sections` folded below them."""
        return Sidebar(first, sections, self.vocabulary(), self.shown, self.control_changed)

    def shown(self, name: str) -> Shown | None:
        """Return what a setting's control should show, or None to hide it."""
        owner = self.view if name in self.view.vocabulary() else self.settings
        if name not in (values := owner.in_effect()):
            return None
        value = self._drafts.get(name, values[name])
        return Shown(owner.parameter(name), value, draft=name in self._drafts)

    def control_changed(self, name: str, value: Any, drag: Hashable = None) -> None:
        """Apply the value that a user has given a control, perhaps in the course of a `drag`."""
        parameter = self.vocabulary()[name]
        if isinstance(value, Edit):
            try:
                self.change_by(value.gesture, {name: value.text()})
            except SettingError as error:
                self.refuse(str(error))
        elif slides(parameter):
            self.change_by(SliderMove(name, drag), {name: value})
        elif not is_typed(parameter):
            self.change(**{name: value})
        else:
            self._enter_text(name, value)

    def _enter_text(self, name: str, text: str) -> None:
        """Apply typed text, together with as much as will go of the text that was refused before.

        Refused text waits in its field, since it may only need another field to change as well.
        """
        drafts = {**self._drafts, name: text}
        others = [other for other in drafts if other != name]
        groups = (g for size in range(len(others), -1, -1) for g in combinations(others, size))
        self._dismiss()
        refusals = []
        for group in groups:
            if refusal := self._apply({key: drafts[key] for key in (*group, name)}):
                refusals.append(refusal)
            else:
                drafts = {key: drafts[key] for key in others if key not in group}
                break
        self._drafts, self.problems = drafts, refusals[:1]
        self.host.remember(self._moment(None))
        self.follow_settings()

    @property
    def has_refused_text(self) -> bool:
        """Whether a field holds text that is not in effect. Any accepted `change` removes it."""
        return bool(self._drafts)

    def change(self, **changes: Any) -> None:
        """Change some settings and start their work. A refusal leaves only a message."""
        self.change_by(None, changes)

    def change_by(self, gesture: Hashable, changes: Mapping[str, Any]) -> None:
        """Do as `change` does. Changes in a row by one `gesture` are undone together."""
        self._dismiss()
        if refusal := self._apply(changes):
            self.problems = [refusal]
        else:
            self._drafts = {}
        self.host.remember(self._moment(gesture))
        self.follow_settings()

    def _apply(self, changes: Mapping[str, Any]) -> str:
        """Make these changes, or else change nothing and return the reason."""
        of_study, of_view = self.split(changes)
        state = self.state
        try:
            _require_what_a_link_holds(changes)
            settings = self.settings.replace(**self.adjust(of_study)) if of_study else self.settings
            self.view = self.view.replace(**{**self.view_changes_for(settings), **of_view})
        except SettingError as error:
            self.state = state  # `adjust` may have dropped it
            return str(error)
        self.settings = settings  # only now, since the view may be refused
        return ""

    def keep_state(self, state: Mapping[str, Any]) -> None:
        """Give the present scene this `state`. That adds no step to Undo."""
        self.state = state
        self.host.remember(self._moment(None))
        self.follow_settings()

    def _moment(self, gesture: Hashable) -> Moment:
        scene = replace(self.scene, settings={**self.settings.given, **self.view.given})
        of_view = [getattr(self.view, name) for name in self.work_in_the_view]
        work = self.key, self.settings.in_effect(), of_view, scene.files, scene.table_is_missing
        view = {name: getattr(self.view, name) for name in self.view.vocabulary()}
        return Moment(scene, work, gesture, view)

    def refuse(self, problem: str, offer: Offer | None = None) -> None:
        """Show a message about something that could not be done."""
        self.problems = [problem]
        self.offer = offer
        self.redraw()

    def _dismiss(self) -> None:
        self.problems = []
        self.notice = ""
        self.offer = None

    def act(self, action: str) -> None:
        """Carry out a click on a `markup.button`. By default its action is a query to apply."""
        if action == "stop" and self.uploads.scheduler.busy:
            self.uploads.cancel()
            self.redraw()
        elif action == TAKE_ANYWAY:
            self.uploads.take_anyway()
        elif action == "stop":
            self.scheduler.stop()
            self.redraw()
        elif action == "start":
            self.scheduler.allow()
            self.redraw()
        elif action == _SHOW_AN_EXAMPLE:
            self.open({})
        elif action == "resume":
            self.change()
        elif action == "dismiss":
            self._dismiss()
            self.redraw()
        else:
            self.change(**from_query(action))

    def close(self) -> None:
        """Stop the page's work. It can be taken up again."""
        if self.scheduler.busy:
            self.scheduler.stop()
        self.uploads.cancel()

    def follow_settings(self) -> None:
        """Ask for the jobs that the settings need, and bring controls and plots up to date."""
        self.scheduler.request({} if self.table_is_missing else self.jobs())
        with self.host.hold():
            self.sidebar.refresh()
            self.redraw()

    def _draw_missing_table(self) -> None:
        self.cards.text("missing_table", "headline", _MISSING_TABLE, stale=False)

    def redraw(self) -> None:
        """Draw what has arrived, and have the host show it."""
        if (look := self.host.look) is None:
            return
        with self.host.hold():
            self.cards.begin(self.settings, look)
            draw = self._draw_missing_table if self.table_is_missing else self.draw
            for step in (draw, self.cards.end):
                try:
                    step()
                except Exception as error:  # or the page would stand still without a word
                    self.problems = [logged_fault(error)]
            self.host.paint()
