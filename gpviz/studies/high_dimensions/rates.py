"""A truth from the model and a smoother one: the error against n, and how to split a budget."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from gpviz.execution.replicates import Replicates
from gpviz.numerics.tier import Floats
from gpviz.studies.caveats import fewer_sizes, least_at_the_edge
from gpviz.studies.high_dimensions.case import Experiment
from gpviz.studies.high_dimensions.methods import fit, measures
from gpviz.studies.high_dimensions.settings import OF_THE_RATES, HighDimensionsSettings

OF_THIS = (*OF_THE_RATES, "kernel", "level", "seed")


class Exponents(NamedTuple):
    """The powers in Ding and Zhang's bounds on the mean squared error (MSE)."""

    mse_in_n: float  # without noise
    mse_in_log_n: float  # the power of (log n)^(d − 1) beside it
    n_in_budget: float  # for the best number of points, with a budget of noisy runs
    mse_in_budget: float  # at that number of points


THEORY = {
    "sample_path": Exponents(-1, 2, 1 / 3, -1 / 3),
    "smooth_path": Exponents(-2, 3, 1 / 5, -2 / 5),
}
_IN_WORDS = {"sample_path": "a truth from the model", "smooth_path": "a smoother truth"}
_SIZES = 2 ** np.arange(3, 13)
_BUDGET_FACTORS = np.logspace(-1, 3, 5)
_TEST_POINTS = 250


def _plans(settings: HighDimensionsSettings, truth: str) -> dict[str, list[tuple[int, int]]]:
    """List for each curve its pairs of a size and the runs at each point.

    No runs means no noise.
    """
    budgets = settings.budget * _BUDGET_FACTORS
    advised = np.maximum(np.rint(budgets ** THEORY[truth].n_in_budget), 3).astype(int)
    return {
        "without_noise": [(n, 0) for n in _SIZES],
        "split": [(n, settings.budget // n) for n in (4, *_SIZES) if 2 * n <= settings.budget],
        "advised": list(zip(advised, (budgets // advised).astype(int), strict=True)),
    }


def _measure(settings: HighDimensionsSettings, index: int) -> dict[str, Floats]:
    """Return for one truth each curve's rows of the MSE, the claimed MSE and the coverage."""
    replicate, kind = divmod(index, len(THEORY))
    truth = [*THEORY][kind]
    fixed = {"target": truth, "dim": settings.rates_dim, "theta": 1, "target_theta": 1}
    fixed |= {name: getattr(settings, name) for name in ("kernel", "seed")}

    def measure_one(n: int, runs: int) -> list[float]:
        noise_sd = settings.budget_noise_sd if runs else 0.0
        noise = {"noise_sd": noise_sd, "replications": runs or 1}
        scene = HighDimensionsSettings({**fixed, **noise, "n": n, "test_points": _TEST_POINTS})
        case = Experiment(scene, int(n), replicate)
        predicted = fit(case, "sparse_grid").solution.predict(case.tests)
        found = measures(case.truth_at_tests, *predicted, settings.level)
        return [found["rmse"] ** 2, found["claimed_rmse"] ** 2, found["coverage"]]

    plans = _plans(settings, truth).items()
    return {name: np.array([measure_one(*plan) for plan in plan_list]) for name, plan_list in plans}


@dataclass(frozen=True)
class Rates:
    """The mean curves over the truths so far, of which `finished` of each kind are done."""

    curves: dict[str, dict[str, dict[str, Any]]]  # by truth, plan and measure
    dim: int
    budget: int
    level: float
    finished: int
    wanted: int

    @property
    def notes(self) -> list[str]:
        """Which sizes the slopes rest on, and any best split that is at the edge of those tried."""
        notes = fewer_sizes(_later_half(_SIZES), len(_SIZES), "Without noise, each slope")
        used = len(_later_half(_BUDGET_FACTORS))
        notes.append(
            f"With noise, each slope rests on the largest {used} of {len(_BUDGET_FACTORS)} budgets."
        )
        for truth, curves in self.curves.items():
            subject = f"The budget’s best n for {_IN_WORDS[truth]}"
            notes += least_at_the_edge(subject, curves["split"]["n"], curves["split"]["mse"])
        return notes


def _curve(plan: list[tuple[int, int]], runs: list[Floats]) -> dict[str, Any]:
    n, replications = np.transpose(plan)
    means = np.mean(runs, axis=0).T
    found = dict(zip(("mse", "claimed_mse", "coverage"), means, strict=True))
    return {"n": n, **({"replications": replications} if replications.any() else {}), **found}


def _later_half(values: np.ndarray) -> np.ndarray:
    return values[len(values) // 2 :]


def _slope(x: Floats, y: Floats) -> float:
    """Return the slope on log-log axes, fitted to the later half of the points."""
    return float(np.polyfit(np.log(_later_half(x)), np.log(_later_half(y)), 1)[0])


def measure_rates(settings: HighDimensionsSettings) -> Iterator[Rates]:
    """Yield the curves and their slopes each time that another truth has been measured."""
    key = tuple(getattr(settings, name) for name in OF_THIS if name != "rates_replicates")
    kinds = len(THEORY)
    wanted = settings.rates_replicates
    for done in Replicates(_measure, key, settings, kinds * wanted, 1, "truths").results():
        curves = {}
        for kind, truth in enumerate(THEORY):
            if runs := [run for index, run in done.items() if index % kinds == kind]:
                found = curves[truth] = {
                    name: _curve(plan, [run[name] for run in runs])
                    for name, plan in _plans(settings, truth).items()
                }
                exact, advised = found["without_noise"], found["advised"]
                exact |= {
                    "slope": _slope(exact["n"], exact["mse"]),
                    "theory_slope": THEORY[truth].mse_in_n,
                }
                advised["budget"] = advised["n"] * advised["replications"]
                advised["slope"] = _slope(advised["budget"], advised["mse"])
                advised["theory_slope"] = THEORY[truth].mse_in_budget
                found["split"]["theory_n"] = settings.budget ** THEORY[truth].n_in_budget
        finished = min(sum(index % kinds == kind for index in done) for kind in range(kinds))
        yield Rates(curves, settings.rates_dim, settings.budget, settings.level, finished, wanted)
