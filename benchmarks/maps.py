"""Maps against ordinary kriging, and the false alarms of the variogram's finding.

    python -m benchmarks.maps scores FOLDER [TABLE ...]
    python -m benchmarks.maps alarms [SEEDS]

FOLDER has NAME_train.csv and NAME_test.csv for each of the tables, with the coordinates first and
the output last. Every model sees the coordinates alone, and no test row until it is scored.
"""

import sys
import time
from pathlib import Path

import gstools
import numpy as np
import pandas as pd
from scipy import stats
from scipy.spatial.distance import pdist, squareform

import gpviz
from gpviz.findings.variogram import variogram_findings
from gpviz.model.dataset import dataset_of
from gpviz.model.selection import select
from gpviz.model.spec import Analysis, ModelSpec
from gpviz.tables.arrays import table_of

TABLES = ("sic97", "sic2004_routine", "sic2004_emergency", "jura", "walker")
LEVEL = 0.95
Z = stats.norm.ppf(0.5 + LEVEL / 2)
VARIOGRAMS = [
    (gstools.Spherical, {}),
    (gstools.Exponential, {}),
    (gstools.Gaussian, {}),
    *((gstools.Matern, {"nu": nu}) for nu in (0.3, 1.0, 1.5, 2.5)),
]


def interval_scores(y, lower, upper):
    misses = np.maximum(lower - y, 0) + np.maximum(y - upper, 0)
    return upper - lower + 2 / (1 - LEVEL) * misses


def fitted_variograms(x, y):
    """Fit each model as gstat does: 15 bins to a third of the diagonal, with weights N/h²."""
    edges = np.linspace(0, np.linalg.norm(np.ptp(x, axis=0)) / 3, 16)
    _, gamma, counts = gstools.vario_estimate(x.T, y, edges, return_counts=True)
    lags = stats.binned_statistic(pdist(x), pdist(x), bins=edges).statistic[counts > 0]
    gamma, weights = gamma[counts > 0], np.sqrt(counts[counts > 0]) / lags
    for kind, fixed in VARIOGRAMS:
        fits = []
        for share in (0.1, 0.3, 1.0):
            model = kind(dim=2, var=0.8, nugget=0.2, len_scale=share * edges[-1], **fixed)
            try:
                model.fit_variogram(
                    lags, gamma, init_guess="current", weights=weights, loss="linear", **fixed
                )
            except RuntimeError:
                continue
            fits.append((np.sum((weights * (model.variogram(lags) - gamma)) ** 2), model))
        if fits:
            yield min(fits, key=lambda fit: fit[0])[1]


def left_out_score(model, x, y):
    """Score ordinary kriging of each row from the others, by Dubrule's formulas."""
    system = np.ones((len(y) + 1, len(y) + 1))
    system[:-1, :-1], system[-1, -1] = model.cov_nugget(squareform(pdist(x))), 0
    inverse = np.linalg.inv(system)[:-1, :-1]
    if inverse.diagonal().min() <= 0:
        return np.inf
    errors, sds = inverse @ y / inverse.diagonal(), inverse.diagonal() ** -0.5
    return interval_scores(errors, -Z * sds, Z * sds).mean()


def ordinary_kriging(x, y, new):
    """Krige with the fitted variogram whose leave-one-out interval score is the best."""
    origin, size, middle, spread = x.min(axis=0), np.ptp(x, axis=0).max(), y.mean(), y.std()
    x, new, y = (x - origin) / size, (new - origin) / size, (y - middle) / spread
    model = min(fitted_variograms(x, y), key=lambda one: left_out_score(one, x, y))
    mean, variance = gstools.krige.Ordinary(model, x.T, y, exact=True)(new.T)
    mean, half_width = middle + spread * mean, Z * spread * np.sqrt(variance)
    return mean, mean - half_width, mean + half_width, model.name


def ours(train, new, improve):
    model = gpviz.Regressor(improve, n_jobs=1).fit(train.iloc[:, :2], train.iloc[:, -1])
    return model.predict(new), *model.predict_interval(new), model.description_


def scores(folder, *names):
    ratios = {"default": [], "search": []}
    for name in names or TABLES:
        train, test = (pd.read_csv(Path(folder, f"{name}_{k}.csv")) for k in ("train", "test"))
        x, y = train.iloc[:, :2].to_numpy(float), train.iloc[:, -1].to_numpy(float)
        new, truth = test.iloc[:, :2], test.iloc[:, -1].to_numpy(float)
        print(f"{name}: {len(train)} rows, {len(test)} to predict")
        for method in ("kriging", *ratios):
            start = time.process_time()
            if method == "kriging":
                mean, lower, upper, words = ordinary_kriging(x, y, new.to_numpy(float))
                peer = interval_scores(truth, lower, upper)
            else:
                mean, lower, upper, words = ours(train, new, improve=method == "search")
            own = interval_scores(truth, lower, upper)
            ratio = own.mean() / peer.mean()
            error = stats.sem(own - ratio * peer) / peer.mean()  # were the rows independent
            ratios.get(method, []).append(ratio)
            print(
                f"  {method:8} score {own.mean():8.4g} ({ratio:.3f} ± {error:.3f})"
                f"  coverage {np.mean((lower <= truth) & (truth <= upper)):.1%}"
                f"  RMSE {np.sqrt(np.mean((mean - truth) ** 2)):7.4g}"
                f"  {time.process_time() - start:4.0f} s  {words}",
                flush=True,
            )
    for method, found in ratios.items():
        print(
            f"{method}: mean ratio {np.mean(found):.3f} (target 0.9), worst {max(found):.3f} (1.0)"
        )


def _exponential(lengths, azimuth=0.0):
    angle = np.radians(azimuth)
    axes = np.array([[np.sin(angle), np.cos(angle)], [np.cos(angle), -np.sin(angle)]]) / lengths
    return lambda x: np.exp(-squareform(pdist(x @ axes)))


# Each case has its number of rows, the true covariance, and the model that is checked.
CASES = {
    "sound, 50 rows": (50, _exponential([0.2, 0.2]), ModelSpec()),
    "sound, 150 rows": (150, _exponential([0.2, 0.2]), ModelSpec()),
    "sound and rotated": (150, _exponential([0.4, 0.1], 45), ModelSpec(anisotropy="rotated")),
    "sound, with the true kernel stated": (
        150,
        _exponential([0.2, 0.2]),
        ModelSpec(nu=0.5, length_scale=(0.2,), trend="constant"),
    ),
    "a missed anisotropy of 4 at 45°": (150, _exponential([0.4, 0.1], 45), ModelSpec()),
    "a missed anisotropy of 2 at 45°": (150, _exponential([0.3, 0.15], 45), ModelSpec()),
    "a stated length scale 10 times too short": (
        150,
        _exponential([0.2, 0.2]),
        ModelSpec(nu=0.5, length_scale=(0.02,), trend="constant"),
    ),
}


def alarms(seeds="200"):
    for name, (rows, covariance, spec) in CASES.items():
        count, tables = 0, int(seeds) if name.startswith("sound") else int(seeds) // 4
        for seed in range(tables):
            random = np.random.default_rng(seed)
            x = random.random((rows, 2))
            y = np.linalg.cholesky(covariance(x) + 0.05 * np.eye(rows)) @ random.normal(size=rows)
            table = table_of(X=pd.DataFrame(x, columns=["east", "north"]), y=y)
            dataset = dataset_of(table, Analysis(model=spec, seed=seed))
            count += any(variogram_findings(spec, dataset, select(dataset, spec).chosen.gp))
        print(f"{name}: a finding in {count} of {tables} tables", flush=True)


if __name__ == "__main__":
    {"scores": scores, "alarms": alarms}[sys.argv[1]](*sys.argv[2:])
