"""Large tables: beside GPBoost, pandas, the exact solver and an earlier release.

    python -m benchmarks.large_tables DATA [peer] [reports] [reading] [solvers]

DATA holds spatial/satellite_train.csv.gz and satellite_test.csv.gz (Heaton et al., 2019),
real/co2_weekly.csv, tables/airfoil.csv and tables/kin8nm.csv. By default all four parts run.
Each timed case has a process of its own, so that its peak memory is its own too.
"""

import io
import os
import resource
import subprocess
import sys
import tarfile
import tempfile
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from statistics import median

import numpy as np
import pandas as pd

import gpviz
from benchmarks.backend import timed
from benchmarks.table import print_table
from gpviz.gp.data import Data
from gpviz.gp.fit import fit
from gpviz.gp.large.options import VecchiaOptions
from gpviz.gp.noise import Nugget
from gpviz.gp.process import GP
from gpviz.gp.trend import Trend
from gpviz.kernels.matern import Matern
from gpviz.kernels.parameters import Free, Range
from gpviz.tables.reader import read_table
from gpviz.tables.table import Reading
from gpviz.threads import cores

NEIGHBOURS = 20
ORDERS = 3
FIRST_RELEASE = "bd8bcb6"
_TIMING_A_FILE = """
import sys, time, gpviz
gpviz.run("diagnose")
start = time.perf_counter()
gpviz.run("diagnose", data=sys.argv[1])
print(time.perf_counter() - start)
"""


def simulated(rows, dim=2):
    random = np.random.default_rng(0)
    x = random.random((rows, dim))
    truth = np.sin(6 * x[:, 0]) + x[:, -1] * np.cos(5 * x[:, dim // 2])
    return pd.DataFrame(x).add_prefix("x").assign(y=truth + 0.1 * random.standard_normal(rows))


def _with_memory(function, *given):
    return *function(*given), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000


def alone(function, *given):
    """Run a function in a new process, and add that one's peak megabytes to what it returns."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(_with_memory, function, *given).result()


def satellite(data):
    return [Path(data, "spatial", f"satellite_{part}.csv.gz") for part in ("train", "test")]


def centred(data, seed):
    """Return the x and y of the training rows, in a random order, and those of the test rows."""
    train, test = (pd.read_csv(path).to_numpy() for path in satellite(data))
    train, middle = np.random.default_rng(seed).permutation(train), train[:, :2].mean(axis=0)
    return train[:, :2] - middle, train[:, 2].copy(), test[:, :2] - middle, test[:, 2]


def scores(y, mean, variance):
    errors, half = np.abs(y - mean), 1.959964 * np.sqrt(variance)
    interval = 2 * half + 40 * np.maximum(errors - half, 0)
    return np.sqrt(np.mean(errors**2)), interval.mean(), np.mean(errors <= half)


def ours(data, seed):
    x, y, new_x, new_y = centred(data, seed)
    kernel = Matern(nu=0.5, length_scale=Free(1.0, Range(1e-3, 1e2)))
    linear = Trend("linear", 0.0, np.eye(2))
    model = GP(kernel, Nugget(Free(0.02, Range(1e-7, 1e3, is_variance=True))), linear)

    def planned(rows):
        sites = Data.single(x[:rows], y[:rows])
        return replace(sites, vecchia=VecchiaOptions(NEIGHBOURS, is_stated=True))

    def predict(posterior):
        found = posterior.predict(new_x)
        variance = found.unscaled_variance + fitted.gp.noise.share
        return found.mean, posterior.variance * variance

    fit([model], planned(2000))  # loads the compiled code
    sites = planned(len(y))
    fitting, fitted = timed(lambda: fit([model], sites))
    predicting, forecast = timed(lambda: fitted.gp.exactly(sites, predict))
    return fitting, predicting, fitted.value / len(y), *scores(new_y, *forecast)


def gpboost(data, seed):
    from gpboost import GPModel

    x, y, new_x, new_y = centred(data, seed)
    basis, new_basis = (np.column_stack([np.ones(len(at)), at]) for at in (x, new_x))

    def fitted():
        options = {"gp_approx": "vecchia", "num_neighbors": NEIGHBOURS}
        model = GPModel(
            gp_coords=x, cov_function="exponential", num_parallel_threads=cores(), **options
        )
        model.fit(y=y, X=basis)
        return model

    fitting, model = timed(fitted)
    predicting, found = timed(
        lambda: model.predict(gp_coords_pred=new_x, X_pred=new_basis, predict_var=True)
    )
    likelihood = -model.get_current_neg_log_likelihood() / len(y)
    return fitting, predicting, likelihood, *scores(new_y, found["mu"], found["var"])


def peer(data):
    """Compare the two under several orders of the rows, since the scores move with the order."""
    formats = "{:.1f} s", "{:.1f} s", "{:.5f}", "{:.3f}", "{:.3f}", "{:.1%}", "{:,.0f} MB"
    rows, ratios = [], []
    for seed in range(ORDERS):
        found = {"gpviz": alone(ours, data, seed), "GPBoost": alone(gpboost, data, seed)}
        ratios.append(f"{found['GPBoost'][0] / found['gpviz'][0]:.1f}")
        for name, (fitting, predicting, *rest) in found.items():
            figures = fitting / 1000, predicting / 1000, *rest
            rows.append([str(seed), name, *map(str.format, formats, figures)])
    headings = ["Order", "", "Fit", "Predictions", "Log likelihood a row", "RMSE", "Interval score"]
    print_table([*headings, "Coverage", "Memory"], rows)
    print(f"The fit is {', '.join(ratios)} × faster (target 10 ×).")


def report(table, settings):
    gpviz.diagnose(simulated(60), "y")
    if isinstance(table, tuple):
        frame = simulated(*table)
        took, result = timed(lambda: gpviz.diagnose(frame, "y", **settings))
    else:
        took, result = timed(lambda: gpviz.run("diagnose", data=str(table), **settings))
    said = f"{result.solver} {result.get('neighbours') or ''}, ν = {result.nu}"
    if test := result.get("test"):
        said += f"; test RMSE {test['rmse']:.3f}, interval score {test['interval_score']:.2f}"
        said += f", coverage {test['coverage']:.1%}; {result.verdict}"
    return took / 1000, said


def at_the_first_release(frame):
    """Return the seconds that a report took with the code of the first release."""
    archive = subprocess.run(["git", "archive", FIRST_RELEASE], capture_output=True, check=True)
    with tempfile.TemporaryDirectory() as folder:
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            files.extractall(folder, filter="data")
        frame.to_csv(Path(folder, "table.csv"), index=False)
        command = [sys.executable, "-c", _TIMING_A_FILE, "table.csv"]
        environment = os.environ | {"PYTHONPATH": folder}
        return float(subprocess.check_output(command, cwd=folder, env=environment))


def reports(data):
    train, test = satellite(data)
    with_test = {"test": str(test), "y": "temp"}
    cases = {
        "The satellite scene, with its test rows": (train, with_test),
        "The same with nu=0.5 trend=linear": (train, with_test | {"nu": 0.5, "trend": "linear"}),
        "100,000 rows in 2-D": ((100_000, 2), {}),
        "1,000,000 rows in 2-D": ((1_000_000, 2), {}),
        "100,000 rows in 1-D": ((100_000, 1), {}),
        "2,000 rows in 3-D": ((2000, 3), {}),
        "5,000 rows in 3-D": ((5000, 3), {}),
        "The same by neighbours": ((5000, 3), {"solver": "neighbours"}),
    }
    rows = []
    for name, given in cases.items():
        seconds, said, memory = alone(report, *given)
        rows.append([name, f"{seconds:.1f} s", f"{memory:,.0f} MB", said])
    before = at_the_first_release(simulated(2000, 3))
    rows.append([f"2,000 rows in 3-D at {FIRST_RELEASE}", f"{before:.1f} s", "", "exact"])
    print_table(["The whole report", "Time", "Memory", "Solver and model"], rows)


def reading(_):
    for digits, form in (("six decimals", "%.6f"), ("all their digits", None)):
        content = simulated(200_000).to_csv(index=False, float_format=form).encode()
        mine = median(timed(partial(read_table, content, Reading()))[0] for _ in range(9))
        theirs = median(timed(partial(pd.read_csv, io.BytesIO(content)))[0] for _ in range(9))
        print(f"200,000 rows with {digits}: {mine:.0f} ms, {mine / theirs:.1f} × pandas.")


def solvers(data):
    rows = []
    for name in ("real/co2_weekly.csv", "tables/airfoil.csv", "tables/kin8nm.csv"):
        for solver in ("exact", "neighbours"):
            settings = {"data": str(path := Path(data, name)), "solver": solver}
            if path.parent.name == "tables":
                settings["x"] = [*pd.read_csv(path).columns[:-1]]
            took, found = timed(partial(gpviz.run, "diagnose", **settings))
            rows.append(
                [
                    f"{Path(name).stem}, {found.rows_used:,} rows",
                    f"{found.neighbours} neighbours" if solver == "neighbours" else solver,
                    f"{took / 1000:.0f} s",
                    str(found.nu),
                    f"{found.log_likelihood:,.1f}",
                    f"{found.loo_rmse:.4g}",
                    f"{found.loo_coverage:.1%}",
                    found.verdict,
                    "still matters" * any("still matters" in note for note in found.notes),
                ]
            )
    headings = ["Table", "Solver", "Time", "ν", "Log likelihood", "RMSE", "Coverage", "Verdict"]
    print_table([*headings, "Doubling"], rows)


def main(data, *chosen):
    for part in (peer, reports, reading, solvers):
        if part.__name__ in chosen or not chosen:
            part(data)
            sys.stdout.flush()


if __name__ == "__main__":
    main(*sys.argv[1:])
