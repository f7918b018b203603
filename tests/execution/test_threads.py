"""A run in the caller's process keeps to one BLAS thread, and gives the others back."""

import numpy as np
import scipy.linalg  # noqa: F401  # so that its BLAS gets two threads too
from threadpoolctl import threadpool_info, threadpool_limits

import gpviz
from gpviz.threads import one_blas_thread


def blas_threads():
    return {one["num_threads"] for one in threadpool_info() if one["user_api"] == "blas"}


def test_a_run_has_one_thread_and_leaves_the_callers_as_they_were():
    seen = set()

    def model(x, theta):
        if not seen:
            seen.update(blas_threads())
        return theta[0] * np.ravel(x)

    x = np.linspace(0, 1, 8)
    with threadpool_limits(2):
        gpviz.calibrate(model, x, np.sin(x), [(0, 2)])
        assert blas_threads() == {2}
    assert seen == {1}


def test_the_limit_holds_until_the_last_of_two_overlapping_runs_ends():
    first, second = one_blas_thread(), one_blas_thread()
    with threadpool_limits(2):
        first.__enter__()
        with second:
            first.__exit__(None, None, None)
            assert blas_threads() == {1}
        assert blas_threads() == {2}
