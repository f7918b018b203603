"""The risks that a model states, against how often things really go wrong, over many seeds."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from gpviz.numerics.averages import share_interval
from gpviz.numerics.tier import Floats
from gpviz.studies.decisions.many import over_seeds
from gpviz.studies.decisions.run import Contestant, Run, whole_run
from gpviz.studies.decisions.task import safety_threshold

OF_THE_RISKS = ("tolerance", "risk", "safety_threshold")
_ALLOWED = (0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.3, 0.5)
_COST = 5  # in plain runs


def _allowed(contestant: Contestant) -> Floats:
    return np.union1d(_ALLOWED, [contestant.scene.risk])


def stated_risks(run: Run, pointwise: bool = False) -> Floats:
    """Return the chance, as the model states it at each decision, that it has missed the peak."""
    stated = (decision.assurance for decision in run.decisions)
    return np.array([one.pointwise if pointwise else one.anywhere for one in stated if one])


def stop_of(run: Run, allowed: float, pointwise: bool = False) -> tuple[int, float] | None:
    """Return the evaluations after which a run may stop and the risk that it states, or None."""
    stated = stated_risks(run, pointwise)
    if not len(low_enough := np.flatnonzero(stated <= allowed)):
        return None
    return run.start + int(low_enough[0]), float(stated[low_enough[0]])


class _Claims(NamedTuple):
    """What one run claimed. Each array has a row for each risk allowed."""

    stops: Floats  # evaluations, stated risk, and whether the claim was false; or NaN
    pointwise_stops: Floats
    approvals: Floats  # points, their summed stated risk, unsafe points, whether the highest is
    threshold: float


def _stops(run: Run, allowed: Floats, pointwise: bool) -> Floats:
    rows = np.full((len(allowed), 3), np.nan)
    for row, level in zip(rows, allowed, strict=True):
        if stop := stop_of(run, level, pointwise):
            row[:] = *stop, run.regret[stop[0] - 1] > run.contestant.scene.tolerance
    return rows


def _approvals(run: Run, allowed: Floats, threshold: float) -> Floats:
    rows = np.zeros((len(allowed), 4))
    if not (run.decisions and (last := run.decisions[-1].assurance)):
        return rows
    unsafe = run.truth[: len(last.mean)] > threshold
    for row, level in zip(rows, allowed, strict=True):
        if len(approved := np.flatnonzero(last.unsafe <= level)):
            highest = approved[last.mean[approved].argmax()]
            row[:] = (
                len(approved),
                last.unsafe[approved].sum(),
                unsafe[approved].sum(),
                unsafe[highest],
            )
    return rows


def _claims(contestant: Contestant, index: int) -> _Claims:
    run, allowed = whole_run(contestant.later(index), with_assurance=True), _allowed(contestant)
    threshold = safety_threshold(contestant.scene, run.truth)
    stops, pointwise = _stops(run, allowed, False), _stops(run, allowed, True)
    return _Claims(stops, pointwise, _approvals(run, allowed, threshold), threshold)


@dataclass(frozen=True)
class Stopping:
    """The runs that stopped once the model put its risk at `allowed` or less. NaN if none did."""

    allowed: float
    stopped: int
    false_claims: int
    stated: float  # the mean, over those runs
    real: float
    interval: tuple[float, float]
    median_n: float

    @classmethod
    def of(cls, allowed: float, stops: Floats, is_random: bool) -> "Stopping":
        """Sum up the stops of many runs. There is an interval only if they vary by chance."""
        n, stated, was_false = stops[~np.isnan(stops[:, 0])].T
        if not len(n):
            return cls(allowed, 0, 0, np.nan, np.nan, (np.nan, np.nan), np.nan)
        false_claims = int(was_false.sum())
        low, high = map(float, share_interval(false_claims, len(n)) if is_random else [np.nan] * 2)
        real, median = false_claims / len(n), float(np.median(n))
        return cls(allowed, len(n), false_claims, stated.mean(), real, (low, high), median)


@dataclass(frozen=True)
class Safety:
    """The candidates whose stated risk after the last evaluation is `allowed` or less."""

    allowed: float
    approved: float  # a run, on average
    stated: float  # the mean over all approved points; NaN if there are none
    real: float
    standard_error: float  # of `real`, with each run as one cluster of points
    highest_unsafe: float  # the share of runs whose approved point of highest mean is unsafe
    any_unsafe: float  # and that of runs with some approved point that is

    @classmethod
    def of(cls, allowed: float, approvals: Floats) -> "Safety":
        """Sum up the approvals of many runs."""
        points, stated, unsafe, highest_unsafe = approvals.T
        runs, total = len(points), points.sum() or np.nan
        real = unsafe.sum() / total
        spread = np.square(unsafe - real * points).sum() * runs / (runs - 1 or np.nan)
        shares = highest_unsafe.mean(), np.mean(unsafe > 0)
        return cls(allowed, points.mean(), stated.sum() / total, real, spread**0.5 / total, *shares)


@dataclass(frozen=True)
class Risks:
    """Both kinds of promise at each risk allowed. The scene's own is at the place `chosen`."""

    contestant: Contestant
    runs: int
    chosen: int
    stopping: list[Stopping]
    pointwise: list[Stopping]
    safety: list[Safety]
    safety_threshold: float


def measure_risks(contestant: Contestant) -> Iterator[Risks]:
    """Yield the stated and the real risks over ever more seeds."""
    allowed = _allowed(contestant).tolist()
    key, stopping = (
        contestant.key(*OF_THE_RISKS),
        partial(Stopping.of, is_random=contestant.is_random),
    )
    for done in over_seeds(_claims, contestant, key, contestant.run_count, _COST):
        *tables, thresholds = zip(*done.values(), strict=True)
        stops, pointwise, approvals = (np.stack(one, 1) for one in tables)
        yield Risks(
            contestant,
            len(done),
            allowed.index(contestant.scene.risk),
            [*map(stopping, allowed, stops)],
            [*map(stopping, allowed, pointwise)],
            [*map(Safety.of, allowed, approvals)],
            thresholds[0],
        )
