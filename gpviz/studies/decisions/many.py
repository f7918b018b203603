"""One contestant over many seeds."""

from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from gpviz.execution.replicates import Replicates
from gpviz.numerics.averages import share_interval
from gpviz.numerics.tier import Floats, Ints
from gpviz.studies.decisions.run import Contestant, whole_run

_EVALUATIONS_A_BATCH = 150


def over_seeds(
    task: Callable[[Contestant, int], Any],
    contestant: Contestant,
    key: Hashable,
    count: int,
    cost: int = 1,
) -> Iterator[dict[int, Any]]:
    """Yield ever more results of a task, by their seeds' places. One takes about `cost` runs."""
    scene = contestant.scene
    # Large studies come in larger batches, since all is summed up again after each.
    batch = max(_EVALUATIONS_A_BATCH // (scene.n * cost), 1) * (10 if count > 1000 else 1)
    return Replicates(task, key, contestant, count, batch, "runs").results()


class Tally(NamedTuple):
    """How many runs have missed the peak, after each evaluation."""

    misses: Ints
    undecided: Ints  # runs that had not found the peak when their computation was cut short
    runs: int
    is_random: bool

    @classmethod
    def of(cls, regret: Floats, known: Ints, tolerance: float, is_random: bool) -> "Tally":
        """Count runs, given a row of regrets for each, and how many of those are `known`."""
        short = regret > tolerance
        is_known = np.arange(regret.shape[1]) < known[:, None]
        return cls((short & is_known).sum(0), (short & ~is_known).sum(0), len(regret), is_random)

    @property
    def interval(self) -> Floats:
        """The two ends of the exact 95% interval for the chance of a miss, as rows.

        It holds whatever the undecided runs would have done. Without chance there is none.
        """
        if not self.is_random:
            return np.full((2, len(self.misses)), np.nan)
        low, _ = share_interval(self.misses, self.runs)
        _, high = share_interval(self.misses + self.undecided, self.runs)
        return np.array([low, high])


class Outcome(NamedTuple):
    """A run in brief. Each curve has a value for every evaluation."""

    regret: Floats
    rmse: Floats
    ended_early: bool
    known_evaluations: int


def _outcome(contestant: Contestant, index: int) -> Outcome:
    run = whole_run(contestant.later(index))
    rmse = run.by_evaluation([decision.rmse for decision in run.decisions])
    return Outcome(run.regret_to_n, rmse, bool(run.ended), run.known_evaluations)


@dataclass(frozen=True)
class ManyRuns:
    """The runs that have finished, with a row for each and a column for each evaluation."""

    contestant: Contestant
    seeds: Ints
    regret: Floats
    rmse: Floats  # NaN before the last starting point, and for a run that could not start
    ended_early: int
    known_evaluations: Ints

    def tally(self, tolerance: float) -> Tally:
        """Count, after each evaluation, the runs whose regret is over the tolerance."""
        return Tally.of(self.regret, self.known_evaluations, tolerance, self.contestant.is_random)

    @property
    def fitted_rmse(self) -> Floats:
        """The errors from the last starting point on, of the runs that could start."""
        rmse = self.rmse[:, self.contestant.scene.the_design.size - 1 :]
        return rmse[~np.isnan(rmse[:, 0])]

    @property
    def median_rmse(self) -> float:
        """The median of the last error, or NaN if no run could start."""
        return float(np.median(last)) if len(last := self.fitted_rmse[:, -1]) else np.nan

    @property
    def worsened(self) -> int:
        """The number of runs whose error is larger at the end than at the start."""
        return int(np.count_nonzero(self.fitted_rmse[:, -1] > self.fitted_rmse[:, 0]))

    def worse_than(self, other: "ManyRuns") -> tuple[int, int]:
        """Count the seeds on which it ends with the larger error, and the seeds that both have."""
        if not (self.contestant.is_random and other.contestant.is_random):
            is_worse = self.rmse[:, -1] > other.rmse[:, -1]  # a single run stands for every seed
            return int(np.count_nonzero(is_worse)), len(is_worse)
        _, ours, theirs = np.intersect1d(self.seeds, other.seeds, return_indices=True)
        return int(np.count_nonzero(self.rmse[ours, -1] > other.rmse[theirs, -1])), len(ours)


def run_many(contestant: Contestant) -> Iterator[ManyRuns]:
    """Yield the runs of ever more seeds."""
    for done in over_seeds(_outcome, contestant, contestant.key(), contestant.run_count):
        regret, rmse, ended_early, known = zip(*done.values(), strict=True)
        seeds = (contestant.scene.seed + np.array([*done])) % 2**32
        yield ManyRuns(
            contestant, seeds, np.array(regret), np.array(rmse), sum(ended_early), np.array(known)
        )
