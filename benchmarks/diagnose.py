"""One fit against scikit-learn's, and the whole report, on one core.

    python -m benchmarks.diagnose [co2_weekly.csv]

Without that file (Keeling's weekly CO₂ at Mauna Loa), a simulated series of its size stands in.
"""

import resource
import sys
import warnings
from statistics import median

import numpy as np
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import ConstantKernel, Matern, WhiteKernel
from threadpoolctl import threadpool_limits

import gpviz
from benchmarks.backend import timed
from benchmarks.table import milliseconds, print_table
from gpviz.gp.data import Data
from gpviz.gp.noise import Nugget
from gpviz.gp.opening import with_free_parameters
from gpviz.gp.process import GP
from gpviz.gp.search import fit_one_kernel
from gpviz.gp.trend import CONSTANT
from gpviz.kernels import matern as kernels
from gpviz.kernels.parameters import Free, Range
from gpviz.threads import one_of_many

TREND_SEASON_AND_ROUGH = "gaussian + periodic*gaussian + matern"


def simulated(n, seed):
    random = np.random.default_rng(seed)
    x = random.random((n, 3))
    y = np.sin(7 * x[:, 0]) * np.cos(3 * x[:, 1]) + x[:, 2] ** 2 + 0.1 * random.standard_normal(n)
    return x, (y - y.mean()) / y.std()


def one_fit(n, seed):
    x, y = simulated(n, seed)
    data = Data.single(x, y)
    noise = Nugget(Free(0.02, Range(1e-7, 1e3, tries=(1e-4, 0.02, 0.5))))
    model = GP(with_free_parameters(kernels.Matern(nu=2.5), data), noise, CONSTANT)
    kernel = ConstantKernel() * Matern(np.ones(3), nu=2.5) + WhiteKernel()
    ours, found = timed(lambda: fit_one_kernel(model, data))
    theirs, peer = timed(lambda: GaussianProcessRegressor(kernel).fit(x, y))
    return ours, theirs, found.value - peer.log_marginal_likelihood_value_


def long_series(path, **settings):
    if path:
        return gpviz.run("diagnose", data=path, **settings)
    years = np.arange(2225) / 52
    noise = np.random.default_rng(0).normal(0, 0.3, len(years))
    values = 315 + years + years**2 / 80 + 3 * np.sin(2 * np.pi * years) + noise
    return gpviz.diagnose(years, values, **settings)


def main(path=""):
    with threadpool_limits(1), one_of_many(), warnings.catch_warnings(action="ignore"):
        gpviz.diagnose(*simulated(30, 9))
        small = median(timed(lambda s=s: gpviz.diagnose(*simulated(150, s)))[0] for s in range(5))
        large, _ = timed(lambda: long_series(path))
        memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000
        seasonal, _ = timed(lambda: long_series(path, kernel=TREND_SEASON_AND_ROUGH))
        seasonal_memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000
        ours, theirs, gains = zip(*(one_fit(1000, seed) for seed in range(3)), strict=True)
    ours, theirs = median(ours), median(theirs)
    likelihood = f"log likelihood higher by at least {min(gains):.3f}"
    print_table(
        ["Case", "gpviz", "Target", "scikit-learn"],
        [
            [
                "One fit, n = 1,000 in 3-D",
                milliseconds(ours),
                "≥ 3 × faster",
                f"{theirs / ours:.1f} × as long; our {likelihood}",
            ],
            ["The report, n = 150 in 3-D", milliseconds(small), "≤ 2 s", ""],
            [
                "The report, 2,225 weeks",
                f"{large / 1000:.0f} s, {memory:,.0f} MB",
                "≤ 30 s, 1.5 GB",
                "",
            ],
            [
                f"The same with {TREND_SEASON_AND_ROUGH}",
                f"{seasonal / 1000:.0f} s, {seasonal_memory:,.0f} MB",
                "",
                "",
            ],
        ],
    )


if __name__ == "__main__":
    main(*sys.argv[1:])
