"""The settings of the `decisions` study."""

import math
from collections.abc import Mapping
from functools import cached_property
from typing import Any, ClassVar, Self

from gpviz.errors import SettingError
from gpviz.gp.acquisition import ACQUISITIONS
from gpviz.messages import shorten, suggestion
from gpviz.numerics.ladder import ARB_MOST_SECONDS
from gpviz.settings.component import Component
from gpviz.settings.parameters import (
    Choice,
    Flag,
    Numbers,
    Optional,
    Real,
    Text,
    Whole,
    as_points,
    decades,
    steps,
)
from gpviz.settings.query import from_typed_query, to_query
from gpviz.studies.scenes.full_settings import FullSceneSettings
from gpviz.studies.scenes.settings import is_counted
from gpviz.worlds.designs.base import Design

MOST_EVALUATIONS = 200
MOST_SEEDS = 10_000
MOST_ENTRIES = 340_000  # n × candidates; estimating ℓ holds 25 such tables
MOST_STEPS = 300_000  # n × seeds

# What an optimiser is, beside its kernel and that kernel's own settings. The rest is its task.
_OF_THE_MODEL = (
    *("length_scale_rule", "trend", "variance_rule", "constant_sd"),
    *("nugget_rule", "nugget", "regularization_exponent"),
    *("acquisition", "upper_bound_sds", "weight_floor", "shrinkage", "epsilon"),
)


class _Changes(Text):
    """Settings as the query of a link. From Python they may be a mapping."""

    __slots__ = ()

    def allowed(self) -> str:
        return "settings as a query, such as length_scale=0.1&variance_rule=norm"

    def convert(self, value: object) -> str:
        return super().convert(to_query(value) if isinstance(value, Mapping) else value).strip()


class DecisionsSettings(FullSceneSettings):
    """A scene whose design is only the start, and the rule that chooses the other points."""

    defaults: ClassVar[dict[str, Any]] = {
        "target": "mesa",
        "design": "random",
        "nu": 2.5,
    }
    defaults_in_2d: ClassVar[dict[str, Any]] = {"initial_points": 4, "candidates": 41**2}

    acquisition = Choice(
        default="expected_improvement",
        objects=ACQUISITIONS,
        label="Acquisition function",
        doc="The rule that chooses the next point. The first two look for the peak, and the next "
        "two try to learn all of f.",
    )
    n = Whole(
        30,
        bounds=(1, MOST_EVALUATIONS),
        stops=(*range(4, 41), 45, 50, 60, 80, 100, 120, 150, 200),
        label="Evaluations n",
        doc="How often f is measured in a run, the starting points included.",
    )
    initial_points = Whole(
        3,
        bounds=(1, MOST_EVALUATIONS),
        stops=(*range(1, 21), 25, 30, 36),
        label="Starting points",
        doc="How many points the design places before the model takes over.",
    )
    candidates = Whole(
        1001,
        bounds=(4, 10_201),
        stops=(101, 201, 501, 1001, 2001, 5001, 10_001),
        label="Candidates",
        doc="The size of the even grid from which points are chosen.",
    )
    seeds = Whole(
        100,
        bounds=(1, MOST_SEEDS),
        stops=(10, 20, 50, 100, 200, 500, 1000, 2000, 5000, 10_000),
        label="Runs",
        doc="The number of runs. Each has its own seed, counting up from “Seed”.",
    )
    tolerance = Real(
        0.1,
        bounds=(1e-50, 1e50),
        stops=decades(0.001, 1, 3),
        label="Regret that counts as a miss",
        doc="Regret is the height of the peak minus the best value found.",
    )
    upper_bound_sds = Real(
        2.0,
        bounds=(0, 100),
        stops=steps(0, 6, 0.25),
        label="Width of the upper bound (sd)",
        doc="The acquisition value is the posterior mean plus this many standard deviations.",
    )
    weight_floor = Real(
        0.01,
        bounds=(1e-6, 1e6),
        stops=decades(0.001, 10, 2),
        label="Smallest weight c",
        doc="The variance is multiplied by c + z², where z is the leave-one-out standard score "
        "of the nearest point.",
    )
    shrinkage = Real(
        0.0,
        bounds=(0, 2),
        stops=steps(0, 1.2, 0.1),
        label="Shrink ℓ like t^−p",
        doc="If p is above 0, no length scale exceeds t^−p at step t.",
    )
    epsilon = Real(
        0.0,
        bounds=(0, 1),
        stops=steps(0, 1, 0.05),
        label="Random steps ε",
        doc="The chance that a step ignores the model and takes any candidate.",
    )
    rival = _Changes(
        default="",
        label="The rival differs by",
        doc="A second model, as changes to the first, such as length_scale=0.1&epsilon=0.3.",
    )
    your_points = Numbers(
        (),
        bounds=(0, 1),
        most=MOST_EVALUATIONS,
        pairs=True,
        label="Your points",
        doc="Your own choices after the starting points. Each moves to the nearest candidate.",
    )
    risk = Real(
        0.05,
        bounds=(0.001, 0.5),
        stops=(0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.3),
        label="Risk allowed",
        doc="The model stops, or approves a point, once it puts the risk at this or less.",
    )
    safety_threshold = Optional(
        bounds=(-1e50, 1e50),
        stops=steps(-1, 2, 0.1),
        label="Unsafe above",
        doc=(
            "A point is unsafe if f exceeds this. auto is 1, or three quarters of the way up a "
            "fixed target that hardly crosses 1."
        ),
    )
    risks = Flag(
        default=False, doc=("Also compare the risks that the model states with the real ones.")
    )
    cures = Flag(default=False, doc="Also try the cures, here and on an easy target.")
    sweep_budget = Real(
        10.0,
        bounds=(0, ARB_MOST_SECONDS),
        stops=(0.0, 1.5, 10.0, 60.0, 300.0),
        label="Time limit for a run (seconds)",
        doc="Roughly how long one run may compute in arbitrary precision (Arb). It then ends, "
        "and keeps the steps that it has made.",
    )

    @classmethod
    def of_the_model(cls) -> set[str]:
        """Return the names of the settings in which a rival may differ."""
        kernels = cls.settings()["kernel"].members.values()
        return {"kernel", *_OF_THE_MODEL, *(name for one in kernels for name in one.settings())}

    def model_settings(self) -> dict[str, Any]:
        """Return those of the settings in effect that make the model."""
        names = self.of_the_model()
        return {name: value for name, value in self.in_effect().items() if name in names}

    @cached_property
    def the_rival(self) -> Self | None:
        """The same settings with the rival's model, or None if there is no rival."""
        if not self.rival:
            return None
        changes, known = from_typed_query(self.rival, self.vocabulary()), self.of_the_model()
        try:
            for name in changes.keys() - known:
                raise SettingError(
                    f"{shorten(name)} is not a setting of the model.{suggestion(name, known)} Two "
                    "models share their target, their start and n."
                )
            return self.replace(**changes, rival=None)
        except SettingError as error:
            raise SettingError(f"In rival: {error}", "rival") from None

    @property
    def learns(self) -> bool:
        """Whether the rule is out to learn all of f, and not to find its peak."""
        return self.acquisition in ("variance", "weighted_variance")

    @property
    def candidates_a_side(self) -> int:
        """The number of the grid's points along each input."""
        return self.candidates if self.dim == 1 else math.isqrt(self.candidates)

    def for_part(self, kind: type[Component], values: dict[str, Any]) -> dict[str, Any]:
        if not (issubclass(kind, Design) and is_counted(kind)):
            return values
        return {**values, "n": kind(dim=self.dim).nearest_size(self.initial_points)}

    def applies(self, name: str) -> bool:
        match name:
            case "initial_points":
                return is_counted(type(self.the_design))
            case "upper_bound_sds":
                return self.acquisition == "upper_bound"
            case "weight_floor":
                return self.acquisition == "weighted_variance"
            case "epsilon":
                return self.acquisition != "random"
            case "shrinkage":
                return any("length_scale" in one.parameters() for one in self.the_kernel.leaves())
            case "seed":
                return True
        return super().applies(name)

    def check(self) -> None:
        super().check()
        self._check_sizes()
        start = self.the_design.size
        if start + len(as_points("your_points", self.your_points, self.dim)) > self.n:
            raise SettingError(
                f"n = {self.n} leaves room for {self.n - start} of your_points, not "
                f"{len(self.your_points)}. Raise n, or remove some.",
                "your_points",
            )
        fewest = {"zero": 1, "constant": 2, "linear": 2 + self.dim}[self.trend]
        estimates = self.estimates_length_scale or self.estimated_nugget_rule
        if start < max(fewest, 2) and (estimates or self.variance_rule in ("cv", "student_t")):
            raise SettingError(
                f"This model's rules need at least {max(fewest, 2)} starting points, not {start}.",
                "initial_points",
                "points",
            )
        self.the_rival  # noqa: B018 - it is checked as it is made

    def _check_sizes(self) -> None:
        start = self.the_design.size
        if self.applies("initial_points") and start != self.initial_points:
            raise SettingError(
                f"initial_points must be a square for design={self.design} when dim=2, such as "
                f"{start}, not {self.initial_points}.",
                "initial_points",
            )
        if start > self.n:
            raise SettingError(
                f"n counts the starting points too, so it must be at least {start}, not {self.n}.",
                "n",
                "initial_points",
                "points",
            )
        if self.candidates_a_side**self.dim != self.candidates:
            raise SettingError(
                f"candidates must be a square when dim=2, such as {self.candidates_a_side**2}, "
                f"not {self.candidates}.",
                "candidates",
            )
        for name, most in (("candidates", MOST_ENTRIES), ("seeds", MOST_STEPS)):
            if self.n * (count := getattr(self, name)) > most:
                raise SettingError(
                    f"n × {name} must be at most {most:,}. With n = {self.n} that allows "
                    f"{most // self.n:,} {name}, not {count:,}.",
                    name,
                )
