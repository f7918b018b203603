"""One contestant over many seeds."""

from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from gpviz.execution.replicates import Replicates
from gpviz.numerics.tier import Floats, Ints
from gpviz.studies.decisions.run import Contestant, whole_run

_EVALUATIONS_A_BATCH = 150


def over_seeds(
    task: Callable[[Contestant, int], Any], contestant: Contestant, key: Hashable, cost: int = 1
) -> Iterator[dict[int, Any]]:
    """Yield ever more results of a task, by their seeds' places. One takes about `cost` runs."""
    scene = contestant.scene
    # Large studies come in larger batches, since all is summed up again after each.
    batch = max(_EVALUATIONS_A_BATCH // (scene.n * cost), 1) * (10 if scene.seeds > 1000 else 1)
    return Replicates(task, key, contestant, scene.seeds, batch, "runs").results()


class Outcome(NamedTuple):
    """A run in brief. Each curve has a value for every evaluation."""

    regret: Floats
    rmse: Floats
    ended_early: bool


def _outcome(contestant: Contestant, index: int) -> Outcome:
    run = whole_run(contestant.later(index))
    rmse = run.by_evaluation([decision.rmse for decision in run.decisions])
    return Outcome(run.regret_to_n, rmse, bool(run.ended))


@dataclass(frozen=True)
class ManyRuns:
    """The runs that have finished, with a row for each and a column for each evaluation."""

    contestant: Contestant
    seeds: Ints
    regret: Floats
    rmse: Floats  # NaN before the last starting point, and for a run that could not start
    ended_early: int

    def misses(self, tolerance: float) -> Ints:
        """Count, after each evaluation, the runs whose regret is over the tolerance."""
        return np.count_nonzero(self.regret > tolerance, axis=0)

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
        _, ours, theirs = np.intersect1d(self.seeds, other.seeds, return_indices=True)
        return int(np.count_nonzero(self.rmse[ours, -1] > other.rmse[theirs, -1])), len(ours)


def run_many(contestant: Contestant) -> Iterator[ManyRuns]:
    """Yield the runs of ever more seeds."""
    for done in over_seeds(_outcome, contestant, contestant.key()):
        regret, rmse, ended_early = zip(*done.values(), strict=True)
        seeds = (contestant.scene.seed + np.array([*done])) % 2**32
        yield ManyRuns(contestant, seeds, np.array(regret), np.array(rmse), sum(ended_early))
