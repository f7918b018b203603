"""Exact fits against scikit-learn's float64 ones, on one core, in the same run.

    python -m benchmarks.backend

Each repeat has a design or length scale of its own. The kernel's table is already built.
"""

import time
import warnings
from functools import partial
from statistics import median

import numpy as np
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import Matern
from threadpoolctl import threadpool_limits

from benchmarks.table import milliseconds, print_table
from gpviz.gp.solvers.nested import for_every_size
from gpviz.gp.variance_rules import VarianceRule
from gpviz.numerics.float64 import FLOAT64
from gpviz.studies.explore.settings import ExploreSettings
from gpviz.studies.scenes.growth import scales_for_every_size
from gpviz.worlds.band import fit_band

X = (np.arange(500)[:, None] + 0.5) / 500


def timed(function):
    start = time.perf_counter()
    value = function()
    return 1000 * (time.perf_counter() - start), value


def peer_fit(problem, y, n):
    kernel = Matern(problem.kernel.length_scale, nu=problem.kernel.nu)
    model = GaussianProcessRegressor(kernel, optimizer=None).fit(problem.points[:n], y[:n])
    return model, np.sqrt(y[:n] @ model.alpha_ / n)


def observed(problem):
    return problem.target.evaluate(problem.points, FLOAT64)


def band_case(nu, seed):
    problem = ExploreSettings({"nu": nu, "n": 256, "design": "random", "seed": seed}).problem()
    y = observed(problem)

    def peer():
        model, sigma_ml = peer_fit(problem, y, 256)
        model.predict(X, return_std=True)
        return sigma_ml

    (ours, exact), (theirs, rough) = (
        timed(lambda: fit_band(problem, VarianceRule(), X)),
        timed(peer),
    )
    return ours, theirs, rough / exact.sigma_ml


def growth_case(repeat):
    scene = {"nu": 3, "n": 500, "design": "van_der_corput", "length_scale": 0.2 + repeat / 1000}
    problem = ExploreSettings(scene).problem()
    y = observed(problem)
    ours, exact = timed(
        lambda: for_every_size(500, partial(scales_for_every_size, problem))[0]["sigma_ml"]
    )
    assert np.isfinite(exact).all()
    theirs, rough = timed(lambda: [peer_fit(problem, y, n)[1] for n in range(1, 501)])
    return ours, theirs, rough[-1] / exact[-1]


def main():
    cases = [
        (
            "Fit and band at 500 points, 256 random points, ν = 4.3",
            partial(band_case, 4.3),
            21,
            "≥ 3",
        ),
        ("The same at ν = 2.5", partial(band_case, 2.5), 21, "≥ 0.33"),
        ("σ_ML for every N ≤ 500, van der Corput, ν = 3", growth_case, 3, "≥ 100"),
    ]
    rows = []
    with threadpool_limits(1), warnings.catch_warnings(action="ignore"):
        for name, case, repeats, target in cases:
            case(repeats)  # builds the tables
            ours, theirs, share = map(median, zip(*map(case, range(repeats)), strict=True))
            times = [milliseconds(ours), milliseconds(theirs)]
            rows.append([name, *times, f"{theirs / ours:.2f}", target, f"{share:.2g}"])
    print_table(["Case", "gpviz", "scikit-learn", "Speed-up", "Target", "Its σ_ML / exact"], rows)


if __name__ == "__main__":
    main()
