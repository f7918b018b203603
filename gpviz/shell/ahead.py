"""Work that is done before any visitor asks for it: the lessons and each page's opening scene."""

import queue
from collections.abc import Callable, Iterator

from gpviz.execution.job import Done, Event, Haste, Job
from gpviz.execution.pool import WorkerPool
from gpviz.execution.work import Ticket
from gpviz.shell.lessons.library import Library
from gpviz.shell.offscreen import Unseen
from gpviz.shell.pages import DEFAULT_PAGE, PAGES, page_named
from gpviz.shell.scene_file import Scene
from gpviz.studies.explore.opening import OPENING_BANDS

VARIABLE = "GPVIZ_PRECOMPUTE"


def likely_scenes(library: Library) -> Iterator[Scene]:
    """Yield the scenes that a class is likely to open, the likeliest first."""
    lessons = sorted(library.lessons.values(), key=lambda one: not library.is_teachers(one))
    yield Scene(DEFAULT_PAGE, {})
    yield from (lesson.places[0].stage.scene for lesson in lessons)
    yield from (Scene(page, {}) for page in PAGES if page != DEFAULT_PAGE)
    yield from (place.stage.scene for lesson in lessons for place in lesson.places[1:])


class _InSpareTime:
    """The workers, as a pool whose jobs give way to every visitor's, and whose results are kept."""

    def __init__(self, pool: WorkerPool) -> None:
        self._pool = pool
        self.cores = pool.cores

    def cached(self, job: Job) -> Done | None:
        """Return the job's result, if it has been done and kept."""
        return self._pool.cached(job)

    def submit(self, job: Job, notify: Callable[[Event], None], haste: Haste) -> Ticket:
        """Queue a job behind all others."""
        return self._pool.submit(job, notify, "whenever")

    def cancel(self, ticket: Ticket) -> None:
        """Stop a job."""
        self._pool.cancel(ticket)


class _Rehearsal(Unseen):
    """The host of a page that only asks for its jobs. Those that need a click are left."""

    look = None

    def __init__(self, pool: WorkerPool) -> None:
        self.pool = _InSpareTime(pool)
        self.callbacks: queue.SimpleQueue[Callable[[], None]] = queue.SimpleQueue()

    def dispatch(self, callback: Callable[[], None]) -> None:
        """Leave a callback for the thread that rehearses."""
        self.callbacks.put(callback)


def compute_ahead(pool: WorkerPool, library: Library) -> None:
    """Have the workers do the jobs of the likely scenes, one at a time, and return at the end."""
    host = _Rehearsal(pool)
    host.pool.submit(OPENING_BANDS, lambda _: None, "whenever")
    for scene in likely_scenes(library):
        page = page_named(scene.page)(host, scene)
        page.scheduler.request({name: job for name, job in page.jobs().items() if not job.private})
        while page.scheduler.busy:
            host.callbacks.get()()
