"""How much better the model of `improve=True` is than the single Matérn, and how long that takes.

python -m benchmarks.improve DATA [series | tables | draws] [--no-peers]

DATA is a folder with series/*.csv, tables/*.csv with their *_splits.csv, and real/meuse.csv, as
docs/improve.md describes. Each time is that of the whole call, with its report.
"""

import sys
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process import kernels as k
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import gpviz
from benchmarks.table import print_table

SPLITS = 3
DRAWS = 20
PEERS = ("scikit-learn’s default", "hand-built")


def series(folder):
    for path in sorted(folder.glob("series/*.csv")):
        rows = pd.read_csv(path).to_numpy(float)
        yield path.stem, rows, [np.arange(len(rows)) >= int(0.9 * len(rows))]


def tables(folder):
    for name in ("yacht", "energy", "airfoil"):
        rows = pd.read_csv(folder / f"tables/{name}.csv").to_numpy(float)
        splits = pd.read_csv(folder / f"tables/{name}_splits.csv").groupby("split").test_row
        yield name, rows, [np.isin(range(len(rows)), splits.get_group(at)) for at in range(SPLITS)]
    rows = pd.read_csv(folder / "real/meuse.csv")[["x", "y", "zinc"]].to_numpy(float)
    fold_of = np.random.default_rng(0).permutation(len(rows)) % 5
    yield "meuse", rows, [fold_of == fold for fold in range(5)]


def draws(_):
    """Yield 150 noisy rows of a Matérn path to fit, and 500 to score, in 1 to 4 inputs."""
    for seed in range(DRAWS):
        random, dim = np.random.default_rng(seed), 1 + seed % 4
        x = random.random((650, dim))
        covariance = k.Matern(0.25 * dim**0.5, nu=(1.5, 2.5)[seed // 4 % 2])(x) + 0.04 * np.eye(650)
        y = 5 + np.linalg.cholesky(covariance) @ random.standard_normal(650)
        yield f"{dim}-D, seed {seed}", np.column_stack([x, y]), [np.arange(650) >= 150]


def hand_built(dim, is_a_series):
    """Rasmussen and Williams' form for CO₂ on a series in years, and else a Matérn by input."""
    if is_a_series:
        season = (
            k.ConstantKernel(0.1)
            * k.RBF(100.0)
            * k.ExpSineSquared(1.0, 1.0, periodicity_bounds="fixed")
        )
        kernel = (
            k.ConstantKernel() * k.RBF(50.0)
            + season
            + k.ConstantKernel(0.05) * k.RationalQuadratic()
        )
        return GaussianProcessRegressor(kernel + k.WhiteKernel(0.01), normalize_y=True)
    kernel = k.ConstantKernel() * k.Matern(np.ones(dim), nu=2.5) + k.WhiteKernel(0.01, (1e-8, 1e5))
    return make_pipeline(StandardScaler(), GaussianProcessRegressor(kernel, normalize_y=True))


def forecasts(train, x, use, with_peers):
    """Yield each model's name, median, band and seconds."""
    for name, improve in (("single", False), ("improved", True)):
        start = time.perf_counter()
        result = gpviz.diagnose(train[:, :-1], train[:, -1], validation=use, improve=improve)
        seconds = time.perf_counter() - start
        yield name, result.estimator.predict(x), *result.estimator.predict_interval(x), seconds
    models = GaussianProcessRegressor(), hand_built(x.shape[1], use == "forward")
    for name, model in zip(PEERS, models if with_peers else (), strict=False):
        start = time.perf_counter()
        with warnings.catch_warnings(action="ignore"):
            mean, sd = model.fit(train[:, :-1], train[:, -1]).predict(x, return_std=True)
        yield name, mean, mean - 1.959964 * sd, mean + 1.959964 * sd, time.perf_counter() - start


def scored(rows, splits, use, with_peers):
    """Pool the splits, and return each model's interval score, RMSE, coverage and seconds."""
    found = {}
    for hidden in splits:
        for name, median, lower, upper, seconds in forecasts(
            rows[~hidden], rows[hidden, :-1], use, with_peers
        ):
            y = rows[hidden, -1]
            missed_by = np.maximum(lower - y, 0) + np.maximum(y - upper, 0)
            each = (
                upper - lower + 40 * missed_by,
                (y - median) ** 2,
                missed_by == 0,
                np.full(len(y), seconds),
            )
            found.setdefault(name, []).append(each)
    means = {name: np.hstack(parts).mean(axis=1) for name, parts in found.items()}
    return {name: np.array([one[0], one[1] ** 0.5, *one[2:]]) for name, one in means.items()}


def cells(score, rmse, coverage, seconds):
    return [f"{score:.2f}", f"{rmse:.2f}", f"{coverage:.1%}", f"{seconds:.1f}"]


def time_a_thousand_rows(folder):
    """Print the seconds of the whole call at the size that the targets are set for."""
    series = pd.read_csv(folder / "series/temperature.csv")[:1000]
    table = pd.read_csv(folder / "tables/airfoil.csv").sample(1000, random_state=0)
    listed = []
    for name, rows, use in (("temperature", series, "forward"), ("airfoil", table, "rows")):
        start = time.perf_counter()
        gpviz.diagnose(rows, rows.columns[-1], validation=use, improve=True)
        listed.append([name, f"{len(rows):,}", f"{time.perf_counter() - start:.1f}"])
    print_table(["Data", "Rows", "Seconds"], listed)


def main(folder="", *options):
    groups = {"series": series, "tables": tables, "draws": draws}
    if not folder:  # the draws need no files
        options = ("draws",)
    header = ["Interval score", "RMSE", "Coverage", "Seconds"]
    for group in [one for one in options if one in groups] or groups:
        listed, by_model = [], {}
        for name, rows, splits in groups[group](Path(folder)):
            use = "forward" if group == "series" else "rows"
            found = scored(rows, splits, use, "--no-peers" not in options)
            for model, one in found.items():
                by_model.setdefault(model, []).append([*one[:2] / found["single"][:2], *one[2:]])
            listed.append([name, f"{(~splits[0]).sum():,}", *cells(*by_model["improved"][-1])])
            print(listed[-1], file=sys.stderr)
        print_table([group.capitalize(), "Rows", *header], listed)
        summary = [
            [model, *cells(*np.exp(np.log(each)[:, :2].mean(axis=0)), *np.mean(each, axis=0)[2:])]
            for model, ratios in by_model.items()
            for each in [np.maximum(ratios, 1e-300)]
        ]
        print_table([f"All {group}", *header], summary)
    if folder:
        time_a_thousand_rows(Path(folder))


if __name__ == "__main__":
    main(*sys.argv[1:])
