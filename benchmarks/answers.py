"""How often the answers' 95% intervals hold the truth, and how long each answer takes.

Every table counts, whatever its verdict would be. The figures are in docs/answers.md.
"""

import argparse
import time
import warnings
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import stats
from scipy.stats import qmc

import gpviz
from gpviz.model.ensemble import ensemble_of

FIRST_SEED = 1000  # the method was developed on lower seeds, and on the first three functions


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
            "mean of the function": values.mean(),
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


def borehole(x):
    """The flow of water through a borehole, a usual test of emulators."""
    low = np.array([0.05, 100, 63070, 990, 63.1, 700, 1120, 9855])
    high = np.array([0.15, 50000, 115600, 1110, 116, 820, 1680, 12045])
    rw, r, tu, hu, tl, hl, length, kw = (low + (high - low) * x).T
    logs = np.log(r / rw)
    return 2 * np.pi * tu * (hu - hl) / (logs + 2 * length * tu / (rw**2 * kw) + logs * tu / tl)


def friedman(x):
    a, b, c, d, e = x.T
    return 10 * np.sin(np.pi * a * b) + 20 * (c - 0.5) ** 2 + 10 * d + 5 * e


@dataclass
class Exact:
    """The distribution of an observation that has no noise."""

    f: np.ndarray

    def sf(self, limit):
        return 1.0 * (self.f > limit)

    def mean(self):
        return self.f

    def rvs(self, random_state):
        return self.f


CASES = [
    Case("Ishigami", 3, 100, ishigami, lambda f: stats.norm(f, 0.5), 8, {}),
    Case(
        "Lognormal", 3, 40, growth, lambda f: stats.lognorm(0.3, scale=f), 4, {"y_transform": "log"}
    ),
    Case("Counts", 2, 40, lambda x: 3 * growth(x), stats.poisson, 10, {"likelihood": "poisson"}),
    Case("Friedman", 5, 50, friedman, lambda f: stats.norm(f, 1), 20, {}),
    Case("Borehole", 8, 40, borehole, Exact, 140, {"noise_sd": 0}),
]


def judged(lower, truth, upper):
    """Say whether each interval holds, and how wide it is."""
    return np.atleast_1d((lower <= truth) & (truth <= upper), upper - lower)


def outcomes_of(case, seed):
    """Fit one table, and judge the intervals of each kind of answer."""
    random, truths = np.random.default_rng([seed, case.rows, case.dim]), case.truths
    model = gpviz.Regressor(improve=False, seed=seed, **case.model)
    model.fit(*case.table(case.rows, random))
    X, y = case.table(30, random)
    rows = model.probability(X, above=case.limit)
    chances = case.observation(case.function(X)).sf(case.limit)
    found = {"probability at a row": judged(rows.lower, chances, rows.upper)}
    overall = model.overall_probability(case.bounds, above=case.limit)
    try:
        mean = model.average(case.bounds), truths["mean"]
    except gpviz.SettingError:  # Student t noise was chosen, so do as the refusal advises
        mean = model.average(case.bounds, noise=False), truths["mean of the function"]
    for name, estimate, truth in [
        ("overall probability", overall, truths["overall"]),
        ("mean over a region", *mean),
        ("total of 30 new rows", model.total(rows=X), y.sum()),
    ]:
        found[name] = judged(estimate.lower, truth, estimate.upper)
    indices, effects = model.sobol_indices(case.bounds), model.main_effects(case.bounds)
    for kind in ("first", "total"):
        lower, upper = indices[f"{kind}_lower"], indices[f"{kind}_upper"]
        found[f"{kind} index"] = judged(lower, truths[kind], upper)
    found["main effect"] = judged(effects.lower, truths["effects"], effects.upper)
    return found


def print_coverage(results):
    for (case, answer), outcomes in results.items():
        held, widths = np.swapaxes(outcomes, 0, 1)
        each = held.mean(axis=0)
        line = f"{case}, {answer}: {each.mean():.1%} in {len(held)} tables"
        if "index" in answer or answer == "main effect":
            line += f"; the worst, number {each.argmin() + 1} of {len(each)}, {each.min():.1%}"
        if answer == "main effect":
            line += f"; all at once {held.all(axis=1).mean():.1%}"
        print(f"{line}; mean width {widths.mean():.3g}")
    print(flush=True)


def coverage(cases, tables):
    results = defaultdict(list)
    for done in range(1, tables + 1):
        for case in cases:
            for answer, outcome in outcomes_of(case, FIRST_SEED + done).items():
                results[case.name, answer].append(outcome)
        if done % 25 == 0 or done == tables:
            print_coverage(results)


def mixture_of(models):
    """Mix fitted models, as a search may."""
    forecaster = ensemble_of([one._predictor.forecaster for one in models], adaptive=False)
    return gpviz.Regressor.around(replace(models[0]._predictor, forecaster=forecaster))


def models_to_time():
    """Yield a name and a model of 500 rows."""
    random = np.random.default_rng(0)
    wide, noise = random.random((500, 10)), 0.5 * random.standard_normal(500)
    X, f = wide[:, :3], ishigami(wide)

    def fitted(X, y, **stated):
        return gpviz.Regressor(**stated if "kernel" in stated else {"nu": 2.5} | stated).fit(X, y)

    plain = fitted(X, f + noise)
    yield "3 inputs", plain
    yield "10 inputs", fitted(wide, f + noise)
    yield "adaptive band", fitted(X, f + noise, settings={"adaptive_band": True})
    others = [fitted(X, f + noise, nu=nu) for nu in (1.5, 4.5)]
    yield "mixture of 3", mixture_of([plain, *others])
    yield "Poisson", fitted(X, random.poisson(3 * growth(X)), likelihood="poisson")
    yield "no noise", fitted(X, f, noise_sd=0)
    yield "no noise, Gaussian kernel", fitted(X, f, noise_sd=0, kernel="gaussian")


def timing(models):
    for name, model in models:
        new, seconds = np.random.default_rng(1).random((1000, model.n_features_in_)), []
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
    names = [case.name for case in CASES]
    parser.add_argument("--functions", nargs="+", choices=names, default=names)
    parser.add_argument("--only", choices=["coverage", "timing"])
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", UserWarning)
    if arguments.only != "coverage":
        timing(models_to_time())
    if arguments.only != "timing":
        coverage([case for case in CASES if case.name in arguments.functions], arguments.tables)


if __name__ == "__main__":
    main()
