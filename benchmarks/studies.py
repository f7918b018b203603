"""The papers' figures against plain loops of scikit-learn fits, on one core, in the same run.

    python -m benchmarks.studies [part of a case's name]

Each side runs in a fresh process, after a warm-up on other settings, so no table is ready made.
The loops are in float64 with the default jitter, and compute no σ_CV and no worst case.
"""

import resource
import sys
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import Kernel, Matern
from threadpoolctl import threadpool_limits

import gpviz
from benchmarks.table import print_table
from gpviz.checks.verdict import check_points, midpoints
from gpviz.numerics.float64 import FLOAT64
from gpviz.studies.catalogue import STUDIES
from gpviz.studies.scenes.growth import spaced_sizes
from gpviz.studies.warm_up import WARM_UP


class IntegratedBrownian(Kernel):
    def __init__(self):
        pass

    def __call__(self, x, y=None):
        y = x if y is None else y
        low = np.minimum(x, y.T)
        return 1 + x * y.T + low**3 / 3 + np.abs(x - y.T) * low**2 / 2

    def diag(self, x):
        return 1 + x[:, 0] ** 2 + x[:, 0] ** 3 / 3

    def is_stationary(self):
        return False


def fitted(settings, n, predict_at=None):
    problem = settings.problem(int(n))
    own = problem.kernel
    kernel = Matern(own.length_scale, nu=own.nu) if own.key == "matern" else IntegratedBrownian()
    model = GaussianProcessRegressor(kernel, alpha=problem.nugget or 1e-10, optimizer=None)
    model.fit(problem.points, problem.target.values(problem.points, FLOAT64) + problem.noise)
    if predict_at is not None:
        model.predict(predict_at, return_std=True)
    return model


def every_size(settings):
    for n in range(2, settings.the_design.size + 1):
        fitted(settings, n)


def thinned_sizes(settings):
    for n in spaced_sizes(settings, settings.the_design.size):
        fitted(settings, n)


def every_cell(settings):
    sizes = spaced_sizes(settings, 256)
    for nu in settings.phase_axis("nu"):
        for eta in settings.phase_axis("eta"):
            for n in sizes[sizes >= 16]:
                fitted(settings.replace(nu=nu, eta=eta), n, check_points(n, 1))


def every_cubature(settings):
    for n in range(1, 257):
        model = fitted(settings, n)
        z = settings.the_kernel.integrals(model.X_train_, FLOAT64)
        z @ model.alpha_, np.linalg.solve(model.L_, z)


def every_ratio(settings):
    fitted(settings, 1000)
    for n in settings.sizes:
        fitted(settings, n, midpoints(500, 1))


def every_exponent(settings):
    for alpha in settings.all_exponents:
        for n in settings.sizes:
            fitted(settings.replace(regularization_exponent=alpha), n, midpoints(500, 1))


NUS = [1, 1.5, 2, 2.5, 3, 3.5]
FIGURE_2 = [
    {"dim": 2, "nu": nu + 0.5, "design": design, "n": side**2}
    for design, side in (("grid", 50), ("van_der_corput", 70))
    for nu in NUS
]
FIGURE_3 = [{"eta": k / 4, "sweeps": True} for k in range(1, 7)]
PHASES = [{"n": 256, "errors": False, "phase_diagram": True}]
CASES = {
    "Figure 1, six nested panels": (
        "rates",
        [{"nu": nu, "errors": False} for nu in NUS],
        every_size,
        2,
    ),
    "12 × 12 phase diagram, n = 256": ("rates", PHASES, every_cell, 5),
    "Figure 3, six η": ("cubature", FIGURE_3, every_cubature, 2),
    "`reliability`, with and without the jitter": (
        "reliability",
        [{}, {"nugget": 1e-8}],
        every_ratio,
        10,
    ),
    "`regularization`, 16 α, to n = 1,600": ("regularization", [{}], every_exponent, 15),
    "Figure 2, all twelve panels": ("rates", FIGURE_2, thinned_sizes, 180),
}


def measure(name, ours):
    study, scenes, peer, _ = CASES[name]
    with threadpool_limits(1), warnings.catch_warnings(action="ignore"):
        next(WARM_UP.results())
        start = time.perf_counter()
        for scene in scenes:
            if ours:
                assert not gpviz.run(study, **scene).notes
            else:
                peer(STUDIES[study].settings(scene))
    return time.perf_counter() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000


def afresh(name, ours):
    with ProcessPoolExecutor(1, get_context("spawn")) as process:
        return process.submit(measure, name, ours).result()


def main(wanted=""):
    rows = []
    for name, (*_, target) in CASES.items():
        if wanted in name:
            (ours, memory), (theirs, their_memory) = afresh(name, True), afresh(name, False)
            times = [f"{ours:.3g} s", f"≤ {target} s", f"{theirs:.3g} s", f"{theirs / ours:.3g}"]
            rows.append([name, *times, f"{memory:,.0f} / {their_memory:,.0f} MB"])
    print_table(["Case", "gpviz", "Target", "scikit-learn", "Speed-up", "Peak memory"], rows)


if __name__ == "__main__":
    main(*sys.argv[1:])
