"""`predict(return_std=True)` of a plug-in model of 500 rows, against scikit-learn's, on one core.

python -m benchmarks.predicting
"""

from functools import partial
from statistics import median

import numpy as np
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import ConstantKernel, Matern, WhiteKernel
from threadpoolctl import threadpool_limits

import gpviz
from benchmarks.backend import timed
from benchmarks.diagnose import simulated
from benchmarks.table import print_table


def main():
    x, y = simulated(500, 0)
    ours = gpviz.Regressor(nu=2.5, hyperparameters="fitted", likelihood="normal").fit(x, y)
    kernel = ConstantKernel() * Matern(np.ones(3), nu=2.5) + WhiteKernel()
    models, rows = (ours, GaussianProcessRegressor(kernel).fit(x, y)), []
    for count, repeats in ((1, 1001), (20_000, 9)):
        new = np.random.default_rng(1).random((count, 3))
        calls = [partial(model.predict, new, return_std=True) for model in models]
        in_turn = [[timed(call)[0] for call in calls] for _ in range(repeats)]
        mine, theirs = map(median, zip(*in_turn, strict=True))
        rows.append([f"{count:,}", f"{mine:.3g} ms", f"{theirs:.3g} ms", f"{mine / theirs:.2f}"])
    print_table(["Rows", "gpviz", "scikit-learn", "Ratio"], rows)


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
