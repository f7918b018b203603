"""How many threads a computation uses: one, but for the heavy steps on a table of many rows."""

import os
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from typing import Any, TypeVar

import scipy.linalg  # noqa: F401  # so that its BLAS is loaded before the libraries are listed
from threadpoolctl import ThreadpoolController

from gpviz.progress import checkpoint, listening

T = TypeVar("T")
_LOOK_SECONDS = 0.02  # between two chances to stop, while another thread is awaited
_libraries = cache(ThreadpoolController)  # listing them takes longer than a small study
_is_one_of_many: ContextVar[bool] = ContextVar("is_one_of_many", default=False)


def cores() -> int:
    """Count the cores that this process's affinity and its container's quota allow."""
    from joblib import cpu_count  # here, since it is slow to load and few workers ask

    return cpu_count()


_cores_at_first = cache(cores)


def allowed_threads() -> int:
    """Count the threads that a heavy step may use here."""
    return 1 if _is_one_of_many.get() else _cores_at_first()


@contextmanager
def one_of_many() -> Iterator[None]:
    """Keep the block to one thread, since other workers have the other cores."""
    token = _is_one_of_many.set(True)
    try:
        yield
    finally:
        _is_one_of_many.reset(token)


def in_threads(work: Callable[[slice], T], count: int, at_once: int) -> list[T]:
    """Call `work` on each run of `at_once` places below `count`, and list what it returns.

    It can be stopped between runs.
    """
    runs = [slice(start, min(start + at_once, count)) for start in range(0, count, at_once)]
    threads, results = ThreadPoolExecutor(allowed_threads()), []
    try:
        for result in threads.map(work, runs):
            checkpoint()
            results.append(result)
    finally:
        threads.shutdown(cancel_futures=True)
    return results


class _Abandoned(BaseException):
    """Unwinds the work of a helping thread, whose result nobody wants any more."""


@contextmanager
def helping_threads(most: int) -> Iterator[Callable[[Callable[[], T]], Future[T]]]:
    """Give a function that starts work in another thread. Leaving the block stops that work."""
    has_left = threading.Event()

    def stop_if_left(_: object) -> None:
        if has_left.is_set():
            raise _Abandoned

    def quietly(work: Callable[[], T]) -> T:
        with listening(stop_if_left):
            return work()

    threads = ThreadPoolExecutor(min(most, allowed_threads()))
    try:
        yield lambda work: threads.submit(quietly, work)
    finally:
        has_left.set()
        threads.shutdown(cancel_futures=True)


def awaited(future: Future[T]) -> T:
    """Return a helping thread's result. The wait can be stopped."""
    while not wait([future], _LOOK_SECONDS).done:
        checkpoint()
    return future.result()


@contextmanager
def all_blas_threads() -> Iterator[None]:
    """Give one large factorisation all the threads that are allowed."""
    with _libraries().limit(limits=allowed_threads(), user_api="blas"):
        yield


class _SharedLimit:
    """A limit of one BLAS thread, which holds for the whole process until its last user leaves.

    If each thread restored what it had found, the last might restore another thread's limit.
    """

    def __init__(self) -> None:
        self._users = 0
        self._before: dict[str, tuple[Any, int]] = {}  # each library and its threads, by its path
        self.renew_lock()

    def renew_lock(self) -> None:
        """Replace the lock, which a thread may have held while the process was forked."""
        self._lock = threading.Lock()

    @contextmanager
    def held(self, libraries: ThreadpoolController) -> Iterator[None]:
        """Hold these libraries to one thread within the block."""
        with self._lock:
            self._users += 1
            for library in libraries.select(user_api="blas").lib_controllers:
                self._before.setdefault(library.filepath, (library, library.num_threads))
                library.set_num_threads(1)
        try:
            yield
        finally:
            with self._lock:
                self._users -= 1
                while self._before and not self._users:
                    library, threads = self._before.popitem()[1]
                    library.set_num_threads(threads)


_limit = _SharedLimit()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_limit.renew_lock)


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Run the block on one BLAS thread, so that it rounds as a worker does.

    NumPy and SciPy each bring a BLAS whose idle threads spin. A fit calls the two in turn, and
    with their threads it takes up to ten times as long.
    """
    with _limit.held(_libraries()):
        yield


@cache
def _openmp_libraries() -> ThreadpoolController:
    return ThreadpoolController().select(user_api="openmp")


@contextmanager
def one_openmp_thread() -> Iterator[None]:
    """Hold scikit-learn's compiled loops to one thread. It must have been imported by now."""
    with _openmp_libraries().limit(limits=1):
        yield


@contextmanager
def one_thread_in_every_library() -> Iterator[None]:
    """Also hold the libraries of a user's own model to one thread, whenever they were loaded."""
    libraries = ThreadpoolController()
    with _limit.held(libraries), libraries.select(user_api="openmp").limit(limits=1):
        yield
