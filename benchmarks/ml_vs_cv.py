"""Bachoc's study: a replicate against scikit-learn and SciPy, then both of the paper's runs.

    python -m benchmarks.ml_vs_cv

The peer makes the same four fits, each from σ² = ℓ = 1 in the same box, and does not score them.
"""

import time
import warnings

import numpy as np
from scipy.optimize import minimize
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import ConstantKernel, Matern
from threadpoolctl import threadpool_limits

import gpviz
from benchmarks.table import milliseconds, print_table
from gpviz.studies.ml_vs_cv.monte_carlo import FIELDS, fit_right_and_wrong
from gpviz.studies.ml_vs_cv.published import COLUMNS, REPLICATES
from gpviz.studies.ml_vs_cv.settings import BOX, MlVsCvSettings

COMPARED = 30
TARGET_SECONDS = {100: 45, 500: 300}


def peer_criteria(settings, replicate):
    data, n = settings.draw(replicate), settings.n
    kernel = ConstantKernel(1, BOX.variance) * Matern(1, BOX.length_scale, nu=settings.nu)

    def leave_one_out(logarithms, noise):
        inverse = np.linalg.inv(
            kernel.clone_with_theta(logarithms)(data.points) + noise * np.eye(n)
        )
        return np.mean((inverse @ data.y / np.diag(inverse)) ** 2)

    def both(noise):
        model = GaussianProcessRegressor(kernel, alpha=noise).fit(data.points, data.y)
        cv = minimize(leave_one_out, kernel.theta, (noise,), "L-BFGS-B", bounds=kernel.bounds)
        return -2 * model.log_marginal_likelihood_value_ / n - np.log(2 * np.pi), cv.fun

    return [both(sd**2) for sd in (settings.noise_sd, settings.assumed_noise_sd)]


def own_criteria(settings, replicate):
    return fit_right_and_wrong(settings, replicate)[..., FIELDS.index("criterion")]


def compare_replicates():
    settings, times, criteria = MlVsCvSettings(), [], []
    with threadpool_limits(1), warnings.catch_warnings(action="ignore"):
        for fit in (own_criteria, peer_criteria):
            fit(settings, COMPARED)
            start = time.process_time()
            criteria.append(np.array([fit(settings, replicate) for replicate in range(COMPARED)]))
            times.append(1000 * (time.process_time() - start) / COMPARED)
    gain = criteria[1] - criteria[0]
    counts = [f"{(gain > 1e-6).sum()} better, {(gain < -1e-9).sum()} worse, of {gain.size}"]
    row = [*map(milliseconds, times), f"{times[1] / times[0]:.1f}", "≥ 10", *counts]
    print_table(["A replicate at n = 100", "Peer", "Speed-up", "Target", "Criteria"], [row])


def run_the_paper():
    rows = []
    for n, replicates in REPLICATES.items():
        start = time.perf_counter()
        table = gpviz.run("ml_vs_cv", n=n, replicates=replicates).table
        seconds = time.perf_counter() - start
        print(
            f"\n{replicates} replicates at n = {n}: {seconds:.0f} s (target {TARGET_SECONDS[n]} s)"
        )
        for row in table:
            cells = (
                f"{row[k]:.3f} ({row['published'][k]:.3f}; {row['standard_errors_apart'][k]:+.1f})"
                for k in COLUMNS
            )
            rows.append(
                [str(n), row["specification"], row["estimator"], *cells, f"{row['coverage']:.2f}"]
            )
    print()
    print_table(["n", "Model", "Estimator", *COLUMNS, "coverage"], rows)


if __name__ == "__main__":
    compare_replicates()
    run_the_paper()
