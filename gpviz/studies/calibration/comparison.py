"""The methods over many simulated data sets, or over folds of one data set."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from gpviz.execution.replicates import Replicates
from gpviz.numerics.averages import mean_and_error
from gpviz.numerics.tier import Floats
from gpviz.settings.randomness import generator
from gpviz.studies.calibration.case import Case, Request
from gpviz.studies.calibration.methods.forecast import SCORES
from gpviz.studies.calibration.published import published_scores
from gpviz.studies.calibration.settings import CalibrationSettings

POSTERIOR = "_posterior"


@lru_cache(maxsize=4)
def _test_set(key: int) -> tuple[Floats, Floats]:
    example = CalibrationSettings({"example": key}).the_example
    return example.test_points(), example.truth(example.test_points())


def _folds(case: Case) -> Any:
    """Each row's fold. Rows at one input leave together."""
    site_of = np.unique(case.seen.x, axis=0, return_inverse=True)[1]
    sites, most = len(case.field), case.settings.the_example.folds
    if sites <= most:
        return site_of
    return generator(case.settings.seed, "subset").permutation(sites)[site_of] % most


def score_methods(case: Case, x: Floats, target: Floats, noisy: bool, sampling: bool) -> Any:
    """By method: its scores, 1 if its chain has not mixed, and θ."""
    settings, found = case.settings, {}
    for method in settings.the_example.methods:
        estimate = case.estimate(method)
        scores = estimate.forecast(x, settings.level, noisy).scores(target)
        found[method] = np.array([*scores.values(), 0, *estimate.theta])
        if sampling and method in settings.sampled:
            chain = case.chain(method)
            while not chain.finished:
                chain.advance()
            draws = case.draws(method, [chain])
            scores = draws.forecast(x, settings.level, noisy).scores(target)
            theta, unmixed = draws.theta[0].mean(axis=0), not draws.mixing().mixed
            found[method + POSTERIOR] = np.array([*scores.values(), unmixed, *theta])
    return found


def _score_one(request: Request, index: int) -> dict[str, Floats]:
    example = request.settings.the_example
    if not example.takes_data:
        return score_methods(
            request.case(index), *_test_set(request.settings.example), False, example.sampling
        )
    case = request.case()
    out = _folds(case) == index
    held = case.seen.x[out], case.seen.y[out]
    return score_methods(case.without(out, index), *held, True, example.sampling)


@dataclass(frozen=True)
class MethodRow:
    method: str
    scores: dict[str, float]
    standard_error: dict[str, float]
    published: dict[str, float | None] | None
    unmixed: int
    estimates: Floats  # θ in each data set or fold


@dataclass(frozen=True)
class Comparison:
    names: tuple[str, ...]
    rows: list[MethodRow]
    finished: list[int]
    wanted: int
    by_folds: bool
    caveat: str

    @property
    def notes(self) -> list[str]:
        unmixed, chains = (
            sum(row.unmixed for row in self.rows),
            len(self.finished) * sum(row.method.endswith(POSTERIOR) for row in self.rows),
        )
        warning = f"{unmixed} of the table’s {chains} chains have not mixed."
        return [*[self.caveat] * bool(self.caveat), *[warning] * bool(unmixed)]


def compare(given: tuple[Request, Hashable]) -> Iterator[Comparison]:
    (request, key), example = given, given[0].settings.the_example
    case = request.case()
    count = int(_folds(case).max()) + 1 if example.takes_data else example.replicates
    published, caveat = published_scores(case)
    names = case.stated_model.names  # `model` would fit a pilot, and this runs in the server
    for done in Replicates(_score_one, key, request, count, 1).results():
        rows = []
        for method in next(iter(done.values())):
            values = np.array([one[method] for one in done.values()])
            scores, errors = (
                dict(zip(SCORES, part.tolist(), strict=True))
                for part in mean_and_error(values[:, : len(SCORES)])
            )
            unmixed, theta = int(values[:, len(SCORES)].sum()), values[:, len(SCORES) + 1 :]
            rows.append(MethodRow(method, scores, errors, published.get(method), unmixed, theta))
        yield Comparison(names, rows, [*done], count, example.takes_data, caveat)


def _score_size(request: Request, index: int) -> dict[str, Floats]:
    example = request.settings.the_example
    replicate, place = divmod(index, len(sizes := example.sizes()))
    case = request.case(replicate, sizes[place])
    return score_methods(case, *_test_set(request.settings.example), False, False)


@dataclass(frozen=True)
class Convergence:
    n: Floats
    replicates: Any  # finished at each size
    wanted: int
    curves: dict[str, dict[str, Floats]]  # by method and measure
    guided: bool  # whether the paper draws its rate here


def converge(given: tuple[Request, Hashable]) -> Iterator[Convergence]:
    """Each replicate goes through all the sizes, so that whole curves come early."""
    (request, key), example = given, given[0].settings.the_example
    sizes, minimizer = np.array(example.sizes()), request.case().l2_minimizer()
    count, fixed = (
        len(sizes) * example.replicates,
        "auto" not in (example.length_scale, example.nugget),
    )
    for done in Replicates(_score_size, key, request, count, 25 if fixed else 1).results():
        places = np.array([*done]) % len(sizes)
        counts = np.bincount(places, minlength=len(sizes))
        shares, curves = 1 / np.where(counts, counts, np.nan), {}
        for method in example.methods:
            values = np.array([one[method] for one in done.values()])
            columns = [*values[:, :2].T, values[:, -1], (values[:, -1] - minimizer) ** 2]
            means = [np.bincount(places, column, len(sizes)) * shares for column in columns]
            names = (*SCORES[:2], "theta", "theta_rmse")
            curves[method] = dict(zip(names, [*means[:3], np.sqrt(means[3])], strict=True))
        yield Convergence(sizes, counts, example.replicates, curves, request.settings.example == 1)
