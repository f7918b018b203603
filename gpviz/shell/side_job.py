"""A short job beside a page's own, which need not wait for those or interrupt them."""

from collections.abc import Callable

from gpviz.execution.job import Job, Part
from gpviz.shell.scheduler import Pool, Scheduler


class SideJob:
    """It does the one job that was last wanted. `on_update` is called when that has a result."""

    def __init__(
        self,
        pool: Pool,
        dispatch: Callable[[Callable[[], None]], None],
        on_update: Callable[[], None],
    ) -> None:
        self._scheduler = Scheduler(pool, dispatch, on_update, lambda: None)
        self._job: Job | None = None

    @property
    def busy(self) -> bool:
        """Whether a worker has the job."""
        return self._scheduler.busy

    def want(self, job: Job | None) -> Part:
        """Start a job unless it is the last one, or stop for None. Return what has arrived."""
        if job != self._job:
            self._job = job
            self._scheduler.request({"job": job} if job else {})
        return self._scheduler.parts["job"]
