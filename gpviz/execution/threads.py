"""Keeping linear algebra to one thread in the caller's own process, as it is in the workers."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

import scipy.linalg  # noqa: F401  # so that its BLAS is loaded before the libraries are listed
from threadpoolctl import ThreadpoolController

_libraries = cache(ThreadpoolController)  # listing them takes longer than a small study


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Run the block on one BLAS thread, so that it rounds as a worker does.

    NumPy and SciPy each bring a BLAS whose idle threads spin. A fit calls the two in turn, and
    with their threads it takes up to ten times as long.
    """
    with _libraries().limit(limits=1, user_api="blas"):
        yield
