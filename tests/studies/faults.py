"""Simulated data with one known fault each, for the tests and for `benchmarks.alarms`."""

import numpy as np
from sklearn.gaussian_process.kernels import Matern

from gpviz.gp.opening import SMOOTHNESSES
from gpviz.studies.diagnose.reporting import first_report
from gpviz.studies.diagnose.settings import DiagnoseSettings
from gpviz.tables.arrays import table_of
from tests.studies.exact_tables import exact_table

N = 100


def path(random, x, nu):
    values, vectors = np.linalg.eigh(Matern(0.2 * np.sqrt(x.shape[1]), nu=nu)(x))
    return vectors @ (np.sqrt(values.clip(0)) * (vectors.T @ random.standard_normal(len(x))))


def strays(random):
    return random.permutation(
        np.append(6 * random.choice([-1, 1], 3), random.standard_normal(N - 3))
    )


def _noise(sd):
    return lambda random, x: sd * random.standard_normal(N)


# The finding that is due, then the path's ν and dimension, its noise, and the user's settings.
CASES = {
    "No fault": (None, 2.5, 1, _noise(0.25), {}),
    "No fault, 3-D": (None, 2.5, 3, _noise(0.1), {}),
    "No fault, ν and noise stated": (None, 2.5, 1, _noise(0.25), {"nu": 2.5, "noise_sd": 0.25}),
    "No fault, no noise, stated": (None, 1.5, 1, _noise(0), {"nu": 1.5, "noise_sd": 0}),
    "Noise sd 0.25, stated as 0.1": ("noise_understated", 2.5, 1, _noise(0.25), {"noise_sd": 0.1}),
    "ν = 0.5 and no noise, with ν fixed at 4.5": ("too_smooth", 0.5, 1, _noise(0), {"nu": 4.5}),
    "The same, with the noise stated as 0": (
        "too_smooth",
        0.5,
        1,
        _noise(0),
        {"nu": 4.5, "noise_sd": 0},
    ),
    "Noise sd from 0.1 to 0.5 along x": (
        "varying_noise",
        2.5,
        1,
        lambda random, x: (0.1 + 0.4 * x[:, 0]) * random.standard_normal(N),
        {},
    ),
    "Three outliers of 6 sd": ("outliers", 2.5, 1, lambda random, x: 0.25 * strays(random), {}),
}


def causes_among(kinds):
    """Keep the findings that name a cause. That the band fails is no alarm beside its cause."""
    return {*kinds} - {"undercoverage", "overcoverage", "wild_errors"} or {*kinds}


def causes_in(report):
    return causes_among([finding.kind for finding in report.findings])


def findings(case, seed, grid=False):
    _, nu, dim, noise, settings = CASES[case]
    random = np.random.default_rng(seed)
    x = np.linspace(0, 1, N)[:, None] if grid and dim == 1 else random.random((N, dim))
    table = table_of(x=x, y=path(random, x, nu) + noise(random, x))
    return causes_in(first_report(table, DiagnoseSettings(settings)))


ERROR_PATTERNS = {"outliers", "varying_noise", "nonstationary"}
# For tables without noise: the break, the number of inputs, whether ν is fixed, and the noise sd.
EXACT_CASES = {
    f"Smooth, {dim}-D{stated}": (None, dim, fixed, noise_sd)
    for dim in (1, 2)
    for stated, fixed, noise_sd in [
        ("", False, "auto"),
        (", ν fixed", True, "auto"),
        (", noise stated as 0", False, 0),
        (", both stated", True, 0),
    ]
} | {
    f"Smooth but for one {broken}, {dim}-D": (broken, dim, False, "auto")
    for dim in (1, 2)
    for broken in ("kink", "step", "outlier")
}


def error_patterns(case, seed, grid=False):
    """Return those of the `ERROR_PATTERNS` that are found in a table without noise."""
    broken, dim, fixed, noise_sd = EXACT_CASES[case]
    x, y = exact_table(seed, dim, grid, broken)
    nu = SMOOTHNESSES[seed % len(SMOOTHNESSES)] if fixed else "auto"
    report = first_report(table_of(x=x, y=y), DiagnoseSettings({"nu": nu, "noise_sd": noise_sd}))
    return {finding.kind for finding in report.findings} & ERROR_PATTERNS
