"""An experiment against a loop of scikit-learn's fits, and the posterior band against the floor.

python -m benchmarks.experiment [speed] [page] [presets]
"""

import re
import sys
import time
from itertools import product

import numpy as np
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import Matern

import gpviz
from benchmarks.page_latency import TOP, steps, visit
from benchmarks.table import milliseconds, print_table
from gpviz.checks.verdict import check_points
from gpviz.execution.replicates import forget_finished, this_thread
from gpviz.numerics.float64 import FLOAT64
from gpviz.settings.query import to_query
from gpviz.studies.experiment.presets import PRESETS
from gpviz.studies.experiment.settings import CellSettings, ExperimentSettings
from gpviz.studies.experiment.view import ExperimentView
from gpviz.threads import one_blas_thread
from tests.browser.harness import Visitor, chromium, panel_serve

PEER_REPLICATES = 10
PATH = "target=sample_path&design=random&n=30&nu=2.5&length_scale_rule=posterior"


def preset(name):
    return {k: v for k, v in PRESETS[name].items() if k not in ExperimentView.vocabulary()}


def by_scikit_learn(settings):
    """Return the coverages of a few replicates, and the seconds of the fits alone."""
    x, first = check_points(30, 1), settings.scenes[0]
    found, seconds = np.empty((len(settings.cells), PEER_REPLICATES)), 0.0
    for replicate in range(PEER_REPLICATES):
        data = CellSettings(first.given | first.seeds_of(replicate, settings.redraw)).problem()
        truth, y = data.target.values(x, FLOAT64), data.data.values(FLOAT64)
        start = time.perf_counter()
        for place, (exponent, nu) in enumerate(product(*settings.vary.values())):
            model = GaussianProcessRegressor(
                Matern(0.2, nu=nu), alpha=0.01 * 30**exponent, optimizer=None
            )
            mean, sd = model.fit(data.points, y).predict(x, return_std=True)
            sigma = np.sqrt(y @ model.alpha_ / 30)
            found[place, replicate] = np.mean(np.abs(truth - mean) <= 1.959964 * sigma * sd)
        seconds += time.perf_counter() - start
    return found, seconds


def timed(**given):
    forget_finished()
    start = time.perf_counter()
    return gpviz.run("experiment", **given), time.perf_counter() - start


def speed():
    given = preset("ν against the exponent")
    result, both = timed(**given)
    _, alone = timed(**given, executor=this_thread().executor)
    with one_blas_thread():
        theirs, seconds = by_scikit_learn(ExperimentSettings(given))
    peer = seconds * given["replicates"] / PEER_REPLICATES
    gap = np.abs(np.array(result.by_replicate["coverage"])[:, :PEER_REPLICATES] - theirs).max()
    rows = [
        [name, f"{ours:.1f} s", f"{peer:.0f} s", f"{peer / ours:.1f}"]
        for name, ours in (("All cores, with the workers' start", both), ("One core", alone))
    ]
    print_table(["10 × 10 cells of 200", "gpviz", "scikit-learn's loop", "Speed-up"], rows)
    print(f"The largest difference in any replicate's coverage is {gap:g}.")


def first_map(browser, url):
    """Return the milliseconds from a new seed to the first map that it gives."""
    visitor = Visitor(browser).open(url)
    visitor.page.get_by_role("button", name="Design").click()
    slider = visitor.page.get_by_role("slider", name="Seed").first
    slider.focus()
    start = time.perf_counter()
    slider.press("ArrowRight")
    visitor.page.locator(".headline", has_text=re.compile(r"from [1-9]\d* of 200")).wait_for()
    return 1000 * (time.perf_counter() - start)


def page():
    settings = ExperimentSettings(preset("ν against the exponent"))
    link = to_query({"page": "experiment", **settings.in_a_link(), "shape": "map"})
    with (
        panel_serve() as ours,
        panel_serve("benchmarks/floor_app.py") as bare,
        chromium() as browser,
    ):
        floor = steps(visit(browser, bare.url(app="floor_app")), 11)[1]
        cases = {
            "The posterior band over ℓ, n = 30": PATH,
            "The same over ℓ and the nugget": f"{PATH}&nugget_rule=posterior&noise_sd=0.1",
        }
        times = {
            name: steps(visit(browser, ours.url(query), TOP), 11, TOP)[0]
            for name, query in cases.items()
        }
        times["The first map of 10 × 10 cells"] = first_map(browser, ours.url(link))
    rows = [[name, milliseconds(one), f"{one / floor:.2f}"] for name, one in times.items()]
    print_table(["Case", "gpviz", f"Over the floor of {milliseconds(floor)}"], rows)


def presets():
    for name in PRESETS:
        result, seconds = timed(**preset(name))
        coverages = [cell["coverage"] for cell in result.cells]
        print(f"{name}: {seconds:.0f} s, from {min(coverages):.1%} to {max(coverages):.1%}")
        print(result)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (speed, page, presets)}
    for name in sys.argv[1:] or parts:
        parts[name]()
