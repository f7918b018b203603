"""How fast a run of `decisions` is, beside scikit-learn and the floor in the same run.

python -m benchmarks.decisions
"""

import time
import warnings
from statistics import median

import numpy as np
from scipy.stats import norm
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import ConstantKernel, Matern
from threadpoolctl import threadpool_limits

import gpviz
from benchmarks.page_latency import steps, visit
from benchmarks.study_pages import moves
from benchmarks.table import milliseconds, print_table
from gpviz.studies.decisions.run import Contestant, watch
from gpviz.studies.decisions.settings import DecisionsSettings
from gpviz.studies.decisions.task import Task
from tests.browser.harness import chromium, panel_serve

HELD = {"variance_rule": "constant"}
PAIRS = {  # our model, the peer's kernel for a seed, its optimiser, and the number of seeds
    "ν = 2.5, fixed": (HELD, Matern(0.3, nu=2.5), None, 41),
    "ν = 3.5, fixed": (HELD | {"nu": 3.5}, Matern(0.3, nu=3.5), None, 11),
    "ν = 2.5, ℓ and σ by ML": (
        {"length_scale_rule": "ml"},
        ConstantKernel() * Matern(0.3, (0.02, 5), nu=2.5),
        "fmin_l_bfgs_b",
        11,
    ),
}


def refits(task, kernel, optimizer):
    """The usual loop, in float64 with scikit-learn's jitter. The target's values are at hand."""
    places = list(task.start)
    while True:
        model = GaussianProcessRegressor(kernel, optimizer=optimizer)
        mean, sd = model.fit(task.x[places], task.truth[places]).predict(task.x, return_std=True)
        if len(places) == task.scene.n:
            return places
        z = (mean - task.truth[places].max()) / sd
        improvement = sd * (norm.pdf(z) + z * norm.cdf(z))
        improvement[places] = -1
        places.append(np.nanargmax(improvement))


def seconds(function, *arguments, **settings):
    start = time.perf_counter()
    function(*arguments, **settings)
    return time.perf_counter() - start


def processor_seconds(function, *arguments):
    start = time.process_time()
    function(*arguments)
    return time.process_time() - start


def against_scikit_learn():
    for name, (model, kernel, optimizer, seeds) in PAIRS.items():
        times = []
        for seed in range(seeds + 1):
            scene = DecisionsSettings({**model, "seed": seed})
            ours = processor_seconds(lambda scene=scene: list(watch(Contestant(scene, scene))))
            times.append((ours, processor_seconds(refits, Task(scene), kernel, optimizer)))
        ours, theirs = map(median, zip(*times[1:], strict=True))
        against = f"{theirs / ours:.1f} × faster than refits, at {milliseconds(1000 * theirs)}"
        yield [f"A run of 30, {name}", milliseconds(1000 * ours), against, "≥ 5 ×"]


def hundred_seeds():
    cases = {
        "a fixed kernel, with the workers’ start": HELD,
        "ℓ and σ by ML": {"length_scale_rule": "ml"},
    }
    for name, model in cases.items():
        yield [
            f"100 seeds, {name}",
            f"{seconds(gpviz.run, 'decisions', **model):.1f} s",
            "",
            "≤ 10 s",
        ]


def following_a_slider():
    pages = {"one model": "", "beside a rival": "&rival=length_scale%3D0.1"}
    with (
        panel_serve() as app,
        panel_serve("benchmarks/floor_app.py") as bare,
        chromium() as browser,
    ):
        floor = steps(visit(browser, bare.url(app="floor_app")), 11)[1]
        for place, (name, more) in enumerate(pages.items()):
            url = app.url(f"page=decisions&length_scale=1&seed={place}{more}")
            _, last = moves(browser, url, "Length scale", "band", 15)
            against = f"{last / floor:.2f} × the floor of {milliseconds(floor)}"
            yield [
                f"ℓ’s slider, a run of 30, every plot: {name}",
                milliseconds(last),
                against,
                "≤ 2 ×",
            ]


def main():
    with threadpool_limits(1), warnings.catch_warnings(action="ignore"):
        rows = [*against_scikit_learn()]
    print_table(
        ["Case", "gpviz", "Against", "Target"], [*rows, *hundred_seeds(), *following_a_slider()]
    )


if __name__ == "__main__":
    main()
