"""The start page of a server: a live band, the lessons, and the pages."""

from collections.abc import Callable

from cachetools import LRUCache, cached

from gpviz.execution.job import Job
from gpviz.figures.markup import Slots, prose
from gpviz.shell.gallery import card, gallery_slots, live_band, section
from gpviz.shell.lessons.library import Library
from gpviz.shell.lessons.pictures import draw_picture, stored_pictures
from gpviz.shell.links import Link
from gpviz.shell.scheduler import Pool, Scheduler
from gpviz.studies.catalogue import STUDIES
from gpviz.studies.explore.opening import OPENING_BANDS

_BAND = "the band"  # which no lesson can be called
# The bands are always the same, so all visitors share their drawing.
_live_band = cached(LRUCache(2), key=lambda _, dark: dark)(live_band)


class StartPage:
    """It has the workers compute its band and the pictures of a teacher's own lessons."""

    def __init__(
        self,
        library: Library,
        pool: Pool,
        dispatch: Callable[[Callable[[], None]], None],
        on_update: Callable[[], None],
    ) -> None:
        self._library = library
        self._scheduler = Scheduler(pool, dispatch, on_update, lambda: None)

    @property
    def busy(self) -> bool:
        """Whether a worker has something of this page's."""
        return self._scheduler.busy

    def close(self) -> None:
        """Stop the page's work. It is taken up again when the page is next drawn."""
        self._scheduler.request({})

    def slots(self, link: Link, dark: bool) -> Slots:
        """Return the page's HTML with what has arrived, and ask for the rest."""
        jobs = {_BAND: OPENING_BANDS} | {
            name: Job(draw_picture, repr([step.revealed_stage for step in one.steps]), one, True)
            for name, one in self._library.lessons.items()
            if self._library.is_teachers(one)
        }
        if not self._scheduler.wants(jobs):
            self._scheduler.request(jobs)
        parts = self._scheduler.parts
        pictures = {name: parts[name].current_value or "" for name in jobs if name != _BAND}
        bands = parts[_BAND].current_value
        doors = {"Explore freely": "explore", "Check your data": "diagnose"}
        pages = [
            card(f"<b>{one.title}</b><span>{prose(one.question)}</span>", f"?{link({'page': key})}")
            for key, one in STUDIES.items()
        ]
        gallery = gallery_slots(
            self._library,
            lambda name: f"?{link({'lesson': name})}",
            stored_pictures() | pictures,
            _live_band(bands, dark) if bands else "<p>The band is being computed…</p>",
            {label: f"?{link({'page': key})}" for label, key in doors.items()},
        )
        return {**gallery, "pages": section("Pages", pages)}
