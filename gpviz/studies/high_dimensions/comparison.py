"""The methods over sizes and data sets, always beside the best constant."""

import re
import time
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np

from gpviz.errors import ComputationError
from gpviz.execution.replicates import Replicates
from gpviz.numerics.averages import mean_and_error
from gpviz.studies.high_dimensions.case import Experiment
from gpviz.studies.high_dimensions.live import OF_A_PICTURE, underflow
from gpviz.studies.high_dimensions.methods import fit, measures
from gpviz.studies.high_dimensions.settings import OF_THE_RATES, HighDimensionsSettings
from gpviz.studies.study import key_of
from gpviz.worlds.simulators.base import METHODS

NAMES = {**METHODS, "constant": "Best constant"}
NOT_OF_A_COMPARISON = (*OF_A_PICTURE, "misspecification", *OF_THE_RATES)
_MEASURES = ("rmse", "claimed_rmse", "coverage", "seconds")
_SMALLER_SHARES = (0.1, 0.2, 0.35, 0.6)


def _cells(settings: HighDimensionsSettings) -> list[tuple[int, str]]:
    """List the pairs of a size and a method that each data set is scored on."""
    target = settings.the_target
    largest: int = target.n
    smaller = {round(share * largest) for share in _SMALLER_SHARES} if settings.sweeps else set()
    sizes = sorted(n for n in {*smaller, largest} if settings.grid_size(n) >= 3)
    return list(product(sizes, (*target.methods, "constant")))


def _score(settings: HighDimensionsSettings, index: int) -> dict[str, Any]:
    """Score one cell of one data set. A method that cannot be run gives only a note."""
    replicate, place = divmod(index, len(cells := _cells(settings)))
    n, method = cells[place]
    case = Experiment(settings, n, replicate)
    if method == "constant":
        return {"rmse": float(case.truth_at_tests.std())}
    try:
        found = fit(case, method)
        started = time.perf_counter()
        predicted = found.solution.predict(case.tests)
    except ComputationError as error:
        return {"notes": [f"The method “{NAMES[method]}” was not run at every size: {error}"]}
    seconds = found.seconds + time.perf_counter() - started
    notes = underflow(case, found.theta) if method == "sparse_grid" else []
    scores = measures(case.truth_at_tests, *predicted, settings.level)
    at_the_edge = bool(found.notes_on_theta)
    return {**scores, "seconds": seconds, "notes": notes, "at_the_edge": at_the_edge}


@dataclass(frozen=True)
class MethodTable:
    """The mean scores so far, with a row for each size and method."""

    rows: list[dict[str, Any]]
    level: float
    finished: int  # whole data sets
    wanted: int
    notes: list[str]


def _at_the_edge(done: dict[int, dict[str, Any]], cells: list[tuple[int, str]]) -> list[str]:
    """Name the methods whose best θ, in any fit so far, was at the edge of those that it tried."""
    methods = (
        cells[index % len(cells)][1] for index, run in done.items() if run.get("at_the_edge")
    )
    if names := ", ".join(NAMES[method] for method in dict.fromkeys(methods)):
        return [f"In some fits the best θ is at the sweep’s edge, and may lie beyond: {names}."]
    return []


def compare(settings: HighDimensionsSettings) -> Iterator[MethodTable]:
    """Yield the table of methods each time that another fit has been scored."""
    cells = _cells(settings)
    key = key_of(settings, *NOT_OF_A_COMPARISON, "replicates")
    count = len(cells) * settings.replicates
    for done in Replicates(
        _score, tuple(key.items()), settings, count, batch_size=1, noun="fits"
    ).results():
        rows = []
        for place, (n, method) in enumerate(cells):
            if runs := [done[i] for i in range(place, count, len(cells)) if i in done]:
                values = np.array([[run.get(name, np.nan) for name in _MEASURES] for run in runs])
                means, errors = (
                    dict(zip(_MEASURES, part.tolist(), strict=True))
                    for part in mean_and_error(values)
                )
                rows.append({"method": method, "n": n, **means, "standard_error": errors})
        # Of notes that differ only in their numbers, one is enough.
        notes = {
            re.sub(r"[\d,.]+", "", note): note
            for run in done.values()
            for note in run.get("notes", ())
        }
        edges = _at_the_edge(done, cells)
        by_data_set = Counter(index // len(cells) for index in done)
        finished = [*by_data_set.values()].count(len(cells))
        yield MethodTable(
            rows, settings.level, finished, settings.replicates, [*notes.values(), *edges]
        )
