"""A fit and 1,000 predictions with variance against a dense solve, and the slice's sliders.

    python -m benchmarks.high_dimensions

Each fit runs in a fresh process on one core, so that its peak memory is its own.
"""

import resource
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from statistics import median

import numpy as np
from scipy import linalg
from scipy.spatial.distance import cdist
from threadpoolctl import threadpool_limits

from benchmarks.backend import timed
from benchmarks.page_latency import steps, visit
from benchmarks.study_pages import moves
from benchmarks.table import milliseconds, print_table
from gpviz.gp.solvers.sparse_grid.grid import SparseGrid
from gpviz.gp.solvers.sparse_grid.kernels import Laplace
from gpviz.gp.solvers.sparse_grid.points import scattered
from gpviz.gp.solvers.sparse_grid.regression import Responses, on_sparse_grid
from tests.browser.harness import chromium, panel_serve


def problem(dim, n):
    random = np.random.default_rng(0)
    data = Responses(random.normal(size=n), np.full(n, 0.1), 0.0)
    return SparseGrid.of(dim, n, random), data, scattered(1000, dim, 0.5, 0, 0)


def on_the_grid(dim, n):
    grid, data, tests = problem(dim, n)
    return on_sparse_grid(grid, Laplace(1 / dim), data).solve(1).predict(tests)


def densely(dim, n):
    grid, data, tests = problem(dim, n)
    points = grid.full()
    matrix, across = (cdist(points, x, "cityblock") for x in (points, tests.full()))
    for distances in (matrix, across):
        np.exp(np.multiply(distances, -1 / dim, out=distances), out=distances)
    matrix[np.diag_indices(n)] += data.noise_variances
    root = linalg.cholesky(matrix.T, lower=True, overwrite_a=True, check_finite=False)
    whitened, y = (
        linalg.solve_triangular(root, b, lower=True, check_finite=False) for b in (across, data.y)
    )
    return whitened.T @ y, 1 - (whitened**2).sum(axis=0)


def _measure(solver, dim, n, repeats):
    with threadpool_limits(1):
        solver(3, 50)  # loads the compiled code
        times, results = zip(*(timed(lambda: solver(dim, n)) for _ in range(repeats)), strict=True)
    return median(times), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3, results[0]


def measure(*case):
    with ProcessPoolExecutor(1, get_context("spawn")) as fresh:
        return fresh.submit(_measure, *case).result()


def sliders():
    with (
        panel_serve() as gpviz,
        panel_serve("benchmarks/floor_app.py") as bare,
        chromium() as browser,
    ):
        floor = steps(visit(browser, bare.url(app="floor_app")), 11)[1]
        for name, slider, more in (
            ("the slice’s place", "off the centre", ""),
            ("θ, with the ML scale", "θ", "&theta=10"),
            ("the test region, which chooses θ anew", "Width of the test", "&test_width=0.9"),
        ):
            url = gpviz.url(f"page=high_dimensions&n=2001{more}")
            time = max(moves(browser, url, slider, "far_slice", 11))
            against = f"{time / floor:.2f} × the floor of {milliseconds(floor)}"
            yield [f"d = 10, n = 2,001, every plot: {name}", milliseconds(time), against, "≤ 3 ×"]


def main():
    ours, memory, found = measure(on_the_grid, 50, 10_000, 5)
    theirs, their_memory, expected = measure(densely, 50, 10_000, 1)
    np.testing.assert_allclose(found, expected, atol=1e-8)
    against = f"{theirs / ours:.0f} × faster than a dense solve, with {their_memory:,.0f} MB"
    rows = [
        ["d = 50, n = 10,000", f"{milliseconds(ours)}, {memory:.0f} MB", against, "≥ 15 ×, 500 MB"]
    ]
    ours, memory, _ = measure(on_the_grid, 16_675, 30_000, 5)
    rows.append(
        ["d = 16,675, n = 30,000", f"{milliseconds(ours)}, {memory:.0f} MB", "", "≤ 3 s, 600 MB"]
    )
    print_table(["Case", "gpviz", "Against", "Target"], [*rows, *sliders()])


if __name__ == "__main__":
    main()
