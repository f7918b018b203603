"""A page without a window. Its work is done here and now, for the command line and for exports."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext
from typing import Any

from cachetools import LRUCache

from gpviz.errors import ComputationError, GpvizError, SettingError
from gpviz.execution.job import Done, Event, Failed, Job
from gpviz.execution.pool import Ticket
from gpviz.figures.export.standalone import Stop, html_of
from gpviz.figures.markup import prose
from gpviz.figures.snapshot import Tile
from gpviz.figures.text import number
from gpviz.messages import shorten, suggestion
from gpviz.progress import step
from gpviz.settings.parameters import to_text
from gpviz.settings.reading import ReadingSettings
from gpviz.shell.board import Look
from gpviz.shell.page import Page
from gpviz.shell.pages import page_named
from gpviz.shell.scene_file import Scene
from gpviz.shell.status import failures_of

USUAL_STOPS, MOST_STOPS = 21, 60


class OffScreen:
    """Both the host of its page and its pool."""

    look = Look()

    def __init__(self, scene: Scene) -> None:
        self.pool = self
        self._waiting: deque[Ticket] = deque()
        self._done: LRUCache[Job, Done] = LRUCache(32)
        self.page = page_named(scene.page)(self, scene)

    def cached(self, job: Job) -> Done | None:
        return self._done.get(job)

    def submit(self, job: Job, notify: Callable[[Event], None]) -> Ticket:
        self._waiting.append(Ticket(job, notify))
        return self._waiting[-1]

    def cancel(self, ticket: Ticket) -> None:
        ticket.cancelled = True

    def dispatch(self, callback: Callable[[], None]) -> None:
        callback()

    def hold(self) -> AbstractContextManager[Any]:
        return nullcontext()

    def paint(self) -> None:
        """Nobody is looking."""

    def go_to(self, scene: Scene) -> None:
        """Nobody can click."""

    def tiles(self, **changes: Any) -> list[Tile]:
        """Once all the work for these changes is done."""
        self.page.change(**changes)
        if self.page.problems:
            raise SettingError(self.page.problems[0])
        while self._waiting:
            if not (ticket := self._waiting.popleft()).cancelled:
                ticket.notify(self._run(ticket.job))
        if problems := [*self.page.problems, *failures_of(self.page)]:
            raise ComputationError(problems[0])
        return self.page.cards.tiles()

    def _run(self, job: Job) -> Done | Failed:
        try:
            self._done[job] = Done(deque(job.results(), maxlen=1).pop())
        except GpvizError as error:
            return Failed(str(error))
        return self._done[job]


def sliders_of(page: Page) -> dict[str, list[Any]]:
    """Those that apply, in the sidebar's order, each with some stops round its present value."""
    found = {}
    for name in page.sidebar.names:
        shown = None if name in ReadingSettings.settings() else page.shown(name)
        if shown and (stops := sorted({*(shown.stops or getattr(shown.parameter, "stops", ()))})):
            count = min(len(stops), USUAL_STOPS)
            kept = {stops[round(i * (len(stops) - 1) / max(count - 1, 1))] for i in range(count)}
            automatic = ["auto"] * (shown.value == "auto")
            found[name] = [*automatic, *sorted(kept | ({shown.value} - {"auto"}))]
    return {name: stops for name, stops in found.items() if len(stops) > 1}


def standalone(given: tuple[Scene, str | None, Sequence[Any]]) -> Iterator[bytes]:
    """From a scene, a slider and its values. By default, the first slider and its own stops."""
    scene, slider, values = given
    screen = OffScreen(scene)
    screen.tiles()
    page, sliders = screen.page, sliders_of(screen.page)
    if (slider := slider or next(iter(sliders))) not in sliders:
        advice = suggestion(slider, sliders) or f" It has {', '.join(sliders)}."
        raise SettingError(f"This scene has no slider {shorten(slider)}.{advice}")
    shown, others = page.shown(slider), {k: v for k, v in page.in_the_link().items() if k != slider}
    assert shown
    if len(values) > MOST_STOPS:
        raise SettingError(f"A slider may have at most {MOST_STOPS} values.")
    values, stops = [*map(shown.parameter.read, values)] or sliders[slider], []
    start = page.settings, page.view
    for place, value in enumerate(values):
        label = str(value) if isinstance(value, int | str) else number(value, 6)
        page.settings, page.view = start
        try:
            with step(f"{shown.parameter.label}: {label}", place, len(values)):
                tiles = screen.tiles(**{slider: value})
        except GpvizError as error:
            tiles = [Tile("problem", "headline", 12, {"summary": prose(str(error))})]
        stops.append(Stop(label, tiles))
    first = values.index(shown.value) if shown.value in values else 0
    settings = " ".join(f"{k}={text}" for k, v in others.items() if (text := to_text(v)))
    yield html_of(f"gpviz: {page.title}", shown.parameter.label, stops, first, settings)
