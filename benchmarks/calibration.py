"""Calibration: the live view against the floor, and the backend on one core.

python -m benchmarks.calibration
"""

from statistics import median

import numpy as np
from scipy.optimize import minimize
from threadpoolctl import threadpool_limits

from benchmarks.backend import timed
from benchmarks.page_latency import steps, visit
from benchmarks.study_pages import moves
from benchmarks.table import milliseconds, print_table
from gpviz.studies.calibration.case import Request
from gpviz.studies.calibration.methods.likelihood import Likelihood
from gpviz.studies.calibration.settings import CalibrationSettings
from tests.browser.harness import chromium, panel_serve


class ByDifferences(Likelihood):
    """The same starts, optimiser and tolerances, with SciPy's finite differences."""

    def climb(self, start):
        first, rows = self.state(start), self.field.rows
        found = minimize(
            lambda point: (first.objective - self.state(point).objective) / rows,
            start,
            method="L-BFGS-B",
            bounds=self.bounds,
            options={**self.stopping.options(), "maxfun": 15_000},
        )
        return self.state(found.x)


def case_of(**settings):
    return Request(CalibrationSettings(settings)).case()


def gradients(method):
    runs = []
    for replicate in range(15):
        case = case_of(example=3, n=50, replicate=replicate)
        given = case.field, case.model, case.settings.assumptions(method, 50)
        (ours, found), (theirs, peer) = (
            timed(lambda kind=kind, given=given: kind(*given).maximum(5, np.random.default_rng(0)))
            for kind in (Likelihood, ByDifferences)
        )
        runs.append((ours, theirs, found.objective - peer.objective))
    ours, theirs, gains = zip(*runs, strict=True)
    lower, higher = (sum(sign * gain > 1e-3 for gain in gains) for sign in (-1, 1))
    return [
        f"Five-start fit of Example 3, n = 50, `{method}`",
        milliseconds(median(ours)),
        f"{sum(theirs) / sum(ours):.1f} × faster than finite differences; "
        f"{lower} of 15 peaks lower, {higher} higher",
        "≥ 3 ×",
    ]


def sweeps(method):
    chain = case_of(example=5).chain(method)
    while not chain.finished:
        chain.advance()


def one_fit(n):
    case = case_of(example=1, n=n)
    return median(timed(lambda: case.estimate("sgasp").moments(case.seen.x))[0] for _ in range(15))


def live_view():
    with (
        panel_serve() as gpviz,
        panel_serve("benchmarks/floor_app.py") as bare,
        chromium() as browser,
    ):
        floor = steps(visit(browser, bare.url(app="floor_app")), 15)[1]
        url = gpviz.url("page=calibration&lambda_z=10000")
        times = moves(browser, url, "scaling λz", "sgasp_fit", 15)
    return [
        [
            f"λz’s slider, kernel fixed, n = 50: {what}",
            milliseconds(time),
            f"{time / floor:.2f} × the floor of {milliseconds(floor)}",
            "≤ 2 ×",
        ]
        for what, time in zip(("the fit", "every plot"), times, strict=True)
    ]


def main():
    rows = live_view()
    with threadpool_limits(1):
        sweeps("sgasp")  # these two load the compiled code
        case_of(example=3).estimate("sgasp")
        rows += [gradients(method) for method in ("gasp", "sgasp")]
        slowest = max(timed(lambda m=m: sweeps(m))[0] for m in ("gasp", "sgasp", "no_discrepancy"))
        rows.append(
            ["12,000 sweeps of Example 5, the slowest method", milliseconds(slowest), "", "≤ 3 s"]
        )
        sizes = [1096, 2980, 8103, 22026]
        times = [one_fit(n) for n in sizes]
    slope = np.polyfit(np.log(sizes), np.log(times), 1)[0]
    growth = f"grows like n^{slope:.2f} from n = 1,096"
    rows.append(
        ["Example 1, fit and band at n = 22,026", milliseconds(times[-1]), growth, "linear"]
    )
    print_table(["Case", "gpviz", "Against", "Target"], rows)


if __name__ == "__main__":
    main()
