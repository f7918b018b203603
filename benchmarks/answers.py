"""How often the answers' 95% intervals hold the truth, and how long each answer takes.

Every table counts, whatever its verdict would be. The figures are in docs/answers.md.
"""

import argparse
import time
import warnings
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import stats
from scipy.stats import qmc

import gpviz


@dataclass
class Case:
    """A function on the unit cube, and the distribution of an observation, given the function."""

    name: str
    dim: int
    rows: int
    function: Callable
    observation: Callable
    limit: float
    model: dict

    @property
    def bounds(self):
        return [(0, 1)] * self.dim

    @cached_property
    def points(self):
        return qmc.Sobol(self.dim, rng=0).random_base2(18)

    @cached_property
    def truths(self):
        """The answers for the true function, by quasi-Monte Carlo on 262,144 points."""
        values = self.function(self.points)
        indices = stats.sobol_indices(
            func=lambda x: self.function(x.T), n=2**18, dists=[stats.uniform] * self.dim, rng=0
        )
        effects = [
            self.function(np.where(np.arange(self.dim) == at, value, self.points)).mean()
            for at in range(self.dim)
            for value in np.linspace(0, 1, 11)
        ]
        return {
            "overall": self.observation(values).sf(self.limit).mean(),
            "mean": self.observation(values).mean().mean(),
            # An index that is exactly 0 is known here only to about 1e-6.
            "first": indices.first_order.round(5),
            "total": indices.total_order.round(5),
            "effects": np.array(effects) - values.mean(),
        }

    def table(self, rows, random):
        X = random.random((rows, self.dim))
        return X, self.observation(self.function(X)).rvs(random_state=random)


def ishigami(x):
    a, b, c = (2 * np.pi * x[:, :3] - np.pi).T
    return np.sin(a) + 7 * np.sin(b) ** 2 + 0.1 * c**4 * np.sin(a)


def growth(x):
    """The third input has no effect."""
    return np.exp(np.sin(4 * x[:, 0]) + x[:, 1] ** 2)


CASES = [
    Case("Ishigami", 3, 100, ishigami, lambda f: stats.norm(f, 0.5), 8, {}),
    Case(
        "Lognormal", 3, 40, growth, lambda f: stats.lognorm(0.3, scale=f), 4, {"y_transform": "log"}
    ),
    Case("Counts", 2, 40, lambda x: 3 * growth(x), stats.poisson, 10, {"likelihood": "poisson"}),
]


def holds(lower, truth, upper):
    return np.atleast_1d((lower <= truth) & (truth <= upper))


def outcomes_of(case, seed):
    """Fit one table, and say for each kind of answer which of its intervals hold."""
    random, truths = np.random.default_rng([seed, case.rows, case.dim]), case.truths
    model = gpviz.Regressor(improve=False, seed=seed, **case.model)
    model.fit(*case.table(case.rows, random))
    X, y = case.table(30, random)
    rows = model.probability(X, above=case.limit)
    chances = case.observation(case.function(X)).sf(case.limit)
    found = {"probability at a row": holds(rows.lower, chances, rows.upper)}
    for name, estimate, truth in [
        (
            "overall probability",
            model.overall_probability(case.bounds, above=case.limit),
            "overall",
        ),
        ("mean over a region", model.average(case.bounds), "mean"),
        ("total of 30 new rows", model.total(rows=X), None),
    ]:
        found[name] = holds(estimate.lower, truths.get(truth, y.sum()), estimate.upper)
    indices, effects = model.sobol_indices(case.bounds), model.main_effects(case.bounds)
    for kind in ("first", "total"):
        ends = indices[f"{kind}_lower"], indices[f"{kind}_upper"]
        found[f"{kind} index"] = holds(ends[0], truths[kind], ends[1])
    found["main effect"] = holds(effects.lower, truths["effects"], effects.upper)
    return found


def print_coverage(results):
    for (case, answer), held in sorted(results.items(), key=lambda item: item[0][0]):
        each, places = np.mean(held, axis=0), ""
        if "index" in answer or answer == "main effect":
            places = f"; the worst, number {each.argmin() + 1} of {len(each)}, {each.min():.1%}"
        print(f"{case}, {answer}: {each.mean():.1%} in {len(held)} tables{places}", flush=True)


def coverage(tables, minutes):
    results, start = defaultdict(list), time.monotonic()
    for seed in range(tables):
        for case in CASES:
            for answer, held in outcomes_of(case, seed).items():
                results[case.name, answer].append(held)
        if time.monotonic() - start > 60 * minutes:
            break
    print_coverage(results)


def timing():
    random = np.random.default_rng(0)
    for name, dim, noise_sd, stated in [
        ("3 inputs", 3, 0.5, {}),
        ("3 inputs, no noise", 3, 0.0, {"noise_sd": 0}),
        ("10 inputs", 10, 0.5, {}),
        ("3 inputs, adaptive band", 3, 0.5, {"settings": {"adaptive_band": True}}),
    ]:
        X, new = random.random((500, dim)), random.random((1000, dim))
        y = ishigami(X) + noise_sd * random.standard_normal(500)
        model, seconds = gpviz.Regressor(nu=2.5, **stated).fit(X, y), []
        for method, arguments in {
            "probability": {"X": new, "above": 8},
            "overall_probability": {"above": 8},
            "average": {},
            "total": {"rows": new[:365]},
            "sobol_indices": {},
            "main_effects": {},
            "suggest": {"count": 10, "candidates": new},
        }.items():
            start = time.process_time()
            getattr(model, method)(**arguments)
            seconds.append(f"{method} {time.process_time() - start:.1f}")
        print(f"Seconds of CPU for 500 rows, {name}: {', '.join(seconds)}", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tables", type=int, default=200, help="for each function")
    parser.add_argument(
        "--minutes", type=float, default=np.inf, help="after which to start no more"
    )
    parser.add_argument("--only", choices=["coverage", "timing"])
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", UserWarning)
    if arguments.only != "coverage":
        timing()
    if arguments.only != "timing":
        coverage(arguments.tables, arguments.minutes)


if __name__ == "__main__":
    main()
