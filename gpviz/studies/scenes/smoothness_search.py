"""The smoothness ν that a rule picks."""

from collections.abc import Callable

import numpy as np

from gpviz.errors import ComputationError
from gpviz.kernels.single import with_nu
from gpviz.numerics.ladder import BeyondLimit, Ladder
from gpviz.studies.caveats import at_the_edge
from gpviz.studies.scenes.length_scale_rule import CRITERIA, Chosen
from gpviz.studies.scenes.line_search import LineSearch
from gpviz.worlds.problem import Problem

_SMOOTHNESSES = np.array([0.1, 0.15, 0.22, 0.33, 0.5, 0.75, 1.1, 1.5, 2.5, 3.5, 5.5, 8.5, 13, 20])
_SET_BY_HAND = "set “Smoothness rule” to Fixed"


class SmoothnessSearch(LineSearch):
    """The search over ν. At each, `settle` estimates whatever else is to be estimated."""

    plural = "values of ν"

    def __init__(
        self,
        problem: Problem,
        names: tuple[str, ...],
        settle: Callable[[Problem], Chosen],
        ladder: Ladder,
    ) -> None:
        if not problem.can_leave_out:
            raise ComputationError(
                f"So few points say nothing about the smoothness. Add points, or {_SET_BY_HAND}."
            )
        low, high = next(problem.kernel.leaves()).parameters()["nu"].bounds
        self.stops = np.unique(_SMOOTHNESSES.clip(low, high))
        self._settle = settle
        self._settled: dict[float, Chosen] = {}
        self._refusal: ComputationError | None = None
        super().__init__(problem, names, problem.points[:0], ladder)

    def problem_at(self, value: float) -> Problem:
        if value not in self._settled:
            trial = self._problem.with_kernel(with_nu(self._problem.kernel, value))
            try:
                self._settled[value] = self._settle(trial)
            except BeyondLimit:
                raise
            except ComputationError as error:  # which leaves a gap, since another ν may do
                self._refusal = error
                raise BeyondLimit(str(error)) from None
        return self._settled[value].problem

    def chosen(self, rule: str) -> Chosen:
        """Return the problem at a criterion's best ν, once `scan` has run."""
        if (best := self.minimum(rule)) is None:
            raise self._refusal or ComputationError(
                f"{CRITERIA[rule]} has no best smoothness on these data, so {_SET_BY_HAND}."
            )
        subject = f"The best ν for {CRITERIA[rule]}"
        notes = at_the_edge(subject, best.at, self.stops)
        if best.place == "beside a gap":
            notes = [f"{subject} is beside values that could not be tried, and may lie among them."]
        problem, more, on_bound = self._settled[best.at]
        return Chosen(problem, [*notes, *more], on_bound)
