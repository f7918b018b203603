"""One run, from the starting points to the last evaluation."""

import math
import time
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from gpviz.errors import ComputationError
from gpviz.numerics.ladder import OverBudget, Precision
from gpviz.numerics.tier import Floats
from gpviz.progress import step
from gpviz.settings.parameters import as_points
from gpviz.studies.decisions.decision import Decision, decide
from gpviz.studies.decisions.learner import Learner
from gpviz.studies.decisions.settings import DecisionsSettings
from gpviz.studies.decisions.task import Task, nearest_candidates
from gpviz.studies.study import key_of

_SECONDS_BETWEEN_SHOWINGS = 0.4  # of a slow run
_NOT_OF_A_RUN = (
    *("seeds", "rival", "your_points", "compare_jitter", "risks", "cures"),
    *("level", "tolerance", "risk", "safety_threshold"),
)
_APART = 0.01 + 1e-12  # two choices that are further apart differ in earnest
_NO_DOUBT = "The posterior variance is 0 at every remaining candidate."


@dataclass(frozen=True)
class Contestant:
    """A model, perhaps in float64 with a jitter, and the scene whose task it faces."""

    scene: DecisionsSettings
    model: DecisionsSettings
    jitter: float = 0.0

    def key(self, *also: str) -> Hashable:
        """Return all that a run depends on, and these settings of the scene."""
        return (
            task_key(self.scene),
            tuple(self.model.model_settings().items()),
            tuple(getattr(self.scene, name) for name in ("n", "sweep_budget", *also)),
            self.jitter,
        )

    @property
    def is_random(self) -> bool:
        """Whether the seed changes the run. If not, one run says all that many could."""
        scene, model = self.scene, self.model
        chooses_at_random = model.epsilon > 0 or model.acquisition == "random"
        return scene.the_design.applies("seed") or scene.the_target.random or chooses_at_random

    @property
    def run_count(self) -> int:
        """The number of different runs that the scene's seeds give."""
        return self.scene.seeds if self.is_random else 1

    def later(self, seeds: int) -> "Contestant":
        """Return the same contestant, so many seeds further on."""
        return replace(self, scene=self.scene.replace(seed=(self.scene.seed + seeds) % 2**32))


@dataclass(frozen=True)
class Run:
    """The evaluations of a run so far, and its decisions: one for each count from the start on."""

    contestant: Contestant
    x: Floats  # every place
    truth: Floats
    places: tuple[int, ...]
    observed: Floats
    regret: Floats  # after each evaluation
    decisions: tuple[Decision, ...]
    skipped_length_scales: bool
    ended: str = ""  # why it could not go on to n
    over_budget: bool = False

    @property
    def points(self) -> Floats:
        """Where f was evaluated, in order."""
        return self.x[[*self.places]]

    @property
    def start(self) -> int:
        """The number of starting points."""
        return self.contestant.scene.the_design.size

    @property
    def counts(self) -> list[int]:
        """The number of evaluations at each decision."""
        return [decision.evaluations for decision in self.decisions]

    @property
    def known_evaluations(self) -> int:
        """The number of evaluations up to which its regret is known.

        That is n even if the model, or float64, gave up earlier. It is fewer if gpviz ran out of
        time or precision, since the model itself would have gone on.
        """
        cut_short = self.ended and self.ended != _NO_DOUBT and not self.contestant.jitter
        return len(self.places) if cut_short else self.contestant.scene.n

    @property
    def regret_to_n(self) -> Floats:
        """The regret after each of n evaluations. A run that ended early stays at its last."""
        return np.pad(self.regret, (0, self.contestant.scene.n - len(self.regret)), mode="edge")

    def by_evaluation(self, values: Sequence[float]) -> Floats:
        """Spread a value of each decision over all n evaluations.

        Before the first it is NaN, and a run that ended early stays at its last.
        """
        spread = np.full(self.contestant.scene.n, np.nan)
        if self.decisions:
            first = self.start - 1
            spread[first:] = values[-1]
            spread[first : first + len(values)] = values
        return spread

    @property
    def precision(self) -> Precision:
        """The highest that was needed."""
        return max((one.precision for one in self.decisions), key=lambda one: one.bits)

    def at(self, count: int) -> Decision:
        """Return the decision after so many evaluations, or else the nearest that there is."""
        return self.decisions[np.clip(count - self.start, 0, len(self.decisions) - 1)]


def runs_so_far(
    contestant: Contestant,
    given: Sequence[int] | None = None,
    with_curves: bool = False,
    with_assurance: bool = False,
) -> Iterator[Run]:
    """Yield a run now and then while it is slow, and at its end.

    With `given` places it follows those, whatever it would have chosen, and ends with them. If not
    even the starting points can be fitted exactly, the run has no decision.
    """
    task = Task(contestant.scene)
    learner = Learner(contestant.model, task, contestant.jitter)
    for place in task.start:
        learner.evaluate(place)
    learner.problem().data  # noqa: B018 - this refuses what Explore would
    decisions: list[Decision] = []
    steps = contestant.scene.n - len(task.start) if given is None else len(given)

    def so_far(ended: str = "", over_budget: bool = False) -> Run:
        places = learner.places
        return Run(
            contestant=contestant,
            x=task.x,
            truth=task.truth,
            places=tuple(places),
            observed=np.array(learner.rounded_values),
            regret=task.regret(places),
            decisions=tuple(decisions),
            skipped_length_scales=learner.skipped_length_scales,
            ended=ended,
            over_budget=over_budget,
        )

    shown = time.monotonic()
    for done in range(steps + 1):
        try:
            with step("Choosing points", done, steps + 1):
                decisions.append(decide(learner, with_curves, with_assurance))
        except ComputationError as error:
            yield so_far(str(error), isinstance(error, OverBudget))
            return
        if done == steps:
            break
        if (place := decisions[-1].choice if given is None else given[done]) is None:
            yield so_far(_NO_DOUBT)
            return
        if time.monotonic() - shown > _SECONDS_BETWEEN_SHOWINGS:
            yield so_far()
            shown = time.monotonic()
        learner.evaluate(place)
    yield so_far()


def whole_run(
    contestant: Contestant, given: Sequence[int] | None = None, with_assurance: bool = False
) -> Run:
    """Return a finished run, without the curves that only a plot needs."""
    *_, run = runs_so_far(contestant, given, with_assurance=with_assurance)
    return run


def _drawable(runs: Iterator[Run]) -> Iterator[Run]:
    """Pass runs on, but raise the reason why one has no decision at all."""
    for run in runs:
        if not run.decisions:
            raise ComputationError(run.ended)
        yield run


def task_key(scene: DecisionsSettings) -> Hashable:
    """Return all that decides the hidden function, the starting points and the noise."""
    left_out = (*scene.of_the_model(), *_NOT_OF_A_RUN, "n", "sweep_budget")
    made_from = scene.the_kernel.written(17) if scene.the_target.follows_kernel else ""
    return tuple(key_of(scene, *left_out).items()), made_from


def watch(contestant: Contestant) -> Iterator[Run]:
    """Yield a run with all that is needed to draw each of its steps."""
    return _drawable(runs_so_far(contestant, with_curves=True))


def watch_assurances(contestant: Contestant) -> Iterator[Run]:
    """Yield a run with the risks that its model states at each step."""
    return _drawable(runs_so_far(contestant, with_assurance=True))


def watch_yours(contestant: Contestant) -> Iterator[Run]:
    """Yield the run of the user's own points, with what the model makes of them."""
    scene = contestant.scene
    points = as_points("your_points", scene.your_points, scene.dim)
    places = nearest_candidates(points, scene.candidates_a_side)
    return _drawable(runs_so_far(contestant, places.tolist(), with_curves=True))


@dataclass(frozen=True)
class Jittered:
    """What float64 with a jitter does: on its own, and given the exact model's evaluations."""

    alone: Run
    following: Run

    @property
    def departs_at(self) -> int | None:
        """After how many evaluations it first fails, or strays over 0.01 from the exact choice."""
        run = self.following
        for decision, exact in zip(run.decisions, run.places[run.start :], strict=False):
            if decision.choice is None or math.dist(*run.x[[decision.choice, exact]]) > _APART:
                return decision.evaluations
        return len(run.places) if run.ended else None


def watch_jittered(contestant: Contestant) -> Iterator[Jittered]:
    """Yield the runs of a contestant that has a jitter."""
    exact = whole_run(replace(contestant, jitter=0.0))
    *_, following = runs_so_far(contestant, exact.places[exact.start :], with_curves=True)
    yield Jittered(whole_run(contestant), following)
