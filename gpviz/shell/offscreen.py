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
from gpviz.shell.controls import Shown
from gpviz.shell.page import Page
from gpviz.shell.pages import page_named
from gpviz.shell.scene_file import Scene
from gpviz.shell.status import failures_of

USUAL_STOPS = 21
MOST_STOPS = 60


class OffScreen:
    """Both the `Host` of one page and its `Pool`. Jobs wait until `tiles` is called."""

    look = Look()

    def __init__(self, scene: Scene) -> None:
        self.pool = self
        self._waiting: deque[Ticket] = deque()
        self._done: LRUCache[Job, Done] = LRUCache(32)
        self.page = page_named(scene.page)(self, scene)

    def cached(self, job: Job) -> Done | None:
        """Return the result of a job that was done lately, if there is one."""
        return self._done.get(job)

    def submit(self, job: Job, notify: Callable[[Event], None]) -> Ticket:
        """Put a job in the queue."""
        self._waiting.append(Ticket(job, notify))
        return self._waiting[-1]

    def cancel(self, ticket: Ticket) -> None:
        """Mark a waiting job to be skipped."""
        ticket.cancelled = True

    def dispatch(self, callback: Callable[[], None]) -> None:
        """Run the callback at once, since there is only one thread."""
        callback()

    def hold(self) -> AbstractContextManager[None]:
        """Hold nothing back, since nothing is sent."""
        return nullcontext()

    def paint(self) -> None:
        """Do nothing, since nobody is looking."""

    def go_to(self, scene: Scene) -> None:
        """Do nothing, since nobody can click."""

    def tiles(self, **changes: Any) -> list[Tile]:
        """Apply these changes, do all their work, and return what the page then shows."""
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


def _usual_stops(shown: Shown) -> list[float | str]:
    """Pick some of a slider's stops, evenly, and add its present value."""
    stops = sorted({*(shown.stops or getattr(shown.parameter, "stops", ()))})
    if not stops:
        return []
    count = min(len(stops), USUAL_STOPS)
    kept = {stops[round(i * (len(stops) - 1) / max(count - 1, 1))] for i in range(count)}
    if shown.value == "auto":
        return ["auto", *sorted(kept)]
    return sorted({*kept, shown.value})


def sliders_of(page: Page) -> dict[str, list[float | str]]:
    """Return the sliders that apply, in the sidebar's order, each with some of its stops."""
    found = {}
    for name in page.sidebar.names:
        shown = None if name in ReadingSettings.settings() else page.shown(name)
        if shown and len(stops := _usual_stops(shown)) > 1:
            found[name] = stops
    return found


def standalone(given: tuple[Scene, str | None, Sequence[float | str]]) -> Iterator[bytes]:
    """Yield the HTML file of a scene, with one slider that has the given values.

    Without a name it takes the first slider, and without values some of the slider's own stops.
    """
    scene, slider, asked_values = given
    screen = OffScreen(scene)
    screen.tiles()
    page = screen.page
    sliders = sliders_of(page)
    if (slider := slider or next(iter(sliders))) not in sliders:
        advice = suggestion(slider, sliders) or f" It has {', '.join(sliders)}."
        raise SettingError(f"This scene has no slider {shorten(slider)}.{advice}")
    if len(asked_values) > MOST_STOPS:
        raise SettingError(f"A slider may have at most {MOST_STOPS} values.")
    shown = page.shown(slider)
    assert shown
    others = {name: value for name, value in page.in_the_link().items() if name != slider}
    values = [*map(shown.parameter.read, asked_values)] or sliders[slider]
    start = page.settings, page.view
    stops = []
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
