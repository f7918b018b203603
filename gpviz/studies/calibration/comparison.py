"""The methods over many simulated data sets, or over folds of one data set."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from gpviz.execution.replicates import Replicates
from gpviz.numerics.averages import mean_and_error
from gpviz.numerics.randomness import generator
from gpviz.numerics.rows import distinct_rows
from gpviz.numerics.tier import Floats, Ints
from gpviz.studies.calibration.case import Case, Request
from gpviz.studies.calibration.examples.base import METHODS
from gpviz.studies.calibration.methods.forecast import SCORES
from gpviz.studies.calibration.parameters import merged_by_method
from gpviz.studies.calibration.published import published_scores
from gpviz.studies.calibration.settings import CalibrationSettings
from gpviz.studies.caveats import fewer_sizes, unfinished

POSTERIOR = "_posterior"


@lru_cache(maxsize=4)
def _test_set(key: int) -> tuple[Floats, Floats]:
    example = CalibrationSettings({"example": key}).the_example
    return example.test_points(), example.truth(example.test_points())


def _folds(case: Case) -> Ints:
    """Return the number of each row's fold. Rows at one input are left out together."""
    _, _, site_of = distinct_rows(case.seen.x)
    sites = len(case.field)
    most = case.settings.the_example.folds
    if sites <= most:
        return site_of
    return generator(case.settings.seed, "subset").permutation(sites)[site_of] % most


class Scored(NamedTuple):
    """How one method did on one data set or fold."""

    scores: list[float]  # the `SCORES`
    theta: Floats
    on_bound: tuple[str, ...] = ()
    unmixed: bool = False


def score_methods(
    case: Case, x: Floats, target: Floats, noisy: bool, sampling: bool
) -> dict[str, Scored]:
    """Fit each method, and score its forecast at x against `target`.

    With `sampling`, each method that has a likelihood is scored again by its posterior. With
    `noisy`, the intervals are for new observations.
    """
    settings = case.settings
    by_method = {}
    for method in settings.the_example.methods:
        estimate = case.estimate(method)
        scores = estimate.forecast(x, settings.level, noisy).scores(target)
        by_method[method] = Scored([*scores.values()], estimate.theta, estimate.on_bound)
        if sampling and method in settings.sampled:
            chain = case.chain(method)
            while not chain.finished:
                chain.advance()
            draws = case.draws(method, [chain])
            scores = draws.forecast(x, settings.level, noisy).scores(target)
            theta = draws.theta[0].mean(axis=0)
            unmixed = not draws.mixing().mixed
            by_method[method + POSTERIOR] = Scored([*scores.values()], theta, unmixed=unmixed)
    return by_method


def _score_one(request: Request, index: int) -> dict[str, Scored]:
    """Score the methods on the simulated data set, or the fold, with this index."""
    example = request.settings.the_example
    if not example.takes_data:
        case = request.case(index)
        x, truth = _test_set(request.settings.example)
        return score_methods(case, x, truth, noisy=False, sampling=example.sampling)
    case = request.case()
    held_out = _folds(case) == index
    x, y = case.seen.x[held_out], case.seen.y[held_out]
    return score_methods(case.without(held_out, index), x, y, noisy=True, sampling=example.sampling)


@dataclass(frozen=True)
class MethodRow:
    """One method's mean scores over the data sets or folds, beside the paper's."""

    method: str
    scores: dict[str, float]
    standard_error: dict[str, float]
    published: dict[str, float | None] | None
    unmixed: int  # how many of its chains have not mixed
    estimates: Floats  # θ in each data set or fold
    on_bound: dict[str, int]  # by a parameter's name, how many of those ended on a bound


@dataclass(frozen=True)
class Comparison:
    """The table of methods, over the data sets or folds that are `finished` so far."""

    names: tuple[str, ...]
    rows: list[MethodRow]
    finished: list[int]
    wanted: int
    by_folds: bool
    caveat: str

    @property
    def noun(self) -> str:
        """What the table is over."""
        return "fold" if self.by_folds else "data set"

    @property
    def notes(self) -> list[str]:
        """What there is to say of an unfinished run, the paper's values, bounds and chains."""
        notes = unfinished(len(self.finished), self.wanted, self.noun)
        if self.caveat:
            notes.append(self.caveat)
        total = f"{len(self.finished)} {self.noun}{'s' if len(self.finished) > 1 else ''}"
        each = []
        for row in self.rows:
            title = METHODS[row.method.removesuffix(POSTERIOR)]
            each += [
                f"{title}: {name} ended on a bound in {count} of {total}."
                for name, count in row.on_bound.items()
                if count
            ]
            if row.unmixed:
                each.append(f"{title}: the chains have not mixed in {row.unmixed} of {total}.")
        notes += merged_by_method(each)
        return notes


def compare(given: tuple[Request, Hashable]) -> Iterator[Comparison]:
    """Yield the table of methods each time that another data set or fold has been scored.

    `given` holds the request, and the key under which finished replicates are kept.
    """
    request, key = given
    example = request.settings.the_example
    case = request.case()
    count = int(_folds(case).max()) + 1 if example.takes_data else example.replicates
    published, caveat = published_scores(case)
    names = case.stated_model.names  # `model` would fit a pilot, and this runs in the server
    for done in Replicates(_score_one, key, request, count, batch_size=1).results():
        rows = []
        for method in next(iter(done.values())):
            runs = [one[method] for one in done.values()]
            scores, errors = (
                dict(zip(SCORES, part.tolist(), strict=True))
                for part in mean_and_error(np.array([run.scores for run in runs]))
            )
            unmixed = sum(run.unmixed for run in runs)
            theta = np.array([run.theta for run in runs])
            ended = {name: sum(name in run.on_bound for run in runs) for name in names}
            paper = published.get(method)
            rows.append(MethodRow(method, scores, errors, paper, unmixed, theta, ended))
        yield Comparison(names, rows, [*done], count, example.takes_data, caveat)


def _score_size(request: Request, index: int) -> dict[str, Scored]:
    example = request.settings.the_example
    replicate, place = divmod(index, len(sizes := example.sizes()))
    case = request.case(replicate, sizes[place])
    x, truth = _test_set(request.settings.example)
    return score_methods(case, x, truth, noisy=False, sampling=False)


@dataclass(frozen=True)
class Convergence:
    """The methods' errors and mean θ against the number of points n."""

    n: Floats
    replicates: Ints  # finished at each size
    wanted: int
    curves: dict[str, dict[str, Floats]]  # by method and measure
    guided: bool  # whether the paper draws its rate here

    @property
    def notes(self) -> list[str]:
        """What there is to say of an unfinished run, and of the sizes that it has not reached."""
        begun = self.n[self.replicates > 0]
        return [
            *unfinished(int(self.replicates.min()), self.wanted, "data set", "sweep"),
            *(fewer_sizes(begun, len(self.n), "Each slope") if len(begun) > 1 else ()),
        ]


def converge(given: tuple[Request, Hashable]) -> Iterator[Convergence]:
    """Yield the methods' errors against n, averaged over ever more simulated data sets.

    Each replicate goes through all the sizes, so that whole curves come early. `given` is as for
    `compare`.
    """
    request, key = given
    example = request.settings.the_example
    sizes = np.array(example.sizes())
    minimizer = request.case().l2_minimizer()
    count = len(sizes) * example.replicates
    kernel_is_fixed = "auto" not in (example.length_scale, example.nugget)
    batch_size = 25 if kernel_is_fixed else 1
    for done in Replicates(_score_size, key, request, count, batch_size).results():
        places = np.array([*done]) % len(sizes)
        counts = np.bincount(places, minlength=len(sizes))
        shares = 1 / np.where(counts, counts, np.nan)
        curves = {}
        for method in example.methods:
            rmses = np.array([one[method].scores[:2] for one in done.values()])
            theta = np.array([one[method].theta[-1] for one in done.values()])
            columns = [*rmses.T, theta, (theta - minimizer) ** 2]
            means = [np.bincount(places, column, len(sizes)) * shares for column in columns]
            names = (*SCORES[:2], "theta", "theta_rmse")
            curves[method] = dict(zip(names, [*means[:3], np.sqrt(means[3])], strict=True))
        yield Convergence(sizes, counts, example.replicates, curves, request.settings.example == 1)
